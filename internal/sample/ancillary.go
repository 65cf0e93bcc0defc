package sample

import (
	"fmt"
	"math/bits"
	"os"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

var (
	ancKey        = structural.Label("060e2b34.01020101.0d010301.17010201")
	ancContainer  = structural.Label("060e2b34.04010109.0d010301.020e0000")
	ancDescriptor = structural.Label("060e2b34.02530101.0d010101.01015c00")
	timecodeTrack = structural.Label("060e2b34.04010101.01030201.01000000")
)

// Broadcast is a file with an ST 436 track of ancillary data.
type Broadcast struct {
	Rate   structural.Rational
	Frames int
	// Timecodes are the components of each package's timecode track, of 10 frames each but the last.
	Timecodes []structural.Address
	// PictureSize is that of the picture before each frame's data. Without one, the data is the only track.
	PictureSize int
	// Fields gives each frame two such pictures.
	Fields bool
	// Clip puts all the data into one element.
	Clip bool
	// Data returns a frame's element, or nil if it has none.
	Data func(frame int) []byte
}

// Write makes the file.
func (b Broadcast) Write(path string) error {
	f := trackFile{
		Name: "picture", Container: ancContainer, Rate: int32(b.Rate.Base()), Length: b.Frames,
		key: ancKey, definition: structural.DataTrack.String(), variant: fmt.Sprint(b.Rate, b.PictureSize),
	}
	if b.Clip {
		var clip []byte
		for n := range b.Frames {
			clip = append(clip, b.Data(n)...)
		}
		return f.create(path, b.describe, func(file *os.File, h *mxf.Header) error { return f.writeClip(file, h, 0, clip, 1) })
	}
	var pictures []mxf.Element
	if b.PictureSize > 0 {
		pictures = []mxf.Element{{Key: structural.Label("060e2b34.01020101.0d010301.15010801"), Value: grey.codestream(b.PictureSize)}}
	}
	if b.Fields {
		pictures = slices.Repeat(pictures, 2)
	}
	layout := f.Layout()
	layout.EditRate = [2]int32{b.Rate.Num, b.Rate.Den}
	return f.create(path, b.describe, func(file *os.File, h *mxf.Header) error {
		w, err := mxf.NewWriter(file, h, layout)
		for n := 0; n < b.Frames && err == nil; n++ {
			unit := slices.Clip(pictures)
			if data := b.Data(n); data != nil {
				unit = append(unit, mxf.Element{Key: ancKey, Value: data})
			}
			err = w.WriteUnit(unit...)
		}
		if err != nil {
			return err
		}
		return w.Close()
	})
}

// describe turns a picture file's header into that of the data track. The pictures are only ballast.
func (b Broadcast) describe(h *mxf.Header) {
	g := structural.NewGraph(h)
	old := g.One(g.FilePackage(), structural.EssenceDescription)
	g.Remove(append(g.Many(old, structural.SubDescriptors), old)...)
	descriptor := g.New(ancDescriptor, structural.LinkedTrackID.Of(structural.Uint32(1)),
		structural.SampleRate.Of(b.Rate.Bytes()), structural.ContainerFormat.Of(ancContainer[:]))
	structural.EssenceDescription.Put(g.FilePackage(), descriptor[:])
	for _, p := range g.Packages() {
		structural.EditRate.Put(g.Many(p, structural.PackageTracks)[0], b.Rate.Bytes())
		if b.Timecodes != nil {
			structural.PackageTracks.Add(p, b.timecodeTrack(g))
		}
	}
}

func (b Broadcast) timecodeTrack(g structural.Graph) mxf.UL {
	definition := structural.ComponentDataDefinition.Of(timecodeTrack[:])
	length := func(n int) mxf.Property { return structural.ComponentLength.Of(structural.Int64(int64(n))) }
	var components []mxf.UL
	for i, start := range b.Timecodes {
		frames, drop := 10, []byte{0}
		if i == len(b.Timecodes)-1 {
			frames = b.Frames - 10*i
		}
		if start.Drop {
			drop[0] = 1
		}
		components = append(components, g.New(structural.Timecode, definition, length(frames), structural.DropFrame.Of(drop),
			structural.StartTimecode.Of(structural.Int64(start.Frames)), structural.FramesPerSecond.Of(be.AppendUint16(nil, uint16(start.Base)))))
	}
	sequence := g.New(structural.Sequence, definition, length(b.Frames), structural.ComponentObjects.Of(structural.Batch(components...)))
	return g.New(structural.TimelineTrack, structural.TrackID.Of(structural.Uint32(2)), structural.EssenceTrackNumber.Of(structural.Uint32(0)),
		structural.EditRate.Of(b.Rate.Bytes()), structural.Origin.Of(structural.Int64(0)), structural.TrackSegment.Of(sequence[:]))
}

// Ancillary returns a frame's ST 436 element in 8-bit coding. Each packet is a DID, an SDID and the user data.
func Ancillary(packets ...[]byte) []byte {
	return ancillary(packets, 4, func(words []byte) ([]byte, int) { return words, len(words) })
}

// Ancillary10 is Ancillary in 10-bit coding, with parity bits and checksums.
func Ancillary10(packets ...[]byte) []byte {
	return ancillary(packets, 7, func(words []byte) (payload []byte, count int) {
		var samples []uint32
		var sum uint32
		for _, w := range words {
			sample := uint32(w) | 0x200>>(bits.OnesCount8(w)&1)
			samples, sum = append(samples, sample), (sum+sample)&0x1ff
		}
		samples = append(samples, sum|^sum&0x100<<1)
		for three := range slices.Chunk(samples, 3) {
			three = append(three, 0, 0)
			payload = be.AppendUint32(payload, three[0]<<22|three[1]<<12|three[2]<<2)
		}
		return payload, len(samples)
	})
}

func ancillary(packets [][]byte, coding byte, code func(words []byte) (payload []byte, count int)) []byte {
	const line, wholeFrame = 9, 1
	element := be.AppendUint16(nil, uint16(len(packets)))
	for _, p := range packets {
		payload, count := code(slices.Insert(slices.Clone(p), 2, byte(len(p)-2)))
		payload = append(payload, make([]byte, -len(payload)&3)...)
		element = slices.Concat(element, []byte{0, line, wholeFrame, coding}, be.AppendUint16(nil, uint16(count)),
			structural.Uint32(uint32(len(payload))), structural.Uint32(1), payload)
	}
	return element
}

// CDP returns the ancillary packet of a caption distribution packet, whose 20 triplets start with those given.
func CDP(sequence int, triplets ...byte) []byte {
	const rate2997, hasActiveData, count = 0x4f, 0x43, 20
	counter := be.AppendUint16(nil, uint16(sequence))
	cdp := slices.Concat([]byte{0x96, 0x69, 13 + 3*count, rate2997, hasActiveData}, counter, []byte{0x72, 0xe0 | count},
		triplets, slices.Repeat([]byte{0xfa, 0, 0}, count-len(triplets)/3), []byte{0x74}, counter)
	var sum byte
	for _, b := range cdp {
		sum += b
	}
	return slices.Concat([]byte{0x61, 0x01}, cdp, []byte{-sum})
}

// Line21 returns CEA-608 bytes with their parity bits.
func Line21(text string) []byte {
	b := []byte(text)
	for i, c := range b {
		b[i] |= byte(^bits.OnesCount8(c)&1) << 7
	}
	return b
}

// Captioned writes a file at 29.97 from 01:00:00;00, which shows a text from its 30th frame to its 45th. The text has up to 32 letters.
func Captioned(path, text string, frames, pictureSize int) error {
	const load, row15, show, erase = "\x14\x20", "\x14\x70", "\x14\x2f", "\x14\x2c"
	stream := make([]byte, 2*max(frames, 46))
	copy(stream, load+row15+text)
	copy(stream[2*30:], show)
	copy(stream[2*45:], erase)
	stream = Line21(string(stream))
	return Broadcast{
		Rate: structural.Rational{Num: 30000, Den: 1001}, Frames: frames, PictureSize: pictureSize,
		Timecodes: []structural.Address{{Frames: 107892, Base: 30, Drop: true}},
		Data:      func(n int) []byte { return Ancillary(CDP(n, 0xfc, stream[2*n], stream[2*n+1])) },
	}.Write(path)
}
