package document_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/isxd"
)

func TestDerivedDocumentsCannotBeSaved(t *testing.T) {
	f := sampled(t, "subtitles.mxf")
	for _, p := range []string{"descriptor.xml", "partitions/0.xml", "info.json", "CPL.xml", "PKL.xml", "ASSETMAP.xml", "ERROR.txt", "a.mxf"} {
		if _, err := f.judge(p, "<a/>"); !errors.Is(err, report.ErrDerived) {
			t.Errorf("%s: %v", p, err)
		}
	}
}

func TestRefusalsSayWhy(t *testing.T) {
	xml, picture, subtitles := track(t), phdr(t), sampled(t, "subtitles.mxf")
	for _, c := range []struct {
		f                *file
		path, text, want string
	}{
		{xml, "frames/000001.xml", "<Frame>\n<a></Frame>", "2:"},
		{xml, "frames/000001.xml", `<Frame xmlns="urn:other"/>`, "urn:example:mxffs:sample"},
		{picture, "frames/000003.xml", frame(3), "only to an ISXD track file"},
		{xml, "static/1.xml", "<a/>", "stream ID 1 is taken"},
		{xml, "static/129.xml", "<a/>", "stream ID 129 is taken"},
		{xml, "static/2.xml", "<a>", "1:"},
		{picture, "static/9.xml", "<a/>", "only to an ISXD track file"},
		{xml, "timed-text.xml", "<a/>", "only to an ISXD track file"},
		{subtitles, "timed-text.xml", "<a/>", "1:1: the root element is"},
		{xml, "header.xml", xml.with("header.xml", "<EssenceStreamID>1", "<EssenceStreamID>7"), "EssenceStreamID"},
		{xml, "header.xml", xml.with("header.xml", "<EssenceLength>3", "<EssenceLength>9"), "EssenceLength"},
	} {
		if _, err := c.f.judge(c.path, c.text); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: want %q, got %v", c.path, c.want, err)
		}
	}
}

func TestASaveThatMeansTheSameChangesNothing(t *testing.T) {
	f := track(t)
	for p, text := range map[string]string{"header.xml": f.with("header.xml", "<PackageName>", "\n<PackageName>"), "frames/000001.xml": frame(1), "static/2.xml": f.text("static/2.xml")} {
		if v, err := f.judge(p, text); err != nil || v.Header != nil || v.Text != nil {
			t.Errorf("%s: %+v, %v", p, v, err)
		}
	}
}

func TestASaveShowsAtOnceAndReachesTheFileAlone(t *testing.T) {
	for _, c := range []struct {
		f               *file
		path, old, with string
	}{
		{track(t), "header.xml", "Sample ISXD", "Another name"},
		{track(t), "frames/000001.xml", "<Level>", "<Level>123"},
		{phdr(t), "frames/000001.xml", "<Level>", "<Level>123"},
		{track(t), "static/2.xml", "1000", "10000"},
		{sampled(t, "subtitles.mxf"), "timed-text.xml", "80% 15%", "80% 5%"},
	} {
		want := map[string]string{}
		for _, p := range slices.Concat(c.f.names("frames"), c.f.names("static"), c.f.names("resources"), []string{"header.xml"}) {
			want[p] = c.f.text(p)
		}
		want[c.path] = c.f.with(c.path, c.old, c.with)
		c.f.save(c.path, want[c.path])
		if b := c.f.gather(); b.ChangesEssence() != (c.path != "header.xml") || b.Reshapes || b.Held != "" {
			t.Errorf("%s: the batch is %+v", c.path, b)
		}
		flushed := c.f.flushed()
		for p, text := range want {
			if c.f.text(p) != text || flushed.text(p) != text {
				t.Errorf("after a save of %s, %s is wrong", c.path, p)
			}
		}
	}
}

func TestTheLengthFollowsTheFrames(t *testing.T) {
	f := track(t)
	f.save("frames/000003.xml", frame(3))
	f = f.flushed()
	contains(t, f.text("header.xml"), "<EssenceLength>4<")
	contains(t, f.text("frames/000003.xml"), frame(3))

	f.remove("frames/000002.xml")
	f.remove("frames/000003.xml")
	f.lists("frames", "frames/000000.xml frames/000001.xml")
	f = f.flushed()
	f.lists("frames", "frames/000000.xml frames/000001.xml")
	contains(t, f.text("header.xml"), "<EssenceLength>2<")
}

