package regxml_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

var (
	vendorKey      = ul("060e2b34.02530101.0e7f0101.01010100")
	vendorProperty = mxf.Property{ID: ul("060e2b34.01010101.0e7f0101.01010100"), Value: []byte("secret")}
	sequenceKey    = ul("060e2b34.02530101.0d010101.01010f00")
)

const (
	localSpace = ` xmlns:this="urn:uuid:6f3b1c52-8d0e-4a77-9b41-2c5e7a90d3f8"`
	secretHex  = "736563726574"
)

func instanceID(n int) []byte {
	return binary.BigEndian.AppendUint32(unhex("00000000 0000 4000 8000 0000"), uint32(n))
}

func newSet(key mxf.UL, n int, properties ...mxf.Property) *mxf.Set {
	id := mxf.Property{Tag: tagInstanceID, ID: ul("060e2b34.01010101.01011502.00000000"), Value: instanceID(n)}
	return &mxf.Set{Key: key, Properties: append([]mxf.Property{id}, properties...)}
}

func batchOf(ids ...int) []byte {
	v := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(len(ids))), 16)
	for _, n := range ids {
		v = append(v, instanceID(n)...)
	}
	return v
}

func sequence(n int, components ...int) *mxf.Set {
	return newSet(sequenceKey, n, mxf.Property{Tag: 0x1001, ID: ul("060e2b34.01010102.06010104.06090000"), Value: batchOf(components...)})
}

// withPrivateMetadata returns the sample with private properties, a vendor's subdescriptor,
// a dangling reference, a set that nothing refers to, and a packet that is no set.
func withPrivateMetadata(t testing.TB) *mxf.Header {
	h := sample(t)
	descriptor := h.Sets[descriptorSet]
	descriptor.Properties[1].Value = batchOf(20, 8, 99)
	descriptor.Properties = slices.Insert(descriptor.Properties, 3, vendorProperty, mxf.Property{Tag: 0x7ffe, Value: []byte{1}})
	h.Sets = append(h.Sets, newSet(vendorKey, 20, vendorProperty), newSet(vendorKey, 21), &mxf.Set{Key: ul("060e2b34.01010101.0e7f0202.00000000"), Dark: []byte("dark")})
	return stored(t, h)
}

func TestPrivateMetadataIsShownAndRebuilt(t *testing.T) {
	h := withPrivateMetadata(t)
	text := marshal(t, h)
	wantParts(t, text, "<this:Property_060e2b34010101010e7f010101010100>"+secretHex+"<", "<this:Tag_7ffe>01<",
		"<this:Set_060e2b34025301010e7f010101010100>", "<reg:Symbol>Set_060e2b34025301010e7f010101010100<",
		"<this:Reference>urn:uuid:00000000-0000-4000-8000-000000000063<", `0e7f0202.00000000">6461726b</this:Packet>`)
	wantSameText(t, text, marshal(t, apply(t, nil, text)))
	wantSameBytes(t, h, apply(t, h, text))
	wantValid(t, regxml.Builtin(), text)
}

func TestPrivateMetadataIsEditedAsHex(t *testing.T) {
	h := withPrivateMetadata(t)
	text := marshal(t, h)
	edited := apply(t, h, strings.NewReplacer(secretHex, "70 75 62\n6C 69 63", "6461726b", "6c6974").Replace(text))
	if data := encode(t, edited); bytes.Count(data, []byte("public")) != 2 || !bytes.HasSuffix(data, []byte("lit")) {
		t.Errorf("the edits did not arrive:\n%s", marshal(t, edited))
	}
	wantSameBytes(t, h, apply(t, edited, text))

	removed := apply(t, h, replace(t, text, element(t, text, "this:Set_060e2b34025301010e7f010101010100"), ""))
	if len(removed.Sets) != len(h.Sets)-1 {
		t.Errorf("removing the vendor's subdescriptor left %d of %d sets", len(removed.Sets), len(h.Sets))
	}
}

