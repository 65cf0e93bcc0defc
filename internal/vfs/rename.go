package vfs

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// ErrElsewhere reports a rename that only copying can do.
var ErrElsewhere = errors.New("cannot be renamed to there")

// Rename moves an entry. Renaming a file to a document's name is a save of it.
// Renaming a document away copies it: the document stays.
func (v *FS) Rename(fromPath, toPath string, c Caller) error {
	from, err := v.findToChange(fromPath)
	if err != nil {
		return err
	}
	to := v.Find(toPath)
	if from.File != nil && from.File == to.File && from.ID != document.Top {
		return v.renameWithin(from, to, c)
	}
	if to, err = v.findToChange(toPath); err != nil {
		return err
	}
	a, err := v.StatFor(fromPath, c)
	switch {
	case err != nil:
		return err
	case to.ID == document.Top:
		return mxffile.ErrNotEmpty
	case a.Mode.IsDir() && to.File == nil && (from.File == nil || from.ID == document.Top):
		v.endAbsences("", true)
		return v.move(fromPath, toPath, c)
	case a.Class == tree.Plain && to.File == nil && (!a.Mode.IsRegular() || !v.isJudged(toPath, c)):
		return v.renameReal(fromPath, toPath, a, c)
	case !a.Mode.IsRegular() || a.Class == tree.Media || a.Size > source.MaxInMemory:
		return ErrElsewhere
	}
	return v.moveByCopy(from, to, a, c)
}

func (v *FS) move(from, to string, c Caller) error {
	return tree.Patiently(func() error { return v.Tree.Rename(from, to, v.user(c)) })
}

// moveByCopy renames a file between the source and an MXF file's directory, or onto a judged path.
func (v *FS) moveByCopy(from, to tree.Target, a tree.Attr, c Caller) error {
	data, err := v.contentOf(from)
	switch {
	case err != nil:
	case to.File != nil && !v.isDocumentName(to):
		v.newScratch(to, a.Mode.Perm()|0o200, data, c)
	case to.File != nil || v.isJudged(to.Path, c):
		existed := to.File != nil || source.Exists(v.Source, to.Path)
		if err = v.save(to, mxffile.Save{Text: data, Durable: true}, c); err == nil && !existed && c.Restores() {
			_ = v.SetAttr(to.Path, source.Changes{Mode: &a.Mode, MTime: a.MTime}) // it may have been dropped as stale
		}
	default:
		err = v.writeReal(to.Path, data, a.Mode|0o200, c)
	}
	if err != nil {
		return err
	}
	if v.dropScratch(from); a.Class != tree.Plain || isBackupName(to.Path, from.Path) && len(v.Catalog.Holders(from.Path)) > 0 {
		return nil
	}
	return v.Folder.Remove(from.Path)
}

// isDocumentName reports whether what is put at a path is judged.
func (v *FS) isDocumentName(at tree.Target) bool {
	_, err := v.StatAt(at)
	return at.ID.IsEditable() || err == nil
}

func (v *FS) renameWithin(from, to tree.Target, c Caller) error {
	if a, err := v.statDoc(from); err == nil {
		if a.Mode.IsDir() || a.Class == tree.Media || a.Costly {
			return ErrElsewhere
		}
		data, err := v.Read(from)
		if err != nil {
			return err
		}
		if v.isDocumentName(to) {
			return v.save(to, mxffile.Save{Text: data}, c)
		}
		v.newScratch(to, a.Mode, data, c)
		return nil
	}
	s, judged := v.scratchAt(from), v.isDocumentName(to)
	if s == nil {
		return fs.ErrNotExist
	}
	v.mu.Lock()
	was := *s
	v.mu.Unlock()
	switch {
	case was.incoming != nil || was.sink:
		if to.ID != document.Media || was.sink && !c.Restores() {
			return report.ErrDerived
		}
		v.dropScratch(from)
		return v.takeMedia(from.File, s, c)
	case judged && !was.mode.IsRegular():
		return fmt.Errorf("only a file can take a document's place: %w", fs.ErrPermission)
	case judged:
		data, err := v.contentOf(from)
		if err == nil {
			err = v.save(to, mxffile.Save{Text: data, Durable: was.synced}, c)
		}
		if err != nil {
			return err
		}
	case was.mode.IsDir() && v.holdsScratch(from):
		return ErrElsewhere
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if delete(v.scratch[from.File], from.Rest); judged {
		s.became = &to
	} else {
		v.place(to, s)
	}
	return nil
}

// isBackupName reports whether name is what an editor would call its backup of the file at p.
func isBackupName(name, p string) bool {
	return path.Dir(name) == path.Dir(p) && (strings.HasPrefix(name, p) || strings.TrimSuffix(name, "~") != name)
}

func (v *FS) renameReal(from, to string, a tree.Attr, c Caller) error {
	defer v.Catalog.Touch(path.Dir(from))
	defer v.Catalog.Touch(path.Dir(to))
	v.expire(to)
	if !v.Lists.IsDocument(from, a.Info) {
		if mxffile.HasName(path.Base(to)) {
			v.arrived(to, c)
		}
		return v.Folder.Rename(from, to)
	}
	if !isBackupName(to, from) {
		return v.move(from, to, c)
	}
	// The package keeps its file while the editor writes the new one.
	data, err := v.ReadFile(from)
	if err != nil {
		return err
	}
	if err := v.Folder.Remove(to); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return v.writeReal(to, data, a.Mode|0o200, c)
}
