package source

import (
	"os"
	"sync"
)

// A Pin tells whether a file still has the content that it had. It is safe for concurrent use.
type Pin struct {
	weak bool

	mu    sync.Mutex
	state State
}

// NewPin pins the file of a source that info describes. It reads nothing.
func NewPin(s Source, info Info) *Pin {
	return &Pin{weak: HasWeakTimes(s, info), state: State{Version: info.Version()}}
}

// Admits reports whether nothing in a file's status speaks of other content.
func (p *Pin) Admits(now Info) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.state.SameContent(now.Version()) {
		return false
	}
	p.state.Version = now.Version() // so that one chmod does not explain every later change
	return true
}

// Resembles reports whether a file has the size and the modification time that it had.
func (p *Pin) Resembles(now Info) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.state.Size == now.Size && p.state.MTime == now.MTime.UnixNano()
}

// IsSampled reports whether the content has been pinned by a sample, since its status proves nothing.
func (p *Pin) IsSampled() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.state.Sample != 0
}

// Matches reports whether a file with weak times has the sample that it had at the first call. Any other file matches.
func (p *Pin) Matches(f File, size int64) (bool, error) {
	if !p.weak {
		return true, nil
	}
	sample, err := Sample(f, size)
	if err != nil {
		return false, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.state.Sample == 0 {
		p.state.Sample = sample
	}
	return p.state.Sample == sample, nil
}

// FileOf returns a local file as a File.
func FileOf(file *os.File) File { return localFile{file} }