func TestWhatABarePrefaceCannotShowSurvives(t *testing.T) {
	h := withPrivateMetadata(t)
	text := bare(marshal(t, h))
	wantSameBytes(t, h, apply(t, h, text))
	for _, name := range []string{"aaf:AudioChannelLabelSubDescriptor", "SubDescriptors"} {
		edited := apply(t, h, replace(t, text, element(t, text, name), ""))
		if got := marshal(t, edited); len(edited.Sets) != len(h.Sets)-1 || strings.Count(got, secretHex) != 2 || strings.Contains(got, ">chL<") {
			t.Errorf("without %s:\n%s", name, got)
		}
	}
}

func TestABarePrefaceKeepsWhatRegxmllibGarbles(t *testing.T) {
	h := sample(t)
	property(t, h.Sets[descriptorSet], tagLocked).Value = []byte{0xff}
	property(t, h.Sets[descriptorSet], tagChannelCount).Value = nil
	property(t, h.Sets[prefaceSet], tagModified).Value = unhex("07e8051f0e1e0000 beef")
	text := strings.NewReplacer(">False<", ">UNDEFINED<", "<ChannelCount>2<", "<ChannelCount>NaN<").Replace(bare(sampleText))
	wantSameBytes(t, h, apply(t, h, text))
}

