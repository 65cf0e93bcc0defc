package history

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/mxf"
)

// Restoration is how to take one file or folder back.
type Restoration struct {
	Path      string // where it is now
	MoveTo    string // empty unless a rename is undone
	Documents []string
	Now, Then Content       // both zero for a folder
	Access    source.Access // of Then
	// Plan makes Then out of Now. It is nil if Then is absent, and has no steps if the file only moves.
	Plan *mxf.Plan
}

// Reversal is how to take changes back. Its contents and plans can be read until it is closed.
type Reversal struct {
	// Files are in an order in which they can be carried out: each path is valid, and each name free, when its turn comes.
	Files []Restoration
	reader
}

// Revert works out how to take back the first entries of one Find. It changes nothing.
// It refuses if any of their files has been changed since, other than by those entries.
func Revert(entries []*Entry) (*Reversal, error) {
	r := &Reversal{}
	var steps []*step
	for _, e := range slices.Backward(entries) {
		r.store, steps = e.store, append(steps, e.steps...)
	}
	for _, own := range byTrack(steps) {
		if err := r.restore(own, entries[0].numbers); err != nil {
			r.Close()
			return nil, fmt.Errorf("cannot undo %s: %w", own[0].track.path, err)
		}
	}
	if err := r.order(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// restore adds the Restoration that undoes the given steps of one file.
func (r *Reversal) restore(own []*step, numbers map[id]int64) error {
	f := own[0].track
	now, err := r.present(f)
	if err != nil {
		return err
	}
	result := Restoration{Path: f.path, Now: now}
	content, reached := collageOf(now), f.steps[0].After
	left := map[*step]bool{}
	for _, s := range own {
		left[s] = true
	}
	var skipped []*step
	for i := 0; len(left) > 0; i++ {
		s := f.steps[i]
		if err := f.changedAfter(i); err != nil {
			return err
		}
		if !left[s] {
			skipped = append(skipped, s)
			continue
		}
		delete(left, s)
		// Later changes are no obstacle if they cancel out, which only a whole fingerprint can show.
		if len(skipped) > 0 && (s.After != reached || s.movedFrom != "" || reached.sampled()) {
			n := numbers[s.change]
			for _, later := range skipped {
				n = min(n, numbers[later.change])
			}
			return fmt.Errorf("change %d has changed it since; undo from %d on the whole folder", numbers[skipped[len(skipped)-1].change], n)
		}
		if content, err = r.back(content, s.part); err != nil {
			return err
		}
		reached, skipped = s.Before, nil
		result.note(s)
	}
	if result.Then = content.content(reached); result.MoveTo == f.path {
		result.MoveTo = ""
	}
	same := now.From == nil
	if result.Then.From != nil {
		if result.Plan, same, err = planFor(now, content); err != nil {
			return err
		}
		if got, err := stateOf(result.Then); err != nil || got != reached {
			return errors.Join(errors.New("the history does not give back the file as it was"), err)
		}
	} else if reached.Kind == absent {
		result.MoveTo = ""
	}
	if !same || result.MoveTo != "" {
		r.Files = append(r.Files, result)
	}
	return nil
}

// note takes in a step that is undone. Steps come newest first.
func (r *Restoration) note(s *step) {
	if s.movedFrom != "" {
		r.MoveTo = s.returnTo
	}
	if s.Extents != 0 && s.Before.Kind == regular {
		r.Access = source.Access{Mode: fs.FileMode(s.Mode), UID: s.UID, GID: s.GID, Owned: s.Owned}
	}
	listed := map[string]bool{}
	r.Documents = slices.DeleteFunc(slices.Concat(s.documents, r.Documents), func(name string) bool {
		twice := listed[name]
		listed[name] = true
		return twice
	})
}

// changedAfter fails if the times of a file show a change that its fingerprint may miss, between step i and what came next.
func (f *track) changedAfter(i int) error {
	s := f.steps[i]
	if !s.After.sampled() || s.left == (version{}) {
		return nil
	}
	next, name := look(f.path).version, f.path // time may have passed since Find
	if i > 0 {
		next, name = f.steps[i-1].Found, f.steps[i-1].origin()
	}
	// A rename, a copy or a chmod moves the time of status change too, and FUSE may make it up.
	explained := f.now.onFUSE || filepath.Base(name) != filepath.Base(s.path) ||
		s.left.Folder != next.Folder || s.left.Inode != next.Inode || s.left.Access != next.Access
	switch {
	case next == (version{}):
		return nil
	case !sameTime(s.left.MTime, next.MTime):
		return fmt.Errorf("%w, going by its time of modification", errChanged)
	case s.left.CTime != next.CTime && !explained:
		return fmt.Errorf("%w, going by its time of status change", errChanged)
	}
	return nil
}

// order sorts the files so that each can be carried out in its turn, and refuses to move one onto something that stays.
func (r *Reversal) order() error {
	leaving := map[string]bool{}
	for _, f := range r.Files {
		leaving[f.Path] = leaving[f.Path] || f.leaves()
	}
	for _, f := range r.Files {
		// Where case is ignored, a name that differs only in case is the file's own.
		if f.MoveTo != "" && look(f.MoveTo).kind != absent && !leaving[f.MoveTo] && !isRespelling(f.Path, f.MoveTo) {
			return fmt.Errorf("cannot undo the renaming of %s: there is another %s now", f.Path, f.MoveTo)
		}
	}
	if !slices.ContainsFunc(r.Files, func(f Restoration) bool { return f.MoveTo != "" || f.isRemade() }) {
		return nil
	}
	waiting := r.Files
	for r.Files = nil; len(waiting) > 0; {
		next := -1
		for i := 0; i < len(waiting) && next < 0; i++ {
			blocks := func(other Restoration) bool { return other.precedes(waiting[i]) }
			if !slices.ContainsFunc(waiting[:i], blocks) && !slices.ContainsFunc(waiting[i+1:], blocks) {
				next = i
			}
		}
		if next < 0 {
			return fmt.Errorf("cannot undo the renaming of %s: files have taken each other's names; rename one of them first", waiting[0].Path)
		}
		r.Files = append(r.Files, waiting[next])
		waiting = slices.Delete(waiting, next, next+1)
	}
	return nil
}

func (r Restoration) isRemade() bool { return r.Now.From == nil && r.Then.From != nil }

// leaves reports whether the restoration frees its path.
func (r Restoration) leaves() bool { return !r.isRemade() && (r.MoveTo != "" || r.Then.From == nil) }

// precedes reports whether r has to be carried out before other.
func (r Restoration) precedes(other Restoration) bool {
	inside := func(p string) bool { return p != other.Path && under(other.Path, p) }
	return r.leaves() && (other.MoveTo == r.Path || other.isRemade() && other.MoveTo == "" && other.Path == r.Path) ||
		other.MoveTo != "" && (inside(r.Path) || inside(r.MoveTo))
}
