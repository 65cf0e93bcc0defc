package parsed

import (
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"iter"
	"math"

	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

// An extent is where a frame's bytes lie. The zero extent is a frame that the file lacks.
type extent struct{ offset, length int64 }

func extentOf(k mxf.KLV) extent { return extent{k.Value, k.Length} }

func (e extent) from(n int64) extent { return extent{e.offset + n, e.length - n} }

func (f *File) span(e extent) mxf.Span {
	return mxf.Span{From: f.Bytes, Offset: e.offset, Length: e.length}
}

// head reads up to n bytes from the start of an extent.
func (f *File) head(e extent, n int64) ([]byte, error) {
	b := make([]byte, min(n, e.length))
	_, err := io.ReadFull(io.NewSectionReader(f.Bytes, e.offset, e.length), b)
	if err != nil {
		err = &fs.PathError{Op: "read", Path: "the file", Err: err}
	}
	return b, err
}

// A wrapping is how a track's frames lie in the essence container.
type wrapping interface {
	// walk yields them in order, and stops after an error.
	walk() iter.Seq2[extent, error]
	// isIndexed reports whether frame n is in edit unit n of the index.
	isIndexed() bool
	// seek finds a frame through the index.
	seek(n int64) (extent, error)
}

// A series finds a track's frames: one through the index, and all by a walk, of which it keeps 16 bytes a frame.
type series struct {
	file *File
	wrapping

	indexed *bool    // nil until known
	places  []extent // nil until the walk
	stopped error    // why the walk ended before the frames did
}

// MaxFrames bounds the frames of a track that are shown.
const MaxFrames = 1 << 29

func (s *series) hasIndex() bool {
	if s.indexed == nil {
		s.indexed = new(s.isIndexed())
	}
	return *s.indexed
}

func (s *series) at(n uint32) (extent, error) {
	if s.places == nil && s.hasIndex() {
		e, err := s.seek(int64(n))
		if duration := s.file.Facts.Duration; errors.Is(err, mxf.ErrNotIndexed) && duration > 0 && int64(n) >= duration {
			err = fs.ErrNotExist
		}
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			return e, err
		}
	}
	if places := s.all(); int64(n) < int64(len(places)) && places[n].offset != 0 {
		return places[n], nil
	}
	return extent{}, fs.ErrNotExist
}

func (s *series) all() []extent {
	if s.places != nil {
		return s.places
	}
	s.places = []extent{}
	for e, err := range s.walk() {
		if s.stopped = err; err != nil || len(s.places) == MaxFrames {
			break
		}
		s.places = append(s.places, e)
	}
	// Where frames are missing, only the index tells the numbers of the others.
	if s.hasIndex() {
		if units, _ := s.file.MXF.IndexedUnits(); units > int64(len(s.places)) || units > 0 && s.stopped != nil {
			if places, found := s.throughIndex(units); found >= len(s.places) {
				s.places, s.stopped = places, nil
			}
		}
	}
	return s.places
}

func (s *series) throughIndex(units int64) (places []extent, found int) {
	// A long run of lost frames ends the search, so that a wild index cannot keep it going.
	const patience = 100_000
	places, reached := []extent{}, int64(0)
	for n, failed := int64(0), 0; n < min(units, MaxFrames, s.file.Size/minPacket) && failed < patience; n++ {
		switch e, err := s.seek(n); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil || e.offset <= reached:
			failed++
		default:
			places = append(append(places, make([]extent, int(n)-len(places))...), e)
			found, failed, reached = found+1, 0, e.offset
		}
	}
	return places, found
}

const minPacket = 17

// elements is the wrapping with one essence element for each frame.
type elements struct {
	file *File
	key  mxf.UL // zero if only the track's number is known
	// number is the last four bytes of the key.
	number uint32
	// alone tells that there is no media to step around, and ownRate that the track is not counted in the file's edit units.
	alone, ownRate bool
}

func (w elements) has(key mxf.UL) bool {
	return key.Is(w.key) || w.key == mxf.UL{} && witness.IsElement(key) && numberIn(key) == w.number
}

func (w elements) walk() iter.Seq2[extent, error] {
	return func(yield func(extent, error) bool) {
		for k, err := range w.file.MXF.Elements(func(key mxf.UL) bool { return w.alone || w.has(key) }) {
			if w.file.Fault(err); err == nil && w.has(k.Key) && !yield(extentOf(k), nil) {
				return
			}
		}
	}
}

func (w elements) isIndexed() bool {
	unit, err := w.file.MXF.EditUnit(0)
	own := 0
	for _, k := range unit {
		if w.has(k.Key) {
			own++
		}
	}
	return err == nil && own == 1 && !w.ownRate && len(unit) == len(w.file.xml().first)
}

func (w elements) seek(n int64) (extent, error) {
	unit, err := w.file.MXF.EditUnit(n)
	if err != nil {
		return extent{}, err
	}
	for _, k := range unit {
		if w.has(k.Key) {
			return extentOf(k), nil
		}
	}
	return extent{}, fs.ErrNotExist
}

func numberIn(key mxf.UL) uint32 { return be.Uint32(key[12:]) }

// typeOf returns the item type and the element type in a track number (ST 379-1).
func typeOf(number uint32) witness.Type {
	return witness.Type(number>>16&0xff00 | number>>8&math.MaxUint8)
}

var be = binary.BigEndian
