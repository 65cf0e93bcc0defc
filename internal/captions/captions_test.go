package captions

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

// inFrames writes cues as "first-end text", with a slash between rows.
func inFrames(srt string) string {
	var cues []string
	for _, s := range subtitles(srt) {
		cues = append(cues, fmt.Sprintf("%.0f-%.0f %s", s.start*29.97, s.end*29.97, strings.ReplaceAll(s.text, "\n", "/")))
	}
	return strings.Join(cues, "; ")
}

func TestTheDecoderFollowsCEA608(t *testing.T) {
	cc2 := strings.NewReplacer("\x14", "\x1c").Replace
	cc3 := strings.NewReplacer("\x14\x2f", "\x15\x2f", "\x14\x20", "\x15\x20").Replace
	for name, c := range map[string]struct {
		field1, field2 []string
		want           string
	}{
		"the last caption lasts to the end":   {[]string{rcl, row15, "Hi", eoc, wait(3)}, nil, "5-10 Hi"},
		"codes sent once":                     {[]string{rcl[:2], "Hi", eoc[:2], wait(3), edm[:2], wait(1)}, nil, "2-6 Hi"},
		"padding between a code and its twin": {[]string{rcl, "Hi", eoc[:2], wait(1), eoc[:2], wait(4)}, nil, "3-10 Hi"},
		"the same code much later":            {[]string{rcl, "Hi", eoc[:2], wait(16), eoc[:2], wait(9), eoc[:2], wait(1)}, nil, "3-20 Hi; 30-32 Hi"},
		"two notes are four codes":            {[]string{rcl, note, note, eoc}, nil, "6-8 ♪♪"},
		"repeated letters":                    {[]string{rcl, "hahaha", eoc}, nil, "5-7 hahaha"},
		"brackets":                            {[]string{rcl, ">> a<b", eoc}, nil, "5-7 >> a<b"},
		"a backspace":                         {[]string{rcl, "cut", bs, "p", eoc}, nil, "7-9 cup"},
		"a caption that is never shown":       {[]string{rcl, "No", enm, row15, "Go", eoc}, nil, "8-10 Go"},
		"memory that is not erased":           {[]string{rcl, row1, "AA", eoc, row15, "BB", eoc, row14, "CC", eoc}, nil, "5-10 AA; 10-15 BB; 15-17 CC"},
		"rows out of order, and a gap":        {[]string{rcl, row15, "BB", "\x14\x72", "CC", row1, "AA", eoc}, nil, "10-12 AA/BB  CC"},
		"a row that is too long":              {[]string{rcl, strings.Repeat("ab", 17), eoc}, nil, "19-21 " + strings.Repeat("ab", 16)},
		"painting over":                       {[]string{rdc, row15, "AAAA", wait(4), row15, "BBBB", wait(4), edm}, nil, "4-12 AAAA; 12-18 BBBB"},
		"deleting a painted row":              {[]string{rdc, row15, "AAAA", row15, der, wait(50), "BB", edm}, nil, "4-8 AAAA; 60-61 BB"},
		"roll-up ends a pop-on caption":       {[]string{rcl, "AA", eoc, ru2, "BB", edm}, nil, "3-5 AA; 5-8 BB"},
		"the roll-up window moves":            {[]string{ru2, row15, "AA", cr, row14, "BB", edm}, nil, "4-5 AA; 5-10 AA/BB"},
		"a line that is long in coming":       {[]string{ru2, cr, wait(56), "AA", edm}, nil, "60-61 AA"},
		"a start in mid-line":                 {[]string{"nd", cr, "AA"}, nil, "0-1 nd; 1-4 nd/AA"},
		"the text service":                    {[]string{ru2, "AA", rtd, "no", cr, ru2, "BB"}, nil, "2-11 AABB"},
		"CC2 between CC1":                     {[]string{rcl, "AA", cc2(rcl), "no", cc2(eoc), rcl, "BB", eoc, cc2(edm)}, nil, "11-15 AABB"},
		"CC2 alone":                           {[]string{edm, cc2(rcl), "AA", cc2(eoc)}, nil, "5-7 AA"},
		"CC3 beside CC1":                      {[]string{rcl, "AA", eoc}, []string{cc3(rcl), "no", cc3(eoc)}, "3-5 AA"},
		"CC3 alone, with extended data":       {nil, []string{cc3(rcl), "AA", "\x01\x03", "no", "\x0f\x1d", cc3(rcl), "BB", cc3(eoc)}, "9-11 AABB"},
	} {
		r := extract(t, carrying(ntsc, stream(c.field1...), stream(c.field2...)))
		if got := inFrames(r.srt); got != c.want || r.damage != nil {
			t.Errorf("%s: %q, not %q; %v", name, got, c.want, r.damage)
		}
	}
}

var afd = []byte{0x41, 0x05, 0x44, 0, 0, 0, 0, 0, 0, 0}

