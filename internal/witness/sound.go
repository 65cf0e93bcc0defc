package witness

import (
	"encoding/binary"
	"io"
	mathbits "math/bits"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// AES3 is the head of an element that has room for eight channels, as in D-10 (ST 331).
type AES3 struct {
	Samples  int64 // of each channel
	Channels int64 // that are flagged valid
}

const aes3Head = 4

// aes3 returns nil unless the element is as long as its head says.
func aes3(head []byte, length int64) *AES3 {
	if len(head) < aes3Head {
		return nil
	}
	a := &AES3{Samples: int64(binary.LittleEndian.Uint16(head[1:])), Channels: int64(mathbits.OnesCount8(head[3]))}
	// At 29.97, elements may be padded to the longest of the cadence.
	if spare := length - aes3Head - a.Samples*8*4; a.Samples == 0 || spare < 0 || spare > 2*8*4 {
		return nil
	}
	return a
}

// IAB is the head of a frame of immersive audio (ST 2098-2). A reserved code gives zero.
type IAB struct {
	SampleRate, Rate structural.Rational
	Depth            int64
}

var iabRates = []structural.Rational{
	perSecond(24), perSecond(25), perSecond(30), perSecond(48), perSecond(50), perSecond(60), perSecond(96), perSecond(100), perSecond(120), ntsc(24),
}

// readIAB passes over the preamble, which may be of any length.
func readIAB(r io.ReaderAt, k mxf.KLV) (*IAB, error) {
	const preambleTag = 0x01
	head, err := read(r, k, 0, 5)
	if err != nil || len(head) < 5 || head[0] != preambleTag {
		return nil, err
	}
	head, err = read(r, k, 5+int64(be.Uint32(head[1:])), 16)
	return iab(head), err
}

func iab(frame []byte) *IAB {
	const frameTag, frameElement, version = 0x02, 0x08, 1
	b := bits{data: frame}
	if b.read(8) != frameTag {
		return nil
	}
	if b.skip(32); b.read(8) != frameElement {
		return nil
	}
	// The element's size: all ones escape to a field twice as wide.
	if b.read(8) == 0xff && b.read(16) == 0xffff {
		b.skip(32)
	}
	if b.read(8) != version {
		return nil
	}
	i := &IAB{
		SampleRate: coded([]structural.Rational{perSecond(48000), perSecond(96000)}, b.read(2)),
		Depth:      coded([]int64{16, 24}, b.read(2)),
		Rate:       coded(iabRates, b.read(4)),
	}
	if b.failed {
		return nil
	}
	return i
}
