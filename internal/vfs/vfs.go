package vfs

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"sync"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// FS is a tree as programs use it. It is safe for concurrent use.
type FS struct {
	*tree.Tree
	absences absences

	mu       sync.Mutex // guards all below, and every scratch file
	scratch  map[*mxffile.File]map[string]*scratch
	spool    spool
	inodes   uint64
	arrivals map[string]uint32     // the process that last brought an MXF file into each folder
	archived map[string]lists.Note // of the archive that is being restored into each folder
}

// New returns the FS of a tree, which it closes.
func New(t *tree.Tree) *FS {
	return &FS{Tree: t, scratch: map[*mxffile.File]map[string]*scratch{}, arrivals: map[string]uint32{}, archived: map[string]lists.Note{}}
}

func (v *FS) user(c Caller) *source.User {
	if !v.Shared {
		return nil
	}
	return &source.User{UID: c.UID, GID: c.GID, Groups: c.Groups}
}

// Stat describes an entry.
func (v *FS) Stat(p string) (tree.Attr, error) { return v.StatFor(p, Caller{}) }

// StatFor is Stat on behalf of a process.
func (v *FS) StatFor(p string, c Caller) (tree.Attr, error) {
	if n, ok := v.Book.Notice(p); ok {
		return tree.Derived(p, n.Like, int64(len(n.Text)), n.Time, false), nil
	}
	if v.hidesList(p, c) {
		return tree.Attr{}, fs.ErrNotExist
	}
	a, err := v.Tree.Stat(p)
	if err == nil && v.absences.has(p) {
		err = fs.ErrNotExist
	}
	if errors.Is(err, fs.ErrNotExist) {
		at := v.Find(p)
		v.mu.Lock()
		defer v.mu.Unlock()
		if s := v.scratch[at.File][at.Rest]; s != nil {
			return s.attr(), nil
		}
	}
	return a, err
}

// statDoc describes a document, unless it is absent.
func (v *FS) statDoc(at tree.Target) (tree.Attr, error) {
	if v.absences.has(at.Path) {
		return tree.Attr{}, fs.ErrNotExist
	}
	return v.StatAt(at)
}

func (v *FS) arrived(p string, c Caller) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.arrivals[path.Dir(p)] = c.PID
}

// hidesList reports whether the caller is copying a package in, and so must not find a list where it is about to put the real one.
func (v *FS) hidesList(p string, c Caller) bool {
	if !lists.HasName(path.Base(p)) || source.Exists(v.Source, p) {
		return false
	}
	v.endAbsences(path.Dir(p), false)
	v.mu.Lock()
	copying := c.PID != 0 && v.arrivals[path.Dir(p)] == c.PID
	v.mu.Unlock()
	return copying && c.copies()
}

func (v *FS) showsList(p string, c Caller) bool { return !v.hidesList(p, c) && v.Lists.Shows(p) }

// List returns a directory's entries.
func (v *FS) List(p string) (*tree.Listing, error) {
	v.endAbsences(p, false)
	l, err := v.Tree.List(p)
	at := v.Find(p)
	v.mu.Lock()
	if s := v.scratch[at.File][at.Rest]; err != nil && s != nil && s.mode.IsDir() {
		l, err = tree.NewListing(p), nil
	}
	for rest, s := range v.scratch[at.File] {
		if id := document.Parse("", rest); err == nil && path.Dir(rest) == at.Rest && (!id.IsNumerous() || !slices.Contains(l.Frames, id.Number())) {
			l.Add(path.Base(rest), s.mode)
		}
	}
	v.mu.Unlock()
	if err != nil {
		return nil, err
	}
	for _, name := range v.Book.NoticesIn(p) {
		l.Add(name, 0)
	}
	l.Sort()
	l.Entries = slices.DeleteFunc(l.Entries, func(e tree.Entry) bool { return v.absences.has(source.Join(p, e.Name)) })
	return l, nil
}

// SyncPath makes the accepted saves at or under p durable.
func (v *FS) SyncPath(p string) error { return v.SyncAt(v.Find(p)) }

// Sync waits until every save so far is in the MXF files and the lists, or cannot be.
func (v *FS) Sync() {
	v.endAbsences("", true)
	v.Tree.Sync()
}

// Status returns what is pending and the problems, and takes nothing away.
func (v *FS) Status() report.Status {
	s := v.Tree.Status()
	s.Problems = append(s.Problems, v.strays()...)
	return s
}

// Problems returns the refusals since the last call, and what is stuck.
func (v *FS) Problems() []report.Problem { return append(v.Tree.Problems(), v.strays()...) }

// Finish is Sync for the last time: what cannot be applied is kept outside the source. It returns the problems.
func (v *FS) Finish() []report.Problem {
	v.endAbsences("", true)
	v.keepScratch()
	return v.Tree.Finish()
}

// Close is Finish, and lets go of the source.
func (v *FS) Close() []report.Problem {
	defer v.spool.close()
	return append(v.Finish(), v.Tree.Close()...)
}

// save saves a document or a judged path.
func (v *FS) save(at tree.Target, s mxffile.Save, c Caller) error {
	s.Archived, s.By = c.Restores(), v.user(c)
	v.mu.Lock()
	if info := v.scratch[at.File][document.Info.String()]; info != nil {
		s.Unjudged = s.Archived && document.HadFaultyFrames(info.data)
	}
	dir, name := path.Dir(at.Path), path.Base(at.Path)
	if at.File == nil && s.Archived && name == lists.AssetMap {
		v.archived[dir] = lists.ReadNote(s.Text)
	}
	synthesized := at.File == nil && s.Archived && v.archived[dir].Covers(name, s.Text)
	v.mu.Unlock()
	if !synthesized {
		err := tree.Patiently(func() error {
			_, err := v.Save(at, tree.Save{Save: s, Plain: at.File == nil && v.hidesList(at.Path, c)})
			return err
		})
		if err != nil {
			return err
		}
	}
	v.absences.end(at.Path)
	v.dropScratch(at)
	return nil
}
