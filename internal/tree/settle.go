package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
)

// schedule has the work settle after a pause, which starts again with each call.
func (m *master) schedule(pause time.Duration) {
	if m.timer == nil {
		m.timer = time.AfterFunc(pause, func() { m.settle(whenQuiet) })
	} else {
		m.timer.Reset(pause)
	}
}

// An urgency is why work is settled.
type urgency int

const (
	whenQuiet urgency = iota
	forSync
	forGood // what cannot be applied is given up, and kept
)

// settle carries the work into the file, and then into the lists.
func (m *master) settle(why urgency) {
	m.settling.Lock()
	defer m.settling.Unlock()
	m.mu.Lock()
	defer m.mu.Unlock()
	var err error
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
			m.tree.Log.Error("panic", "file", m.path, "cause", cause, "stack", string(debug.Stack()))
		}
		if m.work.isOurs() {
			if m.work.stuck = err; err != nil {
				m.tree.Log.Error("the work stays in the journal", "file", m.path, "cause", err)
			}
		}
	}()
	if m.gone || !m.work.isOurs() {
		return
	}
	steps := []func() error{
		func() error { return m.commit(why != whenQuiet) },
		func() error {
			if why != forGood || m.work.held == "" {
				return nil
			}
			return m.giveUp(m.work.held, m.isNew() || m.movesNamespace(m.work.header))
		},
		m.seal,
		m.tidy,
	}
	m.refresh()
	for _, step := range steps {
		if err == nil && m.work.isOurs() {
			err = step()
		}
	}
}

func (t *Tree) activeMasters() []*master {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return slices.SortedFunc(maps.Keys(t.active), func(a, b *master) int { return strings.Compare(a.path, b.path) })
}

func (t *Tree) settleAll(why urgency) {
	t.recovering.Wait()
	t.endAbsences("", true)
	var all sync.WaitGroup
	for _, m := range t.activeMasters() {
		all.Go(func() { m.settle(why) })
	}
	all.Wait()
	for _, dir := range t.folders.takeUnfinished() {
		t.finishFolder(dir)
	}
	t.remember()
}

// Sync waits until every save so far is in the MXF files and the lists, or cannot be.
func (t *Tree) Sync() { t.settleAll(forSync) }

// Problems returns the refusals since the last call, and the work that is stuck.
func (t *Tree) Problems() []Problem { return append(t.problems.list(true), t.stuck()...) }

// Finish is Sync for the last time: what cannot be applied is kept outside the source. It returns the problems.
func (t *Tree) Finish() []Problem {
	t.settleAll(forGood)
	for _, m := range t.allMasters() {
		m.mu.Lock()
		m.keepScratch()
		if m.work.isOurs() {
			_ = m.syncJournal() // it is stuck already, and that is reported
		}
		m.mu.Unlock()
	}
	return t.Problems()
}

func (t *Tree) stuck() (found []Problem) {
	for _, m := range t.activeMasters() {
		m.mu.Lock()
		if w := m.work; w != nil && w.stuck != nil {
			found = append(found, Problem{Path: m.path, Kind: Stuck, Message: "the saves wait in the journal: " + w.stuck.Error()})
		} else if w != nil && w.held != "" {
			found = append(found, Problem{Path: m.path, Kind: Stuck, Message: w.held})
		}
		m.mu.Unlock()
	}
	for _, m := range t.allMasters() {
		m.mu.Lock()
		found = append(found, m.strays()...)
		m.mu.Unlock()
	}
	return found
}

// Status is the state of a tree. Its JSON keys are part of the interface.
type Status struct {
	Source   string    `json:"source"`
	Writable bool      `json:"writable"`
	Pending  []Pending `json:"pending"`
	Problems []Problem `json:"problems"`
}

// Pending is the work on one file.
type Pending struct {
	Path      string `json:"path"`
	Documents int    `json:"documents"` // that are not yet in the file
	Phase     string `json:"phase"`     // waiting, rebuilding or hashing
	Done      int64  `json:"done"`      // bytes of the phase
	Total     int64  `json:"total"`
}

// Status returns pending work and problems, and takes nothing away.
func (t *Tree) Status() Status {
	s := Status{Source: t.Source(), Writable: t.Writable, Pending: []Pending{}, Problems: []Problem{}}
	s.Problems = append(append(s.Problems, t.problems.list(false)...), t.stuck()...)
	for _, m := range t.activeMasters() {
		m.mu.Lock()
		if w := m.work; w != nil {
			p := Pending{Path: m.path, Documents: len(w.docs), Phase: "waiting"}
			if w.header != nil && !m.isNew() {
				p.Documents++
			}
			if phase := m.progress.Load(); phase != nil {
				p.Phase, p.Done, p.Total = phase.name, phase.done.Load(), phase.total
			}
			s.Pending = append(s.Pending, p)
		}
		m.mu.Unlock()
	}
	return s
}

type progress struct{ atomic.Pointer[phase] }

type phase struct {
	name  string
	total int64
	done  atomic.Int64
}

// begin starts a phase, and returns what counts its bytes.
func (p *progress) begin(name string, total int64) func(int64) {
	ph := &phase{name: name, total: total}
	p.Store(ph)
	return func(n int64) { ph.done.Add(n) }
}

func (p *progress) end() { p.Store(nil) }

// recoverAll finds the journals in the source, so that their work is finished whether or not anyone looks at the files.
func (t *Tree) recoverAll() {
	if t.only != "" {
		t.finishFolder(".")
		_ = t.withMaster(t.only, func(*master) error { return nil }) // looking is enough
		return
	}
	for dirs := []string{"."}; len(dirs) > 0; {
		dir := dirs[len(dirs)-1]
		dirs = dirs[:len(dirs)-1]
		entries, _ := t.readDir(dir) // a folder that we cannot read has no journal of ours
		var subjects []string
		for _, e := range entries {
			if subject, ok := journal.Subject(e.Name()); ok {
				subjects = append(subjects, subject)
			} else if e.IsDir() {
				dirs = append(dirs, join(dir, e.Name()))
			}
		}
		slices.Sort(subjects)
		for _, subject := range subjects {
			if subject == "" {
				t.finishFolder(dir)
			} else if err := t.withMaster(path.Join(dir, subject), func(*master) error { return nil }); err != nil && !errors.Is(err, fs.ErrNotExist) {
				t.Log.Warn("cannot open a journal", "file", path.Join(dir, subject), "cause", err)
			}
		}
	}
}
