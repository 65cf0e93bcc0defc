package sample_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

var committed = filepath.Join(testenv.Root(), "testdata", "delivery")

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := testenv.Run(program, args...)
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return out
}

func TestCommittedDeliveryIsTheGeneratedOne(t *testing.T) {
	dir := t.TempDir()
	testenv.Must(t, sample.Delivery(dir))
	made, err := os.ReadDir(dir)
	testenv.Must(t, err)
	kept, err := os.ReadDir(committed)
	testenv.Must(t, err)
	if len(made) != len(kept) {
		t.Errorf("testdata/delivery holds %v, and the generator makes %v", kept, made)
	}
	size := 0
	for _, entry := range made {
		data := testenv.Read(t, dir, entry.Name())
		if size += len(data); !bytes.Equal(data, testenv.Read(t, committed, entry.Name())) {
			t.Errorf("testdata/delivery/%s differs; run go generate ./internal/sample", entry.Name())
		}
	}
	if size > 2e6 {
		t.Errorf("the delivery has %d bytes, over 2 MB", size)
	}
}

func TestDeliveryPassesTheCheckers(t *testing.T) {
	for _, name := range []string{"picture", "sound", "subtitles", "isxd"} {
		testenv.Passes(t, "mxfcheck", filepath.Join(committed, name+".mxf"))
	}
	testenv.Passes(t, "deliverycheck", committed)
}

func TestPhotonFindsNoErrors(t *testing.T) {
	out := run(t, testenv.Peer(t, "IMPAnalyzer"), committed)
	if !strings.Contains(out, "CPL.xml") || regexp.MustCompile(`ERROR|FATAL`).MatchString(out) {
		t.Error(out)
	}
}

func TestPictureDecodesToGreyAtAnySize(t *testing.T) {
	ffmpeg := testenv.Tool(t, "ffmpeg")
	for _, size := range []int{0, 1000, 200000} {
		dir := t.TempDir()
		path, pixels := filepath.Join(dir, "picture.mxf"), filepath.Join(dir, "pixels")
		testenv.Must(t, sample.Picture(path, 2, size, false))
		run(t, ffmpeg, "-v", "error", "-xerror", "-i", path, "-f", "rawvideo", "-pix_fmt", "rgb48be", pixels)
		if !bytes.Equal(testenv.Read(t, pixels), bytes.Repeat([]byte{0x80, 0}, 2*1920*1080*3)) {
			t.Errorf("frames of %d bytes do not decode to mid-grey", size)
		}
		if sizes := run(t, testenv.Tool(t, "ffprobe"), "-v", "error", "-show_entries", "packet=size", "-of", "csv=p=0", path); size > 0 && sizes != strings.Repeat(fmt.Sprintln(size), 2) {
			t.Errorf("asked for two frames of %d bytes, and got %q", size, sizes)
		}
	}
}

func TestSoundHasEverySample(t *testing.T) {
	dir := t.TempDir()
	path, samples := filepath.Join(dir, "sound.mxf"), filepath.Join(dir, "samples")
	testenv.Must(t, sample.Sound(path, 60)) // too long for a length of three bytes
	run(t, testenv.Tool(t, "ffmpeg"), "-v", "error", "-xerror", "-i", path, "-f", "s24le", samples)
	if got, want := len(testenv.Read(t, samples)), 60*48000*6; got != want {
		t.Errorf("got %d bytes of samples, want %d", got, want)
	}
}

func TestFramesAreNumberedXML(t *testing.T) {
	for _, n := range []int{0, 47, 1727999} {
		var frame struct {
			XMLName xml.Name `xml:"urn:example:mxffs:sample Frame"`
			Number  int
		}
		text := sample.Frame(n)
		testenv.Must(t, xml.Unmarshal(text, &frame))
		if frame.Number != n || len(text) < 1550 || len(text) > 1650 {
			t.Errorf("frame %d has the number %d and %d bytes", n, frame.Number, len(text))
		}
	}
}

func TestLongTracksHoldTheirFrames(t *testing.T) {
	const frames = 5000 // more than one partition
	for name, write := range map[string]func(string) error{
		"ISXD": func(path string) error { return sample.ISXD(path, frames) },
		"PHDR": func(path string) error { return sample.Picture(path, frames, 0, true) },
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "track.mxf")
			testenv.Must(t, write(path))
			data := testenv.Read(t, path)
			file, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
			testenv.Must(t, err)
			unit, err := file.EditUnit(frames - 1)
			testenv.Must(t, err)
			if last := unit[len(unit)-1]; !bytes.Equal(data[last.Value:last.End()], sample.Frame(frames-1)) {
				t.Error("the last edit unit does not end with the last frame")
			}
			h, err := file.Header()
			testenv.Must(t, err)
			if statics := isxd.Statics(h); len(statics) != 1 || statics[0] != 2 {
				t.Errorf("the static documents are in streams %v, want 2", statics)
			}
			testenv.Passes(t, "mxfcheck", path)
		})
	}
}

func TestAsdcplibUnwrapsEveryTrack(t *testing.T) {
	unwrap := testenv.Peer(t, "as-02-unwrap")
	for name, files := range map[string]int{"picture": 48, "sound": 1, "subtitles": 2, "isxd": 48} {
		dir := t.TempDir()
		t.Chdir(dir) // where it puts a subtitle's resources
		run(t, unwrap, filepath.Join(committed, name+".mxf"), dir+"/out")
		if got, _ := os.ReadDir(dir); len(got) != files {
			t.Errorf("%s.mxf gave %d files, want %d", name, len(got), files)
		}
	}
}
