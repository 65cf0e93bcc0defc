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
}

// Element is the first essence element of a track.
type Element struct {
	mxf.KLV
}

// Number returns the track number in the element's key.
func (e *Element) Number() uint32 { return binary.BigEndian.Uint32(e.Key[12:]) }

var triplet = structural.Label("060e2b34.02040101.0d010301.027e0100")

// Read reads the heads of a file's first elements; r is what f reads. Damage is no error: it only leaves less to show.
func Read(f *mxf.File, _ io.ReaderAt) (*Essence, error) {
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
		case k.Key[4] == 0x01 && k.Key[5] == 0x02:
			e.Elements = append(e.Elements, Element{k})
		}
	}
	return e, nil
}

func unlessDamage(err error) error {
	if _, isDamage := errors.AsType[*mxf.FormatError](err); isDamage {
		return nil
	}
	return err
}
