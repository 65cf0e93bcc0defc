package document_test

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

func (f *file) hasTimecodes(want ...string) {
	f.t.Helper()
	var got []string
	for line := range strings.Lines(f.text("timecodes.txt")) {
		got = append(got, strings.Join(strings.Fields(line), " "))
	}
	if !slices.Equal(got, want) {
		f.t.Errorf("timecodes.txt has\n%s\nand not\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestTimecodesAreThoseThatFFmpegWrote(t *testing.T) {
	ffmpeg := testenv.Tool(t, "ffmpeg")
	for _, c := range []struct{ start, rate, drop string }{
		{"10:20:30:04", "25", "non-drop"}, {"23:59:59:23", "24000/1001", "non-drop"}, {"01:02:03:29", "30000/1001", "non-drop"},
		{"00:59:00;02", "30000/1001", "drop"}, {"10:00:00:49", "50", "non-drop"}, {"10:00:00:10", "50", "non-drop"},
		{"09:11:00;05", "60000/1001", "drop"}, {"09:10:00;58", "60000/1001", "drop"},
	} {
		f := made(t, func(p string) error {
			_, err := testenv.Run(ffmpeg, "-f", "lavfi", "-i", "color=s=32x32:d=0.1:r="+c.rate, "-c:v", "mpeg2video", "-timecode", c.start, p)
			return err
		})
		facts := fmt.Sprint(" ", c.start, " ", c.rate, " ", c.drop, " ")
		f.hasTimecodes("material"+facts+"track 1", "file"+facts+"track 1", "system"+facts+"user")
	}
}

func TestTimecodesHaveEveryComponentAndFollowASave(t *testing.T) {
	f := made(t, sample.Broadcast{
		Rate: structural.Rational{Num: 50, Den: 1}, Frames: 12, Data: func(int) []byte { return sample.Ancillary() },
		Timecodes: []structural.Address{{Frames: 90000, Base: 25}, {Frames: 49, Base: 50}},
	}.Write)
	f.save("header.xml", f.with("header.xml", "<StartTimecode>49<", "<StartTimecode>51<"))
	f.hasTimecodes("material 01:00:00:00 25 non-drop track 2", "material 00:00:01:01 50 non-drop track 2 from 10",
		"file 01:00:00:00 25 non-drop track 2", "file 00:00:00:49 50 non-drop track 2 from 10")
}

func TestTimecodesHaveThoseOfAncillaryPackets(t *testing.T) {
	packet := func(words string) []byte {
		b, err := hex.DecodeString(strings.ReplaceAll(words, " ", ""))
		must(t, err)
		return b
	}
	// All have 12:34:56 and the frame digits 17, with the drop flag and bit 27. The user bits are F.
	ltc := packet("6060 70f0 50f0 60f0 d0f0 40f0 30f0 20f0 10f0")
	vitc := packet("6060 78f0 50f0 60f0 d0f0 40f0 30f0 20f0 10f0")
	filmData := packet("6060 70f8 58f0 60f0 d0f0 40f0 30f0 20f0 10f0")
	noTime := packet("6060 70f8 50f0 60f0 d0f0 40f0 30f0 90f0 30f0")
	cdp := packet("6101 9669 10 4f 83 0000 71 d2b4d697 74 0000 47")
	for _, code := range []func(...[]byte) []byte{sample.Ancillary, sample.Ancillary10} {
		at := func(rate int32) *file {
			return made(t, sample.Broadcast{Rate: structural.Rational{Num: rate, Den: 1001}, Frames: 2,
				Data: func(int) []byte { return code(ltc, filmData, vitc, vitc, noTime, cdp) }}.Write)
		}
		at(30000).hasTimecodes("st436 12:34:56;17 30000/1001 drop ltc", "st436 12:34:56;17 30000/1001 drop vitc1", "st436 12:34:56;17 30000/1001 drop cdp")
		at(60000).hasTimecodes("st436 12:34:56;34 60000/1001 drop ltc", "st436 12:34:56;35 60000/1001 drop vitc1", "st436 12:34:56;35 60000/1001 drop cdp")
		at(120000).hasTimecodes("st436 12:34:56;68 120000/1001 drop ltc", "st436 12:34:56;68 120000/1001 drop vitc1", "st436 12:34:56;68 120000/1001 drop cdp")
	}
}

func TestTimecodesHaveThoseOfATape(t *testing.T) {
	fileOf(t, testenv.Read(t, testenv.Shared(t, "corpus/single/indirect.mxf"))).hasTimecodes("source 01:00:00:00 25 non-drop track 2")
}

func TestAFileWithoutATimecodeHasNoSuchDocument(t *testing.T) {
	if sampled(t, "sound.mxf").Has(id("timecodes.txt")) {
		t.Error("it has")
	}
}
