package tree

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// A new master is a directory that has no file yet, only a journal. It gets one
// from its frames, or when the file itself is copied into it.

func (t *Tree) newHeader() *mxf.Header {
	now := time.Now()
	h := isxd.NewHeader([2]int32{t.EditRate.Num, t.EditRate.Den}, "", now)
	t.stamp(structural.Author, uuid.New()).Create(h, now)
	return h
}

// startMaster makes the directory of a track file that is yet to be written.
func (t *Tree) startMaster(p string, mode fs.FileMode, c Caller) error {
	if _, err := t.Stat(p); err == nil {
		return fs.ErrExist
	}
	m := t.register(p)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.foreign = t.disk.Trace(p) != [2]int64{}
	r, err := headerRecord(t.newHeader(), time.Unix(0, m.clock.tick(0)))
	if err == nil {
		_, err = m.begin()
	}
	if err == nil {
		if err = m.work.add(r); err != nil {
			err = errors.Join(err, m.removeJournal())
		}
	}
	if err != nil {
		m.forget()
		return err
	}
	like := Attr{Mode: mode & 0o666}
	like.UID, like.GID = t.ownerFor(path.Dir(p), c)
	t.own(m.work.log.File, like)
	m.attr, m.checked, m.clock.pending = t.newFileAttr(m.work), time.Now(), r.Time.UnixNano()
	return nil
}

// readNewHeader returns the header metadata in a header.xml that has no file to be held against.
func (t *Tree) readNewHeader(text []byte) (*mxf.Header, error) {
	edit, err := t.dictionary().Apply(nil, text)
	if err != nil {
		return nil, err
	}
	if edit.Header.Preface() == nil {
		return nil, errors.New("1:1: the header metadata needs a Preface")
	}
	facts := structural.Describe(edit.Header)
	if facts.Kind != structural.ISXD {
		return edit.Header, nil
	}
	g := structural.NewGraph(edit.Header)
	for _, s := range append(g.Many(g.MaterialPackage(), structural.PackageTracks), facts.Descriptor) {
		for _, f := range []structural.Field{structural.EditRate, structural.SampleRate} {
			if f.Bytes(s) != nil && !f.Rational(s).Equal(facts.EditRate) || !facts.EditRate.Valid() {
				reason := fmt.Sprintf("the track runs at %v; every EditRate and the SampleRate have to say the same", facts.EditRate)
				return nil, placed(edit, &structural.Breach{Set: s, Field: f, Reason: reason})
			}
		}
	}
	return edit.Header, nil
}

func (m *master) saveNewHeader(text []byte) error {
	w, err := m.begin()
	if err != nil {
		return err
	}
	h, err := m.tree.readNewHeader(text)
	if err != nil {
		return err
	}
	r, err := headerRecord(h, time.Unix(0, m.clock.tick(m.clock.pending)))
	if err != nil {
		return err
	}
	// The text is kept too: if the file itself arrives, this is a save of its header.
	if err := w.add(r, &journal.Record{Kind: recordDocument, Key: docID{kind: headerDoc}.key(), Time: r.Time, Data: text}); err != nil {
		return err
	}
	m.clock.pending = r.Time.UnixNano()
	clear(m.open().rendered)
	m.schedule(m.tree.Quiet)
	return nil
}

// judgeNewFrame holds a frame against the first one that came, and against the header's namespace if it has one.
func (m *master) judgeNewFrame(text, old []byte, c Caller) ([]byte, error) {
	w := m.work
	if s := m.scratch[fixedNames[infoDoc]]; s != nil && c.Restores() && hadFaultyFrames(s.data) {
		return text, nil // an archive's frames are what the file had, faults and all
	}
	if w.root.Name == "" || len(w.docs) <= w.removals+1 {
		w.root = isxd.Root{}
		for id, e := range w.docs {
			if id.kind == frameDoc && !e.removed && old == nil {
				first, _ := m.text(id)
				w.root, _ = isxd.RootOf(first)
				break
			}
		}
	}
	root := w.root
	if root.Name == "" {
		root, _ = isxd.RootOf(text)
	}
	if namespace := m.pendingNamespace(); namespace != "" {
		root.Namespace = namespace
	}
	return admitNew(text, root)
}

// admitNew judges a frame of a new track file.
func admitNew(text []byte, root isxd.Root) ([]byte, error) {
	if text, err := isxd.Admit(text, nil, root); err != nil || root.Namespace != "" {
		return text, err
	}
	return nil, errors.New("1:1: the root element needs a namespace (ST 2067-202 section 8.3)")
}