func TestUnsafeAdditionsAreRefused(t *testing.T) {
	text := replace(t, sampleText, "<reg:MXF", "<reg:MXF"+localSpace)
	loose := func(content string) string {
		return replace(t, text, "</reg:MXF>", "<this:Unreferenced>"+content+"</this:Unreferenced></reg:MXF>")
	}
	for document, want := range map[string]string{
		loose(`<this:Packet key="urn:smpte:ul:060e2b34.02050101.0d010201.01040400">00</this:Packet>`): "belongs to the file's structure",
		loose(`<this:Packet key="urn:smpte:ul:060e2b34.01020101.0d010301.15010801">00</this:Packet>`): "belongs to the file's structure",
		loose(`<this:Set_060e2b34020501010e7f010101010100/>`):                                         "is not the key of a local set",
		loose(`<aaf:Preface/>`): "only one Preface",
		replace(t, text, "<Origin>", "<this:Tag_4801>00</this:Tag_4801><Origin>"):                                                     "given twice",
		replace(t, text, "<Origin>", "<this:Tag_ffff>00</this:Tag_ffff><Origin>"):                                                     "a private property is named",
		replace(t, text, "<SubDescriptors>", "<SubDescriptors><this:Reference>00000000-0000-4000-8000-000000000007</this:Reference>"): "has one owner",
	} {
		if _, err := regxml.Builtin().Apply(sample(t), []byte(document)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFaultyStructureIsShownKeptAndNoObstacle(t *testing.T) {
	segment := func(h *mxf.Header, sets ...*mxf.Set) {
		property(t, h.Sets[trackSet], tagSegment).Value = instanceID(100)
		h.Sets = append(h.Sets, sets...)
	}
	chain := func(length, width int) (sets []*mxf.Set) {
		for n := 100; n < 100+length; n++ {
			sets = append(sets, sequence(n, slices.Repeat([]int{n + 1}, width)...))
		}
		return sets
	}
	for name, damage := range map[string]func(*mxf.Header){
		"cycle":               func(h *mxf.Header) { segment(h, sequence(100, 101), sequence(101, 100, 1)) },
		"unowned cycle":       func(h *mxf.Header) { h.Sets = append(h.Sets, sequence(100, 101), sequence(101, 100)) },
		"doubling references": func(h *mxf.Header) { segment(h, chain(64, 2)...) },
		"deep chain":          func(h *mxf.Header) { segment(h, chain(1000, 1)...) },
		"deep unowned chain":  func(h *mxf.Header) { h.Sets = append(h.Sets, chain(250, 1)...) },
		"repeated InstanceID": func(h *mxf.Header) { h.Sets = append(h.Sets, sequence(6), sequence(6, 2)) },
		"no InstanceID":       func(h *mxf.Header) { h.Sets = append(h.Sets, &mxf.Set{Key: vendorKey}, &mxf.Set{Key: vendorKey}) },
		"missing required":    func(h *mxf.Header) { h.Sets[trackSet].Properties = h.Sets[trackSet].Properties[:4] },
		"repeated property":   func(h *mxf.Header) { s := h.Sets[trackSet]; s.Properties = append(s.Properties, s.Properties...) },
		"foreign property": func(h *mxf.Header) {
			s := h.Sets[trackSet]
			s.Properties = append(s.Properties, h.Sets[prefaceSet].Properties[1])
		},
		"object of wrong class": func(h *mxf.Header) { property(t, h.Sets[packageSet], tagTracks).Value = batchOf(8, 5) },
		"abstract class":        func(h *mxf.Header) { h.Sets[fillerSet].Key[14] = 0x03 },
		"other key versions":    func(h *mxf.Header) { h.Sets[packageSet].Key[7] = 0x0d },
		"tags outside primer":   func(h *mxf.Header) { *h = *withoutPrimer(h) },
	} {
		t.Run(name, func(t *testing.T) {
			h := sample(t)
			damage(h)
			h = stored(t, h)
			text := marshal(t, h)
			if limit := len(sampleText) + 3000*len(h.Sets); len(text) > limit {
				t.Fatalf("%d sets became %d bytes", len(h.Sets), len(text))
			}
			wantSameBytes(t, h, apply(t, h, text))
			edited := apply(t, h, replace(t, text, "Reel one", "Reel two"))
			wantSameText(t, replace(t, text, "Reel one", "Reel two"), marshal(t, edited))
			if built := apply(t, nil, text); len(built.Sets) != len(h.Sets) {
				t.Errorf("%d sets were rebuilt as %d", len(h.Sets), len(built.Sets))
			}
		})
	}
}

func withoutPrimer(h *mxf.Header) *mxf.Header {
	for _, s := range h.Sets {
		for i, p := range s.Properties {
			if p.Tag < 0x8000 {
				s.Properties[i].ID = mxf.UL{}
			}
		}
	}
	return &mxf.Header{Sets: h.Sets}
}

func TestASharedSetShownTwiceStaysShared(t *testing.T) {
	h := sample(t)
	property(t, h.Sets[packageSet], tagTracks).Value = batchOf(5, 5)
	track := element(t, sampleText, "aaf:TimelineTrack")
	wantSameBytes(t, h, apply(t, h, bare(replace(t, sampleText, track, track+track))))
}

func TestLimits(t *testing.T) {
	filler := element(t, sampleText, "aaf:Filler")
	deep := strings.Repeat("<aaf:Sequence><ComponentObjects>", 120) + strings.Repeat("</ComponentObjects></aaf:Sequence>", 120)
	if _, err := regxml.Builtin().Apply(nil, []byte(replace(t, sampleText, filler, deep))); err == nil || !strings.Contains(err.Error(), "limit of 100 objects") {
		t.Errorf("deep nesting: %v", err)
	}

	h := sample(t)
	bytesAsElements := mxf.Property{ID: ul("060e2b34.01010105.04020501.03000000"), Value: append(unhex("0000ff00 00000001"), make([]byte, 0xff00)...)}
	h.Sets[descriptorSet].Properties = append(h.Sets[descriptorSet].Properties, slices.Repeat([]mxf.Property{bytesAsElements}, 500)...)
	if _, err := regxml.Builtin().Marshal(h); err == nil || !strings.Contains(err.Error(), "limit of 64 MiB") {
		t.Errorf("a huge document: %v", err)
	}
	if _, err := regxml.Builtin().Marshal(&mxf.Header{}); err == nil {
		t.Error("a header without a Preface became a document")
	}
}
