package witness

import (
	"bytes"
	"io"

	"github.com/mxffs/mxffs/mxf"
)

// Codestream is the main header of a JPEG 2000 codestream (ISO/IEC 15444-1 annex A), by that standard's names.
type Codestream struct {
	Xsiz, Ysiz, XOsiz, YOsiz, XTsiz, YTsiz, XTOsiz, YTOsiz int64

	Components [][3]byte // Ssiz, XRsiz and YRsiz of each
	// COD, QCD and CAP are the parameters of those marker segments, or nil.
	COD, QCD, CAP []byte
	// Count is how many codestreams a frame-wrapped element holds: 1, 2 for a pair of fields, or 0 if that is not known.
	Count int

	firstTile int64 // its offset, or 0 if the head does not reach it
}

// IsCinema reports whether the picture is JPEG 2000 in the 2K or 4K profile of digital cinema.
func (p *Picture) IsCinema() bool { return p.Coding == JPEG2000 && (p.Profile == 3 || p.Profile == 4) }

const (
	markerCAP = 0xff50
	markerCOD = 0xff52
	markerQCD = 0xff5c
	markerSOT = 0xff90
	markerEOC = 0xffd9
)

var codestreamStart = []byte{0xff, 0x4f, 0xff, 0x51} // SOC and SIZ

func jpeg2000(head []byte) *Picture {
	if !bytes.HasPrefix(head, codestreamStart) {
		return nil
	}
	b := bits{data: head[len(codestreamStart):]}
	length, c := b.read(16), &Codestream{}
	p := &Picture{Coding: JPEG2000, Profile: b.read(16), Codestream: c}
	for _, size := range []*int64{&c.Xsiz, &c.Ysiz, &c.XOsiz, &c.YOsiz, &c.XTsiz, &c.YTsiz, &c.XTOsiz, &c.YTOsiz} {
		*size = b.read(32)
	}
	for n := b.read(16); n > 0 && !b.failed; n-- {
		c.Components = append(c.Components, [3]byte{byte(b.read(8)), byte(b.read(8)), byte(b.read(8))})
	}
	if b.failed || int64(b.at) != 8*length || len(c.Components) == 0 || c.XTsiz == 0 || c.YTsiz == 0 || c.XTOsiz > c.XOsiz || c.YTOsiz > c.YOsiz {
		return nil
	}
	p.Width, p.Height = c.Xsiz-c.XOsiz, c.Ysiz-c.YOsiz
	p.CodedWidth, p.CodedHeight = roundUp(c.Xsiz-c.XTOsiz, c.XTsiz), roundUp(c.Ysiz-c.YTOsiz, c.YTsiz)
	p.Depth = int64(c.Components[0][0]&0x7f) + 1
	if first := c.Components[0]; len(c.Components) >= 3 && first[1] == 1 && first[2] == 1 {
		p.Chroma = Subsampling{int64(c.Components[1][1]), int64(c.Components[1][2])}
	}
	if p.IsCinema() {
		p.Scan = Progressive
	}
	c.takeSegments(head, len(codestreamStart)+int(length))
	return p
}

func (c *Codestream) takeSegments(head []byte, at int) {
	kept := map[uint16]*[]byte{markerCOD: &c.COD, markerQCD: &c.QCD, markerCAP: &c.CAP}
	for at+4 <= len(head) && head[at] == 0xff {
		marker, end := be.Uint16(head[at:]), at+2+int(be.Uint16(head[at+2:]))
		if marker == markerSOT {
			c.firstTile = int64(at)
			return
		}
		if end < at+4 || end > len(head) {
			return
		}
		if to := kept[marker]; to != nil {
			*to = bytes.Clone(head[at+4 : end])
		}
		at = end
	}
}

// maxTileParts bounds the reads that count makes. IMF's profiles have one tile-part for each component, or few more.
const maxTileParts = 24

// count hops over the tile-parts of an element's first codestream, to see what follows it.
func (c *Codestream) count(r io.ReaderAt, k mxf.KLV) (int, error) {
	at := c.firstTile
	for hop := 0; at > 0 && hop <= maxTileParts; hop++ {
		b, err := read(r, k, at, 64)
		switch {
		case err != nil:
			return 0, err
		case len(b) >= 10 && be.Uint16(b) == markerSOT && be.Uint32(b[6:]) > 0:
			at += int64(be.Uint32(b[6:]))
		case len(b) < 2 || be.Uint16(b) != markerEOC:
			return 0, nil
		case bytes.HasPrefix(bytes.TrimLeft(b[2:], "\x00"), codestreamStart):
			return 2, nil
		case at+int64(len(b)) == k.Length:
			return 1, nil
		default: // padding, and who knows what after it
			return 0, nil
		}
	}
	return 0, nil
}
