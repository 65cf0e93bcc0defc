package tree

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/delivery"
)

// isJudged reports whether what is written to the real path p has to be judged as a whole before it is stored.
func (t *Tree) isJudged(p string, c Caller) bool {
	info, err := t.root.Lstat(p)
	if slices.Contains(listNames, path.Base(p)) && (c.Restores() || err != nil && t.showsList(p, c)) {
		return true
	}
	return err == nil && t.isListedDocument(p, info)
}

// isListedDocument reports whether a real file is a package's list, or an asset other than a track file.
func (t *Tree) isListedDocument(p string, info fs.FileInfo) bool {
	return info.Mode().IsRegular() && info.Size() <= maxDocument && !isMXFName(path.Base(p)) && len(t.holders(p)) > 0
}

// saveReal saves a judged real path.
func (t *Tree) saveReal(p string, s saving) error {
	t.folders.touch(path.Dir(p))
	like, err := t.StatFor(p, s.caller)
	if info, statErr := t.root.Lstat(p); statErr == nil {
		like, err = t.realAttr(p, info), nil
	}
	if err != nil {
		like = Attr{Mode: 0o600, UID: s.caller.UID, GID: s.caller.GID}
	}
	write, err := t.judgeReal(p, s)
	if err == nil && write != nil {
		err = write()
	}
	if err != nil {
		return t.refuse(p, path.Base(p), s.text, err, like, s.caller)
	}
	t.absences.end(p)
	t.problems.saved(p, s.caller)
	return nil
}

// judgeReal returns what stores a text at a real path, or nil if nothing is to be stored.
func (t *Tree) judgeReal(p string, s saving) (write func() error, err error) {
	dir, name := path.Dir(p), path.Base(p)
	if s.caller.Restores() && t.folder(dir).isArchivedList(name, s.text) {
		return nil, nil
	}
	plain := func() error {
		return t.rewrite(dir, func(*delivery.Package) ([]delivery.File, error) {
			return []delivery.File{{Path: name, Data: s.text}}, nil
		})
	}
	old, err := t.readReal(p)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if name == assetMapName && synthesizedBeside(s.text) != nil && t.showsList(p, s.caller) {
			return nil, ErrDerived
		}
		if (name == cplName || name == pklName) && t.showsList(p, s.caller) && t.versionAt(join(dir, assetMapName)).Size == 0 {
			return t.judgeAdoption(dir, name, s.text)
		}
		return plain, nil
	case err != nil:
		return nil, err
	case bytes.Equal(old, s.text), s.caller.Restores() && delivery.SameButForSeals(old, s.text):
		return nil, nil
	}
	holders := t.holders(p)
	if len(holders) == 0 {
		return plain, nil
	}
	for _, h := range holders {
		change := delivery.Change{Path: h.rel(p), Document: s.text, Describe: t.describer(h.dir)}
		if err := h.Vet(change, t.Policy); err != nil {
			return nil, err
		}
	}
	return func() error { return t.saveListed(p, holders, old, s.text) }, nil
}

// describer returns what gives the track files of the package in dir.
func (t *Tree) describer(dir string) func(string) (delivery.Track, error) {
	return func(name string) (track delivery.Track, err error) {
		err = t.withMaster(path.Join(dir, name), func(m *master) (err error) {
			track, err = m.track(m.open().header, delivery.Hash{})
			return err
		})
		track.Path = name
		return track, err
	}
}

func (t *Tree) saveListed(p string, holders []holder, old, text []byte) error {
	for i, h := range holders {
		var skipped []string
		err := t.rewrite(h.dir, func(pkg *delivery.Package) (files []delivery.File, err error) {
			// A track file's new hash may have come into the list since the save was judged.
			if now, err := t.readReal(p); pkg == nil || i == 0 && (err != nil || !bytes.Equal(now, old)) {
				return nil, ErrStale
			}
			files, skipped, err = pkg.Reseal([]delivery.Change{{
				Path: h.rel(p), Document: text, OldHash: sha1.Sum(old), OldSize: int64(len(old)), Hash: sha1.Sum(text), Size: int64(len(text)),
			}}, t.Policy, time.Now())
			return files, err
		})
		if err != nil {
			return err
		}
		if stored, err := t.readReal(p); err == nil {
			t.reportSkipped(p, seal{sha1.Sum(stored), int64(len(stored))}, skipped)
		}
	}
	return nil
}

// judgeAdoption judges a saved CPL or PKL of a loose folder, and returns what writes the whole package.
func (t *Tree) judgeAdoption(dir, name string, text []byte) (func() error, error) {
	adopt := func(tracks []delivery.Track) ([]delivery.File, error) {
		files, err := delivery.Adopt(tracks, t.Lists, name, text, t.Policy)
		// A real file of the same name is never overwritten.
		files = slices.DeleteFunc(files, func(f delivery.File) bool { return f.Path == volumeName && t.versionAt(join(dir, f.Path)).Size > 0 })
		for _, f := range files {
			if _, statErr := t.root.Lstat(join(dir, f.Path)); statErr == nil {
				return nil, errors.New("the package would overwrite the folder's own " + f.Path)
			}
		}
		return files, err
	}
	l, err := t.looseIn(dir, false)
	if err == nil {
		_, err = adopt(l.tracks)
	}
	return func() error {
		// The lists are to vouch for the files as they will be.
		for _, m := range t.activeMasters() {
			if path.Dir(m.path) == dir {
				m.settle(forSync)
			}
		}
		l, err := t.looseIn(dir, false)
		if err != nil {
			return err
		}
		tracks, err := t.hashTracks(dir, l.tracks)
		if err != nil {
			return err
		}
		err = t.rewrite(dir, func(pkg *delivery.Package) ([]delivery.File, error) {
			if _, versions := t.mastersIn(dir); pkg != nil || !maps.Equal(versions, l.versions) {
				return nil, ErrStale
			}
			return adopt(tracks)
		})
		for _, name := range listNames {
			if err == nil {
				t.ownPath(join(dir, name), l.attr)
			}
		}
		return err
	}, err
}

// isArchivedList reports whether a text is a list that was synthesized when the archive was made.
// The asset map, which rsync and import bring first, tells which those are.
func (f *folder) isArchivedList(name string, text []byte) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if name == assetMapName {
		f.archived = synthesizedBeside(text)
	}
	return f.archived[name] == sumOf(text)
}
