package document_test

import (
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/rules"
)

const (
	newID   = "f0e1d2c3-0000-4000-8000-000000000001"
	newFont = "OTTO and the rest of a font"
	newPNG  = "\x89PNG\r\n\x1a\n and the rest of an image"
)

func (f *file) passesCheck() {
	f.t.Helper()
	if findings, err := rules.CheckFile(f.Stored); findings != nil || err != nil {
		f.t.Errorf("%v, %v", findings, err)
	}
}

func TestAResourceIsReplacedAndTheHeaderStays(t *testing.T) {
	f := sampled(t, "subtitles.mxf")
	name, header := f.names("resources")[0], f.text("header.xml")
	f.save(name, newFont)
	if f = f.flushed(); f.text(name) != newFont || f.text("header.xml") != header {
		t.Errorf("%s is %.20q, or the header has changed", name, f.text(name))
	}
	f.passesCheck()
}

func TestAResourcesDescriptionComesAndGoesWithIt(t *testing.T) {
	f := sampled(t, "subtitles.mxf")
	had, header, name := f.names("resources")[0], f.text("header.xml"), "resources/"+newID+".png"
	f.save(name, newPNG)
	f.lists("resources", had+" "+name)
	f = f.flushed()
	contains(t, f.text("descriptor.xml"), newID, "image/png")
	if f.passesCheck(); f.text(name) != newPNG {
		t.Errorf("stored as %q", f.text(name))
	}
	if v, err := f.Judge(id("header.xml"), document.Save{Text: []byte(header), Archived: true}); err != nil || v.Header != nil {
		t.Errorf("the header.xml from before is an edit: %v", err)
	}
	with := f.text("header.xml")
	f.remove(name)
	f.lists("resources", had)
	if f = f.flushed(); f.text("header.xml") != header {
		t.Error("the header is not as it was")
	}
	if v, err := f.Judge(id("header.xml"), document.Save{Text: []byte(with), Archived: true}); err != nil || v.Header != nil {
		t.Errorf("the header.xml with the resource is an edit: %v", err)
	}
	f.passesCheck()
}

func TestAFontOpensByEitherExtension(t *testing.T) {
	f := sampled(t, "subtitles.mxf")
	had := f.names("resources")[0]
	f.save("resources/"+newID+".ttf", newFont)
	f = f.flushed()
	f.lists("resources", had+" resources/"+newID+".otf")
	if contains(t, f.text("descriptor.xml"), "application/x-font-opentype"); f.text("resources/"+newID+".ttf") != newFont {
		t.Error("it is not where it was saved")
	}
}

func TestSubtitlesNameOnlyResourcesThatTheFileWillHave(t *testing.T) {
	f := sampled(t, "subtitles.mxf")
	name := "resources/" + newID + ".otf"
	naming := f.with("timed-text.xml", "</head>", `<resources><font src="urn:uuid:`+newID+`"/></resources></head>`)
	refused := func() {
		t.Helper()
		if _, err := f.judge("timed-text.xml", naming); err == nil || !strings.Contains(err.Error(), "subtitles/resources") {
			t.Errorf("got %v", err)
		}
	}
	refused()
	f.save(name, newFont)
	f = f.flushed()
	f.remove(name)
	refused()
	f.save(name, newFont)
	if !f.MayRemove(id(name)) {
		t.Error("a font that nothing names has to stay")
	}
	if f.save("timed-text.xml", naming); f.MayRemove(id(name)) {
		t.Error("a font that is named may go")
	}
}

func TestWhatIsNoResourceIsRefused(t *testing.T) {
	subtitles := sampled(t, "subtitles.mxf")
	font := subtitles.names("resources")[0]
	for _, c := range []struct {
		f                *file
		name, text, want string
	}{
		{subtitles, font, newPNG, "edit/resource-type"},
		{subtitles, font, "", "edit/resource-type"},
		{subtitles, "resources/" + newID + ".png", newFont, "edit/resource-type"},
		{subtitles, "resources/" + newID + ".bin", newFont, "a PNG image or an OpenType font"},
		{subtitles, font[:len(font)-3] + "png", newPNG, "another Id"},
		{track(t), "resources/" + newID + ".png", newPNG, "only a subtitle track file"},
	} {
		if _, err := c.f.judge(c.name, c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}
