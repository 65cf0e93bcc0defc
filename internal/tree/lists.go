package tree

import (
	"bytes"
	"crypto/sha1"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/mxf"
)

// ownLists is the last package made of one file.
type ownLists struct {
	delivery.Lists
	err    error
	hash   delivery.Hash
	header *mxf.Header
}

// lists returns the package of this one file.
func (m *master) lists(hash delivery.Hash) (delivery.Lists, error) {
	v := m.open()
	if v.lists == nil || v.lists.hash != hash || v.lists.header != m.header() {
		v.lists = &ownLists{hash: hash, header: m.header()}
		track, err := m.track(m.header(), hash)
		if v.lists.err = err; err == nil {
			v.lists.Lists, v.lists.err = delivery.Synthesize([]delivery.Track{track}, m.tree.Lists)
		}
	}
	return v.lists.Lists, v.lists.err
}

var listNames = []string{assetMapName, cplName, pklName, volumeName}

func pick(lists delivery.Lists, name string) []byte {
	switch name {
	case cplName:
		return lists.CPL
	case pklName:
		return lists.PKL
	case assetMapName:
		return lists.AssetMap
	}
	return lists.VolumeIndex
}

// looseLists are the lists of a folder of loose track files. They do not change once made.
type looseLists struct {
	checked  time.Time
	versions map[string]source.Version // of the MXF files, by name
	tracks   []delivery.Track          // with zeros for hashes
	attr     Attr                      // readable by those who can read every track file
	blank    delivery.Lists            // with zeros for hashes
	times    map[string]time.Time
	hashed   *delivery.Lists
}

func (l *looseLists) unchecked() *looseLists {
	c := *l
	c.checked = time.Time{}
	return &c
}

// mastersIn returns the names of a folder's MXF files, in order.
func (t *Tree) mastersIn(dir string) (names []string, versions map[string]source.Version) {
	entries, _ := t.readDir(dir)
	versions = map[string]source.Version{}
	for _, e := range entries {
		if isMXFName(e.Name()) {
			if info, err := e.Info(); err == nil && t.isMaster(join(dir, e.Name()), info) {
				versions[e.Name()] = versionOf(info)
			}
		}
	}
	return slices.Sorted(maps.Keys(versions)), versions
}

// maxLoose is the most MXF files in a folder that gets lists. A larger one is a store, not
// a delivery, and `ls -l` should not have to read all its headers to give the lists' sizes.
const maxLoose = 10_000

// isLoose reports whether a folder has a track file and no packing list.
func (t *Tree) isLoose(dir string) bool {
	if t.Lists == delivery.None || t.only != "" {
		return false
	}
	if pkg, err := t.folder(dir).load(); pkg != nil || err != nil {
		return false
	}
	entries, _ := t.readDir(dir)
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !isMXFName(e.Name()) })
	return len(entries) <= maxLoose && slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
		return t.withMaster(join(dir, e.Name()), func(m *master) error {
			if m.isNew() || m.render(docID{kind: pklDoc}).data == nil {
				return fs.ErrNotExist
			}
			return nil
		}) == nil
	})
}

// arrived notes which process brought an MXF file into a folder.
func (t *Tree) arrived(p string, c Caller) {
	f := t.folder(path.Dir(p))
	f.mu.Lock()
	f.arrival = c.PID
	f.mu.Unlock()
}

// showsList reports whether a synthesized list stands at p, given that no real file does.
func (t *Tree) showsList(p string, c Caller) bool {
	if !slices.Contains(listNames, path.Base(p)) {
		return false
	}
	// A program that is copying a package in must not find lists where it is about to put the real ones.
	f := t.folder(path.Dir(p))
	f.mu.Lock()
	copying := c.PID != 0 && f.arrival == c.PID
	f.mu.Unlock()
	if copying && c.copies() {
		return false
	}
	t.endAbsences(path.Dir(p), false)
	return t.isLoose(path.Dir(p))
}

// looseIn returns a loose folder's lists, hashed if asked.
func (t *Tree) looseIn(dir string, hashed bool) (*looseLists, error) {
	f := t.folder(dir)
	f.making.Lock()
	defer f.making.Unlock()
	f.mu.Lock()
	l := f.loose
	f.mu.Unlock()
	var err error
	if l == nil || time.Since(l.checked) >= recheck {
		if names, versions := t.mastersIn(dir); l == nil || !maps.Equal(versions, l.versions) {
			l, err = t.gatherLoose(dir, names, versions)
		} else {
			l = l.unchecked()
		}
	}
	if err == nil && hashed && l.hashed == nil {
		var tracks []delivery.Track
		if tracks, err = t.hashTracks(dir, l.tracks); err == nil {
			l = l.unchecked()
			l.hashed = new(delivery.Lists)
			*l.hashed, err = t.synthesize(tracks)
		}
	}
	if err != nil {
		return nil, err
	}
	if l.checked.IsZero() {
		l.checked = time.Now()
	}
	f.mu.Lock()
	f.loose = l
	f.mu.Unlock()
	return l, nil
}