func TestEveryWrappingGivesTheSameCaptions(t *testing.T) {
	field := stream(wait(20), rcl, row15, "Late", wait(4), eoc, wait(8), edm, wait(3))
	cdp := func(n int) []byte { return sample.CDP(n, 0xfc, field[2*n], field[2*n+1]) }
	plain := func(n int) []byte { return []byte{0x61, 0x02, 0x8c, field[2*n], field[2*n+1]} }
	otherField := append([]byte{0x61, 0x02, 0x0c}, stream("no")...)
	usual := func(n int) []byte { return sample.Ancillary(cdp(n)) }
	// sparse has something else in the place of padding.
	sparse := func(empty []byte) func(int) []byte {
		return func(n int) []byte {
			if field[2*n] == 0x80 {
				return empty
			}
			return usual(n)
		}
	}
	for name, b := range map[string]sample.Broadcast{
		"no pictures":            {Data: usual},
		"10 bits":                {Data: func(n int) []byte { return sample.Ancillary10(afd, cdp(n)) }},
		"among other packets":    {Data: func(n int) []byte { return sample.Ancillary(afd, cdp(n), afd) }},
		"plain CEA-608":          {Data: func(n int) []byte { return sample.Ancillary(otherField, plain(n)) }},
		"both kinds":             {Data: func(n int) []byte { return sample.Ancillary(plain(n), cdp(n)) }},
		"plain beside padding":   {Data: func(n int) []byte { return sample.Ancillary(plain(n), sample.CDP(n)) }},
		"frames without packets": {Data: sparse(sample.Ancillary())},
		"empty elements":         {Data: sparse([]byte{})},
		"missing elements":       {Data: sparse(nil), PictureSize: 1},
		"two fields a frame":     {Data: usual, PictureSize: 1, Fields: true},
		"a clip":                 {Data: sparse(sample.Ancillary()), Clip: true},
		"a padded clip":          {Data: func(n int) []byte { return append(usual(n), make([]byte, 33)...) }, Clip: true},
	} {
		b.Rate, b.Frames = ntsc, len(field)/2
		const scc = "Scenarist_SCC V1.0\n\n00:00:00:20\t9420 9420 9470 9470 4c61 f4e5\n\n00:00:01:00\t942f 942f\n\n00:00:01:10\t942c 942c\n\n"
		if r := extract(t, b); r.srt != "1\n00:00:01,001 --> 00:00:01,335\nLate\n\n" || r.scc != scc || r.damage != nil {
			t.Errorf("%s: %v\n%s%s", name, r.damage, r.srt, r.scc)
		}
	}
}

func TestATrackWithoutCaptionsGivesEmptyDocuments(t *testing.T) {
	r := extract(t, sample.Broadcast{Rate: ntsc, Frames: 3, Data: func(int) []byte { return sample.Ancillary(afd) }})
	if r.scc+r.srt+r.mcc != "" || r.damage != nil {
		t.Errorf("%+v", r)
	}
}

func TestDamageCostsOnlyItsFrame(t *testing.T) {
	const payload, cdp = 2 + 14, 2 + 14 + 3
	for _, c := range []struct {
		at         int
		value      byte
		says, text string
	}{
		{1, 2, "ends before its last packet", "AABBCC"},
		{2 + 6, 0xff, "ends before its last packet", "AACC"},
		{2 + 3, 99, "unknown sample coding 99", "AACC"},
		{payload + 2, 200, "declares 200 words but holds 73", "AACC"},
		{cdp, 0, "identifier 9669", "AACC"},
		{cdp + 8, 0xff, "more caption data than it holds", "AACC"},
		{cdp + 72, 0, "wrong checksum", "AABBCC"},
		{cdp + 10, 'B', "wrong checksum", "AA█BCC"},
	} {
		b := carrying(ntsc, stream(rcl, "AABBCC", eoc), nil)
		good := b.Data
		b.Data = func(n int) []byte {
			data := good(n)
			if n == 3 {
				data[c.at] = c.value
			}
			return data
		}
		r := extract(t, b)
		if said := fmt.Sprint(r.damage); !strings.Contains(said, "in frame 3 (00:00:00:03)") || !strings.Contains(said, c.says) || inFrames(r.srt) != "5-7 "+c.text {
			t.Errorf("byte %d: %s; %s", c.at, said, inFrames(r.srt))
		}
	}
}

func TestAControlCodeWithWrongParityLeavesItToItsTwin(t *testing.T) {
	field := stream(rcl, "AA", eoc, wait(2))
	field[2*3+1] ^= 0x80
	if r := extract(t, carrying(ntsc, field, nil)); inFrames(r.srt) != "4-7 AA" || !strings.Contains(fmt.Sprint(r.damage), "wrong parity") {
		t.Errorf("%s; %v", inFrames(r.srt), r.damage)
	}
}

func TestEndlessCaptionsStopAtTheLimit(t *testing.T) {
	c := &collector{clock: Clock{ntsc, structural.Address{Base: 30}}, pairs: maxPairs}
	if err := c.take(0, mxf.UL{}, []packet{{id608, stream("\x00AA")[:3]}}, nil); err == nil {
		t.Error("it goes on")
	}
}

