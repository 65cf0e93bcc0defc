package document

import (
	"path"
	"testing"
)

func TestNamesOfDocumentsHaveOneSpelling(t *testing.T) {
	for name, want := range map[string]ID{
		"frames/000012.xml": Frames.Child(12), "frames-2/1234567.xml": framesOf(1).Child(1234567), "static/2.xml": Statics.Child(2), "frames-3": framesOf(2), "a.mxf": Media,
		"frames/12.xml": {}, "frames/0000012.xml": {}, "frames-1/000012.xml": {}, "frames/+00012.xml": {}, "static/02.xml": {}, "frames/000012.xml/x": {}, "static2.xml": {},
	} {
		if got := Parse("a.mxf", name); got != want || want != (ID{}) && got.Path("a.mxf") != name {
			t.Errorf("%s is %#v, named %v", name, got, got)
		}
	}
}

func TestEveryKindsNamesRoundTrip(t *testing.T) {
	editable := map[string]bool{
		"frames/000000.xml": true, "frames-256/2147483647.xml": true, "header.xml": true, "static/4294967295.xml": true, "timed-text.xml": true,
		"frames": false, "static": false, "resources": false, "resources/3433206d-0a1b-49c2-b289-e1de61bf1862.png": true, "descriptor.xml": false, "partitions": false, "partitions/0.xml": false,
		"info.json": false, "CPL.xml": false, "PKL.xml": false, "ASSETMAP.xml": false, "ERROR.txt": false, "a.mxf": false,
		"adm.xml": true, "static/2.txt": true, "text": false, "text/3433206d-0a1b-49c2-b289-e1de61bf1862.txt": true, "dolby-vision.xml": true, "streams": false, "streams/4.bin": false,
		"data": false, "data/2/000000.json": false, "dark": false, "dark/1.xml": false, "captions.srt": false, "timecodes.txt": false,
	}
	named := map[kind]bool{}
	for name, want := range editable {
		id := Parse("a.mxf", name)
		if named[id.kind] = true; id.Path("a.mxf") != name || id.IsEditable() != want || id.IsDir() != (path.Ext(name) == "") {
			t.Errorf("%s is named %s; editable %v, directory %v", name, id.Path("a.mxf"), id.IsEditable(), id.IsDir())
		}
	}
	for _, k := range kinds {
		if !named[k] {
			t.Errorf("no name here is of the kind %#v", k)
		}
	}
	for _, name := range []string{"b.mxf", "Header.xml", "frames-257", "frames/2147483648.xml", "static/4294967296.xml", "resources/.a.swp", "resources/a.png", "resources/3433206d-0a1b-49c2-b289-e1de61bf1862.png.part", "resources/a/b", "partitions/x.xml"} {
		if id := Parse("a.mxf", name); id != (ID{}) {
			t.Errorf("%s is %#v", name, id)
		}
	}
}

// Journals and caches that users have hold these keys.
func TestKeysNeverChange(t *testing.T) {
	for name, key := range map[string]Key{
		"header.xml": 0x01_00_00000000, "frames/000018.xml": 0x02_00_00000012, "frames-3/000001.xml": 0x02_02_00000001,
		"static/9.xml": 0x03_00_00000009, "timed-text.xml": 0x04_00_00000000, "adm.xml": 0x06_00_00000000, "dolby-vision.xml": 0x09_00_00000000,
	} {
		if id := Parse("a.mxf", name); id.Key() != key || key.ID() != id {
			t.Errorf("%s has the key %#x, and %#x is %v", name, id.Key(), key, key.ID())
		}
	}
	if id := Key(0xff << 40).ID(); id != (ID{}) {
		t.Errorf("a later version's key is %v", id)
	}
}

func TestANamedDocumentsKeyNeverChanges(t *testing.T) {
	const font = "resources/3433206d-0a1b-49c2-b289-e1de61bf1862"
	for _, name := range []string{font + ".otf", font + ".ttf"} {
		if key := Parse("", name).Key(); key != 0x05_87_24110df9 {
			t.Errorf("%s has the key %#x", name, key)
		}
	}
}

func TestNoTwoKindsShareACode(t *testing.T) {
	for _, k := range kinds {
		if _, ok := k.(editable); ok && (ID{kind: k}).Key().ID().kind != k {
			t.Errorf("%#v has another kind's code", k)
		}
	}
}

func TestAStrayIsMisnamedXMLAmongEditableDocuments(t *testing.T) {
	for p, want := range map[string]bool{
		"frames/12.xml": true, "static/new.xml": true, "resources/Arial.ttf": true,
		"frames/000012.xml": false, "frames/.12.xml": false, "frames/notes.txt": false, "notes.xml": false, "partitions/x.xml": false,
	} {
		if (Stray(p) != "") != want {
			t.Errorf("%s: want %v", p, want)
		}
	}
}
