package parsed

import (
	"math"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// Data is the data tracks of no coding that has documents of its own.
type Data struct {
	Tracks []*DataTrack
	// Interleaved tells that the file has picture or sound too, so that finding every frame is a pass over it.
	Interleaved bool
}

// DataTrack is one of them.
type DataTrack struct {
	// ID is the track's in the header metadata. If those do not tell the tracks apart, they are counted from 1.
	ID uint8

	series
	form *Form // nil until known
}

// maxTracks bounds the data tracks, and likewise the S-ADM tracks, that are shown of one file.
const maxTracks = 64

// Data returns the data tracks. It reads the keys of the first edit unit.
func (f *File) Data() *Data {
	if f.data != nil {
		return f.data
	}
	f.data = &Data{Interleaved: f.Facts.Encrypted || slices.ContainsFunc(f.Facts.Tracks, isMedia)}
	var found []elements
	nonMedia := 0
	for i, k := range f.xml().first {
		switch {
		case !witness.IsElement(k.Key) || slices.ContainsFunc(f.xml().first[:i], func(before mxf.KLV) bool { return before.Key.Is(k.Key) }):
		case f.holdsXML(k.Key):
			nonMedia++
		case f.holdsMedia(k.Key):
			f.data.Interleaved = true
		default:
			if nonMedia++; f.isOtherData(numberIn(k.Key)) {
				found = append(found, elements{key: k.Key, number: numberIn(k.Key)})
			}
		}
	}
	found = append(found, f.lateData(nonMedia)...)
	byHeader := true
	for _, w := range found[:min(len(found), maxTracks)] {
		described, _ := f.described(w.number)
		w.file, w.alone = f, !f.data.Interleaved
		w.ownRate = described.EditRate.Valid() && !described.EditRate.Equal(f.Facts.EditRate)
		byHeader = byHeader && described.ID > 0 && described.ID <= math.MaxUint8 && f.data.Track(uint8(described.ID)) == nil
		f.data.Tracks = append(f.data.Tracks, &DataTrack{ID: uint8(described.ID), series: series{file: f, wrapping: w}})
	}
	for i := 0; i < len(f.data.Tracks) && !byHeader; i++ {
		f.data.Tracks[i].ID = uint8(i + 1)
	}
	return f.data
}

// Track returns the track with an ID, or nil.
func (d *Data) Track(id uint8) *DataTrack {
	if i := slices.IndexFunc(d.Tracks, func(t *DataTrack) bool { return t.ID == id }); i >= 0 {
		return d.Tracks[i]
	}
	return nil
}

func isMedia(t structural.Track) bool {
	return t.Kind == structural.Picture || t.Kind == structural.Sound
}

// described returns what the header metadata says of the track with a number.
func (f *File) described(number uint32) (structural.Track, bool) {
	for _, t := range f.Facts.Tracks {
		if t.Number == number && (t.IsEssence() || t.Kind == structural.Unknown) {
			return t, true
		}
	}
	return structural.Track{}, false
}

func (f *File) inFirstUnit(number uint32) bool {
	return slices.ContainsFunc(f.xml().first, func(k mxf.KLV) bool { return witness.IsElement(k.Key) && numberIn(k.Key) == number })
}

func (f *File) holdsXML(key mxf.UL) bool {
	return slices.ContainsFunc(f.Tracks(), func(t *isxd.Track) bool { return t.Key.Is(key) })
}

// holdsMedia goes by the item type of a standard key. A private one may mean anything, so there the header metadata decides.
func (f *File) holdsMedia(key mxf.UL) bool {
	isDataItem := key[12] == 0x07 || key[12] == 0x17
	if witness.InGenericContainer(key) {
		return !isDataItem
	}
	if t, ok := f.described(numberIn(key)); ok {
		return isMedia(t)
	}
	return !isDataItem && (f.Header == nil || slices.ContainsFunc(f.Facts.Tracks, func(t structural.Track) bool { return isMedia(t) && !f.inFirstUnit(t.Number) }))
}

// isOtherData reports whether a data track is none of ST 436, timed text and immersive sound.
func (f *File) isOtherData(number uint32) bool {
	return !slices.Contains([]witness.Type{witness.VBIFrame, witness.ANCFrame, witness.TimedTextClip}, typeOf(number)) &&
		!slices.Contains([]structural.Kind{structural.TimedText, structural.Atmos, structural.IAB}, f.Facts.Kind)
}

// lateData returns the data tracks that the header metadata has beyond the count that the first edit unit shows.
// If it has no more, a number that is not found is a wrong one.
func (f *File) lateData(count int) (late []elements) {
	for _, t := range f.Facts.Tracks {
		if t.Kind != structural.Data || t.Number == 0 {
			continue
		}
		if count--; !f.inFirstUnit(t.Number) && f.isOtherData(t.Number) &&
			!slices.ContainsFunc(f.Tracks(), func(xml *isxd.Track) bool { return numberIn(xml.Key) == t.Number }) {
			late = append(late, elements{number: t.Number})
		}
	}
	if count >= 0 || f.Facts.Encrypted || len(f.xml().first) == 0 {
		return nil
	}
	return late
}

// Numbers returns those of the frames. The first call visits the key of every essence element.
func (t *DataTrack) Numbers() []uint32 {
	numbers := make([]uint32, 0, len(t.all()))
	for n, e := range t.all() {
		if e.offset != 0 {
			numbers = append(numbers, uint32(n))
		}
	}
	return numbers
}

// Frame returns a frame as it is stored. The error is fs.ErrNotExist if the track lacks it.
func (t *DataTrack) Frame(n uint32) (mxf.Span, error) {
	e, err := t.at(n)
	return t.file.span(e), err
}

// Form returns that of the first frame with content, which stands for the track.
func (t *DataTrack) Form() Form {
	const patience, enough = 1000, 64 << 10
	for n := uint32(0); t.form == nil; n++ {
		if e, err := t.at(n); err == nil && e.length > 0 {
			start, err := t.file.head(e, enough)
			t.file.Fault(err)
			t.form = new(formOf(start, e.length > enough))
		} else if n == patience {
			t.form = &Form{Type: Binary}
		}
	}
	return *t.form
}
