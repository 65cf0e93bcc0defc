package captions

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

var must = testenv.Must

// The codes of CC1, each sent twice.
const (
	rcl, bs, der       = "\x14\x20\x14\x20", "\x14\x21\x14\x21", "\x14\x24\x14\x24"
	ru2, ru3, ru4      = "\x14\x25\x14\x25", "\x14\x26\x14\x26", "\x14\x27\x14\x27"
	rdc, rtd           = "\x14\x29\x14\x29", "\x14\x2b\x14\x2b"
	edm, cr, enm, eoc  = "\x14\x2c\x14\x2c", "\x14\x2d\x14\x2d", "\x14\x2e\x14\x2e", "\x14\x2f\x14\x2f"
	row1, row14, row15 = "\x11\x40\x11\x40", "\x14\x50\x14\x50", "\x14\x70\x14\x70"
	italics, tab2      = "\x11\x2e\x11\x2e", "\x17\x22\x17\x22"
	note               = "\x11\x37\x11\x37"
)

// wait is so many pairs of padding.
func wait(n int) string { return strings.Repeat("\x00\x00", n) }

// stream returns the bytes of a field. Each part starts a pair.
func stream(parts ...string) (b []byte) {
	for _, part := range parts {
		b = append(b, sample.Line21(part+strings.Repeat("\x00", len(part)%2))...)
	}
	return b
}

var ntsc = structural.Rational{Num: 30000, Den: 1001}

// carrying returns a track with two fields' bytes. They go at 29.97 pairs a second, whatever the frame rate.
func carrying(rate structural.Rational, field1, field2 []byte) sample.Broadcast {
	before := func(frame int) int { // how many pairs
		return (frame*30000*int(rate.Den) + 1001*int(rate.Num) - 1) / (1001 * int(rate.Num))
	}
	b := sample.Broadcast{Rate: rate, Data: func(frame int) []byte {
		var triplets []byte
		for n := 2 * before(frame); n < 2*before(frame+1); n += 2 {
			for i, field := range [][]byte{field1, field2} {
				if n < len(field) {
					triplets = append(triplets, 0xfc+byte(i), field[n], field[n+1])
				}
			}
		}
		return sample.Ancillary(sample.CDP(frame, triplets...))
	}}
	for 2*before(b.Frames) < max(len(field1), len(field2)) {
		b.Frames++
	}
	return b
}

// A result is a file, and its documents.
type result struct {
	path, scc, srt, mcc string
	damage              error
}

func extract(t testing.TB, b sample.Broadcast) result {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.mxf")
	must(t, b.Write(path))
	r := bytes.NewReader(testenv.Read(t, path))
	f, err := mxf.Open(r, r.Size())
	must(t, err)
	clock := Clock{b.Rate, append(b.Timecodes, structural.Address{Base: b.Rate.Base()})[0]}
	d, err := Read(f, r, clock, int64(b.Frames))
	must(t, err)
	return result{path, whole(t, &d.SCC), whole(t, &d.SRT), whole(t, &d.MCC), d.Damage}
}

func whole(t testing.TB, text *Text) string {
	b, err := io.ReadAll(io.NewSectionReader(text, 0, text.Size()))
	must(t, err)
	return string(b)
}

// A subtitle is a cue as SubRip has it, without its markup.
type subtitle struct {
	start, end float64
	text       string
}

var (
	srtTime = regexp.MustCompile(`(\d\d):(\d\d):(\d\d),(\d\d\d)`)
	markup  = regexp.MustCompile(`</?(font|i|u)\b[^>]*>|\{\\an7\}|\\h|\r`)
)

func subtitles(srt string) (found []subtitle) {
	for block := range strings.SplitSeq(strings.TrimSpace(markup.ReplaceAllString(srt, "")), "\n\n") {
		lines := strings.Split(block, "\n")
		if len(lines) < 3 {
			continue
		}
		var times [2]float64
		for i, digits := range srtTime.FindAllStringSubmatch(lines[1], 2) {
			for j, unit := range []float64{3600, 60, 1, 0.001} {
				n, _ := strconv.Atoi(digits[j+1])
				times[i] += float64(n) * unit
			}
		}
		for i, line := range lines {
			lines[i] = strings.TrimSpace(strings.ReplaceAll(line, "\u00a0", " "))
		}
		found = append(found, subtitle{times[0], times[1], strings.Join(lines[2:], "\n")})
	}
	return found
}

// ffmpegReads returns the cues that FFmpeg finds in a file.
func ffmpegReads(t *testing.T, path string, options ...string) []subtitle {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out.srt")
	if said, err := testenv.Run(testenv.Tool(t, "ffmpeg"), append(options, "-v", "error", "-copyts", "-i", path, "-map", "0:s", out)...); err != nil || said != "" {
		t.Fatalf("ffmpeg on %s: %v\n%s", filepath.Base(path), err, said)
	}
	return subtitles(string(testenv.Read(t, out)))
}

func saved(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}
