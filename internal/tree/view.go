package tree

import (
	"container/list"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// A view is a master's file as it is stored. It reads each thing when first asked.
type view struct {
	file   *os.File
	r      io.ReaderAt
	mxf    *mxf.File   // nil if the file cannot be opened as MXF
	header *mxf.Header // nil if there is none to show
	facts  structural.Facts

	faults    []error // what could not be read, so far
	transient bool    // one of them may pass, so the view is not kept

	essence  *essence
	layout   *layout
	rendered map[docID]rendering // of the header as it is with pending work
	lists    *ownLists
	place    *list.Element // in the cache
}

// essence is the XML in a file's essence container.
type essence struct {
	tracks   []*isxd.Track
	subtitle *mxf.KLV
	roots    map[uint8]isxd.Root // of each track, once known
}

// layout is what the partitions hold.
type layout struct {
	partitions []mxf.Partition
	whole      bool
	differing  []uint32 // partitions whose header metadata is not the one shown
	streams    map[uint32][]mxf.KLV
}

func isDamage(err error) bool {
	_, ok := errors.AsType[*mxf.FormatError](err)
	return ok
}

func (v *view) fault(err error) {
	if err != nil && !slices.ContainsFunc(v.faults, func(known error) bool { return known.Error() == err.Error() }) {
		v.faults, v.transient = append(v.faults, err), v.transient || !isDamage(err)
		delete(v.rendered, docID{kind: errorDoc})
		delete(v.rendered, docID{kind: infoDoc})
	}
}

// open returns the master's view, which is valid until the master is unlocked.
func (m *master) open() *view {
	if m.view == nil {
		m.view = &view{rendered: map[docID]rendering{}}
		if !m.isNew() {
			m.view.fault(m.view.load(m))
		}
	}
	m.tree.views.use(m)
	return m.view
}

func (v *view) load(m *master) error {
	file, info, err := m.tree.openFile(m.path, os.O_RDONLY)
	if err != nil {
		return err
	}
	// The file may have been replaced since it was last looked at.
	v.transient = !m.isCurrent(versionOf(info))
	if v.file, v.r = file, file; m.work != nil && m.work.log.HasPatches() {
		v.r = m.work.log.Patched(file)
	}
	if m.tree.reader != nil {
		v.r = m.tree.reader(v.r)
	}
	if v.mxf, err = mxf.Open(v.r, info.Size()); err != nil {
		return err
	}
	if v.header, err = v.mxf.Header(); v.header != nil {
		v.facts = structural.Describe(v.header)
	}
	return err
}

func (m *master) dropView() {
	if v := m.view; v != nil {
		m.tree.views.remove(v)
		if m.view = nil; v.file != nil {
			v.file.Close()
		}
	}
}

var subtitleKey = structural.Label("060e2b34.01020101.0d010301.17010b01")

func (v *view) xml() *essence {
	if v.essence != nil {
		return v.essence
	}
	v.essence = &essence{roots: map[uint8]isxd.Root{}}
	if v.mxf == nil {
		return v.essence
	}
	var err error
	v.essence.tracks, err = isxd.Tracks(v.mxf)
	v.fault(err)
	if v.facts.Kind == structural.TimedText {
		first, err := v.mxf.FirstElements()
		v.fault(err)
		for _, k := range first {
			// The element's count and number vary.
			if k.Key[13], k.Key[15] = 1, 1; k.Key.Is(subtitleKey) && len(first) == 1 {
				v.essence.subtitle = &first[0]
			}
		}
	}
	return v.essence
}

func (v *view) track(n uint8) *isxd.Track {
	if tracks := v.xml().tracks; int(n) < len(tracks) {
		return tracks[n]
	}
	return nil
}

// frames returns how many frames of a track are stored.
func (v *view) frames(n uint8) uint32 {
	t := v.track(n)
	if t == nil {
		return 0
	}
	count, err := t.Len()
	v.fault(err)
	return uint32(count)
}

func (v *view) survey() *layout {
	if v.layout != nil {
		return v.layout
	}
	l := &layout{streams: map[uint32][]mxf.KLV{}}
	if v.layout = l; v.mxf == nil {
		return l
	}
	var err error
	l.partitions, err = v.mxf.Partitions()
	v.fault(err)
	for i, p := range l.partitions {
		if p.GenericStream && l.streams[p.BodySID] == nil {
			packets, err := v.mxf.GenericStream(p.BodySID)
			// An encrypted resource is one triplet, which is a pack and no document.
			if v.fault(err); len(packets) > 0 && packets[0].Key[4] != 0x02 {
				l.streams[p.BodySID] = packets
			}
		}
		if p.HeaderByteCount > 0 && v.header != nil {
			h, err := v.mxf.HeaderIn(p)
			if v.fault(err); err == nil && !h.Equal(v.header) {
				l.differing = append(l.differing, uint32(i))
			}
		}
	}
	l.whole = len(v.faults) == 0
	return l
}

// A resource is a font or an image of a timed-text track file.
type resource struct {
	name   string
	stream uint32
}

func (v *view) resources() []resource {
	if v.facts.Kind != structural.TimedText {
		return nil
	}
	var found []resource
	for _, s := range structural.NewGraph(v.header).OfClass(structural.DCTimedTextResourceSubDescriptor) {
		r := resource{
			name:   fmt.Sprint(structural.AncillaryResourceID.UUID(s), extension(structural.MIMEType.Text(s))),
			stream: uint32(structural.EssenceStreamID.Int(s)),
		}
		if v.survey().streams[r.stream] != nil && !slices.ContainsFunc(found, func(o resource) bool { return o.name == r.name }) {
			found = append(found, r)
		}
	}
	return found
}

func extension(mime string) string {
	for _, known := range [][2]string{{"png", ".png"}, {"opentype", ".otf"}, {"otf", ".otf"}, {"font", ".ttf"}, {"jpeg", ".jpg"}} {
		if strings.Contains(strings.ToLower(mime), known[0]) {
			return known[1]
		}
	}
	return ".bin"
}

// A viewCache bounds the views, and with them open descriptors and memory.
type viewCache struct {
	mu    sync.Mutex
	order list.List // of *master, the most recently used first
}

const maxViews = 128

// use marks the view of m, which is locked, as the most recent, and drops the oldest ones beyond the bound.
func (c *viewCache) use(m *master) {
	var victim *master
	c.mu.Lock()
	if m.view.place != nil {
		c.order.MoveToFront(m.view.place)
	} else {
		m.view.place = c.order.PushFront(m)
	}
	for e := c.order.Back(); c.order.Len() > maxViews && e != nil && victim == nil; e = e.Prev() {
		if old := e.Value.(*master); old.mu.TryLock() {
			victim = old
		}
	}
	c.mu.Unlock()
	if victim != nil {
		victim.dropView()
		victim.reads.header = nil
		victim.mu.Unlock()
	}
}

func (c *viewCache) remove(v *view) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.order.Remove(v.place)
}