func (t *Tree) gatherLoose(dir string, names []string, versions map[string]source.Version) (*looseLists, error) {
	l := &looseLists{versions: versions, times: map[string]time.Time{}}
	var state []byte
	var times clock
	for _, name := range names {
		_ = t.withMaster(join(dir, name), func(m *master) error { // a file that cannot be read costs only itself
			track, err := m.track(m.open().header, delivery.Hash{})
			if err != nil {
				return err
			}
			track.Facts.Descriptor = nil // it would hold on to the whole header, and lists have the XML of it
			if l.tracks == nil {
				l.attr = m.attr
			}
			if l.attr.Mode &= m.attr.Mode; m.attr.GID != l.attr.GID {
				l.attr.Mode &^= 0o070
			}
			if m.attr.UID != l.attr.UID && m.attr.Mode&0o004 == 0 && t.Shared {
				l.attr.Mode &^= 0o700
			}
			l.tracks, state, times.File = append(l.tracks, track), append(state, m.hashState()...), max(times.File, m.clock.File)
			return nil
		})
	}
	if l.tracks == nil {
		return nil, fs.ErrNotExist
	}
	var err error
	if l.blank, err = t.synthesize(l.tracks); err != nil {
		return nil, err
	}
	for _, warning := range l.blank.Warnings[:min(len(l.blank.Warnings), 20)] {
		t.Log.Warn("synthesized lists", "folder", dir, "warning", warning)
	}
	remembered, _ := t.memo.Get(t.memoFolder(dir), "")
	times.Rendered = remembered.Rendered
	changed := false
	for _, name := range listNames {
		sum := checksum(pick(l.blank, name), state)
		if name == volumeName {
			sum = checksum(l.blank.VolumeIndex)
		}
		var news bool
		l.times[name], news = times.renderedTime(name, sum)
		changed = changed || news
	}
	if changed {
		t.memo.Put(t.memoFolder(dir), "", times.Entry)
	}
	return l, nil
}

func (t *Tree) hashTracks(dir string, blank []delivery.Track) ([]delivery.Track, error) {
	tracks := slices.Clone(blank)
	return tracks, inParallel(len(tracks), func(i int) error {
		return t.withMaster(join(dir, tracks[i].Path), func(m *master) (err error) {
			tracks[i].Hash, err = m.hash()
			return err
		})
	})
}

// synthesize makes a folder's lists. The asset map ends with a note of which
// lists are synthesized, so that a restore from an archive can leave them out.
func (t *Tree) synthesize(tracks []delivery.Track) (delivery.Lists, error) {
	lists, err := delivery.Synthesize(tracks, t.Lists)
	lists.AssetMap = fmt.Appendf(lists.AssetMap, "<!-- mxffs synthesized v1: %s %x %s %x %s %x -->\n",
		cplName, sha1.Sum(lists.CPL), pklName, sha1.Sum(lists.PKL), volumeName, sha1.Sum(lists.VolumeIndex))
	return lists, err
}

var synthesizedNote = regexp.MustCompile(`<!-- mxffs synthesized v1:((?: \S+ [0-9a-f]{40})+) -->\s*$`)

// synthesizedBeside returns the checksums, by name, of the lists that an asset map says were synthesized with it. It is nil for a real one.
func synthesizedBeside(assetMap []byte) map[string]string {
	m := synthesizedNote.FindSubmatch(assetMap[max(0, len(assetMap)-1024):])
	if m == nil {
		return nil
	}
	sums := map[string]string{assetMapName: sumOf(assetMap)}
	for pair := range slices.Chunk(bytes.Fields(m[1]), 2) {
		sums[string(pair[0])] = string(pair[1])
	}
	return sums
}

func sumOf(text []byte) string { return fmt.Sprintf("%x", sha1.Sum(text)) }

func (t *Tree) statList(p string) (Attr, error) {
	l, err := t.looseIn(path.Dir(p), false)
	if err != nil {
		return Attr{}, err
	}
	name := path.Base(p)
	return l.attr.derived(p, int64(len(pick(l.blank, name))), l.times[name], name == cplName || name == pklName), nil
}

func (t *Tree) readList(p string) ([]byte, error) {
	name := path.Base(p)
	l, err := t.looseIn(path.Dir(p), name != volumeName)
	if err != nil {
		return nil, err
	}
	if name == volumeName {
		return l.blank.VolumeIndex, nil
	}
	return pick(*l.hashed, name), nil
}

// shownTime returns the time that a synthesized list of that name last had, or zero.
func (f *folder) shownTime(name string) int64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.loose == nil || f.loose.times[name].IsZero() {
		return 0
	}
	return f.loose.times[name].UnixNano()
}
