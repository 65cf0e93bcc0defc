// Package witness reads what essence says of itself: the keys of the first edit
// unit, and the headers at the start of its elements. It decodes nothing, and judges nothing.
package witness

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// Essence is what the first edit unit of each essence container shows.
type Essence struct {
	Elements  []Element // without system items
	Encrypted bool      // some element is, and is not among them
	// Rate is the edit rate that the index table is laid out at, or zero if there is none.
	Rate structural.Rational
	// Timecode is that of the first system item that has a valid one, or nil.
	Timecode *Timecode
}

// Element is the first essence element of a track.
type Element struct {
	mxf.KLV
	// Only tells that the file holds no other element. It is then a whole clip or a single frame, whatever its key says.
	Only bool
	// Units is how many edit units the index gives an only element of PCM, at the Essence's Rate, or zero.
	Units int64

	// At most one of these is set, and none if the coding is unknown or, like PCM, has no header.
	Picture *Picture
	AES3    *AES3
	IAB     *IAB
}

var be = binary.BigEndian

var triplet = structural.Label("060e2b34.02040101.0d010301.027e0100")

// Read reads the heads of a file's first elements; r is what f reads. Damage is no error: it only leaves less to show.
func Read(f *mxf.File, r io.ReaderAt) (*Essence, error) {
	first, err := f.FirstElements()
	if unlessDamage(err) != nil {
		return nil, err
	}
	rate, err := f.IndexRate()
	if unlessDamage(err) != nil {
		return nil, err
	}
	e := &Essence{Rate: structural.Rational{Num: rate[0], Den: rate[1]}}
	for _, k := range first {
		switch {
		case k.Key.Is(triplet):
			e.Encrypted = true
		case isSystemItem(k.Key):
			if e.Timecode == nil {
				value, err := read(r, k, 0, 1<<10)
				if err != nil {
					return nil, err
				}
				e.Timecode = systemTimecode(k.Key, value)
			}
		case IsElement(k.Key):
			e.Elements = append(e.Elements, Element{KLV: k})
		}
	}
	if len(e.Elements) == 1 {
		if err := e.Elements[0].measure(f); err != nil {
			return nil, err
		}
	}
	for i := range e.Elements {
		if err := e.Elements[i].readHead(r); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (e *Element) readHead(r io.ReaderAt) (err error) {
	var head []byte
	switch {
	case e.Type() == IABClip:
		e.IAB, err = readIAB(r, e.KLV)
	case e.Type() == D10Sound:
		head, err = read(r, e.KLV, 0, aes3Head)
		e.AES3 = aes3(head, e.Length)
	case isPicture(e.Key):
		head, err = read(r, e.KLV, 0, pictureHead)
		// An only element may be a clip, in which the second codestream is the next frame.
		if e.Picture = picture(head); e.Picture != nil && e.Picture.Codestream != nil && e.Type() == JPEG2000Frame && !e.Only {
			e.Picture.Codestream.Count, err = e.Picture.Codestream.count(r, e.KLV)
		}
	}
	return err
}

func (e *Element) measure(f *mxf.File) (err error) {
	if e.Only, err = holdsOneElement(f); !e.Only || !e.IsPCM() {
		return err
	}
	units, err := f.IndexedUnits()
	e.Units = max(0, units)
	return unlessDamage(err)
}

// holdsOneElement looks no further than a few packets.
func holdsOneElement(f *mxf.File) (bool, error) {
	const enough = 8
	packets, elements := 0, 0
	for k, err := range f.Elements(func(mxf.UL) bool { return true }) {
		if err != nil {
			return elements == 1, unlessDamage(err)
		}
		if IsElement(k.Key) && !isSystemItem(k.Key) {
			elements++
		}
		if packets++; elements > 1 || packets == enough {
			return false, nil
		}
	}
	return elements == 1, nil
}

// read returns up to n bytes from an offset in a packet's value: fewer where that or the file ends.
func read(r io.ReaderAt, k mxf.KLV, offset, n int64) ([]byte, error) {
	b := make([]byte, max(0, min(n, k.Length-offset)))
	if len(b) == 0 {
		return nil, nil
	}
	got, err := r.ReadAt(b, k.Value+offset)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return b[:got], err
}

func unlessDamage(err error) error {
	if _, isDamage := errors.AsType[*mxf.FormatError](err); isDamage {
		return nil
	}
	return err
}
