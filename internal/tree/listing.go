package tree

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
)

// Entry is a name in a directory.
type Entry struct {
	Name  string
	Type  fs.FileMode
	Inode uint64
	// Costly tells that Stat has much to read for this entry, and is better not called on speculation.
	Costly bool
}

// Listing is a directory's entries at one moment. Frames come first, and cost four bytes each.
type Listing struct {
	frames    []uint32
	frameBase uint64
	entries   []Entry
}

// Len returns the number of entries.
func (l *Listing) Len() int { return len(l.frames) + len(l.entries) }

// At returns entry i.
func (l *Listing) At(i int) Entry {
	if i < len(l.frames) {
		return Entry{Name: frameName(l.frames[i]), Inode: l.frameBase + uint64(l.frames[i])}
	}
	return l.entries[i-len(l.frames)]
}

func (l *Listing) add(dir, name string, mode fs.FileMode) {
	l.entries = append(l.entries, Entry{Name: name, Type: mode.Type(), Inode: inodeOf(join(dir, name))})
}

// List returns a directory's entries, in order of name.
func (t *Tree) List(p string) (*Listing, error) {
	t.endAbsences(p, false)
	at, err := t.enter(p, false)
	if err != nil {
		return nil, err
	}
	l := &Listing{}
	if at.master == nil {
		err = t.listFolder(l, p)
	} else {
		func() {
			defer at.leave()
			err = at.master.list(l, at)
		}()
	}
	for _, name := range t.problems.noticesIn(p) {
		l.add(p, name, 0)
	}
	slices.SortStableFunc(l.entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	l.entries = slices.CompactFunc(l.entries, func(a, b Entry) bool { return a.Name == b.Name })
	l.entries = slices.DeleteFunc(l.entries, func(e Entry) bool { return t.absences.has(join(p, e.Name)) })
	return l, err
}

func (m *master) list(l *Listing, at target) error {
	if a, err := m.stat(at); err != nil || !a.Mode.IsDir() {
		return fs.ErrNotExist
	}
	v, id := m.open(), parseDoc(m.name, at.rest)
	add := func(id docID) { l.add(at.path, path.Base(id.String()), 0) }
	switch id.kind {
	case ownDir:
		m.listOwn(l)
	case framesDir:
		l.frames, l.frameBase = m.frameNumbers(id.track), frameInode(at.path, 0)
	case staticDir:
		for _, n := range m.statics() {
			add(docID{kind: staticDoc, n: n})
		}
	case partitionsDir:
		for _, n := range v.survey().differing {
			add(docID{kind: partitionDoc, n: n})
		}
	case resourcesDir:
		for _, r := range v.resources() {
			l.add(at.path, r.name, 0)
		}
	}
	for rest, s := range m.scratch {
		if doc := parseDoc(m.name, rest); path.Dir(rest) == at.rest && (doc.kind != frameDoc || !m.has(doc)) {
			l.add(at.path, path.Base(rest), s.mode)
		}
	}
	// A program that deletes a tree lists it as it goes, and must not be taken for one that has finished.
	if m.work.isOurs() && m.work.removals > 0 {
		m.schedule(m.tree.Quiet)
	}
	return nil
}

func (m *master) has(id docID) bool {
	_, err := m.find(id, id.String())
	return err == nil
}

func (m *master) listOwn(l *Listing) {
	dirs := []docID{{kind: staticDir}, {kind: partitionsDir}, {kind: resourcesDir}, {kind: framesDir}}
	for i := 1; i < len(m.open().xml().tracks); i++ {
		dirs = append(dirs, docID{kind: framesDir, track: uint8(i)})
	}
	for _, id := range dirs {
		if m.hasDir(id) {
			l.add(m.path, id.String(), fs.ModeDir)
		}
	}
	// ERROR.txt comes last, since it tells of what the others met.
	for _, k := range []kind{headerDoc, descriptorDoc, subtitleDoc, infoDoc, cplDoc, pklDoc, assetMapDoc, errorDoc} {
		if id := (docID{kind: k}); m.has(id) {
			l.add(m.path, id.String(), 0)
		}
	}
	if m.tree.Media && !m.isNew() {
		l.add(m.path, m.name, 0)
	}
}

// frameNumbers returns a track's frames, with pending work.
func (m *master) frameNumbers(track uint8) []uint32 {
	v := m.open()
	count := v.frames(track)
	numbers := make([]uint32, 0, count)
	for n := range count {
		if len(v.faults) > 0 {
			if _, err := v.track(track).Frame(int(n)); err != nil {
				continue
			}
		}
		numbers = append(numbers, n)
	}
	return m.work.overlay(docID{kind: frameDoc, track: track}, numbers)
}

func (t *Tree) readDir(p string) ([]fs.DirEntry, error) { return readDir(t.root, p) }

func readDir(root *os.Root, p string) ([]fs.DirEntry, error) {
	dir, err := openDir(root, p)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	return dir.ReadDir(-1)
}

func (t *Tree) listFolder(l *Listing, p string) error {
	if t.only != "" {
		if _, err := t.Stat(t.only); err == nil {
			l.add(p, t.only, fs.ModeDir)
		}
		return nil
	}
	entries, err := t.readDir(p)
	if err != nil {
		return err
	}
	masters := false
	for _, e := range entries {
		name := e.Name()
		if subject, ok := journal.Subject(name); ok && isMXFName(subject) {
			if a, err := t.Stat(join(p, subject)); err == nil {
				l.add(p, subject, a.Mode)
			}
		}
		if journal.IsOwn(name) {
			continue
		}
		info, err := e.Info()
		switch {
		case os.IsNotExist(err):
		case err != nil:
			l.add(p, name, e.Type())
		case t.isMaster(join(p, name), info):
			masters = true
			l.add(p, name, fs.ModeDir)
		default:
			l.entries = append(l.entries, Entry{Name: name, Type: e.Type(), Inode: t.realAttr(join(p, name), info).Inode})
		}
	}
	for _, f := range t.folder(p).pendingFiles() {
		if !strings.Contains(f.Name, "/") {
			l.add(p, f.Name, 0)
		}
	}
	if masters && t.isLoose(p) {
		for _, name := range listNames {
			l.add(p, name, 0)
			l.entries[len(l.entries)-1].Costly = true
		}
	}
	return nil
}

// Epoch returns a number that changes when a LongTrack's frames may have, other than by a save of them.
func (t *Tree) Epoch(p string) uint64 {
	at, err := t.enter(p, false)
	defer at.leave()
	if err != nil || at.master == nil {
		return 0
	}
	return at.master.epoch
}

// Stat describes an entry. It follows no symbolic link, and reads no media.
func (t *Tree) Stat(p string) (Attr, error) { return t.StatFor(p, Caller{}) }

// StatFor is Stat on behalf of a process.
func (t *Tree) StatFor(p string, c Caller) (Attr, error) {
	if n, ok := t.problems.notice(p); ok {
		return n.attr, nil
	}
	// An MXF file's own directory follows from its status alone.
	if base := path.Base(p); isMXFName(base) && !strings.Contains(strings.ToLower(p[:len(p)-len(base)]), ".mxf/") && t.only == "" {
		if info, err := t.root.Lstat(p); err == nil && t.isMaster(p, info) {
			return t.realAttr(p, info).asDir(p), nil
		}
	}
	at, err := t.enter(p, false)
	if err != nil {
		return Attr{}, err
	}
	if at.master != nil {
		defer at.leave()
		return at.master.stat(at)
	}
	return t.statReal(p, c)
}

func (t *Tree) statReal(p string, c Caller) (Attr, error) {
	if t.absences.has(p) {
		return Attr{}, fs.ErrNotExist
	}
	info, err := t.root.Lstat(p)
	if f, ok := t.pendingFile(p); ok {
		if err != nil {
			info, err = t.root.Lstat(path.Dir(p))
		}
		if err == nil {
			return t.realAttr(p, info).derived(p, int64(len(f.Data)), f.MTime, true), nil
		}
	}
	if err == nil {
		return t.realAttr(p, info), nil
	}
	if os.IsNotExist(err) && t.showsList(p, c) {
		return t.statList(p)
	}
	return Attr{}, err
}

// newFileAttr makes up the attributes of a file that only its journal knows yet.
func (t *Tree) newFileAttr(w *work) Attr {
	a := Attr{Mode: 0o600, MTime: time.Unix(0, w.latest)}
	if info, err := w.log.Stat(); err == nil {
		sys := sysOf(info)
		a.Mode, a.UID, a.GID = info.Mode(), sys.uid, sys.gid
	}
	return a
}
