package witness

import "slices"

// vc3Rasters are the compression IDs of DNxHD, each of which has one size and one scan.
// They go before the header's own values, which some of Avid's encoders got wrong.
var vc3Rasters = []struct {
	ids           []int64
	width, height int64
	scan          Scan
}{
	{[]int64{1235, 1237, 1238, 1253, 1256}, 1920, 1080, Progressive},
	{[]int64{1241, 1242, 1243}, 1920, 1080, Interlaced},
	{[]int64{1259}, 1440, 1080, Progressive},
	{[]int64{1244, 1260}, 1440, 1080, Interlaced},
	{[]int64{1250, 1251, 1252}, 1280, 720, Progressive},
	{[]int64{1258}, 960, 720, Progressive},
}

// vc3 reads the header of a coding unit (ST 2019-1).
func vc3(head []byte) *Picture {
	const version, fields, lines, samples, depth, id, format = 4, 5, 0x18, 0x1a, 0x21, 0x28, 0x2c // offsets
	if len(head) <= format || be.Uint16(head) != 0 || be.Uint16(head[2:]) < 0x280 || head[version] < 1 || head[version] > 3 {
		return nil
	}
	p := &Picture{
		Coding: VC3, Profile: int64(be.Uint32(head[id:])), Depth: coded([]int64{0, 8, 10, 12}, int64(head[depth]>>5)),
		Chroma: coded([]Subsampling{{2, 1}, {2, 2}, {1, 1}}, int64(head[format]>>5&3)),
	}
	if isDNxHR := p.Profile >= 1270 && p.Profile <= 1274; isDNxHR && head[fields]&2 == 0 {
		p.Width, p.Height, p.Scan = int64(be.Uint16(head[samples:])), int64(be.Uint16(head[lines:])), Progressive
	}
	for _, r := range vc3Rasters {
		if slices.Contains(r.ids, p.Profile) {
			p.Width, p.Height, p.Scan = r.width, r.height, r.scan
		}
	}
	if p.Scan == "" {
		return nil
	}
	p.CodedWidth, p.CodedHeight = roundUp(p.Width, 16), roundUp(p.Height, 16)
	return p
}
