package tree

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"time"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// A content is where a document's bytes are: in memory, or in pieces of the file or the journal.
type content struct {
	spans []mxf.Span
	one   [1]mxf.Span // spares most contents an allocation
	time  int64
}

func contentOf(r io.ReaderAt, offset, length, time int64) content {
	return content{one: [1]mxf.Span{{From: r, Offset: offset, Length: length}}, time: time}
}

func (c *content) pieces() []mxf.Span {
	if c.spans != nil {
		return c.spans
	}
	return c.one[:]
}

func (c *content) size() (n int64) {
	for _, s := range c.pieces() {
		n += s.Length
	}
	return n
}

// readAt fills as much of p as the content reaches.
func (c *content) readAt(p []byte, offset int64) (int, error) {
	done := 0
	for _, s := range c.pieces() {
		if want := int(min(int64(len(p)-done), s.Length-offset)); want > 0 {
			if n, err := s.From.ReadAt(p[done:done+want], s.Offset+offset); n < want {
				return done, errors.Join(io.ErrUnexpectedEOF, err)
			}
			done += want
		}
		offset = max(0, offset-s.Length)
	}
	return done, nil
}

// maxDocument bounds what is held in memory as one document or scratch file.
const maxDocument = 256 << 20

func (c *content) bytes() ([]byte, error) {
	if c.size() > maxDocument {
		return nil, ErrTooLarge
	}
	data := make([]byte, c.size())
	_, err := c.readAt(data, 0)
	return data, err
}

// header returns the header metadata with pending work, or nil.
func (m *master) header() *mxf.Header {
	if m.work != nil && m.work.header != nil {
		return m.work.header
	}
	return m.open().header
}

// stored finds a frame, static document or subtitle document in the file itself.
func (m *master) stored(id docID) (content, error) {
	v, t := m.open(), m.clock.storedTime(id)
	switch id.kind {
	case frameDoc:
		if track := v.track(id.track); track != nil {
			k, err := track.Frame(int(id.n))
			return contentOf(v.r, k.Value, k.Length, t), err
		}
	case subtitleDoc:
		if k := v.xml().subtitle; k != nil {
			return contentOf(v.r, k.Value, k.Length, t), nil
		}
	case staticDoc:
		if v.header != nil && slices.Contains(isxd.Statics(v.header), id.n) {
			return v.stream(id.n, t)
		}
	}
	return content{}, fs.ErrNotExist
}

func (v *view) stream(id uint32, time int64) (content, error) {
	c := content{time: time}
	for _, k := range v.survey().streams[id] {
		c.spans = append(c.spans, mxf.Span{From: v.r, Offset: k.Value, Length: k.Length})
	}
	if c.spans == nil {
		return c, fs.ErrNotExist
	}
	return c, nil
}

// find returns a document as it is with pending work. The lists have zeros for hashes.
func (m *master) find(id docID, rest string) (content, error) {
	switch id.kind {
	case frameDoc, staticDoc, subtitleDoc:
		if e, ok := m.work.entry(id); ok {
			if e.removed {
				return content{}, fs.ErrNotExist
			}
			return contentOf(m.work.log, e.offset, int64(e.length), e.time), nil
		}
		return m.stored(id)
	case resourceDoc:
		v := m.open()
		for _, r := range v.resources() {
			if r.name == path.Base(rest) {
				return v.stream(r.stream, m.clock.Base)
			}
		}
		return content{}, fs.ErrNotExist
	case mediaDoc:
		if v := m.open(); v.r != nil {
			return contentOf(v.r, 0, m.version.Size, m.clock.File), nil
		} else if len(v.faults) > 0 {
			return content{}, v.faults[0]
		}
		return content{}, fs.ErrNotExist
	}
	r := m.render(id)
	if r.data == nil {
		return content{}, fs.ErrNotExist
	}
	sum := r.sum
	if id.kind.isList() {
		sum = checksum(strconv.AppendUint(nil, sum, 16), m.hashState())
	}
	t, news := m.clock.renderedTime(rest, sum)
	if news {
		m.timesChanged()
	}
	return contentOf(bytes.NewReader(r.data), 0, int64(len(r.data)), t.UnixNano()), nil
}

// text returns a document's bytes.
func (m *master) text(id docID) ([]byte, error) {
	c, err := m.find(id, id.String())
	if err != nil {
		return nil, err
	}
	return c.bytes()
}

// A rendering is a document made from the file; it has no data if it does not apply.
type rendering struct {
	data []byte
	sum  uint64
}

