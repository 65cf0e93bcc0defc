package isxd

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

type checker struct {
	file   *mxf.File
	r      io.ReaderAt
	facts  structural.Facts
	faults []mxf.Fault
	repeat map[string]*repeat // by message format
}

// A repeat counts a fault that many frames share, so that it is reported once.
type repeat struct{ fault, more int }

func (c *checker) add(harmless bool, section string, offset int64, format string, args ...any) {
	if r := c.repeat[format]; r != nil {
		r.more++
		return
	}
	c.repeat[format] = &repeat{fault: len(c.faults)}
	if c.facts.Kind != structural.ISXD {
		harmless = true // the rules bind ISXD track files alone
	}
	c.faults = append(c.faults, mxf.Fault{Offset: offset, Clause: "ST 2067-202 section " + section, Message: fmt.Sprintf(format, args...), Harmless: harmless})
}

// Check reports where a file departs from ST 2067-202; r is what f reads. It
// reads every XML frame. Damage to the file itself is for mxf's Check to report.
func Check(f *mxf.File, r io.ReaderAt) ([]mxf.Fault, error) {
	h, err := f.Header()
	if err != nil {
		return nil, unlessDamage(err)
	}
	c := &checker{file: f, r: r, facts: structural.Describe(h), repeat: map[string]*repeat{}}
	tracks, err := Tracks(f)
	if err != nil {
		return nil, err
	}
	if c.facts.Kind == structural.ISXD {
		c.checkDescriptor(h, tracks)
		if err := unlessDamage(c.checkLayout(h, tracks)); err != nil {
			return nil, err
		}
	}
	for _, t := range tracks {
		if err := c.checkFrames(t); err != nil {
			return nil, err
		}
	}
	for _, r := range c.repeat {
		if r.more > 0 {
			c.faults[r.fault].Message += fmt.Sprintf(" (and %d more like it)", r.more)
		}
	}
	return c.faults, nil
}

func unlessDamage(err error) error {
	if isDamage(err) {
		return nil
	}
	return err
}

func (c *checker) checkDescriptor(h *mxf.Header, tracks []*Track) {
	d := c.facts.Descriptor
	if c.facts.Pattern != "OP1a" {
		c.add(false, "5.1", 0, "a track file is OP1a, and this one is %s", c.facts.Pattern)
	}
	if !structural.ContainerFormat.UL(d).Is(structural.ISXDContainer) {
		c.add(false, "9.1", 0, "ContainerFormat is %v, not the label of frame-wrapped ISXD", structural.ContainerFormat.UL(d))
	}
	if !c.facts.Encrypted && !slices.ContainsFunc(structural.EssenceContainers.List(h.Preface()), structural.ISXDContainer.Is) {
		c.add(false, "9.1", 0, "the Preface's EssenceContainers lack the label of frame-wrapped ISXD")
	}
	if c.facts.Namespace == "" {
		c.add(false, "9.2", 0, "the descriptor has no NamespaceURI")
	}
	if !c.facts.DataCoding.Is(structural.ISXDCoding) {
		c.add(false, "9.3", 0, "DataEssenceCoding is missing, or is not UTF8TextDataEssenceCoding")
	}
	if len(tracks) == 0 && !c.facts.Encrypted {
		c.add(false, "8.1", 0, "no essence element has the key of frame-wrapped ISXD")
	}
}

func (c *checker) checkLayout(h *mxf.Header, tracks []*Track) error {
	partitions, err := c.file.Partitions()
	if err != nil {
		return err
	}
	statics, g := Statics(h), structural.NewGraph(h)
	described := descriptions(g, g.FilePackage())
	placed, first, lastBody := map[uint32]bool{}, map[uint32]int64{}, int64(0)
	for _, d := range described {
		placed[d.stream()] = d.sequence == described[0].sequence && d.track.Key.Is(structural.StaticTrack)
	}
	for _, p := range slices.Backward(partitions) {
		if p.GenericStream {
			first[p.BodySID] = p.Offset
		} else if p.Kind == mxf.BodyPartition {
			lastBody = max(lastBody, p.Offset)
		}
	}
	for _, id := range statics {
		if !placed[id] {
			c.add(false, "5.4", 0, "static document %d is not described in the file package's one static track", id)
		}
		at, held := first[id]
		if !held {
			c.add(false, "5.4", 0, "static document %d is described, but no generic stream partition holds it", id)
			continue
		}
		if at < lastBody {
			c.add(false, "5.4", at, "static document %d stands before essence or index", id)
		}
		if err := c.checkStatic(id); err != nil {
			return err
		}
	}
	for k, err := range c.file.Elements(func(mxf.UL) bool { return true }) {
		if err != nil {
			return err
		}
		if len(tracks) > 0 && !k.Key.Is(tracks[0].Key) {
			c.add(false, "7.4", k.Offset, "the file holds an element that is not the track's data element: %v", k.Key)
		}
	}
	return nil
}

