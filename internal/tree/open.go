package tree

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// Open opens the folder or MXF file at a local path. It reads nothing yet.
func Open(local string, o Options) (*Tree, error) {
	folder, only, err := source.Locate(local)
	if err != nil {
		return nil, err
	}
	return New(folder, only, o)
}

// New returns the tree of a source or, if only is not "", of that one file in it. The tree closes the source.
func New(s source.Source, only string, o Options) (t *Tree, err error) {
	switch t = newTree(s, only, o); {
	case t.Folder != nil:
		if t.reach, err = t.Folder.Reach(); err == nil && o.Writable {
			t.claim, err = t.Folder.Claim(only != "")
		}
	case o.Writable:
		err = errors.New("only a local folder can be written")
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	if o.Writable {
		t.recovering.Go(t.recoverAll)
		t.background.Go(o.LoadDictionary)
	}
	t.background.Go(t.run)
	return t, nil
}

// run flushes the files that are due, and writes the cache, until the tree is closed.
func (t *Tree) run() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case f := <-t.Files.Due():
			t.background.Go(func() { t.flushPatiently(f, mxffile.WhenQuiet) })
		case <-ticker.C:
			t.Files.Remember()
		case <-t.closing:
			return
		}
	}
}

// recoverAll finds the journals in the source, so that their saves are finished whether or not anyone looks at the files.
func (t *Tree) recoverAll() {
	if t.Only != "" {
		t.Lists.Finish(".")
		t.Files.Get(t.Only)
		return
	}
	t.Walk(func(dir string, entries []source.Entry) bool {
		for _, e := range entries {
			if journal.IsIncoming(e.Name) {
				t.clearIncoming(source.Join(dir, e.Name))
			}
		}
		t.recoverIn(dir, entries)
		return true
	})
}

// recoverIn takes over the journals among a folder's entries, and returns the files that had one.
func (t *Tree) recoverIn(dir string, entries []source.Entry) (files []string) {
	for _, e := range entries {
		// The folder's own goes first, since it may have steps for the files.
		if subject, ok := journal.Subject(e.Name); ok && subject == "" {
			t.Lists.Finish(dir)
		} else if ok {
			files = append(files, path.Join(dir, subject))
		}
	}
	slices.Sort(files)
	for _, p := range files {
		t.Files.Get(p)
	}
	return files
}

// clearIncoming deals with what a copy left that never ended. It may be the only copy, so it goes only if it is empty.
func (t *Tree) clearIncoming(p string) {
	switch size, abandoned := t.Disk.Abandoned(p); {
	case !abandoned:
	case size == 0:
		_ = t.Folder.Remove(p) // or else the next mount tries
	default:
		t.Book.Add(report.Problem{
			Path: path.Dir(p), Kind: report.Warning, Kept: t.Files.Local(p),
			Message: fmt.Sprintf("an interrupted copy of an MXF file has left %d bytes; remove them if they are not needed", size),
		})
	}
}

// Recovered waits until every journal that was in the source has been taken over.
func (t *Tree) Recovered() { t.recovering.Wait() }

// Close finishes what is pending and lets go of the source. It returns what could not be finished. A second call does nothing.
func (t *Tree) Close() []report.Problem {
	if t.isClosed() {
		return nil
	}
	defer t.Abort()
	return t.Finish()
}

func (t *Tree) isClosed() bool {
	select {
	case <-t.closing:
		return true
	default:
		return false
	}
}

// Abort lets go of the source as the end of the process would: what is pending stays in the journals.
func (t *Tree) Abort() {
	if t.isClosed() {
		return
	}
	t.recovering.Wait()
	close(t.closing)
	t.background.Wait()
	if t.Files.Close(); t.claim != nil {
		t.claim.Close()
	}
	t.Source.Close()
}
