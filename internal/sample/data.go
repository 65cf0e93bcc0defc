package sample

import (
	"bytes"
	"compress/gzip"
	"os"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// Data writes a file with data tracks of no known coding, whose IDs start at 2. Each function gives the elements
// that its track has in edit unit n. They follow a picture of about pictureSize bytes, unless that is zero.
func Data(path string, units, pictureSize int, tracks ...func(n int) [][]byte) error {
	f := trackFile{
		Name: "picture", Container: structural.Label("060e2b34.0401010d.0d010301.020c0600"), Rate: frameRate, Length: units,
		key: structural.Label("060e2b34.01020101.0d010301.15010801"), definition: "PictureEssenceTrack", variant: "data",
	}
	picture := []mxf.Element{{Key: f.key, Value: grey.codestream(pictureSize)}}
	if pictureSize == 0 {
		f.key, f.definition, picture = mxf.UL{}, "DescriptiveMetadataTrack", nil
	}
	keys := make([]mxf.UL, len(tracks))
	for i := range tracks {
		keys[i] = structural.Label("060e2b34.01020101.0d010301.17017f00")
		keys[i][15] = byte(i)
		f.more = append(f.more, track{ID: uint32(2 + i), Number: be.Uint32(keys[i][12:]), Definition: "DataEssenceTrack", Rate: frameRate, Length: units})
	}
	return f.wrap(path, nil, units, func(n int) []mxf.Element {
		unit := slices.Clone(picture)
		for i, elements := range tracks {
			for _, value := range elements(n) {
				unit = append(unit, mxf.Element{Key: keys[i], Value: value})
			}
		}
		return unit
	}, nil)
}

// SADMPayload returns the section of an MGA frame that holds a document, with gzip or without.
func SADMPayload(text []byte, zipped bool) []byte {
	stored := bytes.NewBuffer([]byte{0, 0})
	if zipped {
		stored.Bytes()[1] = 1
		w := gzip.NewWriter(stored)
		_, _ = w.Write(text) // a buffer takes everything
		_ = w.Close()
	} else {
		stored.Write(text)
	}
	return slices.Concat([]byte{0x12, 0x84}, structural.Uint32(uint32(stored.Len())), stored.Bytes())
}

// MGA writes a sound file whose frames of frameSize bytes have the given payload sections, and silence in the rest.
// Only its essence is that of ST 2127: the descriptor is a PCM one.
func MGA(path string, clip bool, frames, frameSize int, payloads func(n int) [][]byte) error {
	f := trackFile{
		Name: "sound", Container: structural.Label("060e2b34.0401010d.0d010301.02250100"), Rate: frameRate, Length: frames,
		key: structural.Label("060e2b34.01020101.0d010301.16010e01"), definition: "SoundEssenceTrack", variant: "MGA",
	}
	frame := func(n int) []byte {
		sections, rest := payloads(n), []byte(nil)
		for i, payload := range sections {
			rest = slices.Concat(rest, []byte{byte(i + 1), 2}, structural.Uint32(uint32(len(payload))), payload)
		}
		sound := make([]byte, frameSize-7-len(rest))
		return slices.Concat([]byte{byte(1 + len(sections)), 0, 0}, structural.Uint32(uint32(len(sound))), sound, rest)
	}
	if !clip {
		return f.wrap(path, nil, frames, func(n int) []mxf.Element { return []mxf.Element{{Key: f.key, Value: frame(n)}} }, nil)
	}
	f.Container[14], f.key[14] = 0x02, 0x0f
	var all []byte
	for n := range frames {
		all = append(all, frame(n)...)
	}
	return f.create(path, nil, func(file *os.File, h *mxf.Header) error { return f.writeClip(file, h, uint32(frameSize), all, 1) })
}
