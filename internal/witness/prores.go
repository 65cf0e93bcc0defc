package witness

// prores reads a frame header (RDD 36). That states neither a depth nor which of the 422 or 4444 profiles it is.
func prores(head []byte) *Picture {
	if len(head) < 22 || string(head[4:8]) != "icpf" {
		return nil
	}
	b := bits{data: head[16:]}
	p := &Picture{Coding: ProRes, Width: b.read(16), Height: b.read(16), Chroma: chromaFormats[b.read(2)], Scan: Progressive}
	rows := int64(16)
	if b.skip(2); b.read(2) != 0 {
		p.Scan, rows = Interlaced, 32
	}
	b.skip(2 + 4) // reserved, aspect ratio
	p.Rate = coded(frameRates, b.read(4))
	p.CodedWidth, p.CodedHeight = roundUp(p.Width, 16), roundUp(p.Height, rows)
	return p
}
