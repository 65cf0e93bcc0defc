package xmlio_test

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// inUTF16 returns Latin-1 text in UTF-16.
func inUTF16(text string, little bool) (stored string) {
	for _, r := range text {
		if little {
			stored += string([]byte{byte(r), 0})
		} else {
			stored += string([]byte{0, byte(r)})
		}
	}
	return stored
}

var storedTexts = []struct {
	stored, shown string
	sort          xmlio.Sort
}{
	{"<a>é</a>\x00\x00\x00", "<a>é</a>", xmlio.Markup},
	{"\ufeff\n<a/>", "\ufeff\n<a/>", xmlio.Markup},
	{"\xff\xfe" + inUTF16(declared("UTF-16")+"<a>é</a>", true) + "\x00\x00\x00", declared("UTF-8") + "<a>é</a>", xmlio.Markup},
	{inUTF16(declared("utf-16be")+"<a>é</a>", false), declared("UTF-8") + "<a>é</a>", xmlio.Markup},
	{declared("ISO-8859-1") + "<a>\xe9</a>", declared("UTF-8") + "<a>é</a>", xmlio.Markup},
	{"\xfe\xff" + inUTF16("3 < 4\r\n", false), "3 < 4\r\n", xmlio.Plain},
	{inUTF16("Slate é", true), "Slate é", xmlio.Plain},
	{"< 3 dB", "< 3 dB", xmlio.Plain},
	{strings.Repeat("語", xmlio.HeadSize), strings.Repeat("語", xmlio.HeadSize), xmlio.Plain},
	{"\xff\xfe" + strings.Repeat("\x3c\xd8\xb5\xdf", 300), strings.Repeat("🎵", 300), xmlio.Plain},
	{"caf\xe9 au lait", "caf\xe9 au lait", xmlio.Binary},
	{"a\x00b", "a\x00b", xmlio.Binary},
	{"\x00\x00", "", xmlio.Binary},
}

func TestAStoredTextIsShownInUTF8AndPackedAsItWas(t *testing.T) {
	for _, c := range storedTexts {
		shown, form := xmlio.Unpack([]byte(c.stored))
		again, err := form.Pack(shown)
		if sort, _ := xmlio.Sniff([]byte(c.stored)); string(shown) != c.shown || string(again) != c.stored || err != nil || sort != c.sort {
			t.Errorf("%.60q is of sort %d, shown as %.60q, and packed as %.60q: %v", c.stored, sort, shown, again, err)
		}
	}
}

func TestKnownUTF16IsBigEndianUnlessItShowsOtherwise(t *testing.T) {
	for stored, want := range map[string]string{"\x8a\x9e": "語", "\xff\xfe\x9e\x8a": "語", inUTF16("<a/>", true): "<a/>", "\x20\x00": "\u2000"} {
		if shown, _ := xmlio.UnpackUTF16([]byte(stored)); string(shown) != want {
			t.Errorf("%q is shown as %q", stored, shown)
		}
	}
}

func TestACodePageRefusesWhatItCannotHold(t *testing.T) {
	_, form := xmlio.Unpack([]byte(declared("ISO-8859-1") + "<a/>"))
	for text, want := range map[string]string{declared("UTF-8") + "\n<a>♪</a>": "2:4: the text is stored in ISO-8859-1, which lacks '♪'; write it as &#x266A;", "<a/>": "keep a declaration"} {
		if _, err := form.Pack([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for _, c := range storedTexts {
		f.Add([]byte(c.stored))
	}
	f.Fuzz(func(t *testing.T, stored []byte) {
		xmlio.Sniff(stored)
		for _, unpack := range []func([]byte) ([]byte, xmlio.Form){xmlio.Unpack, xmlio.UnpackUTF16} {
			shown, form := unpack(stored)
			again, err := form.Pack(shown)
			sound := !bytes.ContainsRune(shown, utf8.RuneError) && (form.IsUTF8() || form.IsWide()) && !bytes.Contains(shown, []byte("encoding"))
			if !form.IsUTF8() && !utf8.Valid(shown) || sound && (err != nil || !bytes.Equal(again, stored)) {
				t.Errorf("%q is shown as %q, and packed as %q: %v", stored, shown, again, err)
			}
		}
	})
}
