package parsed

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

// An MGA frame (ST 2127-1) is a count and that many sections, each with an index, an identifier and a length. The first
// holds the sound. An S-ADM section (ST 2127-10) holds a tag, a BER length, a version, a format and the document.
const (
	mgaFrame witness.Type = 0x160e

	sectionHead    = 6
	payloadSection = 2
	sadmTag        = 0x12
	formatPlain    = 0
	formatGzip     = 1
)

var (
	mgaMetadata = structural.Label("060e2b34.02530101.0d010101.01018107")
	mgaIndex    = structural.Field{Symbol: "MGAAudioMetadataIndex", ID: structural.Label("060e2b34.0101010e.04020305.02000000")}
	mgaPayloads = structural.Field{Symbol: "MGAAudioMetadataPayloadULArray", ID: structural.Label("060e2b34.0101010e.04020305.04000000")}
	sadmPayload = structural.Label("060e2b34.0401010d.04040212.00000000")
)

// SADM is the S-ADM documents in one section of a sound track's frames.
type SADM struct {
	*series
	section byte

	sizes []int32 // of each frame's document, or -1; nil until Numbers has looked at all
	zip   unzipper
	last  extent // the payload whose text it holds
}

// SADM returns the S-ADM tracks. It reads the section headers of the first frame.
func (f *File) SADM() []*SADM {
	if f.sadm != nil {
		return f.sadm
	}
	f.sadm = []*SADM{}
	for i, k := range f.xml().first {
		kind := typeOf(numberIn(k.Key))
		if !witness.IsElement(k.Key) || !witness.InGenericContainer(k.Key) || kind != mgaFrame && kind != witness.MGAClip ||
			slices.ContainsFunc(f.xml().first[:i], func(before mxf.KLV) bool { return before.Key.Is(k.Key) }) {
			continue
		}
		s := &series{file: f, wrapping: elements{file: f, key: k.Key}}
		if kind == witness.MGAClip {
			s.wrapping = &clip{elements: elements{file: f, key: k.Key}, first: extentOf(k)}
		}
		for _, section := range f.sadmSections(extentOf(k)) {
			if len(f.sadm) < maxTracks {
				f.sadm = append(f.sadm, &SADM{series: s, section: section})
			}
		}
	}
	return f.sadm
}

// sadmSections returns the indexes of the sections that hold S-ADM in a first frame or, if that is damaged or has
// an empty one, are said to by the header metadata.
func (f *File) sadmSections(frame extent) (indexes []byte) {
	sections, _, err := f.sections(frame)
	if !IsDamage(err) {
		f.Fault(err)
	}
	for _, s := range sections {
		if s.kind == payloadSection && s.length > 0 {
			tag, failure := f.head(s.extent, 1)
			if f.Fault(failure); tag[0] == sadmTag {
				indexes = append(indexes, s.index)
			}
		}
	}
	if f.Header != nil {
		for _, d := range structural.OfClass(f.Header.Sets, mgaMetadata) {
			index := byte(mgaIndex.Int(d))
			isEmpty := slices.ContainsFunc(sections, func(s section) bool { return s.index == index && s.length == 0 })
			if (isEmpty || err != nil || indexes == nil) && slices.ContainsFunc(mgaPayloads.List(d), sadmPayload.Is) {
				indexes = append(indexes, index)
			}
		}
	}
	slices.Sort(indexes)
	return slices.Compact(indexes)
}

type section struct {
	index, kind byte
	extent
}

// sections reads the headers in the frame at the start of an extent, and returns what follows that frame.
func (f *File) sections(e extent) (found []section, rest extent, err error) {
	head, err := f.head(e, 1+sectionHead)
	if err != nil {
		return nil, e, err
	}
	if len(head) == 0 || head[0] == 0 {
		return nil, e, damageAt(e, "an MGA frame has no sections")
	}
	count, head, e := int(head[0]), head[1:], e.from(1)
	for i := range count {
		if i > 0 {
			if head, err = f.head(e, sectionHead); err != nil {
				return nil, e, err
			}
		}
		if len(head) < sectionHead || int64(be.Uint32(head[2:])) > e.length-sectionHead {
			return nil, e, damageAt(e, "a section of an MGA frame runs past the end of its essence element")
		}
		s := section{head[0], head[1], extent{e.offset + sectionHead, int64(be.Uint32(head[2:]))}}
		found, e = append(found, s), e.from(sectionHead+s.length)
	}
	return found, e, nil
}

func damageAt(e extent, format string, args ...any) error {
	return &mxf.FormatError{Offset: e.offset, Message: fmt.Sprintf(format, args...)}
}

// A clip is the wrapping with one MGA frame after another in an essence element.
type clip struct {
	elements
	first extent
	start int64 // where the index puts it
}

func (c *clip) walk() iter.Seq2[extent, error] {
	return func(yield func(extent, error) bool) {
		for rest, err := range c.elements.walk() {
			for err == nil && rest.length > 0 {
				frame := rest
				if _, rest, err = c.file.sections(frame); !yield(frame, err) || err != nil {
					return
				}
			}
		}
	}
}

