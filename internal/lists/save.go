package lists

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/source"
)

// IsDocument reports whether a real file is a package's list, or an asset other than a track file.
func (l *Lists) IsDocument(p string, info source.Info) bool {
	return info.Mode.IsRegular() && info.Size <= source.MaxInMemory && !mxffile.HasName(path.Base(p)) && l.Catalog.Naming(p, uuid.Nil).Any()
}

// Save is a text on its way into a package's document, or into a synthesized list.
type Save struct {
	Text []byte
	// Archived lets a copy of the list pass that differs only in what follows the files.
	Archived bool
	// Basis, if not nil, is the list that the text was begun from.
	Basis  []byte
	DryRun bool
	By     *source.User
}

// Save judges a text and, if it is good, stores it at p with all that has to follow. It can be repeated after ErrBusy.
func (l *Lists) Save(p string, s Save) (changed bool, err error) {
	// A save that lists were written under has been judged by a mix of old and new.
	for follows := l.followed(); ; {
		changed, err = l.save(p, s)
		if _, refused := errors.AsType[*rules.Breach](err); !refused && !errors.Is(err, report.ErrStale) {
			return changed, err
		}
		before := follows
		if follows = l.followed(); follows == before {
			return changed, err
		}
	}
}

// followed waits for lists that are being written, and returns a number that moves whenever they follow a file.
func (l *Lists) followed() uint64 {
	l.writing.Lock()
	defer l.writing.Unlock()
	return l.follows
}

func (l *Lists) save(p string, s Save) (changed bool, err error) {
	dir, name := path.Dir(p), path.Base(p)
	l.Catalog.Touch(dir)
	old, err := l.Catalog.ReadFile(p)
	naming, borrowed := l.namingOf(p)
	given := s.Text
	if err == nil && naming.Followers != nil && !bytes.Equal(old, given) {
		s.Text, s.Basis = l.caughtUp(p, naming.Followers[0], old, s.Text, s.Basis), l.caughtUp(p, naming.Followers[0], old, s.Basis, s.Basis)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist) && name == AssetMap && ReadNote(s.Text) != nil && l.Shows(p):
		return false, report.ErrDerived
	case errors.Is(err, fs.ErrNotExist) && l.Adopts(p):
		return true, l.adopt(dir, name, s)
	case errors.Is(err, fs.ErrNotExist) && s.Basis == nil:
	case errors.Is(err, fs.ErrNotExist):
		return false, report.ErrStale
	case err != nil:
		return false, err
	case bytes.Equal(old, s.Text), delivery.SameButForSeals(old, s.Text) && (s.Archived || l.hasBeen(p, old, given)):
		return false, nil
	case s.Basis != nil && !bytes.Equal(old, s.Basis) && !delivery.SameButForSeals(old, s.Basis):
		return false, report.ErrStale
	case naming.Unreachable != nil:
		return false, naming.Unreachable
	case naming.Any():
		return true, l.saveListed(p, naming.Followers, borrowed, old, s)
	}
	if s.DryRun {
		return true, nil
	}
	return true, l.rewrite(dir, s.By, func(*delivery.Package) ([]delivery.File, error) {
		return []delivery.File{{Path: name, Data: s.Text}}, nil
	})
}

// Adopts reports whether a save at p would make a package of a loose folder.
func (l *Lists) Adopts(p string) bool {
	dir, name := path.Dir(p), path.Base(p)
	return (name == CPL || name == PKL) && !source.Exists(l.Source, p) && l.Shows(p) && source.VersionOf(l.Source, source.Join(dir, AssetMap)).Size == 0
}

// namingOf returns the packages that name a document and, if CPLs may play it, its Id.
func (l *Lists) namingOf(p string) (naming catalog.Naming, id uuid.UUID) {
	naming = l.Catalog.Naming(p, uuid.Nil)
	for _, h := range naming.Followers {
		if ids := h.IDsAt(h.Path); len(ids) > 0 && h.ListAt(h.Path) == nil {
			return l.Catalog.Naming(p, ids[0]), ids[0]
		}
	}
	return naming, uuid.Nil
}

func sealOf(text []byte) catalog.Seal {
	return catalog.Seal{Hash: sha1.Sum(text), Size: int64(len(text))}
}

