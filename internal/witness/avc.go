package witness

import (
	"bytes"
	"math"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
)

// avc reads the sequence parameter set before the first slice of a byte stream (ITU-T H.264).
// AVC-Intra may leave it out, and is then not recognized.
func avc(head []byte) *Picture {
	const sei, sps, subsetSPS = 6, 7, 15
	for unit := range startCoded(head) {
		switch kind := unit[0] & 0x9f; { // with the forbidden bit
		case kind == sps:
			return sequenceParameters(&bits{data: bytes.ReplaceAll(unit[1:], []byte{0, 0, 3}, []byte{0, 0})})
		case kind < sei || kind > subsetSPS:
			return nil
		}
	}
	return nil
}

func sequenceParameters(b *bits) *Picture {
	p := &Picture{Coding: AVC, Profile: b.read(8), Constraints: b.read(8), Level: b.read(8), Depth: 8}
	b.golomb() // its ID
	format := int64(1)
	switch {
	case slices.Contains([]int64{44, 100, 110, 122, 244}, p.Profile):
		if format = b.golomb(); format == 3 {
			b.skip(1) // separate colour planes
		}
		p.Depth += b.golomb()
		b.golomb() // the depth of chroma
		b.skip(1)  // transform bypass
		skipScalingLists(b, format)
	case !slices.Contains([]int64{66, 77, 88}, p.Profile):
		return nil
	}
	p.Chroma = coded(chromaFormats[:], format)
	skipPictureOrder(b)
	b.golomb() // reference frames
	b.skip(1)  // gaps in their numbers

	p.CodedWidth, p.CodedHeight = 16*(b.golomb()+1), 16*(b.golomb()+1)
	cropX, cropY := max(1, p.Chroma.Horizontal), max(1, p.Chroma.Vertical)
	if b.flag() {
		p.Scan = Progressive
	} else { // Fields are allowed, but only the slices tell whether there are any.
		p.CodedHeight, cropY = 2*p.CodedHeight, 2*cropY
		b.skip(1)
	}
	b.skip(1) // direct inference
	p.Width, p.Height = p.CodedWidth, p.CodedHeight
	if b.flag() {
		p.Width -= cropX * (b.golomb() + b.golomb())
		p.Height -= cropY * (b.golomb() + b.golomb())
	}
	if b.failed || format > 3 || p.Depth > 14 {
		return nil
	}
	if b.flag() {
		p.Rate = usabilityRate(b)
	}
	return p
}

func skipScalingLists(b *bits, format int64) {
	if !b.flag() {
		return
	}
	sizes := []int{16, 16, 16, 16, 16, 16, 64, 64, 64, 64, 64, 64}
	if format != 3 {
		sizes = sizes[:8]
	}
	for _, size := range sizes {
		if !b.flag() {
			continue
		}
		// A scale of zero ends the list.
		for scale := byte(8); size > 0 && scale != 0; size-- {
			if code := b.golomb(); code%2 == 1 {
				scale += byte((code + 1) / 2)
			} else {
				scale -= byte(code / 2)
			}
		}
	}
}

func skipPictureOrder(b *bits) {
	b.golomb() // the width of frame numbers
	switch b.golomb() {
	case 0:
		b.golomb()
	case 1:
		b.skip(1)
		b.golomb()
		b.golomb()
		for n := b.golomb(); n > 0 && !b.failed; n-- {
			b.golomb()
		}
	}
}

// usabilityRate reads the video usability information as far as its timing. It returns zero unless that is fixed.
func usabilityRate(b *bits) structural.Rational {
	const extendedAspect = 255
	if b.flag() && b.read(8) == extendedAspect {
		b.skip(32)
	}
	if b.flag() { // overscan
		b.skip(1)
	}
	if b.flag() { // signal type
		if b.skip(4); b.flag() {
			b.skip(24)
		}
	}
	if b.flag() { // chroma location
		b.golomb()
		b.golomb()
	}
	if !b.flag() {
		return structural.Rational{}
	}
	frame, second := 2*b.read(32), b.read(32) // a tick is a field
	if !b.flag() || frame == 0 || second == 0 {
		return structural.Rational{}
	}
	common := frame
	for rest := second; rest != 0; {
		common, rest = rest, common%rest
	}
	if max(frame, second)/common > math.MaxInt32 {
		return structural.Rational{}
	}
	return structural.Rational{Num: int32(second / common), Den: int32(frame / common)}
}
