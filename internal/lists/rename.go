package lists

import (
	"errors"
	"fmt"
	"io/fs"
	"path"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// ErrLeaves reports a rename that would take a listed file out of its package.
var ErrLeaves = fmt.Errorf("the package's lists name it, so it cannot be moved out of the package; copy it instead: %w", fs.ErrPermission)

// losing returns the packages around p that list it, or something in it.
func (l *Lists) losing(p string) (found []catalog.Holder) {
	l.Catalog.Touch(path.Dir(p))
	if found = l.Catalog.Holders(p); found != nil {
		return found
	}
	for dir := p; dir != "."; {
		dir = path.Dir(dir)
		pkg, _ := l.Catalog.Package(dir) // check reports lists that cannot be read
		h := catalog.Holder{Package: pkg, Dir: dir}
		if h.Path = h.Rel(p); pkg != nil && pkg.HoldsUnder(h.Path) {
			found = append(found, h)
		}
	}
	return found
}

// vetPaths refuses a rename that a package could not follow, or onto something that is not to be replaced that way.
func (l *Lists) vetPaths(from, to string, listed bool) error {
	if err := l.Catalog.Pinned(from); err != nil {
		return err
	}
	if l.Disk.IsRespelling(from, to) {
		return nil
	}
	l.Catalog.Touch(path.Dir(to))
	info, err := l.Source.Stat(to)
	switch {
	case err == nil && l.files.Shows(to, info):
		return fmt.Errorf("%s is an MXF file, which a rename does not replace: %w", path.Base(to), fs.ErrExist)
	case (err == nil || listed) && len(l.Catalog.Holders(to)) > 0:
		return fmt.Errorf("a package lists %s, so a rename does not replace it: %w", path.Base(to), fs.ErrPermission)
	}
	return nil
}

// movedMap returns the asset map of a package, if that changes as what it holds is renamed.
func (l *Lists) movedMap(h catalog.Holder, to string, by *source.User) ([]delivery.File, error) {
	if !source.Under(h.Dir, to) {
		return nil, fmt.Errorf("%s: %w", h.Path, ErrLeaves)
	}
	files, err := h.Move(h.Path, h.Rel(to))
	if err != nil {
		return nil, err
	}
	return files, l.Catalog.MayWrite(h.Dir, files, by)
}

// VetRename returns why Rename would refuse as things are, or nil. It changes nothing.
func (l *Lists) VetRename(from, to string, by *source.User) error {
	if from == to {
		return nil
	}
	holders := l.losing(from)
	for _, h := range holders {
		if _, err := l.movedMap(h, to, by); err != nil {
			return err
		}
	}
	return l.vetPaths(from, to, holders != nil)
}

// Rename renames an entry of the source, and the asset maps that name it or what is in it follow, all or none.
// files are the MXF files that move with it, which the caller has claimed and flushed. It can be repeated after ErrBusy.
func (l *Lists) Rename(from, to string, files []*mxffile.File, by *source.User) error {
	if from == to {
		return nil
	}
	l.writing.Lock()
	defer l.writing.Unlock()
	if info, err := l.Source.Stat(from); err == nil && info.Mode.IsRegular() {
		defer l.Catalog.Touch(path.Dir(from))
		defer l.Catalog.Touch(path.Dir(to))
	} else {
		defer l.Catalog.Reset()
	}
	holders := l.losing(from)
	if err := l.vetPaths(from, to, holders != nil); err != nil {
		return err
	}
	return l.files.Move(files, from, to, func() (bool, error) {
		if holders != nil {
			return l.renameListed(holders, from, to, by)
		}
		err := l.Disk.Move(from, to)
		return err == nil, err
	})
}

func (l *Lists) renameListed(holders []catalog.Holder, from, to string, by *source.User) (moved bool, err error) {
	var dirs []string
	for _, h := range holders {
		dirs = append(dirs, h.Dir)
	}
	batch, unlock, err := l.begin(dirs...)
	if err != nil {
		return false, err
	}
	defer unlock()
	files, err := l.movedMaps(holders, batch.Folder(), to, by)
	var parts []history.Part
	if info, statErr := l.Source.Stat(to); err == nil && statErr == nil && info.Mode.IsRegular() && !l.Disk.IsRespelling(from, to) {
		parts = make([]history.Part, 1)
		parts[0], err = l.partFor(to, history.Content{})
	}
	if err != nil {
		return false, errors.Join(err, batch.Abandon())
	}
	batch.Move(from, to)
	return l.write(batch, files, l.files.BeginChange(by), append(parts, history.Part{Path: l.files.Local(to), MovedFrom: l.files.Local(from)})...)
}

// movedMaps is movedMap for the packages as they are now that their folders are locked. The paths are from the folder top.
func (l *Lists) movedMaps(holders []catalog.Holder, top, to string, by *source.User) (all []delivery.File, err error) {
	for _, h := range holders {
		if h.Package, err = l.Catalog.Load(h.Dir); err != nil {
			return nil, err
		}
		if h.Package == nil {
			continue
		}
		files, err := l.movedMap(h, to, by)
		if err != nil {
			return nil, err
		}
		for _, f := range files {
			f.Path = catalog.Holder{Dir: top}.Rel(source.Join(h.Dir, f.Path))
			all = append(all, f)
		}
	}
	return all, nil
}