func TestATextReadsBackFromAnyOffset(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var text Text
	var want []byte
	for len(want) < 5*blockSize {
		piece := bytes.Repeat(fmt.Append(nil, random.Int()), random.IntN(5000))
		text.write(piece)
		want = append(want, piece...)
	}
	text.finish()
	for range 100 {
		at, got := random.IntN(len(want)), make([]byte, random.IntN(3*blockSize))
		n, err := text.ReadAt(got, int64(at))
		if !bytes.Equal(got[:n], want[at:min(len(want), at+len(got))]) || errors.Is(err, io.EOF) != (n < len(got)) {
			t.Fatalf("%d bytes at %d: %d, %v", len(got), at, n, err)
		}
	}
}

func FuzzFrame(f *testing.F) {
	timecode := append([]byte{0x60, 0x60}, make([]byte, 16)...)
	packets := [][]byte{afd, timecode, sample.CDP(1, 0xfc, 0xc1, 0xc1), {0x61, 0x02, 0x80, 0x94, 0x2f}}
	f.Add(sample.Ancillary(packets...))
	f.Add(sample.Ancillary10(packets...))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := &collector{clock: Clock{ntsc, structural.Address{Base: 30}}}
		k := mxf.KLV{Key: structural.Label("060e2b34.01020101.0d010301.17010201"), Length: int64(len(data))}
		must(t, (&track{bytes: bytes.NewReader(data), units: 2, visit: c.take}).clip(k))
		if d := c.documents(int64(len(data))); !utf8.ValidString(whole(t, &d.MCC) + whole(t, &d.SCC) + whole(t, &d.SRT)) {
			t.Error("a document is not UTF-8")
		}
		stamps, err := Stamps(bytes.NewReader(data), k)
		must(t, err)
		for _, s := range stamps {
			if a, ok := s.Address(ntsc); ok && (a.Frames < 0 || a.Frames >= 24*3600*30) {
				t.Errorf("%x is frame %d", s.Digits, a.Frames)
			}
		}
	})
}

func FuzzCDP(f *testing.F) {
	f.Add(sample.CDP(1, 0xfc, 0xc1, 0xc1)[2:])
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, _ := parseCDP(data); len(c.triplets)%3 != 0 || !bytes.Contains(data, c.triplets) {
			t.Errorf("the triplets are %x", c.triplets)
		}
	})
}

func FuzzDecoder(f *testing.F) {
	for _, parts := range programmes {
		f.Add([]byte(strings.ReplaceAll(strings.Join(parts, ""), wait(1), "")))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var pairs []pair
		for b := range slices.Chunk(stream(string(data)), 2) {
			pairs = append(pairs, pair{uint32(len(pairs)), [2]byte(b)})
		}
		last := int64(0)
		for _, c := range decode(pairs, 0, Clock{Rate: ntsc}, int64(len(pairs))) {
			if c.start < last || c.end <= c.start || c.end > int64(len(pairs)) || c.text == "" || strings.Contains(c.text, "\n\n") {
				t.Fatalf("%+v follows frame %d", c, last)
			}
			last = c.start
		}
	})
}

func BenchmarkTwoHours(b *testing.B) {
	const frames = 215784
	field := bytes.Repeat(stream(programmes["roll-up"]...), frames/200)[:2*frames]
	path := filepath.Join(b.TempDir(), "a.mxf")
	must(b, carrying(ntsc, field, nil).Write(path))
	r := bytes.NewReader(testenv.Read(b, path))
	for b.Loop() {
		f, err := mxf.Open(r, r.Size())
		must(b, err)
		d, err := Read(f, r, Clock{ntsc, structural.Address{Base: 30}}, frames)
		must(b, err)
		kept := 0
		for _, t := range []*Text{&d.MCC, &d.SCC, &d.SRT} {
			kept += len(slices.Concat(t.blocks...)) + len(t.tail)
		}
		b.ReportMetric(float64(d.MCC.Size()+d.SCC.Size()+d.SRT.Size())/1e6, "MB-shown")
		b.ReportMetric(float64(kept)/1e6, "MB-kept")
	}
}

func TestOfSeveralTracksTheFirstWithCaptionsIsShown(t *testing.T) {
	c := &collector{clock: Clock{ntsc, structural.Address{Base: 30}}}
	saying := func(text string) []packet { return []packet{{id608, append([]byte{0x80}, stream(text)...)}} }
	must(t, c.take(0, mxf.UL{15: 1}, nil, nil))
	for frame := range int64(2) {
		must(t, c.take(frame, mxf.UL{15: 2}, saying("ha"), nil))
		must(t, c.take(frame, mxf.UL{15: 3}, saying("no"), nil))
	}
	if got := inFrames(whole(t, &c.documents(2).SRT)); got != "0-2 haha" {
		t.Error(got)
	}
}
