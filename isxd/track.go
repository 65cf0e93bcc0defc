// Package isxd reads, checks and writes the XML documents that MXF files carry:
// an Isochronous Stream of XML Documents (SMPTE ST 2067-202), the PHDR metadata
// that lies between picture elements, and the static documents of both.
package isxd

import (
	"errors"
	"io/fs"
	"math"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

var (
	// New files get an element count of 0, as Dolby's have, since asdcplib reads no other.
	keyFrame = structural.Label("060e2b34.01020105.0e090502.01000101")
	keyPHDR  = structural.Label("060e2b34.01020105.0e090607.01010103")
)

// Bytes 13 to 16 of an element's key are its track's number, which writers choose.
func sameNode(key, node mxf.UL) bool {
	return [7]byte(key[:]) == [7]byte(node[:]) && [4]byte(key[8:]) == [4]byte(node[8:])
}

func isFrame(key mxf.UL) bool { return sameNode(key, keyFrame) || sameNode(key, keyPHDR) }

// Track is a track with one XML document in each edit unit. Like the file that
// it reads, it is not safe for concurrent use.
type Track struct {
	Key   mxf.UL // of its elements
	PHDR  bool
	Alone bool // the file has no other essence, so frames can be added and removed; Len has the last word

	file   *mxf.File
	places []place // nil until the file has been walked
	damage error
}

// A place is a frame's KLV packet, packed small; the zero place is a frame lost to damage.
type place struct {
	value          int64
	length         uint32
	width, version uint8
}

func placeOf(k mxf.KLV) place {
	return place{k.Value, uint32(k.Length), uint8(k.Value - k.Offset), k.Key[7]}
}

// maxTracks bounds the XML tracks that are shown of one file.
const maxTracks = 64

// Tracks returns a file's XML tracks. It reads the keys of the first edit unit, and no more where that has them.
func Tracks(f *mxf.File) ([]*Track, error) {
	first, err := f.FirstElements()
	if err != nil {
		return nil, err
	}
	var tracks []*Track
	add := func(key mxf.UL) {
		if isFrame(key) && len(tracks) < maxTracks && !slices.ContainsFunc(tracks, func(t *Track) bool { return t.Key.Is(key) }) {
			tracks = append(tracks, &Track{Key: key, PHDR: sameNode(key, keyPHDR), file: f})
		}
	}
	for _, k := range first {
		add(k.Key)
	}
	if len(tracks) == 1 && len(first) == 1 {
		tracks[0].Alone = !tracks[0].PHDR
	}
	if h, _ := f.Header(); len(tracks) == 0 && h != nil && promisesFrames(h) {
		for k, err := range f.Elements(isFrame) {
			if err != nil && !isDamage(err) {
				return nil, err
			}
			add(k.Key)
		}
	}
	return tracks, nil
}

func promisesFrames(h *mxf.Header) bool {
	g := structural.NewGraph(h)
	return g.OfClass(structural.CryptographicContext) == nil &&
		(g.OfClass(structural.ISXDDataEssenceDescriptor) != nil || g.OfClass(structural.PHDRMetadataTrackSubDescriptor) != nil)
}

func isDamage(err error) bool {
	var format *mxf.FormatError
	return errors.As(err, &format)
}

// Len returns the number of frames. The first call visits the key of every
// essence element, but reads no picture. If the file is cut or damaged, the count
// reaches to the last whole frame; damage before that gives an *mxf.FormatError too.
func (t *Track) Len() (int, error) {
	if t.places != nil {
		return len(t.places), t.damage
	}
	places := []place{}
	mine := func(key mxf.UL) bool {
		t.Alone = t.Alone && key.Is(t.Key)
		return isFrame(key)
	}
	for k, err := range t.file.Elements(mine) {
		if err == nil && k.Length > math.MaxUint32 {
			err = &mxf.FormatError{Offset: k.Offset, Message: "an XML frame of more than 4 GiB"}
		}
		if err != nil && !isDamage(err) {
			return 0, err
		}
		if t.damage = err; err != nil {
			break
		}
		if k.Key.Is(t.Key) {
			places = append(places, placeOf(k))
		}
	}
	if t.damage != nil {
		var err error
		if places, err = t.recover(places); err != nil {
			return 0, err
		}
	}
	t.places = places
	return len(places), t.damage
}

// recover adds the frames that the index finds beyond the damage.
func (t *Track) recover(places []place) ([]place, error) {
	whole, reached := len(places), int64(0)
	if whole > 0 {
		reached = places[whole-1].value
	}
	// A long run of lost frames ends the search, so that a wild index cannot keep it going.
	for len(places) < whole+100_000 {
		k, err := t.indexed(len(places))
		if errors.Is(err, mxf.ErrNotIndexed) {
			break
		}
		if err != nil && !isDamage(err) && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		// Frames follow each other, and each of those before takes a key and a length at least.
		if places = append(places, place{}); err == nil && k.Value > reached && k.Value/17 >= int64(len(places)) {
			places[len(places)-1], whole, reached = placeOf(k), len(places), k.Value
		}
	}
	return places[:whole], nil
}

func (t *Track) indexed(n int) (mxf.KLV, error) {
	unit, err := t.file.EditUnit(int64(n))
	if err != nil {
		return mxf.KLV{}, err
	}
	for _, k := range unit {
		if k.Key.Is(t.Key) && k.Length <= math.MaxUint32 {
			return k, nil
		}
	}
	return mxf.KLV{}, fs.ErrNotExist
}

// Frame returns where frame n lies, counting from 0: through the index or, where
// that fails, by walking the file. The error is fs.ErrNotExist if there is no such frame.
func (t *Track) Frame(n int) (mxf.KLV, error) {
	if t.places == nil {
		if k, err := t.indexed(n); err == nil {
			return k, nil
		}
		if _, err := t.Len(); err != nil && !isDamage(err) {
			return mxf.KLV{}, err
		}
	}
	if n < 0 || n >= len(t.places) || t.places[n].value == 0 {
		return mxf.KLV{}, fs.ErrNotExist
	}
	p, key := t.places[n], t.Key
	key[7] = p.version
	return mxf.KLV{Key: key, Offset: p.value - int64(p.width), Value: p.value, Length: int64(p.length)}, nil
}
