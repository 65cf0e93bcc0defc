package source

import (
	"os"
	"sync"
	"time"
)

// A Pin tells whether a file still has the content that it had. It is safe for concurrent use.
type Pin struct {
	weak bool

	mu      sync.Mutex
	state   State
	matched time.Time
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

// Rigour is how hard to look for a change that a file's status may not tell.
type Rigour uint8

const (
	// ByStatus reads nothing.
	ByStatus Rigour = iota
	// Sometimes takes a sample unless the last is very recent. It suits a read that another has to follow.
	Sometimes
	// Always takes a sample.
	Always
)

const sampleEvery = 100 * time.Millisecond

// Matches reports whether a file with weak times has the sample that it had at first. Any other file matches.
func (p *Pin) Matches(f File, size int64, r Rigour) (bool, error) {
	p.mu.Lock()
	recent := time.Since(p.matched) < sampleEvery
	if p.mu.Unlock(); !p.weak || r == ByStatus || r == Sometimes && recent {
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
	if p.matched = time.Now(); p.state.Sample != sample {
		p.matched = time.Time{}
	}
	return p.state.Sample == sample, nil
}

// FileOf returns a local file as a File.
func FileOf(file *os.File) File { return localFile{file} }