func TestTheHeaderFollowsTheStaticDocuments(t *testing.T) {
	f := track(t)
	f.save("static/9.xml", `<a xmlns="urn:a"/>`)
	f.remove("static/2.xml")
	if !f.gather().Reshapes {
		t.Error("the batch leaves the header alone")
	}
	f = f.flushed()
	f.lists("static", "static/9.xml")
	if ids := isxd.Statics(f.Header()); !slices.Equal(ids, []uint32{9}) {
		t.Errorf("the header describes %v", ids)
	}
}

func TestAGapHoldsBackAdditionsAndRemovalsButNotEdits(t *testing.T) {
	f := track(t)
	f.save("frames/000000.xml", frame(7))
	f.save("frames/000004.xml", frame(4))
	f.remove("static/2.xml")
	if b := f.gather(); b.Held != document.GapAt(3) || b.HeldAll || len(b.Changes) != 1 || b.Changes[0].ID != id("frames/000000.xml") {
		t.Errorf("held for %q, with %v", b.Held, b.Changes)
	}
	f.save("frames/000003.xml", frame(3))
	if b := f.gather(); b.Held != "" || len(b.Changes) != 4 {
		t.Errorf("held for %q, with %v", b.Held, b.Changes)
	}
}

func TestAnEmptyTrackIsNeverGathered(t *testing.T) {
	f := track(t)
	for _, p := range f.names("frames") {
		f.remove(p)
	}
	if b := f.gather(); b.Held != document.NoFrames || !b.IsEmpty() {
		t.Errorf("held for %q, with %v", b.Held, b.Changes)
	}
}

func TestANewNamespaceWaitsForEveryFrame(t *testing.T) {
	const old, with = "urn:example:mxffs:sample", "urn:other"
	f := track(t)
	f.save("header.xml", f.with("header.xml", "NamespaceURI>"+old, "NamespaceURI>"+with))
	for _, p := range f.names("frames") {
		if b := f.gather(); !b.HeldAll || !b.IsEmpty() || !strings.Contains(b.Held, p+" is still in "+old) {
			t.Errorf("before %s: held for %q", p, b.Held)
		}
		f.save(p, f.with(p, old, with))
	}
	if got := f.flushed().Stored.Facts.Namespace; got != with {
		t.Errorf("the namespace is %s", got)
	}
}

func TestABatchDoesNotCarryALaterSave(t *testing.T) {
	f := track(t)
	f.save("frames/000000.xml", frame(7))
	f.save("frames/000001.xml", frame(7))
	b := f.gather()
	f.save("frames/000001.xml", frame(8))
	if now := slices.Collect(f.Pending.All()); !b.Carries(now[0]) || b.Carries(now[1]) {
		t.Errorf("gathered %v; pending %v", b.Changes, now)
	}
}

func TestOnlyAnISXDFileCanDoWithoutDocuments(t *testing.T) {
	xml, picture := track(t), phdr(t)
	for p, want := range map[string]bool{"frames/000002.xml": true, "static/2.xml": true, "frames": false, "header.xml": false, "info.json": false, "a.mxf": false} {
		if xml.MayRemove(id(p)) != want || picture.MayRemove(id(p)) {
			t.Errorf("%s: ISXD %v, picture %v", p, xml.MayRemove(id(p)), picture.MayRemove(id(p)))
		}
	}
}

func TestANewFileIsMadeFromItsDocuments(t *testing.T) {
	f := fileOf(t, nil)
	f.Stored, f.Pending = &parsed.File{}, &document.Pending{New: true, Header: isxd.NewHeader([2]int32{24, 1}, "", time.Unix(0, 0))}
	f.lists(".", "frames header.xml")
	f.save("frames/000001.xml", frame(1))
	f.save("static/5.xml", "<a/>")
	if _, err := f.judge("frames/000002.xml", `<Other xmlns="urn:other"/>`); err == nil {
		t.Error("a frame unlike the first was accepted")
	}
	if b, made, err := f.GatherNew(); err != nil || made != nil || b.Held != document.GapAt(0) {
		t.Fatalf("with a gap: %+v, %v", b, err)
	}
	f.save("frames/000000.xml", frame(0))
	_, made, err := f.GatherNew()
	must(t, err)
	var out memory
	must(t, made.Write(&out))

	f = fileOf(t, out)
	contains(t, f.text("header.xml"), "<EssenceLength>2<", "NamespaceURI>urn:example:mxffs:sample<")
	contains(t, f.text("frames/000001.xml"), frame(1))
	f.lists("static", "static/5.xml")
}