func (c *checker) checkStatic(id uint32) error {
	packets, err := c.file.GenericStream(id)
	var document []byte
	for _, k := range packets {
		if err == nil && len(document) <= xmlio.MaxSize {
			var part []byte
			part, err = io.ReadAll(io.NewSectionReader(c.r, k.Value, min(k.Length, xmlio.MaxSize+1)))
			document = append(document, part...)
		}
	}
	if _, fault := RootOf(document); err == nil && fault != nil {
		c.add(false, "5.4", 0, "static document %d is not well-formed XML: %v", id, fault)
	}
	return err
}

func (c *checker) checkFrames(t *Track) error {
	count, err := t.Len()
	if unlessDamage(err) != nil {
		return err
	}
	if err == nil && (t.Alone || c.facts.Kind == structural.ISXD) && c.facts.Duration >= 0 && int64(count) != c.facts.Duration {
		c.add(false, "7.1", 0, "the track has %d frames, but its duration is %d", count, c.facts.Duration)
	}
	var root xmlio.Name
	var document []byte
	ahead, at := bufio.NewReaderSize(nil, 256<<10), int64(-1)
	for n := range count {
		k, err := t.Frame(n)
		if err != nil {
			continue
		}
		size := min(k.Length, xmlio.MaxSize+1)
		if gap := k.Value - at; at < 0 || gap < 0 || gap > 1024 {
			limit := size
			if t.Alone {
				limit = 1 << 62
			}
			ahead.Reset(io.NewSectionReader(c.r, k.Value, limit))
		} else if _, err := ahead.Discard(int(gap)); err != nil {
			return err
		}
		document = slices.Grow(document[:0], int(size))[:size]
		if _, err := io.ReadFull(ahead, document); err != nil {
			return err
		}
		if t.Alone {
			at = k.Value + size
		}
		c.checkFrame(t, n, k.Offset, document, &root)
	}
	return nil
}

func (c *checker) checkFrame(t *Track, n int, offset int64, document []byte, root *xmlio.Name) {
	e, err := xmlio.Root(unpadded(document))
	if err != nil {
		c.add(false, "5.3", offset, "frame %d is not well-formed XML: %v", n, err)
		return
	}
	if t.PHDR {
		return
	}
	if root.Local == "" {
		*root = e.Name
	}
	if e.Name != *root {
		c.add(false, "5.3", offset, "frame %d has the root %v, and the first has %v", n, e.Name, *root)
	}
	if e.Name.Space != c.facts.Namespace {
		c.add(false, "5.3", offset, "frame %d is in the namespace %q, and NamespaceURI says %q", n, e.Name.Space, c.facts.Namespace)
	} else if e.Prefix != "" && !hasDefault(document, c.facts.Namespace) {
		c.add(true, "8.3", offset, "frame %d gives its root a prefix in place of a default namespace", n)
	}
	if stored, err := xmlio.UTF8(document); err == nil && !bytes.Equal(stored, document) {
		c.add(false, "9.3", offset, "frame %d is not in UTF-8, or does not start with its declaration", n)
	}
}

// hasDefault reports whether a document's root declares the namespace as the default one.
func hasDefault(document []byte, namespace string) bool {
	if !bytes.Contains(document, []byte("xmlns=")) {
		return false
	}
	parsed, err := xmlio.Parse(unpadded(document))
	return err == nil && slices.Contains(parsed.Root.Bindings, xmlio.Binding{Space: namespace})
}
