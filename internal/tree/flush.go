package tree

import (
	"errors"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
)

// Patiently repeats do, for up to five seconds, while another machine is writing the lists that it needs. The caller holds no lock.
func Patiently(do func() error) error { return repeatWhile(lists.ErrBusy, do) }

func repeatWhile(busy error, do func() error) error {
	err := do()
	for deadline := time.Now().Add(5 * time.Second); errors.Is(err, busy) && time.Now().Before(deadline); {
		time.Sleep(50 * time.Millisecond)
		err = do()
	}
	return err
}

// flush carries a file's pending saves into it, and then tells the lists. Failures are for Status to tell too.
func (t *Tree) flush(f *mxffile.File, why mxffile.Urgency) error {
	defer f.Claim()()
	return t.flushClaimed(f, why)
}

func (t *Tree) flushClaimed(f *mxffile.File, why mxffile.Urgency) error {
	edited := f.Flush(why)
	if edited == nil {
		return nil
	}
	err := t.Lists.Follow(edited)
	f.Followed(edited, err)
	return err
}

func (t *Tree) flushPatiently(f *mxffile.File, why mxffile.Urgency) {
	_ = Patiently(func() error { return t.flush(f, why) }) // Status tells
}

func (t *Tree) flushAll(why mxffile.Urgency) {
	t.recovering.Wait()
	defer t.Files.Synced()
	var all sync.WaitGroup
	for _, f := range t.Files.Active() {
		all.Go(func() { t.flushPatiently(f, why) })
	}
	all.Wait()
	t.Lists.FinishAll()
	t.Files.Remember()
}

// Sync waits until every save so far is in the MXF files and the lists, or cannot be.
func (t *Tree) Sync() { t.flushAll(mxffile.ForSync) }

// Finish is Sync for the last time: what cannot be applied is kept outside the source. It returns the problems.
func (t *Tree) Finish() []report.Problem {
	t.flushAll(mxffile.ForGood)
	for _, f := range t.Files.Active() {
		_ = f.Sync() // it is stuck already, and that is reported
	}
	return t.Problems()
}

// Status returns what is pending and the problems, and takes nothing away.
func (t *Tree) Status() report.Status { return t.status(t.Book.List()) }

// Problems returns the refusals since the last call, and the saves that are stuck.
func (t *Tree) Problems() []report.Problem { return t.status(t.Book.Take()).Problems }

func (t *Tree) status(past []report.Problem) report.Status {
	s := report.Status{Source: t.Name(), Writable: t.Writable, Pending: []report.Pending{}, Problems: append([]report.Problem{}, past...)}
	for _, f := range t.Files.Active() {
		pending, stuck := f.Status()
		s.Pending, s.Problems = append(s.Pending, pending...), append(s.Problems, stuck...)
	}
	s.Problems = append(append(s.Problems, t.Files.Unapplied()...), t.Lists.Stuck()...)
	return s
}
