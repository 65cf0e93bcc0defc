package witness

import (
	"bytes"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

// A tally counts the bytes that are read.
type tally struct {
	io.ReaderAt
	bytes int
}

func (c *tally) ReadAt(b []byte, at int64) (int, error) {
	c.bytes += len(b)
	return c.ReaderAt.ReadAt(b, at)
}

func TestRealFilesShowTheirElementsAndLittleIsRead(t *testing.T) {
	for name, want := range map[string]struct {
		numbers  []uint32
		only     bool
		timecode *Timecode
	}{
		"corpus/made/ffmpeg-op1a.mxf":                                    {[]uint32{0x15010500, 0x16010300}, false, &Timecode{Hours: 10}},
		"samples/captions-608.mxf":                                       {[]uint32{0x15010500, 0x17010200}, false, &Timecode{Drop: true}},
		"corpus/made/ffmpeg-opatom.mxf":                                  {[]uint32{0x16010100}, true, nil},
		"corpus/made/asdcplib-isxd.mxf":                                  {[]uint32{0x01000101}, false, nil},
		"corpus/single/indirect.mxf":                                     {[]uint32{0x15010d01}, true, nil},
		"corpus/single/iab.mxf":                                          {[]uint32{0x16010d01}, true, nil},
		"corpus/dcp/stereoscopic/video.mxf":                              {[]uint32{0x15010801}, false, nil},
		"corpus/dcp/encrypted-signed/video.mxf":                          {},
		"corpus/imf/phdr/VIDEO_23e9a145-f2da-4183-86b2-1c399db41afb.mxf": {[]uint32{0x15010801, 0x01010103}, false, nil},
	} {
		data := testenv.Read(t, testenv.Shared(t, name))
		r := &tally{ReaderAt: bytes.NewReader(data)}
		f, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
		testenv.Must(t, err)
		e, err := Read(f, r)
		testenv.Must(t, err)
		var numbers []uint32
		for _, element := range e.Elements {
			if numbers = append(numbers, element.Number()); element.Only != want.only {
				t.Errorf("%s: Only is %v", name, element.Only)
			}
		}
		if !slices.Equal(numbers, want.numbers) || !reflect.DeepEqual(e.Timecode, want.timecode) || e.Encrypted != (numbers == nil) || r.bytes > 2*pictureHead {
			t.Errorf("%s: %d bytes show %+v, at %+v", name, r.bytes, e, e.Timecode)
		}
	}
}

var (
	stamps   = strings.Repeat("00", 39) + "81 69 59 30 23" + strings.Repeat("00", 12)
	iabFrame = "01 00000002 abcd 02 00000100 08 ff0100 01 54"
)

func TestSystemItemsGiveOnlyAValidTimecode(t *testing.T) {
	late := &Timecode{Hours: 23, Minutes: 30, Seconds: 59, Frames: 29, Drop: true}
	for _, c := range []struct {
		key   mxf.UL
		value string
		want  *Timecode
	}{
		{systemPack, "5c" + stamps, late},
		{systemPack, "4c" + stamps, nil},
		{systemPack, "5c" + strings.Replace(stamps, "81", "82", 1), nil},
		{systemPack, "5c" + strings.Replace(stamps, "23", "24", 1), nil},
		{systemPack, "5c" + strings.Replace(stamps, "59", "5a", 1), nil},
		{systemSet, "0101 0004 00000000 0102 0010 00000001 00000008 69593023 00000000", late},
		{systemSet, "0102 0008 00000000 00000008", nil},
	} {
		if got := systemTimecode(c.key, unhex(c.value)); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s gives %+v", c.value, got)
		}
	}
}

func TestSoundHeadsAreRead(t *testing.T) {
	if got, want := element(t, IABClip, unhex(iabFrame)).IAB, (&IAB{SampleRate: perSecond(96000), Rate: perSecond(50), Depth: 24}); !reflect.DeepEqual(got, want) {
		t.Errorf("%+v", got)
	}
	samples := append(unhex("00 8007 0f"), make([]byte, 1920*32)...)
	if got := element(t, D10Sound, samples).AES3; !reflect.DeepEqual(got, &AES3{Samples: 1920, Channels: 4}) {
		t.Errorf("%+v", got)
	}
	if got := element(t, D10Sound, samples[:1000]).AES3; got != nil {
		t.Errorf("an element that is too short gives %+v", got)
	}
}

func FuzzSoundAndTimecode(f *testing.F) {
	for _, seed := range []string{iabFrame, "5c" + stamps, "0102 000c 00000001 00000008 69593023", "00 0100 0f" + strings.Repeat("00", 32)} {
		f.Add(unhex(seed))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		if i := element(t, IABClip, value).IAB; i != nil && !slices.Contains([]int64{0, 16, 24}, i.Depth) {
			t.Errorf("%+v", i)
		}
		if a := element(t, D10Sound, value).AES3; a != nil && a.Samples*32 > int64(len(value)) {
			t.Errorf("%+v", a)
		}
		for _, key := range []mxf.UL{systemPack, systemSet} {
			if tc := systemTimecode(key, value); tc != nil && (tc.Hours > 23 || tc.Minutes > 59 || tc.Seconds > 59 || tc.Frames > 39) {
				t.Errorf("%+v", tc)
			}
		}
	})
}
