package vfs

import (
	"errors"
	"maps"
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// Sync waits until every save and removal so far is in the MXF files and the lists, or cannot be.
// Scratch files stay, and a copy is kept of each that is not an editor's own.
func (v *FS) Sync() {
	v.finishCalls()
	left := v.leftovers(func(c covered, open bool) bool {
		return !open && !c.node.kept && c.node.size <= source.MaxInMemory && !isLitter(c.name)
	})
	for _, dir := range slices.Sorted(maps.Keys(left)) {
		v.keepAll(dir, left[dir], false, report.Warning, "files here are no documents of the MXF file, and will not be in it")
	}
}

// finishCalls carries out all that has waited for a sync.
func (v *FS) finishCalls() {
	if !v.Writable {
		v.Tree.Sync()
		return
	}
	exclusively := func(do func()) {
		v.names.Lock()
		defer v.names.Unlock()
		do()
	}
	// A removal that leaves a gap holds back the saves beside it. A pause would have let those in first, so the sync does too.
	for _, f := range v.removedFrom() {
		v.FlushUnder(f.Path())
	}
	exclusively(func() {
		v.finishRemovals()
		v.eachClosed(v.finishStandIn)
	})
	v.Tree.Sync()
	exclusively(func() {
		v.finishListRemovals()
		v.eachClosed(v.finishCopy)
		v.keepDirectories()
		v.arrivals.forget(slices.DeleteFunc(v.arrivals.tracks(), (*mxffile.File).IsNew))
		v.mu.Lock()
		clear(v.unlike)
		v.mu.Unlock()
	})
}

// eachClosed calls finish for each file, locked, that stands over a document's name and is not open. It drops those that are finished.
func (v *FS) eachClosed(finish func(covered) (finished bool)) {
	for _, c := range v.chosen(func(_ place, c cover) bool { return c.node != nil && c.node.opens == 0 }) {
		if c.file != nil && c.target().ID == (document.ID{}) {
			continue
		}
		c.node.mu.Lock()
		finished := finish(c)
		c.node.mu.Unlock()
		if finished {
			v.place(c.place, cover{}, nil)
		}
	}
}

// finishStandIn ends an empty file under a document's name, and takes a copy of an MXF file that was cut before it was archived.
func (v *FS) finishStandIn(c covered) bool {
	at, n := c.target(), c.node
	switch {
	case !n.attr.Mode.IsRegular():
	case n.size == 0 && v.isJudged(at):
		v.Book.Add(report.Problem{Path: at.Path, Kind: report.Warning, Message: "it was left empty, and an empty file is never a save"})
		return true
	case at.ID == document.Media && c.file.IsNew() && v.wasCut(c.file, n.size):
		err := v.receive(c.file, n)
		if err != nil {
			v.Book.Add(report.Problem{Path: at.Path, Kind: report.Refused, Message: err.Error()})
		}
		return err == nil
	}
	return false
}

// finishCopy ends the wait of a copy of what mxffs makes itself, now that the files are there.
func (v *FS) finishCopy(c covered) bool {
	at, n := c.target(), c.node
	var err error
	switch {
	case c.file == nil:
		err = v.finishList(at.Path, n)
	case at.ID.IsDir():
		_, absent := v.StatAt(at)
		return absent == nil
	case at.ID.IsEditable(), at.ID == document.Media, !n.attr.Mode.IsRegular(), c.file.IsNew() || c.file.Look() != nil:
		return false
	case v.isJudged(at), v.arrivals.has(c.file):
		err = v.putDerived(at, n)
	default:
		return false
	}
	refusal, refused := errors.AsType[*report.Refusal](err)
	if err != nil && !refused {
		v.Book.Add(report.Problem{Path: at.Path, Kind: report.Refused, Message: err.Error()})
	}
	return err == nil || refused && refusal.Kept != ""
}

// keepDirectories has a directory stay that has lost its last document, if it holds other files.
func (v *FS) keepDirectories() {
	done := map[place]bool{}
	for _, c := range v.chosen(func(p place, c cover) bool { return p.file != nil && c.node != nil }) {
		if dir := c.parent(); !done[dir] {
			done[dir] = true
			if _, err := v.statAt(dir.target()); err != nil && dir.target().ID.IsDir() {
				if top, err := v.StatAt(place{dir.file, "."}.target()); err == nil {
					v.show(dir, v.newNode(top.Mode, top.UID, top.GID, body{}, Caller{}))
				}
			}
		}
	}
}

// isLitter reports whether a name, or a folder above it, is like those of editors' own files. That decides how loudly it is told of, and nothing else.
func isLitter(name string) bool {
	return name != "." && (document.IsLitter(name) || isLitter(path.Dir(name)))
}

// leftovers returns the scratch files with content that a test picks, by directory. The test gets them locked.
func (v *FS) leftovers(test func(c covered, open bool) bool) map[string][]covered {
	found := map[string][]covered{}
	for _, c := range v.chosen(func(_ place, c cover) bool { return c.node != nil }) {
		c.node.mu.Lock()
		if _, _, open := v.whereIs(c.node); c.node.attr.Mode.IsRegular() && c.node.size > 0 && test(c, open) {
			dir := c.dir()
			if c.file == nil {
				dir = path.Dir(c.name)
			}
			found[dir] = append(found[dir], c)
		}
		c.node.mu.Unlock()
	}
	return found
}

// misplaced returns the scratch files that were plainly meant to be part of their MXF file.
func (v *FS) misplaced() (found []report.Problem) {
	for _, c := range v.chosen(func(p place, c cover) bool { return p.file != nil && c.node != nil && c.node.opens == 0 }) {
		switch at := c.target(); {
		case len(found) == 10:
			return found
		case document.Stray(c.name) != "":
			found = append(found, report.Problem{Path: at.Path, Kind: report.Stuck, Message: document.Stray(c.name)})
		case at.ID == document.Media:
			found = append(found, report.Problem{Path: at.Path, Kind: report.Stuck, Message: errCut.Error()})
		}
	}
	return found
}

// Status returns what is pending and the problems, and takes nothing away.
func (v *FS) Status() report.Status {
	s := v.Tree.Status()
	s.Problems = append(s.Problems, v.misplaced()...)
	for _, c := range v.chosen(func(_ place, c cover) bool { return c.removal != nil && !c.removal.stays }) {
		p := c.name
		if c.file != nil {
			p = c.file.Path()
		}
		i := slices.IndexFunc(s.Pending, func(waiting report.Pending) bool { return waiting.Path == p })
		if i < 0 {
			i, s.Pending = len(s.Pending), append(s.Pending, report.Pending{Path: p, Phase: "waiting"})
		}
		s.Pending[i].Documents++
	}
	return s
}

// Problems returns the refusals since the last call, and what is stuck.
func (v *FS) Problems() []report.Problem { return append(v.Tree.Problems(), v.misplaced()...) }

// Finish is Sync for the last time: what cannot be applied is kept outside the source. It returns the problems.
func (v *FS) Finish() []report.Problem {
	v.finishCalls()
	for _, kind := range []report.Kind{report.Dropped, report.Warning} {
		left := v.leftovers(func(c covered, _ bool) bool { return isLitter(c.name) == (kind == report.Warning) })
		for _, dir := range slices.Sorted(maps.Keys(left)) {
			v.keepAll(dir, left[dir], true, kind, "files that are not documents of the MXF file were left in its directory")
		}
	}
	for _, c := range v.chosen(func(place, cover) bool { return true }) {
		v.place(c.place, cover{}, nil)
	}
	v.mu.Lock()
	open := slices.Collect(maps.Keys(v.open))
	v.mu.Unlock()
	for _, n := range open {
		n.mu.Lock()
		at, _, _ := v.whereIs(n)
		v.keepUnsaved(at, n)
		v.release(n)
		n.taken = true
		n.mu.Unlock()
	}
	return v.Tree.Finish()
}

// Close is Finish, and lets go of the source.
func (v *FS) Close() []report.Problem {
	defer v.spool.close()
	return append(v.Finish(), v.Tree.Close()...)
}
