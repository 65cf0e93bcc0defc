package witness

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// A JPEG 2000 main header for 64 by 20 pixels of 4:2:2 in tiles of 48, and a tile-part with two bytes of data.
const (
	mainHeader = "ff4f ff51 002f 0103 00000040 00000014 00000000 00000000 00000030 00000030 00000000 00000000 0003 090101 090201 090201" +
		"ff52 000c 00000001000504040001 ff5c 0004 2090"
	tilePart = "ff90 000a 0000 00000010 0001 ff93 0000"
)

var heads = []struct {
	head string
	want Picture
}{
	{"000001b3 78043833 ffffe018 000001b5 18240001 0000 000001b8 00080040 00000100 000ffff8 000001b5 8ffff38000", Picture{
		Coding: MPEG2, Width: 1920, Height: 1080, CodedWidth: 1920, CodedHeight: 1088, Scan: Interlaced, Depth: 8, Chroma: Subsampling{2, 1}, Rate: perSecond(25), Profile: 0x82,
	}},
	{"00000001 0910 00000001 677a1029 b6cf01e0 113f2e03 c6020202 80000003 00800000 1942", Picture{
		Coding: AVC, Width: 1920, Height: 1080, CodedWidth: 1920, CodedHeight: 1088, Depth: 10, Chroma: Subsampling{2, 1}, Rate: perSecond(25), Profile: 122, Constraints: 0x10, Level: 41,
	}},
	{"00001000 69637066 0094 0000 6d786673 02d0 01e6 84 04", Picture{
		Coding: ProRes, Width: 720, Height: 486, CodedWidth: 720, CodedHeight: 512, Scan: Interlaced, Chroma: Subsampling{2, 1}, Rate: ntsc(30),
	}},
	// The header has a frame's lines where a field's belong.
	{"00000280 0102" + strings.Repeat("00", 18) + "0438 0780 0000000000 58 000000000000 000004d9 00", Picture{
		Coding: VC3, Width: 1920, Height: 1080, CodedWidth: 1920, CodedHeight: 1088, Scan: Interlaced, Depth: 10, Chroma: Subsampling{2, 1}, Profile: 1241,
	}},
	{mainHeader, Picture{
		Coding: JPEG2000, Width: 64, Height: 20, CodedWidth: 96, CodedHeight: 48, Depth: 10, Chroma: Subsampling{2, 1}, Profile: 0x103,
		Codestream: &Codestream{
			Xsiz: 64, Ysiz: 20, XTsiz: 48, YTsiz: 48, Components: [][3]byte{{9, 1, 1}, {9, 2, 1}, {9, 2, 1}}, COD: unhex("00000001000504040001"), QCD: unhex("2090"),
		},
	}},
}

func TestEachCodingIsToldFromItsBytes(t *testing.T) {
	for _, h := range heads {
		if got := picture(unhex(h.head)); !reflect.DeepEqual(got, &h.want) {
			t.Errorf("read %+v, not %+v", got, h.want)
		}
	}
}

func TestAHeadThatIsCutGivesNoWrongSize(t *testing.T) {
	for _, h := range heads {
		for whole, n := unhex(h.head), 0; n < len(whole); n++ {
			if p := picture(whole[:n]); p != nil && (p.Width != h.want.Width || p.Height != h.want.Height) {
				t.Errorf("%d bytes of %s give %+v", n, h.want.Coding, p)
			}
		}
	}
}

func TestOtherCodingsAreNotMistaken(t *testing.T) {
	for name, head := range map[string]string{
		"MPEG-1":                   "000001b3 1400f023 ffffe018 000001b8 00080040",
		"MPEG-4 Visual":            "000001b0 e2 000001b5 0913 000001b3 001007 000001b6 10",
		"MPEG-2 from a later GOP":  "00000100 000ffff8 000001b5 8ffff38000 00000107 7a1029b6cf01e0113f2e",
		"AVC-Intra without an SPS": "00000001 0910 00000001 0605ff 00000001 6588",
		"HEVC":                     "00000001 4601 10 00000001 4001 0c01ffff",
		"JPEG XS":                  "ff10 ff50 0004 0080",
		"black":                    strings.Repeat("00", 100),
	} {
		if p := picture(unhex(head)); p != nil {
			t.Errorf("%s is read as %+v", name, p)
		}
	}
}

func element(t testing.TB, kind Type, value []byte) *Element {
	t.Helper()
	key := mxf.UL(slices.Concat(unhex("060e2b34 01020101 0d010301"), []byte{byte(kind >> 8), 1, byte(kind), 1}))
	e := &Element{KLV: mxf.KLV{Key: key, Length: int64(len(value))}}
	testenv.Must(t, e.readHead(bytes.NewReader(value)))
	return e
}

func TestTheCodestreamsOfAnElementAreCounted(t *testing.T) {
	one := mainHeader + tilePart + tilePart + "ffd9"
	for value, want := range map[string]int{
		one:                             1,
		one + "0000":                    1,
		one + one:                       2,
		one + strings.Repeat("00", 100): 0,
		mainHeader + tilePart:           0,
		mainHeader + strings.Repeat(tilePart, maxTileParts+1) + "ffd9": 0,
	} {
		if got := element(t, JPEG2000Frame, unhex(value)).Picture.Codestream.Count; got != want {
			t.Errorf("%d, not %d, in %s", got, want, value)
		}
	}
}

func FuzzPicture(f *testing.F) {
	for _, h := range heads {
		f.Add(unhex(h.head))
	}
	f.Add(unhex(mainHeader + tilePart + "ffd9"))
	f.Fuzz(func(t *testing.T, value []byte) {
		p := element(t, JPEG2000Frame, value).Picture
		if p != nil && (p.Coding == "" || p.Width > p.CodedWidth || p.Height > p.CodedHeight || (p.Codestream != nil) != (p.Coding == JPEG2000)) {
			t.Errorf("%+v", p)
		}
	})
}
