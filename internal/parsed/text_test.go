package parsed

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func wide(text string, big bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if out = be.AppendUint16(out, unit); !big {
			slices.Reverse(out[len(out)-2:])
		}
	}
	return string(out)
}

const (
	camera = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<NonRealTimeMeta><Title a=\"東京\">é 😀</Title></NonRealTimeMeta>\n"
	lens   = `{"lens": "40 mm 東京", "stops": [2, 2.8]}`
)

var embedded = map[string][]string{
	camera:                                          {camera},
	"\ufeff" + camera + "\x00\x00\x00":              {camera},
	camera + "    ":                                 {camera},
	"\x00\x00\x01<" + camera + "\xff\xff":           {camera},
	"text/xml" + camera + "<\n\x00\x10":             {camera},
	"\x80\x01\x00[" + lens + "\x80\x02AB" + camera:  {lens, camera},
	"\x80\x01<!" + camera:                           {camera},
	"[" + lens + "," + lens + "]":                   {"[" + lens + "," + lens + "]"},
	"<!-- a --><r><r>1</r></r> <!-- b -->\r\n\x00x": {"<!-- a --><r><r>1</r></r> <!-- b -->\r\n"},

	wide(strings.Replace(camera, "UTF-8", "UTF-16", 1), true):        {camera},
	wide("\ufeff"+camera, false) + "\x00":                            {camera},
	wide("\ufeff"+camera, true) + "\x00":                             {camera},
	"\x4c\x00" + wide(camera, false) + "\x00\x00":                    {camera},
	"B\x01\x00" + wide(lens, true) + "\x00\x00" + wide(camera, true): {lens, camera},

	"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>": {"<?xml version='1.0' encoding='UTF-8'?><a>é</a>"},
	"<?xml version='1.0'?><a>cut & sho\x00":                  {"<?xml version='1.0'?><a>cut & sho"},

	"<Camera><Lens>40 mm</Lens><Cut": nil,
	`{"a": {"whole": true}, "cut`:    nil,
	`[{"whole": true}, {"cut`:        nil,
	"<a/> {} [] 3 < 4":               nil,
	"":                               nil,
}

func TestTextsAreFoundWhateverSurroundsThem(t *testing.T) {
	for value, want := range embedded {
		var got []string
		for _, text := range textsIn([]byte(value)) {
			if got = append(got, string(text.Data)); (text.Type == XML) != (text.Data[0] == '<') {
				t.Errorf("%q is %s", text.Data, text.Type)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q holds %q, not %q", value, got, want)
		}
	}
}

func TestNoiseHoldsNoText(t *testing.T) {
	noise, value := rand.NewChaCha8([32]byte{}), make([]byte, 1024)
	for range 5000 {
		_, _ = noise.Read(value)
		if texts, form := textsIn(value), formOf(value[:64], false); texts != nil || form.Type != Binary {
			t.Fatalf("%x is %v, and holds %q", value, form, texts)
		}
	}
}

func TestAFramesTypeFollowsFromItsBytes(t *testing.T) {
	for frame, want := range map[string]Type{
		camera: XML, " <a/>\x00": XML, lens + "   ": JSON, "\ufeff[1, 2]": JSON, wide(lens, false): JSON,
		"---\n1": YAML, "# note\nfocus distance: 3": YAML, "- a\n- b": YAML, "\"a\":\n  b": YAML,
		"10:00:00:00 take 1": Plain, "{not JSON": Plain, "a,b\n1,2\n": Plain, "3 < 4": Plain,
		"": Binary, "\x00\x00\x00\x00": Binary, "\x00A\x00B": Binary, "caf\xe9 noir": Binary, "{\x01}": Binary,
	} {
		if got := formOf([]byte(frame), false); got.Type != want {
			t.Errorf("%q is %s, not %s", frame, got.Type, want)
		}
	}
	if got := formOf([]byte(strings.Repeat(lens, 40)[:1025]), true); got.Type != JSON {
		t.Errorf("the start of long JSON is %s", got.Type)
	}
}

func FuzzTexts(f *testing.F) {
	for value := range embedded {
		f.Add([]byte(value))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		formOf(value, len(value)%3 == 0)
		for _, text := range textsIn(value) {
			if text.Type == JSON && !json.Valid(text.Data) || text.Type == XML && text.Data[0] != '<' {
				t.Errorf("%q is no %s", text.Data, text.Type)
			}
		}
	})
}

func zipped(header gzip.Header, text string) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	w.Header = header
	_, _ = io.WriteString(w, text) // a buffer takes everything
	_ = w.Close()
	return out.Bytes()
}

func TestGzipMayHaveLongHeadersSeveralMembersAndPadding(t *testing.T) {
	var z unzipper
	long := gzip.Header{Name: "frame.xml", Comment: strings.Repeat("c", 600), Extra: []byte("ab\x00\x00")}
	stored := slices.Concat(zipped(long, camera), zipped(gzip.Header{}, lens), make([]byte, 5))
	if err := z.unzip(stored); err != nil || z.text.String() != camera+lens {
		t.Errorf("%q, %v", z.text.String(), err)
	}
	if err := z.unzip(append(stored, 1)); err == nil {
		t.Error("junk passes for padding")
	}
}

func FuzzGzipAgreesWithTheLibrary(f *testing.F) {
	f.Add(zipped(gzip.Header{Name: "a", Extra: []byte{1}}, camera))
	f.Fuzz(func(t *testing.T, stored []byte) {
		var z unzipper
		fault := z.unzip(stored)
		if r, err := gzip.NewReader(bytes.NewReader(stored)); err == nil {
			if want, err := io.ReadAll(r); err == nil && len(want) <= maxUnzipped && (fault != nil || !bytes.Equal(z.text.Bytes(), want)) {
				t.Errorf("%q, %v; the library has %q", z.text.Bytes(), fault, want)
			}
		}
	})
}

func FuzzMGAFrame(f *testing.F) {
	const head = "\x02\x00\x00\x00\x00\x00\x01s\x01\x02\x00\x00\x00"
	member := zipped(gzip.Header{}, "<a/>")
	f.Add([]byte(head + "\x09\x12\x81\x06\x00\x00<a/>"))
	f.Add(append([]byte(head), append([]byte{byte(len(member) + 4), sadmTag, byte(len(member) + 2), 0, formatGzip}, member...)...))
	f.Fuzz(func(t *testing.T, frame []byte) {
		file := &File{Bytes: bytes.NewReader(append([]byte{0}, frame...))}
		track := &SADM{series: &series{file: file, places: []extent{{1, int64(len(frame))}}}, section: 1}
		file.sadmSections(track.places[0])
		for _, n := range track.Numbers(func(uint32, error) {}) {
			text, err := track.Frame(n)
			if err == nil {
				_, err = io.ReadFull(io.NewSectionReader(text.From, text.Offset, text.Length), make([]byte, text.Length))
			}
			if err != nil {
				t.Errorf("a listed frame cannot be read: %v", err)
			}
		}
		if file.Faults() != nil {
			t.Errorf("a frame costs the file: %v", file.Faults())
		}
	})
}
