package mxf

import (
	"bufio"
	"errors"
	"io"

	"github.com/google/uuid"
)

// Layout is what a new file's partition packs and index say about it.
type Layout struct {
	Pattern           UL   // the operational pattern
	Containers        []UL // the essence container labels
	BodySID, IndexSID uint32
	EditRate          [2]int32 // numerator and denominator
}

// Writer writes a new file as IMF lays out a track file (ST 2067-5): header
// metadata, essence and index each in partitions of their own, generic streams
// just before the footer, then the RIP. The same input gives the same bytes.
type Writer struct {
	to     io.WriterAt
	out    *bufio.Writer
	at     int64
	layout Layout
	seed   uuid.UUID // of the index segments' InstanceIDs

	partitions   []Partition
	streamOffset int64
	units        int64  // written before the current body partition
	entries      []byte // of the current body partition
	head         []byte
	header       []byte // from SetHeader, with its fill
}

// unitsPerPartition lets one index segment cover each body partition.
const unitsPerPartition = 4800

// NewWriter starts a file with its header metadata.
func NewWriter(to io.WriterAt, h *Header, layout Layout) (*Writer, error) {
	if h.Preface() == nil {
		return nil, errors.New("the header metadata has no Preface")
	}
	w := &Writer{to: to, out: bufio.NewWriterSize(io.NewOffsetWriter(to, 0), 1<<20), layout: layout, seed: h.Preface().InstanceID()}
	p := w.partition(HeaderPartition, statusClosedComplete)
	header, err := h.encode(int64(len(p.encode())))
	if err != nil {
		return nil, err
	}
	header = appendFill(header, 2*HeaderFill)
	p.HeaderByteCount = int64(len(header))
	return w, w.start(p, header)
}

// SetHeader replaces the header metadata that the file was started with, such
// as to give the final duration. It has to fit in the old one's place and fill.
func (w *Writer) SetHeader(h *Header) error {
	first := w.partitions[0]
	header, err := h.encode(int64(len(first.encode())))
	if err != nil {
		return err
	}
	fill := first.HeaderByteCount - int64(len(header))
	if fill < HeaderFill {
		return errors.New("the final header metadata does not fit")
	}
	w.header = appendFill(header, fill)
	return nil
}

func (w *Writer) partition(kind PartitionKind, status byte) Partition {
	value := make([]byte, atPattern, minPackSize)
	be.PutUint32(value, 1<<16|3) // version 1.3
	value = append(value, w.layout.Pattern[:]...)
	value = be.AppendUint32(be.AppendUint32(value, uint32(len(w.layout.Containers))), 16)
	for _, label := range w.layout.Containers {
		value = append(value, label[:]...)
	}
	return (&Partition{value: value}).sibling(kind, status)
}

func (w *Writer) write(data ...[]byte) error {
	for _, b := range data {
		w.at += int64(len(b))
		if _, err := w.out.Write(b); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) start(p Partition, content []byte) error {
	if p.this = w.at; len(w.partitions) > 0 {
		p.previous = w.partitions[len(w.partitions)-1].this
	}
	w.partitions = append(w.partitions, p)
	return w.write(p.encode(), content)
}

// WriteUnit adds an edit unit, made of one element or several. All come before any generic stream.
func (w *Writer) WriteUnit(elements ...Element) error {
	if len(w.entries) == 0 {
		p := w.partition(BodyPartition, statusClosedComplete)
		p.BodySID, p.BodyOffset = w.layout.BodySID, w.streamOffset
		if err := w.start(p, nil); err != nil {
			return err
		}
	}
	w.entries = appendEntry(w.entries, w.streamOffset)
	for _, e := range elements {
		w.head = appendKeyLength(w.head[:0], e.Key, int64(len(e.Value)), usualWidth)
		w.streamOffset += int64(len(w.head) + len(e.Value))
		if err := w.write(w.head, e.Value); err != nil {
			return err
		}
	}
	if len(w.entries) == unitsPerPartition*plainEntrySize {
		return w.writeIndex()
	}
	return nil
}

// Element is an essence element to be written.
type Element struct {
	Key   UL
	Value []byte
}

func (w *Writer) writeIndex() error {
	if len(w.entries) == 0 {
		return nil
	}
	number := func(n uint32) []byte { return be.AppendUint32(nil, n) }
	start := be.AppendUint64(nil, uint64(w.units))
	id := uuid.NewSHA1(w.seed, start)
	s := &segment{KLV: KLV{Key: keyIndex, Value: 16 + usualWidth}, start: w.units, entrySize: plainEntrySize, items: []Property{
		{Tag: tagInstance, Value: id[:]},
		{Tag: tagIndexRate, Value: append(number(uint32(w.layout.EditRate[0])), number(uint32(w.layout.EditRate[1]))...)},
		{Tag: tagIndexStart, Value: start},
		{Tag: tagIndexDuration},
		{Tag: tagUnitByteCount, Value: number(0)},
		{Tag: tagIndexSID, Value: number(w.layout.IndexSID)},
		{Tag: tagBodySID, Value: number(w.layout.BodySID)},
		{Tag: tagSliceCount, Value: []byte{0}},
		{Tag: tagPosTableCount, Value: []byte{0}},
		{Tag: tagDeltaEntries, Value: append(append(number(1), number(deltaEntrySize)...), make([]byte, deltaEntrySize)...)},
	}}
	index := s.encodeSegments(nil, w.entries)
	p := w.partition(BodyPartition, statusClosedComplete)
	p.IndexSID, p.IndexByteCount = w.layout.IndexSID, int64(len(index))
	w.units, w.entries = w.units+int64(len(w.entries)/plainEntrySize), w.entries[:0]
	return w.start(p, index)
}

// WriteStream adds a generic stream.
func (w *Writer) WriteStream(id uint32, data []byte) error {
	if err := w.writeIndex(); err != nil {
		return err
	}
	p := w.partition(BodyPartition, statusGenericStream)
	p.BodySID = id
	return w.start(p, appendKLV(nil, keyStreamData, data, usualWidth))
}

// Close writes the footer and the RIP, and tells each partition pack where the footer is.
func (w *Writer) Close() error {
	if err := w.writeIndex(); err != nil {
		return err
	}
	footer := w.at
	if err := w.start(w.partition(FooterPartition, statusClosedComplete), nil); err != nil {
		return err
	}
	if err := errors.Join(w.write(encodeRIP(keyRIP, usualWidth, w.partitions)), w.out.Flush()); err != nil {
		return err
	}
	after := w.header
	for _, p := range w.partitions {
		p.footer = footer
		if _, err := w.to.WriteAt(append(p.encode(), after...), p.this); err != nil {
			return err
		}
		after = nil
	}
	return nil
}
