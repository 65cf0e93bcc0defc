package lists

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/history"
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
	dir, name := path.Dir(p), path.Base(p)
	l.Catalog.Touch(dir)
	old, err := l.Catalog.ReadFile(p)
	naming := l.Catalog.Naming(p, uuid.Nil)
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
	case bytes.Equal(old, s.Text), delivery.SameButForSeals(old, s.Text) && (s.Archived || l.hasBeen(p, old, s.Text)):
		return false, nil
	case s.Basis != nil && !bytes.Equal(old, s.Basis) && !delivery.SameButForSeals(old, s.Basis):
		return false, report.ErrStale
	case naming.Unreachable != nil:
		return false, naming.Unreachable
	case naming.Any():
		return true, l.saveListed(p, naming.Followers, old, s)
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

// hasBeen reports whether the history has a text as an earlier version of the list at p.
func (l *Lists) hasBeen(p string, now, text []byte) bool {
	for was := range l.files.History.Earlier(filepath.Join(l.Source.Name(), p), history.Content{From: bytes.NewReader(now), Size: int64(len(now))}) {
		if was.Size == int64(len(text)) {
			if same, _ := source.Equal(was.From, bytes.NewReader(text), was.Size); same { // what cannot be read shows nothing
				return true
			}
		}
	}
	return false
}

func sealOf(text []byte) catalog.Seal {
	return catalog.Seal{Hash: sha1.Sum(text), Size: int64(len(text))}
}

func (l *Lists) saveListed(p string, holders []catalog.Holder, old []byte, s Save) error {
	for _, h := range holders {
		describe := func(name string) (delivery.Track, error) {
			file, err := l.summarize(path.Join(h.Dir, name))
			file.Track.Path = name
			return file.Track, err
		}
		if err := l.Catalog.Vet(h, delivery.Change{Path: h.Path, Document: s.Text, Describe: describe}, l.files.Policy, s.By); err != nil {
			return err
		}
	}
	if s.DryRun {
		return nil
	}
	before, after, change := sealOf(old), sealOf(s.Text), l.files.BeginChange(s.By)
	for i, h := range holders {
		var skipped []string
		err := l.rewriteIn(change, h.Dir, s.By, func(pkg *delivery.Package) (files []delivery.File, err error) {
			// A track file's new hash may have come into the list since the save was judged.
			if now, err := source.ReadFile(l.Source, p); pkg == nil || i == 0 && (err != nil || !bytes.Equal(now, old)) {
				return nil, report.ErrStale
			}
			files, skipped, err = pkg.Reseal([]delivery.Change{{
				Path: h.Path, Document: s.Text, OldHash: before.Hash, OldSize: before.Size, Hash: after.Hash, Size: after.Size,
			}}, l.files.Policy, time.Now())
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
			return f.Path == VolumeIndex && source.VersionOf(l.Source, source.Join(dir, f.Path)).Size > 0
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
	files, err := around(state.tracks)
	if err != nil || s.DryRun {
		return err
	}
	tracks, err := l.hashTracks(dir, state.tracks)
	if err != nil {
		return err
	}
	err = l.rewrite(dir, s.By, func(pkg *delivery.Package) ([]delivery.File, error) {
		if pkg != nil || !maps.Equal(l.versionsIn(dir), state.versions) {
			return nil, report.ErrStale
		}
		return around(tracks)
	})
	access := source.Access{Mode: state.like.Mode&0o666 | 0o200, UID: state.like.UID, GID: state.like.GID, Owned: l.files.Shared}
	for _, f := range files {
		if err == nil {
			l.Disk.Folder.Give(source.Join(dir, f.Path), access)
		}
	}
	return err
}
