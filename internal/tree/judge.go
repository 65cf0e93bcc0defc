package tree

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/isxd"
)

// trackRoot returns the root that a track's first well-formed frames have.
func (m *master) trackRoot(track uint8) isxd.Root {
	roots := m.open().xml().roots
	if root, ok := roots[track]; ok {
		return root
	}
	for n := range uint32(sampledFrames) {
		c, err := m.stored(docID{frameDoc, track, n})
		if err != nil {
			break
		}
		if text, err := c.bytes(); err == nil {
			if root, err := isxd.RootOf(text); err == nil {
				roots[track] = root
				return root
			}
		}
	}
	return isxd.Root{}
}

// judgeFrame returns a frame as it is to be stored.
func (m *master) judgeFrame(id docID, text, old []byte, c Caller) ([]byte, error) {
	v := m.open()
	track, root := v.track(id.track), m.trackRoot(id.track)
	if m.isNew() {
		return m.judgeNewFrame(text, old, c)
	}
	if track == nil || old == nil && !track.Alone && id.n >= v.frames(id.track) {
		return nil, errors.New("frames can be added only to an ISXD track file with no other essence")
	}
	roots := make([]isxd.Root, 0, 3)
	switch {
	case m.work != nil && m.work.header != nil && m.pendingNamespace() != v.facts.Namespace:
		return isxd.Admit(text, old, isxd.Root{Namespace: m.pendingNamespace(), Name: root.Name})
	case root.Name == "": // no frame to go by
		return isxd.Admit(text, old)
	case !track.PHDR && root.Namespace != v.facts.Namespace && v.facts.Kind == structural.ISXD:
		roots = append(roots, isxd.Root{Namespace: v.facts.Namespace, Name: root.Name})
	}
	roots = append(roots, root)
	stored, err := isxd.Admit(text, old, roots...)
	if err != nil && old != nil {
		if was, fault := isxd.RootOf(old); fault == nil && !slices.Contains(roots, was) {
			return isxd.Admit(text, old, append(roots, was)...)
		}
	}
	return stored, err
}

// pendingNamespace returns the namespace that the header with pending work gives the frames.
func (m *master) pendingNamespace() string {
	if w := m.work; w.described != w.header {
		w.described, w.namespace = w.header, structural.Describe(w.header).Namespace
	}
	return m.work.namespace
}

// judgeDocument returns a frame, static document or subtitle document as it is to be stored.
func (m *master) judgeDocument(id docID, text, old []byte, c Caller) ([]byte, error) {
	if id.kind == frameDoc {
		return m.judgeFrame(id, text, old, c)
	}
	if _, err := m.stored(id); err != nil && !m.isNew() {
		if err := m.mayAdd(id); err != nil {
			return nil, err
		}
	}
	if was, err := isxd.RootOf(old); id.kind == subtitleDoc && err == nil {
		return m.judgeSubtitles(text, old, was)
	}
	if id.kind == staticDoc && m.isNew() && slices.Contains(m.reservedStreams(), id.n) {
		return nil, fmt.Errorf("stream ID %d is taken by the essence or its index; use another number", id.n)
	}
	return isxd.Admit(text, old)
}

var ucsEncoding = structural.Field{Symbol: "UCSEncoding", ID: structural.Label("060e2b34.0101010c.04090500.00000000")}

// judgeSubtitles keeps a subtitle document in the namespace and the encoding that the descriptor states.
func (m *master) judgeSubtitles(text, old []byte, was isxd.Root) ([]byte, error) {
	stored, err := isxd.Admit(text, old)
	if err != nil {
		return nil, err
	}
	if is, _ := isxd.RootOf(stored); is != was {
		return nil, fmt.Errorf("1:1: the root element is %v, but the track file's descriptor is for %v", is, was)
	}
	encoding := strings.ToUpper(ucsEncoding.Text(structural.Describe(m.header()).Descriptor))
	if utf8.Valid(old) || !strings.Contains(encoding, "16") {
		return stored, nil
	}
	before, err := xmlio.Parse(old)
	if err != nil {
		return nil, err
	}
	declaration, rest, _ := bytes.Cut(bytes.TrimPrefix(stored, []byte("\ufeff")), []byte(">"))
	return before.Encode(slices.Concat(bytes.Replace(declaration, []byte("UTF-8"), []byte("UTF-16"), 1), []byte(">"), rest))
}

func (m *master) mayAdd(id docID) error {
	v := m.open()
	if id.kind != staticDoc || v.facts.Kind != structural.ISXD {
		return errors.New("documents can be added only to an ISXD track file, as frames or in static/")
	}
	if slices.Contains(m.reservedStreams(), id.n) {
		return fmt.Errorf("stream ID %d is taken; use another number", id.n)
	}
	return nil
}

// reservedStreams returns the stream IDs that a new static document cannot have.
func (m *master) reservedStreams() []uint32 {
	ids := []uint32{0}
	for _, p := range m.open().survey().partitions {
		ids = append(ids, p.BodySID, p.IndexSID)
	}
	for _, e := range structural.NewGraph(m.header()).OfClass(structural.EssenceData) {
		ids = append(ids, uint32(structural.EssenceStreamID.Int(e)), uint32(structural.IndexStreamID.Int(e)))
	}
	return ids
}