// isIndexed believes an index that has the second frame right.
func (c *clip) isIndexed() bool {
	var err error
	if c.start, err = c.file.MXF.StreamOffset(0); err != nil || len(c.file.xml().first) > 1 {
		return false
	}
	second, err := c.seek(1)
	_, rest, damage := c.file.sections(c.first)
	return err == nil && (damage != nil || second == rest)
}

func (c *clip) seek(n int64) (extent, error) {
	offset, err := c.file.MXF.StreamOffset(n)
	if offset -= c.start; err == nil && (offset < 0 || offset >= c.first.length) {
		err = mxf.ErrNotIndexed
	}
	return c.first.from(offset), err
}

// payload returns where a frame's document lies, and whether it is zipped.
func (t *SADM) payload(frame extent) (e extent, zipped bool, err error) {
	sections, _, err := t.file.sections(frame)
	if err != nil {
		return e, false, err
	}
	i := slices.IndexFunc(sections, func(s section) bool { return s.index == t.section && s.kind == payloadSection && s.length > 0 })
	if i < 0 {
		return e, false, fs.ErrNotExist
	}
	const longest = 1 + 9 + 2
	e = sections[i].extent
	head, err := t.file.head(e, longest)
	if err != nil {
		return e, false, err
	}
	if head[0] != sadmTag {
		return e, false, damageAt(e, "the section holds a payload with the tag 0x%02x, and no S-ADM", head[0])
	}
	length, width := berLength(head[1:])
	if width == 0 || length < 2 || length > uint64(e.length)-1-uint64(width) {
		return e, false, damageAt(e, "the length of the S-ADM payload does not fit its section of %d bytes", e.length)
	}
	if format := head[2+width]; format != formatPlain && format != formatGzip {
		return e, false, damageAt(e, "the S-ADM payload has the unknown format %d", format)
	}
	return extent{e.offset + int64(3+width), int64(length) - 2}, head[2+width] == formatGzip, nil
}

// berLength returns the length at the start of b and how many bytes it takes, which is zero if it is none.
func berLength(b []byte) (length uint64, width int) {
	switch {
	case len(b) > 0 && b[0] < 0x80:
		return uint64(b[0]), 1
	case len(b) == 0 || b[0] == 0x80 || b[0] > 0x88 || int(b[0]&0x7f) >= len(b):
		return 0, 0
	}
	width = 1 + int(b[0]&0x7f)
	for _, c := range b[1:width] {
		length = length<<8 | uint64(c)
	}
	return length, width
}

// unzip returns a payload's text, which is good until the next call.
func (t *SADM) unzip(payload extent) ([]byte, error) {
	if payload == t.last {
		return t.zip.text.Bytes(), nil
	}
	if t.last = (extent{}); payload.length > maxUnzipped {
		return nil, damageAt(payload, "%v", errTooLarge)
	}
	stored, err := t.file.head(payload, payload.length)
	if err != nil {
		return nil, err
	}
	if err := t.zip.unzip(stored); err != nil {
		return nil, damageAt(payload, "the S-ADM frame cannot be unzipped: %v", err)
	}
	t.last = payload
	return t.zip.text.Bytes(), nil
}

// unzipped reads a payload as its text.
type unzipped struct {
	track   *SADM
	payload extent
}

func (u unzipped) ReadAt(p []byte, offset int64) (int, error) {
	text, err := u.track.unzip(u.payload)
	if err != nil {
		return 0, err
	}
	return bytes.NewReader(text).ReadAt(p, offset)
}

// Frame returns a frame's document, unzipped. The error is fs.ErrNotExist if there is none, and otherwise tells why it is lost.
func (t *SADM) Frame(n uint32) (mxf.Span, error) {
	frame, err := t.at(n)
	if err != nil {
		if t.stopped != nil && int(n) == len(t.places) {
			err = t.stopped
		}
		return mxf.Span{}, err
	}
	payload, zipped, err := t.payload(frame)
	switch {
	case IsDamage(err) && t.places == nil: // it may be the index that is wrong
		t.all()
		return t.Frame(n)
	case err != nil || !zipped:
		return t.file.span(payload), err
	case int(n) < len(t.sizes) && t.sizes[n] >= 0:
		return mxf.Span{From: unzipped{t, payload}, Length: int64(t.sizes[n])}, nil
	}
	text, err := t.unzip(payload)
	return mxf.Span{From: unzipped{t, payload}, Length: int64(len(text))}, err
}

// Numbers returns those of the frames that can be shown. The first call unzips each, and tells lost of the others.
func (t *SADM) Numbers(lost func(n uint32, why error)) (numbers []uint32) {
	if t.sizes == nil {
		sizes := make([]int32, len(t.all())+1) // the last is where the walk may have stopped
		for n := range sizes {
			sizes[n] = -1
			if text, err := t.Frame(uint32(n)); err == nil {
				sizes[n] = int32(min(text.Length, maxUnzipped))
			} else if !errors.Is(err, fs.ErrNotExist) {
				lost(uint32(n), err)
			}
		}
		t.sizes = sizes
	}
	for n, size := range t.sizes {
		if size >= 0 {
			numbers = append(numbers, uint32(n))
		}
	}
	return numbers
}