func (l *Lists) saveListed(p string, holders []catalog.Holder, id uuid.UUID, old []byte, s Save) error {
	before, after := sealOf(old), sealOf(s.Text)
	changeIn := func(h catalog.Holder) delivery.Change {
		c := delivery.Change{Path: h.Path, Borrowed: id, OldHash: before.Hash, OldSize: before.Size, Hash: after.Hash, Size: after.Size}
		if h.Path != "" {
			c.Document = s.Text
		}
		c.Describe = func(name string) (delivery.Track, error) {
			track, err := l.trackAt(path.Join(h.Dir, name), true)
			track.Path = name
			return track, err
		}
		return c
	}
	for _, h := range holders {
		if err := l.Catalog.Vet(h, changeIn(h), l.files.Policy, s.By); err != nil {
			return err
		}
	}
	if s.DryRun {
		return nil
	}
	change := l.files.BeginChange(s.By)
	for i, h := range holders {
		var skipped []string
		err := l.rewriteIn(change, h.Dir, s.By, func(pkg *delivery.Package) (files []delivery.File, err error) {
			// A track file's new hash may have come into the list since the save was judged.
			if now, err := source.ReadFile(l.Source, p); pkg == nil || i == 0 && (err != nil || !bytes.Equal(now, old)) {
				return nil, report.ErrStale
			}
			files, skipped, err = pkg.Reseal([]delivery.Change{changeIn(h)}, l.files.Policy, time.Now())
			return files, err
		})
		if err != nil {
			return err
		}
		if stored, err := l.Catalog.ReadFile(p); err == nil {
			l.reportSkipped(p, sealOf(stored), skipped)
		}
	}
	return nil
}

// adopt makes a package of a loose folder, around its saved CPL or PKL.
func (l *Lists) adopt(dir, name string, s Save) error {
	around := func(tracks []delivery.Track) ([]delivery.File, error) {
		files, err := rules.JudgeAdoption(tracks, l.files.Lists, name, s.Text, l.files.Policy)
		// A real file of the same name is never overwritten.
		files = slices.DeleteFunc(files, func(f delivery.File) bool {
			return strings.HasPrefix(VolumeIndex, f.Path) && source.VersionOf(l.Source, source.Join(dir, f.Path)).Size > 0
		})
		for _, f := range files {
			if source.Exists(l.Source, source.Join(dir, f.Path)) {
				return nil, errors.New("the package would overwrite the folder's own " + f.Path)
			}
		}
		return files, err
	}
	state, err := l.looseState(dir)
	if err != nil {
		return err
	}
	// Hashing may take long. But only hashes tell a text that an edit has overtaken, and whose other faults are none.
	if _, err := delivery.Adopt(state.tracks, l.files.Lists, name, s.Text, l.files.Policy); err != nil || s.DryRun {
		_, err = around(state.tracks)
		return err
	}
	tracks, err := l.hashTracks(dir, state.tracks)
	if err != nil {
		return err
	}
	var files []delivery.File
	err = l.rewrite(dir, s.By, func(pkg *delivery.Package) (_ []delivery.File, err error) {
		if pkg != nil || !maps.Equal(l.statesIn(dir), state.files) {
			return nil, report.ErrStale
		}
		files, err = around(tracks)
		return files, err
	})
	if err != nil {
		return err
	}
	access := source.Access{Mode: state.like.Mode&0o666 | 0o200, UID: state.like.UID, GID: state.like.GID, Owned: l.files.Shared}
	for _, f := range files {
		l.Disk.Folder.Give(source.Join(dir, f.Path), access)
	}
	l.reportUnplayed(dir, state)
	return nil
}

// reportUnplayed tells of the files that were left out of a folder's synthesized CPL, and that its new package still does not play.
func (l *Lists) reportUnplayed(dir string, state *looseState) {
	pkg, _ := l.Catalog.Package(dir) // it has just been written
	for _, o := range state.leftOut {
		if pkg != nil && !slices.ContainsFunc(pkg.IDsAt(o.Path), pkg.Uses) {
			l.Book.Add(warningOf(dir, o))
		}
	}
}
