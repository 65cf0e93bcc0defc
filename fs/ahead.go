//go:build unix

package fs

import (
	"slices"
	"sync"
	"time"
)

const (
	block    = 32  // frames pushed at a time
	maxReach = 256 // blocks pushed on each side of one miss
	// nextBatch is how many blocks are pushed past the end of a listing, as that goes on. grep lists
	// 100,000 names and reads them, in turns. While it lists, the pushing gains the lead that it needs.
	nextBatch  = 2048
	leadBlocks = 8  // pushed before a miss is answered
	maxFronts  = 16 // two for each thread of a reader
)

// ahead chooses which blocks of a track to push into the page cache: from the second miss in a row, those on
// both sides of each miss, further each time. All sides take turns, so that no thread of a reader waits for another.
type ahead struct {
	mu       sync.Mutex // guards all below
	lastMiss time.Time
	reach    int
	pushed   []bool  // by block
	listed   int     // blocks that the kernel has met, and so takes content for
	fronts   []front // in the order of their turns
	pushing  bool
	begun    int           // blocks, since lead was made
	lead     chan struct{} // see wait; nil unless somebody waits
}

// A front moves away from a miss.
type front struct {
	at, step, left int
	hasWaited      bool // for the listing
}

// miss notes that the kernel had to ask for a frame, and reports whether the caller is to start pushing.
func (a *ahead) miss(position, frames int) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	blocks, idle := (frames+block-1)/block, time.Since(a.lastMiss) > 2*time.Second && !a.pushing
	if a.lastMiss = time.Now(); idle || len(a.pushed) != blocks {
		a.pushed, a.fronts, a.reach = make([]bool, blocks), nil, 0 // the cache may have let go of them since
		return false
	}
	a.reach = min(2*a.reach+1, maxReach)
	a.fronts = slices.Insert(a.fronts[:min(len(a.fronts), maxFronts-2)], 0,
		front{at: position / block, step: 1, left: a.reach}, front{at: position / block, step: -1, left: a.reach})
	return a.start()
}

// list is miss for a listing that has come as far as a position. ripgrep reads while it still lists.
func (a *ahead) list(position, frames int) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if position >= frames {
		position = frames + block - 1
	}
	a.listed = max(a.listed, position/block)
	return a.start()
}

func (a *ahead) start() bool {
	starts := !a.pushing && len(a.fronts) > 0
	a.pushing = a.pushing || starts
	return starts
}

// wait gives the pushing a lead over the reader that has missed, which would otherwise take its processor and miss again
// at once. It cannot wait for certain, since the kernel may hold a push back until it has the answer to that miss.
func (a *ahead) wait() {
	a.mu.Lock()
	if a.pushing && a.lead == nil {
		a.lead, a.begun = make(chan struct{}), 0
	}
	lead := a.lead
	if a.mu.Unlock(); lead != nil {
		select {
		case <-lead:
		case <-time.After(2 * time.Millisecond):
		}
	}
}

// next returns the front whose block is to be pushed, or false to end the pushing.
func (a *ahead) next() (front, bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	defer func() {
		if a.begun++; a.lead != nil && (a.begun > leadBlocks || !a.pushing) {
			close(a.lead)
			a.lead = nil
		}
	}()
	for turns := len(a.fronts); turns > 0; turns-- {
		f := a.fronts[0]
		a.fronts = slices.Delete(a.fronts, 0, 1)
		for ; f.left > 0 && f.at >= 0 && f.at < len(a.pushed); f.at, f.left = f.at+f.step, f.left-1 {
			if a.pushed[f.at] {
				continue
			}
			if f.at >= a.listed && !f.hasWaited {
				f.left, f.hasWaited = nextBatch, true
			}
			if a.fronts = append(a.fronts, f); f.at >= a.listed {
				break
			}
			a.pushed[f.at] = true
			return f, true
		}
	}
	a.pushing = false
	return front{}, false
}

// forget is for a track that has changed.
func (a *ahead) forget() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.pushed, a.fronts = nil, nil
}
