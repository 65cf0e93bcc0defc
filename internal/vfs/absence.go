package vfs

import (
	"path"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mxffs/mxffs/internal/report"
)

// absences are documents that were unlinked a moment ago. mv from another file
// system, install and tar all unlink a file and then create it anew, so such a
// document is only hidden at first. If it is not created again, one that cannot
// be removed comes back, and a package's own file is really removed.
type absences struct {
	count   atomic.Int32
	mu      sync.Mutex
	hidden  map[string]*absence
	emptied map[string]time.Time // truncated by path, which is how O_TRUNC may arrive
}

type absence struct {
	timer *time.Timer
	real  bool
}

const absenceLasts = 2 * time.Second

func (v *FS) hide(p string, real bool) {
	as := &v.absences
	as.end(p)
	as.mu.Lock()
	defer as.mu.Unlock()
	if as.hidden == nil {
		as.hidden = map[string]*absence{}
	}
	as.hidden[p] = &absence{time.AfterFunc(absenceLasts, func() { v.expire(p) }), real}
	as.count.Add(1)
}

func (as *absences) has(p string) bool {
	if as.count.Load() == 0 {
		return false
	}
	as.mu.Lock()
	defer as.mu.Unlock()
	return as.hidden[p] != nil
}

// end shows p again, and returns its absence if it had one.
func (as *absences) end(p string) *absence {
	if as.count.Load() == 0 {
		return nil
	}
	as.mu.Lock()
	defer as.mu.Unlock()
	a := as.hidden[p]
	if a != nil {
		a.timer.Stop()
		delete(as.hidden, p)
		as.count.Add(-1)
	}
	return a
}

func (v *FS) expire(p string) {
	if a := v.absences.end(p); a != nil && a.real {
		if err := v.Folder.Remove(p); err != nil {
			v.Book.Add(report.Problem{Path: p, Kind: report.Refused, Message: err.Error()})
		}
		v.Catalog.Touch(path.Dir(p))
	}
}

// endAbsences ends all absences, or those of the real files in one folder.
func (v *FS) endAbsences(dir string, all bool) {
	as := &v.absences
	if as.count.Load() == 0 {
		return
	}
	var paths []string
	as.mu.Lock()
	for p, a := range as.hidden {
		if all || a.real && path.Dir(p) == dir {
			paths = append(paths, p)
		}
	}
	as.mu.Unlock()
	for _, p := range paths {
		v.expire(p)
	}
}

func (as *absences) noteEmptied(p string) {
	as.mu.Lock()
	defer as.mu.Unlock()
	if as.emptied == nil || len(as.emptied) > 1000 {
		as.emptied = map[string]time.Time{}
	}
	as.emptied[p] = time.Now()
}

func (as *absences) takeEmptied(p string) bool {
	as.mu.Lock()
	defer as.mu.Unlock()
	when, ok := as.emptied[p]
	delete(as.emptied, p)
	return ok && time.Since(when) < absenceLasts
}
