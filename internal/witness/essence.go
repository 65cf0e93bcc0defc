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
}

// Number returns the track number in the element's key.
func (e *Element) Number() uint32 { return binary.BigEndian.Uint32(e.Key[12:]) }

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
		case isElement(k.Key):
			e.Elements = append(e.Elements, Element{k})
		}
	}
	return e, nil
}

// isElement reports whether a key is in the essence dictionary, as those of Avid and Dolby are too.
func isElement(key mxf.UL) bool {
	return [6]byte(key[:]) == [6]byte{0x06, 0x0e, 0x2b, 0x34, 0x01, 0x02}
}

// inGenericContainer reports whether a key or a label is one of ST 379's, whose last four bytes have a known meaning.
func inGenericContainer(key mxf.UL) bool { return [4]byte(key[8:]) == [4]byte{0x0d, 0x01, 0x03, 0x01} }

func isSystemItem(key mxf.UL) bool {
	return inGenericContainer(key) && (key[12] == 0x04 || key[12] == 0x14)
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
