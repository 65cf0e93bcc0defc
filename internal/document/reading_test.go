package document_test

import (
	"bytes"
	"crypto/sha1"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

const font = "resources/0add53f2-e661-543b-8aed-cb4cb28fca0f.otf"

func TestEachFileListsWhatItHolds(t *testing.T) {
	const derived = " descriptor.xml info.json CPL.xml PKL.xml ASSETMAP.xml"
	track(t).lists(".", "frames header.xml static"+derived)
	phdr(t).lists(".", "frames header.xml static"+derived)
	sampled(t, "sound.mxf").lists(".", "header.xml"+derived)
	sampled(t, "subtitles.mxf").lists(".", "header.xml resources timed-text.xml"+derived)
	sampled(t, "subtitles.mxf").lists("resources", font)
	track(t).lists("frames", "frames/000000.xml frames/000001.xml frames/000002.xml")
	track(t).lists("static", "static/2.xml")

	f := sampled(t, "sound.mxf")
	f.Lists, f.Media = delivery.None, true
	f.lists(".", "header.xml descriptor.xml info.json a.mxf")
}

func TestEachKindReadsItsOwnBytes(t *testing.T) {
	xml, subtitles := track(t), sampled(t, "subtitles.mxf")
	for _, c := range []struct {
		f          *file
		path, want string
		origin     document.Origin
	}{
		{xml, "frames/000002.xml", frame(2), document.Stored},
		{phdr(t), "frames/000001.xml", frame(1), document.Stored},
		{xml, "header.xml", "<PackageName>Sample ISXD<", document.Made},
		{xml, "static/2.xml", "<PeakLuminance>1000<", document.Stored},
		{subtitles, "timed-text.xml", `<region xml:id="bottom"`, document.Stored},
		{xml, "descriptor.xml", "?>\n<dolby:ISXDDataEssenceDescriptor ", document.Made},
		{xml, "info.json", `"kind": "isxd"`, document.Made},
		{xml, "CPL.xml", "<CompositionPlaylist ", document.Sealed},
		{xml, "PKL.xml", "<PackingList ", document.Sealed},
		{xml, "ASSETMAP.xml", "<Path>a.mxf<", document.Sealed},
		{xml, "a.mxf", frame(0), document.Whole},
	} {
		content, err := c.f.Find(id(c.path))
		must(t, err)
		text := c.f.text(c.path)
		if contains(t, text, c.want); content.Origin != c.origin || content.Size() != int64(len(text)) {
			t.Errorf("%s has the origin %d and the size %d", c.path, content.Origin, content.Size())
		}
		tail := make([]byte, 20)
		if n, err := content.ReadAt(tail, content.Size()-9); err != nil || string(tail[:n]) != text[len(text)-9:] {
			t.Errorf("%s ends with %q, %v", c.path, tail[:n], err)
		}
	}
	stream := subtitles.Stored.Layout().Partitions
	stream = slices.DeleteFunc(slices.Clone(stream), func(p mxf.Partition) bool { return !p.GenericStream })
	packet := subtitles.Stored.Layout().Streams[stream[0].BodySID][0]
	if got := subtitles.text(font); got == "" || got != subtitles.text("a.mxf")[packet.Value:][:packet.Length] {
		t.Errorf("the font is %q", got)
	}
}

func TestWhatAFileLacksDoesNotExist(t *testing.T) {
	f := track(t)
	for _, p := range []string{"frames/000003.xml", "frames-2/000000.xml", "frames-2", "static/1.xml", "timed-text.xml", "resources", font, "partitions", "partitions/0.xml", "ERROR.txt", "other"} {
		if _, err := f.Find(id(p)); !errors.Is(err, fs.ErrNotExist) || f.Has(id(p)) {
			t.Errorf("%s: %v", p, err)
		}
	}
}

func TestInfoSummarizesTheFile(t *testing.T) {
	f := track(t)
	var info struct {
		Size, Duration int
		Rates          struct{ Edit string }
		Partitions     []struct{ Kind string }
	}
	must(t, json.Unmarshal([]byte(f.text("info.json")), &info))
	if info.Size != len(f.text("a.mxf")) || info.Duration != 3 || info.Rates.Edit != "24/1" || len(info.Partitions) != 5 || info.Partitions[3].Kind != "generic-stream" {
		t.Errorf("%+v", info)
	}
}

func TestInfoWarnsOfAFaultyFrame(t *testing.T) {
	good := track(t)
	bad := fileOf(t, bytes.Replace([]byte(good.text("a.mxf")), []byte("<Number>1<"), []byte("<Nomber>1<"), 1))
	contains(t, bad.text("info.json"), "frames/000001.xml is not well-formed XML")
	if !document.HadFaultyFrames([]byte(bad.text("info.json"))) || document.HadFaultyFrames([]byte(good.text("info.json"))) {
		t.Error("the warning does not tell the two apart")
	}
}

func TestListsTakeTheHashAndKeepTheirLength(t *testing.T) {
	f := track(t)
	hash := sha1.Sum([]byte(f.text("a.mxf")))
	sealed, err := f.Sealed(document.PKL, hash)
	must(t, err)
	if contains(t, string(sealed), base64.StdEncoding.EncodeToString(hash[:])); len(sealed) != len(f.text("PKL.xml")) {
		t.Errorf("%d bytes became %d", len(f.text("PKL.xml")), len(sealed))
	}
}

func TestADifferingCopyOfTheHeaderIsShownUnderItsPartition(t *testing.T) {
	f := track(t)
	data, partitions := []byte(f.text("a.mxf")), f.Stored.Layout().Partitions
	const headerByteCount = 20 + 32 // into a partition pack
	pack, footer := partitions[1].Offset-partitions[0].HeaderByteCount, partitions[4].Offset
	other := bytes.ReplaceAll(data[pack:partitions[1].Offset], structural.UTF16("Sample"), structural.UTF16("Simple"))
	binary.BigEndian.PutUint64(data[footer+headerByteCount:], uint64(len(other)))
	f = fileOf(t, slices.Insert(data, int(footer+pack), other...))

	names := f.names("partitions")
	if len(names) != 1 {
		t.Fatal(names)
	}
	contains(t, f.text("header.xml")+f.text(names[0]), ">Sample ISXD<", ">Simple ISXD<")
}

func TestACutFileShowsItsWholeFramesAndSaysSo(t *testing.T) {
	data := []byte(track(t).text("a.mxf"))
	f := fileOf(t, data[:bytes.Index(data, []byte("<Number>2<"))])
	contains(t, f.text("ERROR.txt"), "Part of a.mxf cannot be read", "header.xml; 2 whole frames in frames/")
	f.lists("frames", "frames/000000.xml frames/000001.xml")
	_, err := f.judge("frames/000000.xml", frame(7))
	contains(t, fmt.Sprint(err), "read-only")
}

func TestWhatIsNotMXFShowsOnlyItsError(t *testing.T) {
	fileOf(t, []byte("not MXF at all")).lists(".", "ERROR.txt")
}
