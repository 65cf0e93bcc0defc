package document

import "testing"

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