func (m *master) render(id docID) rendering {
	v := m.open()
	if r, ok := v.rendered[id]; ok {
		return r
	}
	var data []byte
	var err error
	switch h := m.header(); {
	case id.kind == errorDoc:
		data = m.describeFaults()
	case h == nil || m.isNew() && id.kind != headerDoc:
	case id.kind == headerDoc:
		data, err = m.tree.dictionary().Marshal(h)
	case id.kind == descriptorDoc:
		data, err = m.tree.descriptor(h, structural.Describe(h))
	case id.kind == infoDoc:
		data, err = m.describe()
	case id.kind == partitionDoc && slices.Contains(v.survey().differing, id.n):
		if h, err = v.mxf.HeaderIn(v.layout.partitions[id.n]); err == nil {
			data, err = m.tree.dictionary().Marshal(h)
		}
	case id.kind.isList() && m.tree.Lists != delivery.None:
		lists, _ := m.lists(delivery.Hash{}) // info.json tells why there are none
		for k, list := range map[kind][]byte{cplDoc: lists.CPL, pklDoc: lists.PKL, assetMapDoc: lists.AssetMap} {
			v.rendered[docID{kind: k}] = rendering{list, checksum(list)}
		}
		return v.rendered[id]
	}
	if err != nil {
		v.fault(&mxf.FormatError{Message: "cannot show " + id.String() + ": " + err.Error()})
		data = nil
	}
	r := rendering{data, checksum(data)}
	// A long file may hold hundreds of differing copies.
	if id.kind != partitionDoc || len(v.rendered) < 32 {
		v.rendered[id] = r
	}
	return r
}

func (t *Tree) descriptor(h *mxf.Header, facts structural.Facts) ([]byte, error) {
	if facts.Descriptor == nil {
		return nil, nil
	}
	return t.dictionary().MarshalFragment(h, facts.Descriptor)
}

// longTrack is the number of frames from which caching them is worth a watch on their file.
const longTrack = 256

// stat describes an entry of the master's directory.
func (m *master) stat(at target) (Attr, error) {
	id := parseDoc(m.name, at.rest)
	a, err := m.statDoc(at, id)
	if errors.Is(err, fs.ErrNotExist) {
		if s := m.scratch[at.rest]; s != nil {
			return s.attr(), nil
		}
	}
	return a, err
}

func (m *master) statDoc(at target, id docID) (Attr, error) {
	switch {
	case id.kind == other || m.tree.absences.has(at.path):
		return Attr{}, fs.ErrNotExist
	case id.kind == mediaDoc && !m.isNew():
		a := m.attr.derived(at.path, m.version.Size, time.Unix(0, m.clock.File), false)
		a.Real, a.Class = m.attr.Real, Media
		return a, nil
	case id.kind.isDir():
		if !m.hasDir(id) {
			return Attr{}, fs.ErrNotExist
		}
		a := m.attr.asDir(at.path)
		if id.kind == framesDir && m.open().facts.Duration >= longTrack {
			a.Class, a.Epoch = LongTrack, m.epoch
		}
		return a, nil
	}
	c, err := m.find(id, at.rest)
	if err != nil {
		return Attr{}, err
	}
	v := m.open()
	a := m.attr.derived(at.path, c.size(), time.Unix(0, c.time), id.kind.writable() && (v.mxf == nil || !v.mxf.Unfinished()))
	if id.kind == frameDoc {
		a.Class, a.Inode = Frame, frameInode(path.Dir(at.path), id.n)
	}
	return a, nil
}

// Frames' inode numbers rise with their names, since rm and find go through large directories by inode.
func frameInode(dir string, n uint32) uint64 { return inodeOf(dir) + 1 + uint64(n) }

func (m *master) hasDir(id docID) bool {
	switch id.kind {
	case framesDir:
		return m.isNew() && id.track == 0 || m.open().track(id.track) != nil
	case staticDir:
		return len(m.statics()) > 0
	case partitionsDir:
		return m.open().survey().differing != nil
	case resourcesDir:
		return m.open().resources() != nil
	}
	return true
}

// statics returns the streams of the static documents, with pending work.
func (m *master) statics() []uint32 {
	var ids []uint32
	if v := m.open(); v.header != nil {
		ids = slices.DeleteFunc(isxd.Statics(v.header), func(id uint32) bool { return v.survey().streams[id] == nil })
	}
	return m.work.overlay(docID{kind: staticDoc}, ids)
}