// hadFaultyFrames reports whether an archived info.json warns of the file's frames.
func hadFaultyFrames(infoText []byte) bool {
	var i info
	return json.Unmarshal(infoText, &i) == nil && slices.ContainsFunc(i.Warnings, func(w string) bool { return strings.HasPrefix(w, "frames/") })
}

// completeHeader makes h describe a track of count frames, the first of which is given, and its static documents.
func completeHeader(h *mxf.Header, count int64, first []byte, statics map[uint32][]byte) {
	facts := structural.Describe(h)
	if facts.Duration >= 0 && facts.Duration != count {
		structural.SetDuration(h, count)
	}
	if root, err := isxd.RootOf(first); facts.Namespace == "" && err == nil {
		structural.ISXDNamespaceURI.Put(facts.Descriptor, []byte(root.Namespace))
	}
	for _, id := range isxd.Statics(h) {
		if statics[id] == nil {
			isxd.RemoveStatic(h, id)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(statics)) {
		root, _ := isxd.RootOf(statics[id])
		isxd.AddStatic(h, id, root.Namespace)
	}
}

// needsMedia returns why a file cannot be made from its XML alone, or "".
func needsMedia(facts structural.Facts, name string) string {
	essence := 0
	for _, t := range facts.Tracks {
		if t.IsEssence() {
			essence++
		}
	}
	if facts.Kind == structural.ISXD && !facts.Encrypted && essence <= 1 {
		return ""
	}
	return fmt.Sprintf("its %s essence is not in the documents, and the media file %s/%s is missing; archive with --media", facts.Kind, name, name)
}

// create writes the file of a new master, once its frames make a track.
func (m *master) create(forced bool) error {
	w := m.work
	facts := structural.Describe(w.header)
	if w.held = needsMedia(facts, m.name); w.held != "" {
		return nil
	}
	count, held := m.extent(0)
	if w.held = held; held != "" {
		return nil
	}
	statics := map[uint32][]byte{}
	for _, n := range m.statics() {
		var err error
		if statics[n], err = m.text(docID{kind: staticDoc, n: n}); err != nil {
			return err
		}
	}
	// A header that promises more is probably being restored, and the rest is on its way.
	if !forced && (int64(count) < facts.Duration || len(statics) < len(isxd.Statics(w.header)) || m.receiving > 0) {
		return nil
	}
	first, err := m.text(docID{kind: frameDoc})
	if err != nil {
		return err
	}
	b := &batch{docs: maps.Clone(w.docs), header: w.header, reshapes: true}
	h := w.header.Clone()
	completeHeader(h, int64(count), first, statics)
	err = m.rebuild(b, nil, w.log.Len(), func(r *journal.Rebuild) error { return isxd.Write(r, h, b.frames(w.log, count), statics) })
	if !m.isNew() {
		m.dropDerivedScratch()
	}
	return err
}

func (b *batch) frames(log *journal.Log, count uint32) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		var text []byte
		for n := range count {
			e := b.docs[docID{kind: frameDoc, n: n}]
			text = slices.Grow(text[:0], int(e.length))[:e.length]
			if _, err := log.ReadAt(text, e.offset); !yield(text, err) || err != nil {
				return
			}
		}
	}
}

// receive makes the real file at from the master's own, and applies the documents that came before it as saves.
func (m *master) receive(from *os.File, c Caller) error {
	t, w := m.tree, m.work
	if !m.isNew() || m.rebuilding {
		return t.root.Remove(journal.IncomingName(m.path))
	}
	t.own(from, m.attr)
	if err := from.Sync(); err != nil {
		return err
	}
	aside, err := t.disk.SetAside(m.path)
	if err != nil {
		return err
	}
	defer w.log.Close()
	m.endWork()
	m.checked = time.Time{}
	if err := t.root.Rename(journal.IncomingName(m.path), m.path); err != nil {
		return err
	}
	t.folders.touch(path.Dir(m.path))
	m.dropDerivedScratch()
	if !m.refresh() {
		return fs.ErrNotExist
	}
	for _, id := range slices.SortedFunc(maps.Keys(w.docs), func(a, b docID) int { return cmp.Compare(a.key(), b.key()) }) {
		if e := w.docs[id]; !e.removed {
			text := make([]byte, e.length)
			if _, err := w.log.ReadAt(text, e.offset); err != nil {
				return err
			}
			// A refusal is kept and reported, and does not concern the file that has arrived.
			_ = m.save(target{join(m.path, id.String()), m, id.String()}, saving{text: text, caller: c, changes: -1})
		}
	}
	return errors.Join(m.syncJournal(), t.disk.SyncFolder(m.path), t.root.Remove(aside))
}
