package archive

import (
	"crypto/sha1"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
)

// streams is how many objects are read at a time.
const streams = 6

// streamAll hashes and checks the files of a remote source, each in one pass.
func (a *audit) streamAll(wanted map[string]int64) {
	isMXF, total := map[string]bool{}, int64(0)
	for _, p := range a.files {
		isMXF[p], wanted[p] = true, a.size(p)
	}
	for _, size := range wanted {
		total += size
	}
	a.meter.Found(total)
	var group errgroup.Group
	group.SetLimit(streams)
	for _, p := range largestFirst(wanted) {
		group.Go(func() error {
			if isMXF[p] {
				a.stream(p)
			} else {
				_, _ = a.hash(p) // its package tells of a fault
			}
			return nil
		})
	}
	_ = group.Wait() // each notes its own faults
}

// largestFirst orders files so that those who share them out finish together.
func largestFirst(sizes map[string]int64) []string {
	return slices.SortedFunc(maps.Keys(sizes), func(x, y string) int { return int(sizes[y] - sizes[x]) })
}

func (a *audit) stream(p string) {
	hash, err := a.checkInPassing(p)
	if err != nil {
		a.fail(p, err)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.hashes[p] = hashResult{hash, err}
}

func (a *audit) checkInPassing(p string) (hash delivery.Hash, err error) {
	file, size, err := a.open(p)
	if err != nil {
		return hash, err
	}
	defer file.Close()
	digest := sha1.New()
	r := &pass{File: file, to: digest, progress: a.meter.Done}
	stored := parsed.Open(r, size)
	if stored.Layout(); stored.Facts.Kind == structural.ISXD { // whose frames are gone through several times
		copied, err := os.CreateTemp("", "mxffs-check-")
		if err != nil {
			return hash, fmt.Errorf("no room for a temporary copy: %w", err)
		}
		defer os.Remove(copied.Name())
		defer copied.Close()
		_ = os.Remove(copied.Name()) // at once where that can be done, so that a signal leaves nothing
		if r.to = io.MultiWriter(digest, copied); r.advance(size) != nil {
			return hash, r.err
		}
		stored = parsed.Open(copied, size)
	}
	r.follows = true
	unread := a.checkStored(p, stored)
	if r.advance(size) != nil {
		return hash, r.err
	}
	return delivery.Hash(digest.Sum(nil)), unread
}

// A pass copies a file from start to end. While it follows, it keeps up with whoever reads through it,
// who so finds the bytes at hand.
type pass struct {
	source.File
	to       io.Writer
	progress func(int64)
	follows  bool

	at     int64
	buffer []byte
	err    error
}

func (r *pass) advance(to int64) error {
	for r.err == nil && r.at < to {
		n := min(to-r.at, source.Step)
		r.buffer = slices.Grow(r.buffer[:0], int(n))[:n]
		if got, err := r.File.ReadAt(r.buffer, r.at); int64(got) < n {
			r.err = err
		} else if _, r.err = r.to.Write(r.buffer); r.err == nil {
			r.at += n
			r.progress(n)
		}
	}
	return r.err
}

func (r *pass) ReadAt(p []byte, offset int64) (int, error) {
	const near = 24 << 20 // a read that is further ahead looks at the end of the file, and comes back
	if r.follows && offset-r.at < near && r.advance(offset) != nil {
		return 0, r.err
	}
	return r.File.ReadAt(p, offset)
}

// Expect passes on what package mxf is about to read.
func (r *pass) Expect(offset, length int64) {
	if far, ok := r.File.(interface{ Expect(offset, length int64) }); ok {
		far.Expect(offset, length)
	}
}
