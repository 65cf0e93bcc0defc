package witness

// mpeg2 reads the sequence header, its extension and the first picture's coding extension (ITU-T H.262).
// MPEG-1 has no extensions, and so is not taken for it.
func mpeg2(head []byte) *Picture {
	const sequenceHeader, extension, sequenceExtension, pictureCodingExtension = 0xb3, 0xb5, 1, 8
	var p Picture
	n := 0
	for unit := range startCoded(head) {
		b := bits{data: unit[1:]}
		switch n++; {
		case n == 1 && unit[0] == sequenceHeader:
			p.Width, p.Height = b.read(12), b.read(12)
			b.skip(4) // aspect ratio
			p.Rate = coded(frameRates[:9], b.read(4))
		case n == 2 && unit[0] == extension && b.read(4) == sequenceExtension:
			p.extendSequence(&b)
		case n <= 2:
			return nil
		case unit[0] == extension && b.read(4) == pictureCodingExtension:
			// An interlaced sequence may hold progressive frames, and cameras describe those either way.
			if b.skip(28); !b.flag() && !b.failed && p.Scan == "" {
				p.Scan = Interlaced
			}
			return &p
		}
		if n <= 2 && b.failed {
			return nil
		}
	}
	if n < 2 {
		return nil
	}
	return &p
}

func (p *Picture) extendSequence(b *bits) {
	p.Coding, p.Depth, p.Profile = MPEG2, 8, b.read(8)
	rows := int64(32) // each field has whole macroblocks
	if b.flag() {
		p.Scan, rows = Progressive, 16
	}
	p.Chroma = chromaFormats[b.read(2)]
	p.Width |= b.read(2) << 12
	p.Height |= b.read(2) << 12
	p.CodedWidth, p.CodedHeight = roundUp(p.Width, 16), roundUp(p.Height, rows)
	b.skip(12 + 1 + 8 + 1) // bit rate, marker, buffer size, low delay
	p.Rate.Num *= int32(b.read(2)) + 1
	p.Rate.Den *= int32(b.read(5)) + 1
}
