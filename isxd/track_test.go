package isxd_test

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

func TestFramesMatchMxfcheck(t *testing.T) {
	listed := map[string]string{}
	for _, name := range testenv.Corpus(t) {
		path := testenv.Shared(t, "corpus/"+name)
		data := testenv.Read(t, path)
		found := tracks(t, data)
		if hasXML := strings.Contains(name, "isxd") || strings.Contains(name, "phdr/VIDEO") || strings.HasPrefix(name, "odd/") || strings.Contains(name, "metarex"); !hasXML {
			if len(found) > 0 {
				t.Errorf("%s: %d tracks", name, len(found))
			}
			continue
		}
		var frames []mxf.KLV
		for i, track := range found {
			count, err := track.Len()
			testenv.Must(t, err)
			unwalked := tracks(t, data)[i]
			for n := range count {
				k, err := track.Frame(n)
				if direct, _ := unwalked.Frame(n); err != nil || direct != k {
					t.Fatalf("%s: frame %d is at %v by walking, and at %v by index: %v", name, n, k, direct, err)
				}
				frames = append(frames, k)
			}
			for _, n := range []int{-1, count} {
				if _, err := unwalked.Frame(n); !errors.Is(err, fs.ErrNotExist) {
					t.Errorf("%s: frame %d: %v", name, n, err)
				}
			}
		}
		slices.SortFunc(frames, func(a, b mxf.KLV) int { return int(a.Offset - b.Offset) })
		var got strings.Builder
		for n, k := range frames {
			fmt.Fprintf(&got, "%d %d %x\n", n, k.Length, sha1.Sum(data[k.Value:k.End()]))
		}
		if strings.HasPrefix(name, "odd/") && name != "odd/cut-short.mxf" {
			path = testenv.Shared(t, "corpus/made/asdcplib-isxd.mxf") // which they are made from
		}
		if listed[path] == "" {
			listed[path] = testenv.Passes(t, "mxfcheck", "--frames", path)
		}
		if got.String() != listed[path] {
			t.Errorf("%s: mxfcheck lists other frames than our %d", name, len(frames))
		}
	}
}

func TestFramesOnBothSidesOfDamageAreFound(t *testing.T) {
	frames := numbered(3 * 4800)
	sound := trackFile(t, frames, nil)
	at := func(n int) int { return bytes.Index(sound, frames[n]) - 20 }
	for _, tt := range []struct {
		name        string
		from, to    int
		first, last int // of the lost frames
	}{
		{"some keys", at(100), at(103), 100, 102},
		{"a partition pack", at(4800) - 100, at(4800), 4800, 9599},
		{"frames, an index and a pack", at(9000), at(9600) - 140, 9000, 9599},
	} {
		data := bytes.Clone(sound)
		clear(data[tt.from:tt.to])
		track := tracks(t, data)[0]
		count, err := track.Len()
		if _, damaged := errors.AsType[*mxf.FormatError](err); !damaged || count != len(frames) {
			t.Fatalf("%s: %d frames, %v", tt.name, count, err)
		}
		for n, want := range frames {
			k, err := track.Frame(n)
			if lost := n >= tt.first && n <= tt.last; lost != (err != nil) || !lost && !bytes.Equal(data[k.Value:k.End()], want) {
				t.Fatalf("%s: frame %d: %v", tt.name, n, err)
			}
		}
	}
}

func latePicture(w *mxf.Writer) error {
	frame := mxf.Element{Key: frameKey, Value: numbered(1)[0]}
	return errors.Join(w.WriteUnit(frame), w.WriteUnit(frame, mxf.Element{Key: pictureKey}))
}

func TestTrackIsNotAloneIfOtherEssenceComesLater(t *testing.T) {
	for alone, data := range map[bool][]byte{true: trackFile(t, numbered(2), statics), false: wrapped(t, newHeader(2, nil), latePicture)} {
		track := tracks(t, data)[0]
		if count, err := track.Len(); count != 2 || err != nil || track.Alone != alone {
			t.Errorf("%d frames, alone is %v, want %v: %v", count, track.Alone, alone, err)
		}
	}
}

func FuzzTracks(f *testing.F) {
	for _, data := range [][]byte{trackFile(f, numbered(3), statics), wrapped(f, newHeader(2, nil), latePicture)} {
		// Most of a new file is fill, so the fuzzer gets what stands before and after that.
		end := bytes.LastIndex(data, make([]byte, 16000))
		f.Add(data[:end], data[end+16000:])
	}
	f.Fuzz(func(t *testing.T, head, rest []byte) {
		data := slices.Concat(head, make([]byte, 16000), rest)
		file, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return
		}
		found, err := isxd.Tracks(file)
		testenv.Must(t, err)
		for _, track := range found {
			_, _ = track.Frame(1) // through the index, before the walk
			count, _ := track.Len()
			for n := range count {
				if k, err := track.Frame(n); err == nil && (mxf.UL(data[k.Offset:]) != k.Key || k.End() > int64(len(data))) {
					t.Fatalf("frame %d is not at %v", n, k)
				}
			}
		}
		_, err = isxd.Check(file, bytes.NewReader(data))
		testenv.Must(t, err)
		if h, err := file.Header(); err == nil {
			h = h.Clone()
			isxd.AddStatic(h, 9, namespace)
			isxd.RemoveStatic(h, 2)
		}
	})
}

func BenchmarkList(b *testing.B) {
	data := trackFile(b, numbered(1_728_000), nil)
	b.Run("frames=1728000", func(b *testing.B) {
		for b.Loop() {
			_, err := tracks(b, data)[0].Len()
			testenv.Must(b, err)
		}
	})
}
