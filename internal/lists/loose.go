package lists

import (
	"bytes"
	"io/fs"
	"maps"
	"path"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// A looseFolder is a folder of track files that has no packing list.
type looseFolder struct {
	last atomic.Pointer[looseState] // state, for those who cannot wait for the lock

	mu      sync.Mutex // guards all below; held while the lists are made, which may mean hashing
	checked time.Time
	changes uint64 // see Lists.changes
	state   *looseState
	hashed  *delivery.Lists
}

// A looseState is what was made from one state of the files. It does not change.
type looseState struct {
	files   map[string]source.State // of the MXF files, by name
	leftOut []delivery.Omission
	tracks  []delivery.Track // with zeros for hashes
	blank   delivery.Lists   // likewise
	like    source.Info      // readable by those who can read every track file
	times   map[string]int64
}

// maxLoose is the most MXF files in a folder that gets lists. A larger one is a store, not
// a delivery, and `ls -l` should not have to read all its headers to give the lists' sizes.
const maxLoose = 10_000

// IsLoose reports whether a folder has a track file and no packing list, and so shows synthesized lists.
func (l *Lists) IsLoose(dir string) bool {
	if l.files.Lists == delivery.None || l.Only != "" {
		return false
	}
	if pkg, err := l.Catalog.Package(dir); pkg != nil || err != nil {
		return false
	}
	entries, _ := l.Source.ReadDir(dir)
	entries = slices.DeleteFunc(entries, func(e source.Entry) bool { return !mxffile.HasName(e.Name) })
	return len(entries) <= maxLoose && slices.ContainsFunc(entries, func(e source.Entry) bool {
		f := l.files.Get(source.Join(dir, e.Name))
		if f == nil {
			return false
		}
		_, err := f.Stat(document.PKL)
		return err == nil
	})
}

// HasName reports whether a base name is that of a synthesized list.
func HasName(name string) bool { return slices.Contains(delivery.ListNames, name) }

// Shows reports whether a synthesized list stands at p, given that no real file does.
func (l *Lists) Shows(p string) bool { return HasName(path.Base(p)) && l.IsLoose(path.Dir(p)) }

// changes moves whenever this process has changed a file or a folder.
func (l *Lists) changes() uint64 { return l.files.Writes() + l.Catalog.Touches() }

func (l *Lists) statesIn(dir string) map[string]source.State {
	entries, _ := l.Source.ReadDir(dir)
	states := map[string]source.State{}
	for _, e := range entries {
		if p := source.Join(dir, e.Name); mxffile.HasName(e.Name) {
			if info, err := l.Source.Stat(p); err == nil && l.files.Shows(p, info) {
				states[e.Name] = source.State{Version: info.Version(), Sample: source.SampleOf(l.Source, p, info)}
			}
		}
	}
	return states
}

func (l *Lists) looseFolder(dir string) *looseFolder {
	f, ok := l.loose.Get(dir)
	if !ok {
		f = &looseFolder{}
		l.loose.Add(dir, f)
	}
	return f
}

// withLoose runs do on a loose folder that is locked and up to date.
func (l *Lists) withLoose(dir string, do func(*looseFolder) error) error {
	f := l.looseFolder(dir)
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := l.refresh(dir, f); err != nil {
		return err
	}
	return do(f)
}

func (l *Lists) refresh(dir string, f *looseFolder) error {
	if changes := l.changes(); f.state == nil || changes != f.changes || time.Since(f.checked) >= catalog.Recheck {
		if files := l.statesIn(dir); f.state == nil || !maps.Equal(files, f.state.files) {
			state, err := l.gather(dir, files)
			if err != nil {
				return err
			}
			f.state, f.hashed = state, nil
			f.last.Store(state)
		}
		f.changes, f.checked = changes, time.Now()
	}
	return nil
}

func (l *Lists) looseState(dir string) (state *looseState, err error) {
	err = l.withLoose(dir, func(f *looseFolder) error {
		state = f.state
		return nil
	})
	return state, err
}

// trackAt returns what lists take from the MXF file at p; see mxffile.File.Listed.
func (l *Lists) trackAt(p string, pending bool) (delivery.Track, error) {
	if f := l.files.Get(p); f != nil {
		return f.Listed(pending)
	}
	return delivery.Track{}, &fs.PathError{Op: "open", Path: p, Err: fs.ErrNotExist}
}

func (l *Lists) gather(dir string, files map[string]source.State) (*looseState, error) {
	s := &looseState{files: files, times: map[string]int64{}}
	var hashes []byte
	var latest int64
	for _, name := range slices.Sorted(maps.Keys(files)) {
		f := l.files.Get(source.Join(dir, name))
		if f == nil {
			continue
		}
		file, err := f.SummarizeListed()
		if err != nil { // a file that cannot be read costs only itself
			s.leftOut = append(s.leftOut, delivery.Omission{Path: name, Why: "is in no list, since its header metadata cannot be read"})
			continue
		}
		file.Track.Facts.Descriptor = nil // it would hold on to the whole header, and lists have the XML of it
		if s.tracks == nil {
			s.like = file.Info
		}
		s.narrow(file.Info, l.files.Shared)
		s.tracks, hashes, latest = append(s.tracks, file.Track), append(hashes, file.HashState...), max(latest, file.Time)
	}
	if s.tracks == nil {
		return nil, fs.ErrNotExist
	}
	var err error
	if s.blank, err = l.synthesize(s.tracks); err != nil {
		return nil, err
	}
	s.leftOut = append(s.leftOut, s.blank.LeftOut...)
	for _, warning := range s.blank.Warnings[:min(len(s.blank.Warnings), 20)] {
		l.Book.Log.Warn("synthesized lists", "folder", dir, "warning", warning)
	}
	folder := l.Cache.Folder(l.Source.Name(), dir)
	remembered, _ := l.Cache.Get(folder, "")
	changed := false
	for _, name := range delivery.ListNames {
		sum := document.Checksum(s.blank.Named(name), hashes)
		if name == VolumeIndex {
			sum = document.Checksum(s.blank.VolumeIndex)
		}
		var news bool
		s.times[name], news = remembered.Render(name, sum, latest)
		changed = changed || news
	}
	if changed {
		l.Cache.Put(folder, "", remembered)
	}
	return s, nil
}

// narrow closes the lists to whoever cannot read a file that they tell of.
func (s *looseState) narrow(file source.Info, shared bool) {
	if s.like.Mode &= file.Mode; file.GID != s.like.GID {
		s.like.Mode &^= 0o070
	}
	if file.UID != s.like.UID && file.Mode&0o004 == 0 && shared {
		s.like.Mode &^= 0o700
	}
}

// closedLike closes the lists to whoever cannot list their folder, since they name its files.
func (l *Lists) closedLike(dir string, like source.Info) source.Info {
	if !l.files.Shared || l.Disk == nil {
		return like
	}
	folder, _ := l.Source.Stat(dir) // one that is gone is open to nobody
	if l.Disk.Folder.HasAccessList(dir) {
		folder.Mode &^= 0o077
	}
	if folder.Mode&0o444 == 0o444 {
		return like
	}
	if like.Mode &^= 0o007; like.GID != folder.GID || folder.Mode&0o040 == 0 {
		like.Mode &^= 0o070
	}
	if like.UID != folder.UID || folder.Mode&0o400 == 0 {
		like.Mode &^= 0o700
	}
	return like
}

func (l *Lists) hashTracks(dir string, blank []delivery.Track) ([]delivery.Track, error) {
	tracks := slices.Clone(blank)
	return tracks, source.InParallel(len(tracks), func(i int) (err error) {
		f := l.files.Get(source.Join(dir, tracks[i].Path))
		if f == nil {
			return fs.ErrNotExist
		}
		tracks[i].Hash, err = f.Hash()
		return err
	})
}

func (l *Lists) synthesize(tracks []delivery.Track) (delivery.Lists, error) {
	lists, err := delivery.Synthesize(tracks, l.files.Lists)
	return withNote(lists), err
}

// Stat describes the synthesized list at p. It hashes nothing.
func (l *Lists) Stat(p string) (mxffile.Stat, error) {
	s, err := l.looseState(path.Dir(p))
	if err != nil {
		return mxffile.Stat{}, err
	}
	name := path.Base(p)
	return mxffile.Stat{
		File: l.closedLike(path.Dir(p), s.like), Size: int64(len(s.blank.Named(name))), Time: time.Unix(0, s.times[name]),
		Origin: document.Sealed, Writable: name == CPL || name == PKL,
	}, nil
}

// Read returns a copy of the synthesized list at p, which may take a pass over every file in the folder.
func (l *Lists) Read(p string) (text []byte, err error) {
	dir, name := path.Dir(p), path.Base(p)
	err = l.withLoose(dir, func(f *looseFolder) error {
		if name == VolumeIndex {
			text = f.state.blank.VolumeIndex
			return nil
		}
		if f.hashed == nil {
			tracks, err := l.hashTracks(dir, f.state.tracks)
			if err != nil {
				return err
			}
			hashed, err := l.synthesize(tracks)
			if err != nil {
				return err
			}
			f.hashed = &hashed
		}
		text = f.hashed.Named(name)
		return nil
	})
	return bytes.Clone(text), err
}

// Compare tells whether a text is a copy of the synthesized list at p. It hashes nothing.
func (l *Lists) Compare(p string, text []byte) (likeness mxffile.Likeness) {
	name := path.Base(p)
	_ = l.withLoose(path.Dir(p), func(f *looseFolder) error { // a folder without lists has no copies of them
		switch blank := f.state.blank.Named(name); {
		case name == VolumeIndex && bytes.Equal(blank, text), f.hashed != nil && bytes.Equal(f.hashed.Named(name), text):
			likeness = mxffile.Current
		case delivery.SameButForDates(blank, text):
			likeness = mxffile.Alike
		}
		return nil
	})
	return likeness
}

// IsEdited reports whether a text is the synthesized asset map at p as it was last read, but for an edit.
func (l *Lists) IsEdited(p string, text []byte) (edited bool) {
	_ = l.withLoose(path.Dir(p), func(f *looseFolder) error { // likewise
		if note := ReadNote(text); f.hashed != nil {
			edited = note.Covers(PKL, f.hashed.PKL) && !bytes.Equal(text, f.hashed.AssetMap)
		}
		return nil
	})
	return edited
}
