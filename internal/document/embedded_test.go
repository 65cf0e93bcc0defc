package document_test

import (
	"bytes"
	"crypto/sha1"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

func carrying(t *testing.T, loads ...sample.Load) *file {
	return made(t, func(p string) error { return sample.Carrying(p, loads...) })
}

func (f *file) storedStream(n uint32) string {
	data, err := io.ReadAll(f.Stored.Stream(n))
	must(f.t, err)
	return string(data)
}

func (f *file) refusesWith(p, text, want string) {
	f.t.Helper()
	if _, err := f.judge(p, text); err == nil || !strings.Contains(err.Error(), want) {
		f.t.Errorf("%s: got %v, want %q", p, err, want)
	}
}

func inUTF16(text string) string {
	return string(structural.UTF16(strings.Replace(text, "UTF-8", "UTF-16", 1)))
}

func swapped(text string) string {
	b := []byte(text)
	for i := 0; i+1 < len(b); i += 2 {
		b[i], b[i+1] = b[i+1], b[i]
	}
	return string(b)
}

// storedForms are the ways in which XML is stored.
var storedForms = map[string]func(string) string{
	"UTF-8":    func(text string) string { return text },
	"padded":   func(text string) string { return text + strings.Repeat("\x00", 5000) },
	"UTF-16BE": inUTF16,
	"UTF-16LE": func(text string) string { return "\xff\xfe" + swapped(inUTF16(text)) + "\x00\x00" },
	"Latin-1":  strings.NewReplacer("UTF-8", "ISO-8859-1", "é", "\xe9").Replace,
}

func TestADMIsShownInUTF8AndSavedInItsStoredFormWithItsHash(t *testing.T) {
	for name, stored := range storedForms {
		f := carrying(t, sample.WithADM([]byte(stored(sample.ADM))))
		if f.passesCheck(); f.text("adm.xml") != sample.ADM || f.Has(id("static")) || f.Has(id("streams")) {
			t.Fatalf("%s: shown as %.80q, among %v", name, f.text("adm.xml"), f.names("."))
		}
		edited := f.with("adm.xml", "Main mix", "Version doublée")
		f.save("adm.xml", edited)
		pending := f.text("adm.xml")
		f = f.flushed()
		hash := structural.RIFFChunkHashSHA1.Bytes(structural.Chunks(f.Header())[0].Set)
		if f.passesCheck(); pending != edited || f.storedStream(2) != stored(edited) || [20]byte(hash) != sha1.Sum([]byte(stored(edited))) {
			t.Errorf("%s: stored as %.80q, with the hash %x", name, f.storedStream(2), hash)
		}
	}
}

func TestAnIDIsChangedInStepsAndNeverLeftDangling(t *testing.T) {
	f := made(t, sample.Immersive)
	f.refusesWith("adm.xml", f.with("adm.xml", "APR_1001", "APR_1002"), "adm/references")
	f.refusesWith("adm.xml", f.with("adm.xml", "</format>", ""), "adm/document")
	f.refusesWith("header.xml", f.with("header.xml", "APR_1001", "APR_1002"), "adm/references")
	f.save("adm.xml", f.with("adm.xml", "<audioContent ", `<audioProgramme audioProgrammeID="APR_1002"/><audioContent `))
	v, err := f.judge("header.xml", f.with("header.xml", "APR_1001", "APR_1002"))
	if must(t, err); v.Of != id("adm.xml") || v.Text == nil {
		t.Error("the header does not wait for the document that it needs")
	}
	f.take(id("header.xml"), v)
	f.refusesWith("adm.xml", sample.ADM, "adm/references")
	f.save("adm.xml", strings.Replace(sample.ADM, "APR_1001", "APR_1002", 1))
	f.flushed().passesCheck()
}

func TestAnArchivedHeaderLeavesTheHashAsItHasFollowed(t *testing.T) {
	f := made(t, sample.Immersive)
	header := f.text("header.xml")
	f.save("adm.xml", f.with("adm.xml", "Main mix", "Other"))
	f = f.flushed()
	if v, err := f.Judge(id("header.xml"), document.Save{Text: []byte(header), Archived: true}); err != nil || v.Header != nil {
		t.Errorf("the header.xml from before is an edit: %v", err)
	}
	f.refusesWith("header.xml", header, "stream/chunk-hash")
}

func TestAMissingChunkCostsOnlyItself(t *testing.T) {
	f := made(t, sample.Immersive).edited(mxf.Edit{Streams: []mxf.Stream{{ID: 2}}})
	if contains(t, f.text("ERROR.txt"), "adm.xml", "stream 2"); f.Has(id("adm.xml")) || f.Editable() != nil || len(f.names("text")) != 1 {
		t.Errorf("%v, %v", f.names("."), f.Editable())
	}
}

func TestEachStreamShowsOnceByWhatItIs(t *testing.T) {
	f := carrying(t, sample.WithADM([]byte(sample.ADM)), sample.WithChunk(3, "iXML", []byte(inUTF16("<BWFXML/>"))), sample.WithChunk(4, "dbmd", []byte{1, 0, 0, 6}),
		sample.WithStream(5, []byte("<Loose/>")), sample.WithStream(6, []byte(`{"a": 1}`)), sample.WithStream(7, []byte(newPNG)),
		sample.WithStatic(8, "text/plain; charset=utf-8", []byte("Slate")), sample.WithChunk(9, "axml", []byte("<ISRC/>")), sample.WithStream(10, nil))
	f.lists("static", "static/5.xml static/6.txt static/8.xml")
	f.lists("streams", "streams/3.xml streams/4.bin streams/7.png streams/9.xml streams/10.bin")
	for p, want := range map[string]string{"streams/3.xml": "<BWFXML/>", "streams/7.png": newPNG, "static/6.txt": `{"a": 1}`, "static/8.xml": "Slate", "static/8.txt": "Slate"} {
		if f.text(p) != want {
			t.Errorf("%s is %q", p, f.text(p))
		}
	}
	for _, p := range []string{"static/2.xml", "streams/2.xml", "static/5.txt", "static/6.xml", "streams/7.bin", "streams/1.bin"} {
		if f.Has(id(p)) {
			t.Errorf("it has %s", p)
		}
	}
	f.refusesWith("streams/3.xml", "<BWFXML></BWFXML>", "")
}

func TestALooseStreamKeepsItsNameItsFormAndItsLackOfADescription(t *testing.T) {
	for name, stored := range storedForms {
		f := made(t, func(p string) error {
			must(t, sample.ISXD(p, 2))
			return sample.Add(p, sample.WithStream(5, []byte(stored(sample.Notes))), sample.WithStream(6, []byte(`{"a": 1}`)), sample.WithStream(7, []byte("Slate")))
		})
		header, edited := f.text("header.xml"), f.with("static/5.xml", "First", "Café")
		f.refusesWith("static/5.xml", "Plain", "edit/text")
		f.refusesWith("static/6.txt", `{"a": `, "JSON")
		f.refusesWith("static/7.txt", "<Slate/>", "static/7.xml")
		f.refusesWith("static/7.txt", "\x01\x02", "streams/7.bin")
		f.refusesWith("static/7.txt", "caf\xe9", "UTF-8")
		f.refusesWith("static/7.xml", "<Slate/>", "is taken")
		f.refusesWith("static/9.txt", "Slate", "is XML")
		f.save("static/5.xml", edited)
		f.save("static/7.txt", "Take 2")
		f.lists("static", "static/2.xml static/5.xml static/6.txt static/7.txt")
		f = f.flushed()
		if f.storedStream(5) != stored(edited) || f.text("static/7.txt") != "Take 2" || f.text("header.xml") != header || f.MayRemove(id("static/5.xml")) {
			t.Errorf("%s: stored as %q, or described, or removable", name, f.storedStream(5))
		}
	}
}

func TestADescribedStreamStaysInUTF16(t *testing.T) {
	stored := storedForms["UTF-16LE"]
	f := carrying(t, sample.WithStatic(2, "application/xml", []byte(stored(sample.Notes))))
	edited := strings.Replace(sample.Notes, "First", "Café", 1)
	for _, saved := range []string{edited, stored(edited)} {
		if v, err := f.judge("static/2.xml", saved); err != nil || string(v.Text) != stored(edited) {
			t.Errorf("%q, %v", v.Text, err)
		}
	}
}

func TestAHeaderThatRenamesADocumentSaysSo(t *testing.T) {
	f := made(t, sample.Immersive)
	name := f.names("text")[0]
	v, err := f.judge("header.xml", f.with("header.xml", "application/xml", "text/plain"))
	if must(t, err); len(v.Warnings) != 1 || v.Warnings[0].Rule != "edit/renamed" || !strings.Contains(v.Warnings[0].Message, name) {
		t.Error(v.Warnings)
	}
	f.take(id("header.xml"), v)
	f.lists("text", strings.TrimSuffix(name, "xml")+"txt")
}

// counted counts the bytes that are read.
type counted struct {
	io.ReaderAt
	n int
}

func (c *counted) ReadAt(p []byte, offset int64) (int, error) {
	c.n += len(p)
	return c.ReaderAt.ReadAt(p, offset)
}

func TestLargeBinaryStreamsAreListedOnlyWhenAsked(t *testing.T) {
	image := "II*\x00" + strings.Repeat("\x01", 8<<20)
	data := []byte(carrying(t, sample.WithStream(2, []byte(image)), sample.WithChunk(3, "iXML", []byte("<BWFXML/>"))).text("a.mxf"))
	for all, want := range map[bool]string{false: "streams/3.xml", true: "streams/2.tif streams/3.xml"} {
		f, r := fileOf(t, nil), &counted{ReaderAt: bytes.NewReader(data)}
		f.Stored, f.All = parsed.Open(r, int64(len(data))), all
		f.lists("streams", want)
		var info struct{ Documents []string }
		must(t, json.Unmarshal([]byte(f.text("info.json")), &info))
		if top := f.names("."); r.n > 1<<20 || slices.Contains(top, "streams/2.tif") || !slices.Contains(info.Documents, "streams/2.tif") || f.text("streams/2.tif") != image {
			t.Errorf("all %v: read %d bytes for %v and %v", all, r.n, top, info.Documents)
		}
	}
}

func TestAHeaderTextIsShownInUTF8AndSavedInItsStoredForm(t *testing.T) {
	for name, stored := range storedForms {
		f := carrying(t, sample.WithText("text/xml", strings.Contains(name, "16"), []byte(stored(sample.Notes))))
		p := f.names("text")[0]
		edited := f.with(p, "First", "Café")
		if f.save(p, edited); f.text(p) != edited || !strings.HasSuffix(p, ".xml") {
			t.Errorf("%s: %s is %q", name, p, f.text(p))
		}
		f = f.flushed()
		text := structural.Texts(f.Header())[0]
		if f.passesCheck(); string(text.Field.Bytes(text.Set)) != stored(edited) || f.names("text")[0] != p {
			t.Errorf("%s: stored as %q", name, text.Field.Bytes(text.Set))
		}
		f.refusesWith(p, "<Notes>", "1:")
		f.refusesWith(p, f.with(p, "Café", strings.Repeat("x", 1<<16)), "has room for 65535")
	}
}

func TestPlainHeaderTextsHaveNamesOfTheirOwn(t *testing.T) {
	f := carrying(t, sample.WithText("text/plain", true, structural.UTF16("語 1\x00junk")), sample.WithText("", false, []byte{}))
	names := f.names("text")
	if len(names) != 2 || f.text(names[0]) != "語 1" || f.text(names[1]) != "" {
		t.Fatal(names)
	}
	f.save(names[0], "\ufeff3 < 4 & 🎵\r\n")
	f.save(names[1], "<no XML")
	f.refusesWith(names[1], "a\x00b", "1:2")
	f.refusesWith("text/"+newID+".txt", "New", "added in header.xml")
	contains(t, f.text("header.xml"), ">3 &lt; 4 &amp; 🎵&#x0D;&#x0A;<", ">&lt;no XML<")
	h := f.Header().Clone()
	texts := structural.Texts(h)
	structural.InstanceID.Put(texts[1].Set, structural.InstanceID.Bytes(texts[0].Set))
	f.Pending.Header = h
	f.lists("text", names[0]+" "+strings.Replace(names[0], ".txt", "-2.txt", 1))
}
