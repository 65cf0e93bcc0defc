package regxml_test

import (
	_ "embed"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// olderText is what mxffs wrote for the header of immersive with the oldest registers. It is never made again.
//
//go:embed testdata/older.xml
var olderText string

const recentSubDescriptors = `<aaf:ADM_CHNASubDescriptor><NumLocalChannels>2</NumLocalChannels><NumADMAudioTrackUIDs>2</NumADMAudioTrackUIDs>
<ADMChannelMappingsArray>
<aaf:ADMChannelMapping><LocalChannelID>1</LocalChannelID><ADMAudioTrackUID>ATU_1</ADMAudioTrackUID><ADMAudioTrackChannelFormatID>AC_1</ADMAudioTrackChannelFormatID></aaf:ADMChannelMapping>
<aaf:ADMChannelMapping><LocalChannelID>2</LocalChannelID><ADMAudioTrackUID>ATU_2</ADMAudioTrackUID><ADMAudioTrackChannelFormatID xsi:nil="true"/></aaf:ADMChannelMapping>
</ADMChannelMappingsArray></aaf:ADM_CHNASubDescriptor>
<aaf:IABChannelSubDescriptor><IABBedMetaID>0</IABBedMetaID><IABChannelID>4</IABChannelID><IABAudioDescription>1</IABAudioDescription></aaf:IABChannelSubDescriptor>
<aaf:IABChannelSubDescriptor><IABBedMetaID>0</IABBedMetaID><IABChannelID>5</IABChannelID><IABAudioDescription>1</IABAudioDescription></aaf:IABChannelSubDescriptor>
</SubDescriptors><IABMaxObjectCount>118</IABMaxObjectCount>`

// immersive is the sample with sets and properties that the oldest registers lack. One mapping lacks a required property.
func immersive(t testing.TB) *mxf.Header { return apply(t, nil, immersiveText(t)) }

func immersiveText(t testing.TB) string {
	text := replace(t, sampleText, "</SubDescriptors>", recentSubDescriptors)
	return replace(t, text, "<reg:MXF", `<reg:MXF xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`)
}

// wantStillUsable holds an older document of h to what it did with its own registers.
func wantStillUsable(t *testing.T, h *mxf.Header, older string) {
	t.Helper()
	edit := replacing(`<FileLastModified>.*<`, "<FileLastModified>2031-02-03T04:05:06Z<")
	edited := apply(t, h, edit(marshal(t, h)))
	wantParts(t, marshal(t, edited), "2031-02-03T04:05:06Z")
	for _, text := range []string{older, spellings["no unreferenced sets"](older)} {
		wantSameBytes(t, h, apply(t, h, text))
		wantSameBytes(t, edited, apply(t, h, edit(text)))
	}
	wantSameText(t, withoutOffsets(marshal(t, h)), withoutOffsets(marshal(t, apply(t, nil, older))))
}

func TestAnOlderDocumentMeansWhatItMeant(t *testing.T) {
	wantParts(t, element(t, olderText, "this:Unreferenced"), "<this:Set_060e2b34025301010d0101010101810f>")
	h := apply(t, nil, olderText)
	wantSameText(t, withoutInstanceIDs(marshal(t, immersive(t))), withoutInstanceIDs(marshal(t, h)))
	wantStillUsable(t, h, olderText)

	text := marshal(t, apply(t, h, replace(t, olderText, ">004100540055005f0032<", ">004100540055005f0039<")))
	wantSameText(t, replace(t, marshal(t, h), "ATU_2", "ATU_9"), text)
}

var withoutInstanceIDs = replacing(`<InstanceID>.*`, "")

func TestWhatAnOlderWriterLeftOutStays(t *testing.T) {
	h := apply(t, nil, olderText)
	withoutSets := replacing(`(?s)<this:Set_.*?</this:Set_\w+>`, "")(spellings["no private metadata"](olderText))
	current := marshal(t, h)
	for name, text := range map[string]string{
		"bare":                       bare(olderText),
		"private properties cut":     spellings["no private metadata"](olderText),
		"all private metadata cut":   withoutSets,
		"and Extensions left empty":  replace(t, withoutSets, "<aaf:Preface>", "<reg:Extensions/><aaf:Preface>"),
		"bare, with a dangling type": bare(replacing(`(?s)<ADMChannelMappingsArray>.*</ADMChannelMappingsArray>`, "")(current)),
	} {
		t.Run(name, func(t *testing.T) { wantSameBytes(t, h, apply(t, h, text)) })
	}
}

func TestRecentMetadataCanBeRemoved(t *testing.T) {
	h := immersive(t)
	wantSameText(t, sampleText, marshal(t, apply(t, h, sampleText)))

	// A bare Preface that shows one such set could have shown the other.
	text := marshal(t, h)
	text = replace(t, text, element(t, text, "aaf:IABChannelSubDescriptor"), "")
	if got := len(h.Sets) - len(apply(t, h, bare(text)).Sets); got != 1 {
		t.Errorf("%d sets went, want 1", got)
	}
}

func TestADocumentKeepsItsOwnNameForARecentDefinition(t *testing.T) {
	d := load(t, tempFile(t, "own.xml", `<Extension><SchemeURI>http://example.com/own</SchemeURI><MetaDefinitions><ClassDefinition>
		<Identification>urn:smpte:ul:060e2b34.027f0101.0d010101.01018115</Identification><Symbol>Bed</Symbol>
		<ParentClass>urn:smpte:ul:060e2b34.027f0101.0d010101.01015900</ParentClass><IsConcrete>true</IsConcrete>
		</ClassDefinition></MetaDefinitions></Extension>`))
	h := immersive(t)
	text, err := d.Marshal(h)
	testenv.Must(t, err)
	wantParts(t, string(text), "<own:Bed>")
	wantStillUsable(t, h, string(text))
}

func sampleFiles(t *testing.T, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "samples"), pattern))
	if len(paths) == 0 {
		t.Fatalf("no sample is %s", pattern)
	}
	return paths
}

