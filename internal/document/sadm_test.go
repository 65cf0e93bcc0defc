package document_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

func withSADM(t *testing.T, clip bool, frames int, payloads func(n int) [][]byte) *file {
	return made(t, func(p string) error { return sample.MGA(p, clip, frames, 40_000, payloads) })
}

func TestSADMFramesShowUnzippedInEitherWrapping(t *testing.T) {
	for _, clip := range []bool{false, true} {
		data := withSADM(t, clip, 4, func(n int) [][]byte {
			sections := [][]byte{sample.SADMPayload(sample.Frame(n), n%2 == 1), []byte("\x11\x01x"), sample.SADMPayload(sample.Frame(10+n), true)}
			if n == 2 {
				sections[0] = nil
			}
			return sections
		}).stored()
		for _, listed := range []bool{false, true} {
			f := fileOf(t, data)
			if f.showsAtTop("frames", false); listed {
				f.All = true
				f.showsAtTop("frames-2", true)
				f.lists("frames", "frames/000000.xml frames/000001.xml frames/000003.xml")
			}
			f.holds("frames/000003.xml", frame(3))
			f.holds("frames-2/000002.xml", frame(12))
			f.holds("frames/000000.xml", frame(0))
			f.hasNone("frames/000002.xml", "frames/000004.xml", "frames-3", "data", "ERROR.txt")
			contains(t, f.text("info.json"), `"frames",`, `"frames-2",`)
		}
	}
}

func TestSADMFramesAreReadOnly(t *testing.T) {
	f := withSADM(t, true, 2, func(n int) [][]byte { return [][]byte{sample.SADMPayload(sample.Frame(n), false)} })
	for _, p := range []string{"frames/000001.xml", "frames/000002.xml"} {
		if _, err := f.judge(p, frame(7)); !errors.Is(err, fs.ErrPermission) || f.MayRemove(id(p)) {
			t.Errorf("%s can be removed, or its save gives %v", p, err)
		}
	}
}

func TestABadSADMFrameCostsOnlyItself(t *testing.T) {
	changed := func(at int, to byte) []byte {
		payload := sample.SADMPayload(sample.Frame(1), true)
		payload[(at+len(payload))%len(payload)] ^= to
		return payload
	}
	for why, bad := range map[string][]byte{
		"limit of 16 MiB":  sample.SADMPayload(make([]byte, 16<<20+1), true),
		"checksum":         changed(-6, 1),
		"no gzip header":   changed(8, 1),
		"unknown format 3": changed(7, 2),
		"does not fit":     changed(2, 1),
		"tag 0x13":         changed(0, 1),
	} {
		for _, clip := range []bool{false, true} {
			data := withSADM(t, clip, 3, func(n int) [][]byte {
				if n == 1 {
					return [][]byte{bad}
				}
				return [][]byte{sample.SADMPayload(sample.Frame(n), true)}
			}).stored()
			losesSecondFrame(t, data, why)
		}
	}
}

func losesSecondFrame(t *testing.T, data []byte, why string) {
	t.Helper()
	for _, all := range []bool{false, true} {
		f := fileOf(t, data)
		if f.All = all; !all {
			f.hasNone("frames/000001.xml")
		}
		contains(t, f.text("ERROR.txt"), "frames/000001.xml", why)
		contains(t, f.text("info.json"), why)
		f.lists("frames", "frames/000000.xml frames/000002.xml")
		f.holds("frames/000002.xml", frame(2))
		must(t, f.Editable())
	}
}

func TestFramesOfAClipBeyondABadSectionAreFoundThroughTheIndex(t *testing.T) {
	payload := func(n int) []byte { return sample.SADMPayload(sample.Frame(n), false) }
	data := withSADM(t, true, 3, func(n int) [][]byte { return [][]byte{payload(n)} }).stored()
	data[bytes.Index(data, payload(1))-4] = 0x7f
	losesSecondFrame(t, data, "runs past the end")
}

func TestSADMOfTheCorpusIsTheTextInItsBytes(t *testing.T) {
	data := testenv.Read(t, testenv.Shared(t, "corpus"), "imf/sadm/ST2067-203_audio_track_file__compliant.mxf")
	f := fileOf(t, data)
	for n, after := range bytes.Split(data, []byte("<?xml"))[1:] {
		text, _, _ := bytes.Cut(after, []byte("</frame>"))
		contains(t, f.text(fmt.Sprintf("frames/%06d.xml", n)), "<?xml"+string(text)+"</frame>")
	}
	if names := f.names("frames"); len(names) != 10 {
		t.Error(names)
	}
}
