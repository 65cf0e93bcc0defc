package xmlio_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/xmlio"
)

var wellFormed = []string{
	`<a/>`, `<a ></a >`, "<a\n b = 'x\"'\tc=\"&lt;&#x41;&#66;>\"/>", `<é·-.1 _="ü"/>`, `<a>]] ]> &amp;&apos;&quot;&gt;&#x10FFFF;</a>`,
	`<?xml version="1.0"?><a/>`, `<?xml version='1.0' encoding='utf-8' standalone='no' ?><a/>`, `<?xml-stylesheet href="x"?><a/><?p?>`,
	`<!----><a><!-- - <b> --><![CDATA[<&]]]]><?p a?b?></a><!--x--> `, `<p:a xmlns:p="urn:p" p:b="" b="" xml:lang="en"><c xmlns=""/></p:a>`,
	`<a xmlns:xml="http://www.w3.org/XML/1998/namespace"/>`, `<!DOCTYPE a><a/>`, `<!DOCTYPE a PUBLIC "p" 'a>.dtd'><a/>`,
	`<!DOCTYPE a [<!-- ' ] --><?p don't?><!ENTITY e "]>"><!ELEMENT a (b|c)*>]><a/>`,
}

var malformed = []string{
	``, ` `, `text`, `{"a":1}`, `<`, `<a`, `<a>`, `<a><`, `<a></a`, `<a></b>`, `<a></ab>`, `<a/><b/>`, `<a/>x`, `x<a/>`, `</a>`, `< a/>`, `<a/ >`, `<1/>`, `<·/>`, `<a×/>`,
	`<a b/>`, `<a b=1/>`, `<a b="1/>`, `<a b="<"/>`, `<a b="1"c="2"/>`, `<a b="1" b="2"/>`, `<a b="&"/>`,
	`<a>&</a>`, `<a>&;</a>`, `<a>&nbsp;</a>`, `<a>&#0;</a>`, `<a>&#xD800;</a>`, `<a>&#xFFFE;</a>`, `<a>&#X41;</a>`, `<a>&#;</a>`, `<a>&#+65;</a>`, `<a>&#x110000;</a>`,
	`<a>]]></a>`, "<a>\x01</a>", "<a>\xff</a>", "<a>\xed\xa0\x80</a>", "<a>\uffff</a>", `<a><![CDATA[</a>`, `<![CDATA[]]><a/>`, `<a><!x></a>`,
	`<!-- -- --><a/>`, `<!-- ---><a/>`, `<a/><!--`, `<a><?xml version="1.0"?></a>`, `<?XML x?><a/>`, `<??><a/>`, `<?p:q?><a/>`, `<?p"?><a/>`,
	`<?xml?><a/>`, `<?xml encoding="UTF-8"?><a/>`, `<?xml version="2.0"?><a/>`, `<?xml version="1.0" standalone="x"?><a/>`, `<?xml version="1.0" encoding="none"?><a/>`,
	`<p:a/>`, `<a p:b=""/>`, `<a:/>`, `<:a/>`, `<p:q:r xmlns:p="urn:p"/>`, `<p:1 xmlns:p="urn:p"/>`, `<p:· xmlns:p="urn:p"/>`, `<a><b xmlns:p="urn:p"/><p:c/></a>`,
	`<a xmlns:p=""/>`, `<a xmlns:="urn:p"/>`, `<a xmlns:p:q="urn:p"/>`, `<a xmlns:xml="urn:p"/>`, `<a xmlns:xmlns="urn:p"/>`,
	`<a xmlns:p="http://www.w3.org/XML/1998/namespace"/>`, `<a xmlns="http://www.w3.org/2000/xmlns/"/>`, `<a xmlns:p="urn:p" xmlns:q="urn:p" p:b="" q:b=""/>`,
	`<!DOCTYPE><a/>`, `<!DOCTYPE a junk><a/>`, `<!DOCTYPE a [junk]><a/>`, `<!DOCTYPE a [`, `<!DOCTYPE a><!DOCTYPE a><a/>`, `<a/><!DOCTYPE a>`,
}

func TestAgreesWithXmllint(t *testing.T) {
	dir, args := t.TempDir(), []string{"--noout", "--nonet"}
	all := append(wellFormed[:len(wellFormed):len(wellFormed)], malformed...)
	for i, text := range all {
		_, parseErr := xmlio.Parse([]byte(text))
		_, rootErr := xmlio.Root([]byte(text))
		if good := i < len(wellFormed); (parseErr == nil) != good || (rootErr == nil) != good {
			t.Errorf("%q: Parse says %v, and Root %v", text, parseErr, rootErr)
		}
		args = append(args, filepath.Join(dir, fmt.Sprintf("%d.xml", i)))
		testenv.Must(t, os.WriteFile(args[len(args)-1], []byte(text), 0o600))
	}
	// Its exit status ignores namespace errors, so its messages have to tell.
	out, _ := testenv.Run(testenv.Tool(t, "xmllint"), args...)
	for i, text := range all {
		refused := strings.Contains(out, args[2+i]+":1: parser error") || strings.Contains(out, args[2+i]+":1: namespace error")
		if refused != (i >= len(wellFormed)) {
			t.Errorf("%q: refused by xmllint is %v", text, refused)
		}
	}
}

