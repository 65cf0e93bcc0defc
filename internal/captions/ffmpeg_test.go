package captions

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
)

func agree(t *testing.T, what string, got, want []subtitle, seconds float64) {
	t.Helper()
	if len(want) == 0 || !slices.EqualFunc(got, want, func(a, b subtitle) bool {
		return a.text == b.text && math.Abs(a.start-b.start) <= seconds && math.Abs(a.end-b.end) <= seconds
	}) {
		t.Errorf("FFmpeg reads %s as\n%#v\nand not as\n%#v", what, got, want)
	}
}

// everyCharacter returns captions that have each character of the four sets.
func everyCharacter() (parts []string) {
	caption := func(from, to byte, code func(c byte) []string) {
		parts = append(parts, rcl, enm, row15, "a")
		for c := from; c < to; c++ {
			parts = append(parts, code(c)...)
			parts = append(parts, "a") // or FFmpeg takes brackets for markup
		}
		parts = append(parts, eoc, wait(5))
	}
	for from := byte(0x20); from < 0x80; from += 8 {
		caption(from, from+8, func(c byte) []string {
			if c == '<' || c == '>' {
				return nil
			}
			return []string{string(c)}
		})
	}
	caption(0x30, 0x38, func(c byte) []string { return []string{string([]byte{0x11, c, 0x11, c})} })
	caption(0x38, 0x40, func(c byte) []string { return []string{string([]byte{0x11, c, 0x11, c})} })
	for _, set := range []byte{0x12, 0x13} {
		for from := byte(0x20); from < 0x40; from += 8 {
			caption(from, from+8, func(c byte) []string { return []string{"?", string([]byte{set, c, set, c})} })
		}
	}
	return append(parts, edm, wait(2))
}

var programmes = map[string][]string{
	"pop-on": {wait(10), rcl, enm, row15, "One", italics, "word", eoc, wait(40), rcl, enm, row1, tab2, "Top row", row15, note, " Bottom row", eoc,
		wait(40), edm, wait(20), rcl, enm, row14, "Last", wait(9), eoc, wait(50), edm, wait(5)},
	"roll-up": {wait(30), ru2, cr, row15, "First line", wait(20), ru2, cr, row15, "Second line", wait(20), ru2, cr, row15, "Third", wait(30), edm, wait(30),
		ru3, cr, row15, "A", wait(9), cr, row15, "B", wait(9), cr, row15, "C", wait(9), ru4, cr, row15, "D", wait(9), cr, row15, "E", wait(9), edm, wait(3)},
}

func TestFFmpegAgreesAtEveryRate(t *testing.T) {
	for name, parts := range programmes {
		for _, rate := range []structural.Rational{{Num: 24000, Den: 1001}, {Num: 25, Den: 1}, ntsc, {Num: 50, Den: 1}, {Num: 60000, Den: 1001}} {
			t.Run(name+" at "+rate.String(), func(t *testing.T) {
				b := carrying(rate, stream(parts...), nil)
				b.Timecodes = []structural.Address{{Base: rate.Base(), Drop: rate.Base()%30 == 0}}
				r := extract(t, b)
				ours := subtitles(r.srt)
				agree(t, "the MXF file", ffmpegReads(t, r.path, "-eia608_extract", "1"), ours, 0.002)
				agree(t, "our SubRip", ffmpegReads(t, saved(t, "a.srt", r.srt)), ours, 0)
				agree(t, "our MacCaption", ffmpegReads(t, saved(t, "a.mcc", r.mcc)), ours, 0.03)
				// FFmpeg takes a frame of a Scenarist file for 33 ms at any rate.
				tolerance := 0.05
				if rate.Base()%30 != 0 {
					tolerance = 0.25
				}
				agree(t, "our Scenarist", ffmpegReads(t, saved(t, "a.scc", r.scc)), ours, tolerance)
			})
		}
	}
}

func TestFFmpegAgreesOnEveryCharacter(t *testing.T) {
	r := extract(t, carrying(ntsc, stream(everyCharacter()...), nil))
	agree(t, "the MXF file", ffmpegReads(t, r.path, "-eia608_extract", "1"), subtitles(r.srt), 0.002)
}

func TestFFmpegAgreesOnPaintedCaptions(t *testing.T) {
	r := extract(t, carrying(ntsc, stream(wait(30), edm, rdc, row14, "Painted", row15, "in two rows", wait(30), edm, rdc, row1, "Next", wait(30), edm), nil))
	// FFmpeg starts one at the erasure before it, and we with its first letter, six frames later.
	agree(t, "the MXF file", ffmpegReads(t, r.path, "-eia608_extract", "1"), subtitles(r.srt), 0.21)
}

func TestFFmpegFindsCaptionsAtTheirTimecodeAfterDroppedFrames(t *testing.T) {
	b := carrying(ntsc, stream(rcl, row15, "Before", wait(3), eoc, wait(40), rcl, row15, "After", wait(1), eoc, wait(28), edm), nil)
	b.Timecodes = []structural.Address{{Frames: 107892 + 1770, Base: 30, Drop: true}}
	r := extract(t, b)
	for _, want := range []string{"\n01:00:59;10\t942f", "\n01:01:01;02\t942f", "\n01:00:59:29\tT", "\n01:01:00:02\tT"} {
		if !strings.Contains(r.scc+r.mcc, want) {
			t.Errorf("no %q in\n%s%s", want, r.scc, r.mcc)
		}
	}
	want := []subtitle{{3659.33, 3661.07, "Before"}, {3661.07, 3662.07, "After"}}
	agree(t, "our Scenarist", ffmpegReads(t, saved(t, "a.scc", r.scc)), want, 0.02)
	agree(t, "our MacCaption", ffmpegReads(t, saved(t, "a.mcc", r.mcc)), want, 0.03)
}
