package tree

import (
	"errors"
	"path"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
)

// Save is a text on its way into a document or a list.
type Save struct {
	mxffile.Save
	ListBasis []byte // see lists.Save.Basis
}

// Save judges a text and, if it is good, makes it the document at a target. A refusal is a
// *report.Refusal. After lists.ErrBusy nothing has been reported, and the call is for Patiently to repeat.
func (t *Tree) Save(at Target, s Save) (changed bool, err error) {
	if !t.Writable {
		return false, report.ErrReadOnly
	}
	p := at.Path
	if at.File != nil {
		changed, err = at.File.Save(at.ID, s.Save)
		p = at.File.Path() + "/" + at.Rest
	} else {
		changed, err = t.saveList(p, s)
	}
	// An editor whose write has failed may at once put the old text back. That is not the save that a notice waits for.
	if changed && err == nil {
		t.Book.Dismiss(p + report.NoticeSuffix)
	}
	return changed, err
}

func (t *Tree) saveList(p string, s Save) (bool, error) {
	save := lists.Save{Text: s.Text, Archived: s.Archived, Basis: s.ListBasis, By: s.By}
	// The lists of a new package are to vouch for the files as they will be.
	if t.Lists.Adopts(p) {
		for _, f := range t.Files.Active() {
			if path.Dir(f.Path()) == path.Dir(p) {
				_ = t.flush(f, mxffile.ForSync) // Status tells
			}
		}
	}
	changed, err := t.Lists.Save(p, save)
	if err == nil || errors.Is(err, lists.ErrBusy) {
		return changed, err
	}
	like, statErr := t.Stat(p)
	if statErr != nil {
		like.Mode = 0o600
	}
	return false, t.Book.Refuse(p, path.Base(p), s.Text, err, like.Info)
}

// SaveFile is Save for a path, by a caller that holds no lock.
func (t *Tree) SaveFile(p string, s mxffile.Save) (changed bool, err error) {
	err = Patiently(func() error {
		changed, err = t.Save(t.Find(p), Save{Save: s})
		return err
	})
	return changed, err
}

// SyncAt makes the accepted saves at a target durable, as fsync of a document or a directory asks.
func (t *Tree) SyncAt(at Target) error {
	if at.File != nil {
		return at.File.Sync()
	}
	if info, err := t.Source.Stat(at.Path); err == nil && info.Mode.IsDir() && t.Writable {
		return t.Disk.SyncFolder(path.Join(at.Path, "_"))
	}
	return nil
}