func wide(text string, low int) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = append(data, byte(unit>>(8*low)), byte(unit>>(8-8*low)))
	}
	return data
}

func declared(name string) string { return `<?xml version="1.0" encoding="` + name + `"?>` }

const body = "<a>é€</a>"

var savedForms = []struct {
	name   string
	stored []byte
	utf8   string
}{
	{"plain", []byte(body), body},
	{"mark", []byte("\ufeff" + body), "\ufeff" + body},
	{"CRLF", []byte(declared("utf-8") + "\r\n" + body + "\r\n"), declared("utf-8") + "\r\n" + body + "\r\n"},
	{"blank line", []byte("\r\n" + declared("UTF-8") + body), declared("UTF-8") + body},
	{"UTF-16LE", wide("\ufeff"+declared("UTF-16")+body, 0), declared("UTF-8") + body},
	{"UTF-16BE", wide("\ufeff"+body, 1), body},
	{"UTF-16LE without mark", wide(body, 0), body},
	{"UTF-16BE without mark, after a blank line", wide("\n"+declared("UTF-16")+body, 1), declared("UTF-8") + body},
	{"UTF-16 that says UTF-8", wide("\ufeff"+declared("UTF-8")+body, 0), declared("UTF-8") + body},
	{"UTF-8 that says UTF-16", []byte(declared("utf-16") + body), declared("UTF-8") + body},
	{"Latin-1", []byte(declared("ISO-8859-1") + "<a>\xe9&#8364;</a>"), declared("UTF-8") + "<a>é&#8364;</a>"},
	{"Windows-1252", []byte(declared("Windows-1252") + "<a>\xe9\x80</a>"), declared("UTF-8") + body},
}

