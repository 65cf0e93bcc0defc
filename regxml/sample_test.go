package regxml_test

import (
	"bytes"
	_ "embed"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// sampleText describes a small sound file. Its sets' InstanceIDs end in 1 to 8, in document order.
//
//go:embed testdata/sample.xml
var sampleText string

// The places of the sample's sets.
const (
	prefaceSet = iota
	identificationSet
	storageSet
	packageSet
	trackSet
	fillerSet
	descriptorSet
	channelSet
)

const descriptiveTrack = `<aaf:StaticTrack><TrackID>99</TrackID><EssenceTrackNumber>0</EssenceTrackNumber><TrackSegment>
<aaf:Sequence><ComponentDataDefinition>DescriptiveMetadataTrack</ComponentDataDefinition><ComponentObjects>
<aaf:DescriptiveMarker><ComponentDataDefinition>DescriptiveMetadataTrack</ComponentDataDefinition>
<EventComment>Checked</EventComment><DescriptiveFrameworkObject>
<aaf:ProductionFramework><FrameworkTitle>Notes</FrameworkTitle></aaf:ProductionFramework>
</DescriptiveFrameworkObject></aaf:DescriptiveMarker></ComponentObjects></aaf:Sequence></TrackSegment></aaf:StaticTrack>`

func sample(t testing.TB) *mxf.Header { return apply(t, nil, sampleText) }

func marshal(t testing.TB, h *mxf.Header) string {
	t.Helper()
	text, err := regxml.Builtin().Marshal(h)
	testenv.Must(t, err)
	return string(text)
}

// apply returns the header as it would be read from the file after a save.
func apply(t testing.TB, h *mxf.Header, text string) *mxf.Header {
	t.Helper()
	edit, err := regxml.Builtin().Apply(h, []byte(text))
	testenv.Must(t, err)
	return stored(t, edit.Header)
}

func encode(t testing.TB, h *mxf.Header) []byte {
	t.Helper()
	data, err := h.MarshalBinary()
	testenv.Must(t, err)
	return data
}

func stored(t testing.TB, h *mxf.Header) *mxf.Header {
	t.Helper()
	var read mxf.Header
	testenv.Must(t, read.UnmarshalBinary(encode(t, h)))
	return &read
}

func wantSameBytes(t testing.TB, want, got *mxf.Header) {
	t.Helper()
	if a, b := encode(t, want), encode(t, got); !bytes.Equal(a, b) {
		wantSameText(t, marshal(t, want), marshal(t, got))
		wantSameText(t, hex.Dump(a), hex.Dump(b))
	}
}

func wantSameText(t testing.TB, want, got string) {
	t.Helper()
	a, b := strings.Split(want+"\nthe end", "\n"), strings.Split(got+"\nthe end", "\n")
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			t.Fatalf("line %d:\nwant %.300s\n got %.300s", i+1, a[i], b[i])
		}
	}
}

func wantParts(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.6000s", part, text)
		}
	}
}

// replace changes the first occurrence, which must exist.
func replace(t testing.TB, text, old, with string) string {
	t.Helper()
	if !strings.Contains(text, old) {
		t.Fatalf("the document has no %q", old)
	}
	return strings.Replace(text, old, with, 1)
}

// element returns the first element with the name, which must not hold another such.
func element(t testing.TB, text, name string) string {
	t.Helper()
	found := regexp.MustCompile(`(?s)<` + name + `( [^>]*)?/>|<` + name + `[ >].*?</` + name + `>`).FindString(text)
	if found == "" {
		t.Fatalf("the document has no %s", name)
	}
	return found
}

// bare returns a document's Preface alone and without private properties, as regxmllib would write it.
func bare(text string) string {
	namespaces := regexp.MustCompile(` xmlns.*>`).FindString(text)
	preface := regexp.MustCompile(`(?s)<aaf:Preface>(.*)</aaf:Preface>`).FindStringSubmatch(text)[1]
	preface = replacing(`(?s)<this:(Property|Tag)_\w+>\w*</this:\w+>|<this:Reference>.*?</this:Reference>`, "")(preface)
	preface = replacing(`(?s)<this:Set_.*?</this:Set_\w+>`, "")(preface)
	return "<aaf:Preface" + namespaces + preface + "</aaf:Preface>"
}

func unhex(digits string) []byte {
	data, err := hex.DecodeString(strings.NewReplacer(".", "", " ", "").Replace(digits))
	if err != nil {
		panic(err)
	}
	return data
}

func ul(digits string) mxf.UL { return mxf.UL(unhex(digits)) }

// The static tags that tests reach for.
const (
	tagInstanceID   = 0x3c0a
	tagModified     = 0x3b02
	tagContainers   = 0x3b0a
	tagVersion      = 0x3c03
	tagPackageName  = 0x4402
	tagTracks       = 0x4403
	tagTrackID      = 0x4801
	tagSegment      = 0x4803
	tagDefinition   = 0x0201
	tagLocked       = 0x3d02
	tagChannelCount = 0x3d07
)

func property(t testing.TB, s *mxf.Set, tag uint16) *mxf.Property {
	t.Helper()
	i := slices.IndexFunc(s.Properties, func(p mxf.Property) bool { return p.Tag == tag })
	if i < 0 {
		t.Fatalf("the set has no tag %04x", tag)
	}
	return &s.Properties[i]
}
