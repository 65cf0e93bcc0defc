package sample

import (
	"bytes"
	"slices"
)

// A coding is the parameters of a reversible JPEG 2000 codestream (ISO/IEC
// 15444-1) of one tile and one layer. Its exported names are for the templates.
type coding struct {
	Width, Height, Components, Depth int
	Profile                          uint16
	levels                           int
}

// grey has the 2K IMF reversible profile, at main level 3.
var grey = coding{Width: 1920, Height: 1080, Components: 3, Depth: 10, Profile: 0x0703, levels: 5}

// The second bytes of the markers.
const (
	markerSOC = 0x4f
	markerSIZ = 0x51
	markerCOD = 0x52
	markerTLM = 0x55
	markerQCD = 0x5c
	markerCOM = 0x64
	markerSOT = 0x90
	markerSOD = 0x93
	markerEOC = 0xd9
)

// MaxRef returns the highest code value.
func (c coding) MaxRef() int { return 1<<c.Depth - 1 }

// Ssiz returns the depth as SIZ states it.
func (c coding) Ssiz() byte { return byte(c.Depth - 1) }

// precinctExponent gives the precincts of the IMF profiles: 128 samples square at the lowest resolution, and 256 above.
func precinctExponent(resolution int) int { return 7 + min(resolution, 1) }

// Style returns the content of COD: CPRL order, the colour transform, code blocks of 32 by 32 and the 5-3 filter.
func (c coding) Style() []byte {
	style := []byte{1, 4, 0, 1, 1, byte(c.levels), 3, 3, 0, 1}
	for resolution := range c.levels + 1 {
		style = append(style, byte(0x11*precinctExponent(resolution)))
	}
	return style
}

// Quantization returns the content of QCD: two guard bits and, with no quantization, each subband's exponent.
func (c coding) Quantization() []byte {
	exponent := func(gain int) byte { return byte(c.Depth+gain) << 3 }
	return append([]byte{2 << 5, exponent(0)}, bytes.Repeat([]byte{exponent(1), exponent(1), exponent(2)}, c.levels)...)
}

// packets returns how many packets a component has: one for each precinct.
func (c coding) packets() (count int) {
	for resolution := range c.levels + 1 {
		side := 1 << (precinctExponent(resolution) + c.levels - resolution)
		count += (c.Width + side - 1) / side * ((c.Height + side - 1) / side)
	}
	return count
}

func segment(marker byte, content []byte) []byte {
	return append(be.AppendUint16([]byte{0xff, marker}, uint16(2+len(content))), content...)
}

// codestream returns a frame whose packets are all empty. That makes every
// coefficient zero, and so every sample mid-grey. Comments pad it to size.
func (c coding) codestream(size int) []byte {
	siz := be.AppendUint16(nil, c.Profile)
	for _, n := range []int{c.Width, c.Height, 0, 0, c.Width, c.Height, 0, 0} {
		siz = be.AppendUint32(siz, uint32(n))
	}
	siz = append(be.AppendUint16(siz, uint16(c.Components)), bytes.Repeat([]byte{c.Ssiz(), 1, 1}, c.Components)...)

	const tilePartHeader = 14
	length := be.AppendUint32(nil, uint32(tilePartHeader+c.packets()))
	lengths, tile := []byte{0, 0x50}, []byte(nil) // TLM entries are a tile number of one byte and a length of four
	for component := range c.Components {
		lengths = slices.Concat(lengths, []byte{0}, length)
		sot := slices.Concat([]byte{0, 0}, length, []byte{byte(component), byte(c.Components)})
		tile = slices.Concat(tile, segment(markerSOT, sot), []byte{0xff, markerSOD}, make([]byte, c.packets()))
	}
	head := slices.Concat([]byte{0xff, markerSOC}, segment(markerSIZ, siz), segment(markerCOD, c.Style()),
		segment(markerQCD, c.Quantization()), segment(markerTLM, lengths))
	tile = append(tile, 0xff, markerEOC)
	return slices.Concat(head, comments(size-len(head)-len(tile)), tile)
}

// comments returns size bytes of binary COM segments, or none if one does not fit.
func comments(size int) (padding []byte) {
	const shortest, usual = 7, 60000
	for size >= shortest {
		n := size
		if n >= usual+shortest {
			n = usual
		}
		content := bytes.Repeat([]byte{0x55}, n-4)
		clear(content[:2])
		padding, size = append(padding, segment(markerCOM, content)...), size-n
	}
	return padding
}