func TestEverySavedFormReadsAlikeAndIsKept(t *testing.T) {
	for _, tt := range savedForms {
		t.Run(tt.name, func(t *testing.T) {
			d, err := xmlio.Parse(tt.stored)
			testenv.Must(t, err)
			if got, err := xmlio.UTF8(tt.stored); d.Root.Text != "é€" || string(got) != tt.utf8 {
				t.Errorf("the text is %q, and UTF8 gives %q, %v", d.Root.Text, got, err)
			}
			if back, err := d.Encode(d.Text); !bytes.Equal(back, tt.stored) {
				t.Errorf("Encode gives %q, %v", back, err)
			}
			stored, err := d.Encode(bytes.Replace(d.Text, []byte("é"), []byte("日𝄞"), 1))
			testenv.Must(t, err)
			if d, err := xmlio.Parse(stored); err != nil || d.Root.Text != "日𝄞€" {
				t.Errorf("an edit does not read back: %q, %v", stored, err)
			}
		})
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	var attributes strings.Builder
	for i := range 300 {
		fmt.Fprintf(&attributes, " a%03d=''", i)
	}
	for _, tt := range [][2]string{
		{"<a>\r\n é<b></c></a>", "2:6: </c> closes <b> of line 2"},
		{"<a>\n\xe9</a>", "2:1: byte 0xE9 is not UTF-8"},
		{declared("ISO-8859-1") + "\n" + body, "2:4: the declaration says ISO-8859-1 but the text reads as UTF-8"},
		{declared("UTF-7") + "<a/>", `1:31: unknown encoding "UTF-7"`},
		{string(wide("\ufeff<a>", 0)) + "\x00\xd8" + string(wide("</a>", 0)), "1:4: bytes that are not a character"},
		{`<!DOCTYPE a [<!ENTITY e "ha">]><a>&e;</a>`, "1:35: entity &e; is not expanded"},
		{`<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]><a b="&e;"/>`, "1:52: entity &e; is not expanded"},
		{`<!DOCTYPE a [%e;]><a/>`, "1:14: parameter entities are not expanded"},
		{strings.Repeat("<a>", xmlio.MaxDepth+1), "1:1537: elements are nested deeper than the limit"},
		{"<a" + attributes.String() + "/>", "1:2052: more attributes and namespaces than the limit"},
		{string(make([]byte, xmlio.MaxSize+1)), "1:1: the document is larger than the limit"},
		{"<a>" + strings.Repeat(`<b c="" d="" e="" f="" g="" h="" i=""/>`, xmlio.MaxElements/8), "1:9749965: more elements and attributes than the limit"},
	} {
		_, err := xmlio.Parse([]byte(tt[0]))
		if _, ok := errors.AsType[*xmlio.Error](err); !ok || !strings.HasPrefix(err.Error(), tt[1]) {
			t.Errorf("got %v, want %s", err, tt[1])
		}
	}
}

func TestTreeKeepsPlacesNamesAndText(t *testing.T) {
	d, err := xmlio.Parse([]byte("<!--é-->\n<a xmlns='urn:a' xmlns:p='urn:p'>\r\n é<p:b p:c='1\r\n2&#10;' d=''> x\r\n<![CDATA[<]]><!-- -->&amp; </p:b><b/></a>"))
	testenv.Must(t, err)
	b, empty := d.Root.Child("b"), d.Root.All("b")[1]
	if b.Name != (xmlio.Name{Space: "urn:p", Local: "b"}) || b.Line != 3 || b.Column != 3 || b.Value() != "x\n<&" || b.Parent != d.Root {
		t.Errorf("%+v", b)
	}
	if want := []xmlio.Attr{{Name: xmlio.Name{Space: "urn:p", Local: "c"}, Value: "1 2\n"}, {Name: xmlio.Name{Local: "d"}}}; !reflect.DeepEqual(b.Attrs, want) {
		t.Errorf("the attributes are %q", b.Attrs)
	}
	if string(d.Text[b.InnerEnd:b.End]) != "</p:b>" || d.Text[b.InnerStart-1] != '>' || string(d.Text[empty.Start:empty.InnerStart]) != "<b/>" || empty.Name.Space != "urn:a" {
		t.Errorf("the offsets are wrong: %+v, %+v", b, empty)
	}
}

func texts(e *xmlio.Element, found []string) []string {
	for _, c := range e.Children {
		found = texts(c, found)
	}
	return append(found, e.Text)
}

// standardTexts is what texts gives, by the standard library's account.
func standardTexts(text []byte) (found []string, ok bool) {
	open := []string{""}
	for decoder := xml.NewDecoder(bytes.NewReader(text)); ; {
		token, err := decoder.Token()
		if err != nil {
			return found, errors.Is(err, io.EOF)
		}
		switch token := token.(type) {
		case xml.StartElement:
			open = append(open, "")
		case xml.CharData:
			open[len(open)-1] += string(token)
		case xml.EndElement:
			found, open = append(found, open[len(open)-1]), open[:len(open)-1]
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range append(wellFormed[:len(wellFormed):len(wellFormed)], malformed...) {
		f.Add([]byte(text))
	}
	for _, form := range savedForms {
		f.Add(form.stored)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := xmlio.Parse(data)
		root, rootErr := xmlio.Root(data)
		if fmt.Sprint(err) != fmt.Sprint(rootErr) || err == nil && (root.Name != d.Root.Name || root.Line != d.Root.Line || root.Column != d.Root.Column) {
			t.Fatalf("Parse says %v, and Root %v", err, rootErr)
		}
		if err != nil {
			return
		}
		stored, err := xmlio.UTF8(data)
		testenv.Must(t, err)
		again, err := xmlio.Parse(stored)
		testenv.Must(t, err)
		want := texts(d.Root, nil)
		if got, ok := standardTexts(again.Text); ok && d.Doctype == "" && !reflect.DeepEqual(got, want) || !reflect.DeepEqual(texts(again.Root, nil), want) {
			t.Fatalf("the texts are %q, and encoding/xml finds %q", want, got)
		}
	})
}

func BenchmarkRoot(b *testing.B) {
	level := "  <PluginNode level=\"2\">\n    <TID>27</TID>\n    <ImageCharacter>0.000000 0.301221 0.750915</ImageCharacter>\n  </PluginNode>\n"
	frame := []byte(declared("UTF-8") + "\n<FrameData xmlns=\"http://example.com/schemas/frame/2024\" version=\"4.0.2\">\n" + strings.Repeat(level, 12) + "</FrameData>\n")
	b.SetBytes(int64(len(frame)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := xmlio.Root(frame); err != nil {
			b.Fatal(err)
		}
	}
}

func TestEachByteIsJudgedAtEachAlignment(t *testing.T) {
	for c := range 256 {
		for at := range 8 {
			text := []byte("<a><!--" + strings.Repeat(" \n", 12) + "--></a>")
			text[8+at] = byte(c)
			if _, err := xmlio.Root(text); (err == nil) != (c >= 0x20 && c < 0x80 || c == '\t' || c == '\n' || c == '\r') {
				t.Fatalf("byte %#x at %d: %v", c, at, err)
			}
		}
	}
}
