package document_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/regxml"
)

func captioned(t *testing.T) *file {
	f := made(t, func(p string) error { return sample.Captioned(p, "High water", 50, 1) })
	f.Lists = delivery.None
	return f
}

func TestCaptionsAreNamedAlwaysAndListedOnRequest(t *testing.T) {
	f := captioned(t)
	var info struct{ Documents []string }
	must(t, json.Unmarshal([]byte(f.text("info.json")), &info))
	contains(t, strings.Join(info.Documents, " "), "captions.mcc captions.scc captions.srt")
	f.lists(".", "header.xml timecodes.txt descriptor.xml info.json")
	contains(t, f.text("captions.srt"), "00:00:01,001 --> 00:00:01,502\nHigh water\n")
	f.All = true
	f.lists(".", "header.xml captions.mcc captions.scc captions.srt timecodes.txt descriptor.xml info.json")

	without := track(t)
	if without.All = true; without.Has(id("captions.srt")) || slices.Contains(without.names("."), "captions.srt") {
		t.Error("a file without ancillary data has captions")
	}
}

func TestATrackShowsOnlyTheCaptionFilesThatWouldHoldSomething(t *testing.T) {
	for want, packet := range map[string][]byte{"": {0x41, 0x05, 0x44}, "captions.mcc ": sample.CDP(0), "captions.scc captions.srt ": {0x61, 0x02, 0x80, 0xc1, 0xc1}} {
		f := made(t, sample.Broadcast{Rate: structural.Rational{Num: 25, Den: 1}, Frames: 2, Data: func(int) []byte { return sample.Ancillary(packet) }}.Write)
		f.Lists, f.All = delivery.None, true
		f.lists(".", "header.xml "+want+"descriptor.xml info.json")
	}
}

func TestCaptionsFollowTheFilesTimecode(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"<StartTimecode>107892<", "<StartTimecode>0<", "00:00:01;00"},
		{"<StartTimecode>107892<", "<StartTimecode>2589400<", "00:00:00;22"}, // past midnight
		{"<FramesPerSecond>30<", "<FramesPerSecond>60<", "00:30:01;00"},
		{"<StartPosition>0<", "<StartPosition>4<", "01:00:00;26"},
	} {
		f := captioned(t)
		contains(t, f.text("captions.scc"), "\n01:00:01;00\t942f")
		edit, err := regxml.Builtin().Apply(f.Header(), []byte(f.with("header.xml", c.old, c.new)))
		must(t, err)
		f.Pending.Header = edit.Header
		contains(t, f.text("captions.scc"), "\n"+c.want+"\t942f")
		contains(t, f.text("captions.srt"), "00:00:01,001 -->")
	}
}

func TestCaptionsTakeTheAncillaryTimecodeIfThereIsNoOther(t *testing.T) {
	tenHours := append([]byte{0x60, 0x60}, make([]byte, 16)...)
	tenHours[2+14] = 0x10
	f := made(t, sample.Broadcast{Rate: structural.Rational{Num: 25, Den: 1}, Frames: 2,
		Data: func(n int) []byte { return sample.Ancillary(tenHours, sample.CDP(n)) }}.Write)
	contains(t, f.text("captions.mcc"), "Time Code Rate=25\n", "\n10:00:00:01\t")
}

func TestDamagedCaptionsLeaveTheFileEditable(t *testing.T) {
	data := []byte(captioned(t).text("a.mxf"))
	data[bytes.LastIndex(data, []byte{0x96, 0x69, 0x49})] = 0
	f := fileOf(t, data)
	if f.All = true; !slices.Contains(f.names("."), "ERROR.txt") {
		t.Errorf("the file lists %v", f.names("."))
	}
	contains(t, f.text("ERROR.txt"), "captions.srt", "in frame 49 (01:00:01;19) a caption packet does not start")
	contains(t, f.text("captions.srt"), "High water")
	must(t, f.Editable())
}

func TestACutFileShowsTheCaptionsThatItHas(t *testing.T) {
	data := []byte(captioned(t).text("a.mxf"))
	f := fileOf(t, data[:bytes.Index(data, []byte{0xfc, 0x94, 0x2c})])
	contains(t, f.text("captions.srt"), "High water")
	contains(t, f.text("ERROR.txt"), "read-only")
}

// A badPatch fails reads of one byte while that is not negative.
type badPatch struct {
	*bytes.Reader
	at int64
}

func (b *badPatch) ReadAt(p []byte, offset int64) (int, error) {
	if b.at >= offset && b.at < offset+int64(len(p)) {
		return 0, fs.ErrPermission
	}
	return b.Reader.ReadAt(p, offset)
}

func TestAFailedReadNeverGivesShorterCaptions(t *testing.T) {
	f := made(t, func(p string) error { return sample.Captioned(p, "High water", 50, 70_000) })
	data := []byte(f.text("a.mxf"))
	source := &badPatch{bytes.NewReader(data), int64(bytes.Index(data, []byte{0xfc, 0x94, 0x2c}))}
	f.Stored = parsed.Open(source, source.Size())
	if _, err := f.Text(id("captions.srt")); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("the error is %v", err)
	}
	contains(t, f.text("ERROR.txt"), "permission denied")
	source.at = -1
	contains(t, f.text("captions.srt"), "--> 00:00:01,502")
}