func TestDocumentsOfTheOldestRegistersStillApply(t *testing.T) {
	old, err := regxml.Only(testenv.Shared(t, "registers"))
	testenv.Must(t, err)
	test := func(t *testing.T, _ string, h *mxf.Header) {
		text, err := old.Marshal(h)
		testenv.Must(t, err)
		wantStillUsable(t, h, string(text))
		alone, err := old.Apply(nil, text)
		testenv.Must(t, err)
		wantSameBytes(t, stored(t, alone.Header), apply(t, nil, string(text)))
	}
	t.Run("immersive", func(t *testing.T) { test(t, "", immersive(t)) })
	eachCorpusFile(t, test)
	for _, path := range append(sampleFiles(t, "*.mxf"), sampleFiles(t, "*/*.mxf")...) {
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, "", fileHeader(t, path)) })
	}
}

// statements lists an element's values by path. Only the elements of one name have an order.
func statements(e *etree.Element, path string) string {
	path += "/" + e.NamespaceURI() + " " + e.Tag
	text := path + " = " + strings.TrimSpace(e.Text()) + "\n"
	children := e.ChildElements()
	slices.SortStableFunc(children, func(a, b *etree.Element) int { return strings.Compare(a.Tag, b.Tag) })
	for _, child := range children {
		text += statements(child, path)
	}
	return text
}

func TestImmersiveDescriptorsAreThoseOfTheirMakersCPLs(t *testing.T) {
	for folder, class := range map[string]string{"imf-adm": "WAVEPCMDescriptor", "imf-iab": "IABEssenceDescriptor"} {
		t.Run(folder, func(t *testing.T) {
			h := fileHeader(t, sampleFiles(t, folder+"/*.mxf")[0])
			at := slices.IndexFunc(h.Sets, func(s *mxf.Set) bool { return regxml.Builtin().Symbol(s.Key) == class })
			text, err := regxml.Builtin().MarshalFragment(h, h.Sets[at])
			testenv.Must(t, err)
			ours, theirs := etree.NewDocument(), etree.NewDocument()
			testenv.Must(t, ours.ReadFromBytes(text))
			testenv.Must(t, theirs.ReadFromFile(sampleFiles(t, folder+"/CPL*")[0]))
			wantSameText(t, statements(theirs.FindElement("//"+class), ""), statements(ours.Root(), ""))
			wantValid(t, regxml.Builtin(), marshal(t, h))
		})
	}
}
