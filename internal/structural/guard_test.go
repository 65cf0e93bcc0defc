package structural

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// trim sets the start and length of the built header's material clip.
func trim(g Graph, start, length int64) {
	components := g.Components(g.Many(g.MaterialPackage(), PackageTracks)[1])
	StartPosition.Put(components[1], Int64(start))
	for _, c := range components {
		ComponentLength.Put(c, Int64(length))
	}
}

// refused returns the symbol of the property that Guard objects to, or "".
func refused(old, edited *mxf.Header, units int64) string {
	var streams []uint32
	for id := range NewGraph(old).streamUses() {
		streams = append(streams, id)
	}
	if breach, ok := errors.AsType[*Breach](Guard(old, edited, Essence{func() int64 { return units }, streams})); ok {
		return breach.Field.Symbol
	}
	return ""
}

func TestGuardJudgesEdits(t *testing.T) {
	descriptor := func(g Graph) *mxf.Set { return g.Descriptors(g.FilePackage())[0] }
	fileTrack := func(g Graph, i int) *mxf.Set { return g.Many(g.FilePackage(), PackageTracks)[i] }
	put := func(class mxf.UL, f Field, value []byte) func(Graph) {
		return func(g Graph) { f.Put(g.OfClass(class)[0], value) }
	}
	for _, tt := range []struct {
		name   string
		change func(Graph)
		units  int64
		want   string
	}{
		{"a trimmed clip", func(g Graph) { trim(g, 8, 40) }, 48, ""},
		{"a clip past the end", func(g Graph) { trim(g, 9, 40) }, 48, "ComponentLength"},
		{"a clip whose end overflows", func(g Graph) { trim(g, 1<<62, 1<<62) }, 48, "ComponentLength"},
		{"a clip before the start", func(g Graph) { trim(g, -1, 40) }, 48, "StartPosition"},
		{"a clip of the timecode track", put(SourceClip, SourceTrackID, Uint32(1)), 48, "SourceTrackID"},
		{"a clip of no package", put(SourceClip, SourcePackageID, make([]byte, 32)), 48, "SourcePackageID"},
		{"the length that the essence has", func(g Graph) { SetDuration(g.Header, 50) }, 50, ""},
		{"another length", func(g Graph) { SetDuration(g.Header, 50) }, 48, "ComponentLength"},
		{"a length that cannot be known", func(g Graph) { SetDuration(g.Header, 50) }, -1, "ComponentLength"},
		{"edit units in place of samples", func(g Graph) { EssenceLength.Put(descriptor(g), Int64(48)) }, 48, "EssenceLength"},
		{"no EssenceLength", func(g Graph) { EssenceLength.Put(descriptor(g), nil) }, 48, ""},
		{"the essence track's ID twice", func(g Graph) { TrackID.Put(fileTrack(g, 0), Uint32(2)) }, 48, "TrackID"},
		{"the file package's ID twice", put(MaterialPackage, PackageID, NewUMID([16]byte{1})), 48, "PackageID"},
		{"a new segment without a length", func(g Graph) {
			kind := ComponentDataDefinition.Bytes(g.One(fileTrack(g, 1), TrackSegment))
			segment := g.New(Sequence, ComponentDataDefinition.Of(kind))
			TrackSegment.Put(fileTrack(g, 1), segment[:])
		}, 48, "ComponentLength"},
		{"no essence track", func(g Graph) { g.Remove(fileTrack(g, 1)) }, 48, "PackageTracks"},
		{"no timecode track", func(g Graph) { g.Remove(fileTrack(g, 0)) }, 48, ""},
		{"no descriptor", func(g Graph) { g.Remove(descriptor(g)) }, 48, "EssenceDescription"},
		{"no EssenceData", put(ContentStorage, EssenceDataObjects, nil), 48, "EssenceDataObjects"},
		{"no Preface", func(g Graph) { g.Remove(g.Preface()) }, 48, "ContentStorageObject"},
		{"a stream that is not there", func(g Graph) { g.New(GenericStreamTextBasedSet, GenericStreamID.Of(Uint32(9))) }, 48, "GenericStreamID"},
		{"an undescribed stream", func(g Graph) { g.Remove(g.OfClass(GenericStreamTextBasedSet)[0]) }, 48, "GenericStreamID"},
		{"swapped streams", func(g Graph) {
			for i, s := range g.OfClass(GenericStreamTextBasedSet) {
				GenericStreamID.Put(s, Uint32(uint32(3-i)))
			}
		}, 48, "GenericStreamID"},
		{"new encryption", func(g Graph) { g.New(CryptographicContext) }, 48, "CryptographicContextObject"},
	} {
		old := built()
		h := old.Clone()
		if tt.change(NewGraph(h)); refused(old, h, tt.units) != tt.want {
			t.Errorf("%s: refused for %q, want %q", tt.name, refused(old, h, tt.units), tt.want)
		}
	}
}

func TestGuardRefusesEveryChangeToWhatTiesMetadataToEssence(t *testing.T) {
	everyHeader(t, func(t *testing.T, old *mxf.Header) {
		g := NewGraph(old)
		try := func(s *mxf.Set, fields ...Field) {
			for _, f := range fields {
				if value := bytes.Clone(f.Bytes(s)); len(value) > 0 {
					h := old.Clone()
					value[len(value)-1] ^= 0x40
					if f.Put(NewGraph(h).Twin(s), value); refused(old, h, Describe(old).Duration) == "" {
						t.Errorf("a change of %s in %v is accepted", f.Symbol, s.Key)
					}
				}
			}
		}
		try(g.Preface(), OperationalPattern, EssenceContainers)
		try(g.FilePackage(), PackageID)
		for _, s := range append(g.Descriptors(g.FilePackage()), Describe(old).Descriptor) {
			try(s, ContainerFormat, SampleRate, LinkedTrackID, EssenceLength, BlockAlign)
		}
		for _, s := range g.Many(g.FilePackage(), PackageTracks) {
			if g.Track(s).IsEssence() {
				try(s, TrackID, EssenceTrackNumber, EditRate)
				try(g.One(s, TrackSegment), ComponentLength, ComponentDataDefinition)
			}
		}
		for _, s := range old.Sets {
			try(s, EssenceStreamID, IndexStreamID, LinkedPackageID, GenericStreamID, SimplePayloadSID, CryptographicKeyID, CryptographicContextObject)
			if framework := g.One(s, DescriptiveFrameworkObject); framework != nil && framework.Key.Is(CryptographicFramework) {
				try(s, DescriptiveFrameworkObject)
			}
		}
	})
}

func TestGuardAcceptsOrdinaryEditsOfTheCorpus(t *testing.T) {
	const (
		comment = `<aaf:TaggedValue><Tag>Note</Tag><IndirectValue reg:actualType="UTF16String">checked</IndirectValue></aaf:TaggedValue>`
		meaning = `<ComponentDataDefinition>urn:smpte:ul:060e2b34.04010101.01030201.10000000</ComponentDataDefinition>`
		track   = `<aaf:StaticTrack><TrackID>900</TrackID><EssenceTrackNumber>0</EssenceTrackNumber><TrackSegment><aaf:Sequence>` + meaning +
			`<ComponentObjects><aaf:DescriptiveMarker>` + meaning + `</aaf:DescriptiveMarker></ComponentObjects></aaf:Sequence></TrackSegment></aaf:StaticTrack>`
	)
	edits := []struct {
		name, find, replace string
		made                int
	}{
		{name: "names", find: `<(PackageName|TrackName|MCATagName)>[^<]*`, replace: "<$1>New"},
		{name: "languages", find: `<(RFC5646SpokenLanguage|RFC5646LanguageTagList)>[^<]*`, replace: "<$1>fr-CA"},
		{name: "colour", find: `<TransferCharacteristic>[^<]*`, replace: "<TransferCharacteristic>urn:smpte:ul:060e2b34.0401010d.04010101.01080000"},
		{name: "timecode", find: `<StartTimecode>\d+`, replace: "<StartTimecode>90001"},
		{name: "new subdescriptor", find: `<SubDescriptors>`, replace: "$0<aaf:ContainerConstraintsSubDescriptor/>"},
		{name: "no labels", find: `(?s)<aaf:AudioChannelLabelSubDescriptor[ >].*?</aaf:AudioChannelLabelSubDescriptor>`},
		{name: "comment", find: `</aaf:MaterialPackage>`, replace: "<PackageUserComments>" + comment + "</PackageUserComments></aaf:MaterialPackage>"},
		{name: "descriptive track", find: `</PackageTracks>`, replace: track + "$0"},
	}
	for _, name := range testenv.Corpus(t) {
		_, old := corpusFile(t, name)
		text, err := regxml.Builtin().Marshal(old)
		testenv.Must(t, err)
		// Comments that the file has make way, so that each file can take the new one.
		text = regexp.MustCompile(`(?s)<PackageUserComments>.*?</PackageUserComments>`).ReplaceAll(text, nil)
		for i, e := range edits {
			changed := regexp.MustCompile(e.find).ReplaceAll(text, []byte(e.replace))
			if bytes.Equal(changed, text) {
				continue
			}
			edit, err := regxml.Builtin().Apply(old, changed)
			if edits[i].made++; err != nil {
				t.Errorf("%s, %s: %v", name, e.name, err)
			} else if field := refused(old, edit.Header, -1) + refused(edit.Header, old, -1); field != "" {
				t.Errorf("%s, %s: the edit or its reversal is refused for %s", name, e.name, field)
			}
		}
	}
	for _, e := range edits {
		if e.made == 0 {
			t.Errorf("no file took the edit of %s", e.name)
		}
	}
}

func TestSharedSetsCannotMultiplyTheWork(t *testing.T) {
	g := NewGraph(built())
	for _, s := range g.Sets {
		for _, f := range []Field{Packages, PackageTracks, ComponentObjects} {
			if list := f.List(s); list != nil {
				f.Put(s, Batch(slices.Repeat(list, 2000)...))
			}
		}
	}
	if got := refused(g.Header, g.Header, -1); got != "ContentStorageObject" {
		t.Errorf("refused for %q", got)
	}
}

func FuzzGuard(f *testing.F) {
	old := built()
	stored, err := old.MarshalBinary()
	testenv.Must(f, err)
	f.Add(stored)
	f.Fuzz(func(t *testing.T, data []byte) {
		h := &mxf.Header{}
		if h.UnmarshalBinary(data) != nil || h.Preface() == nil {
			return
		}
		if was, is := Describe(old), Describe(h); refused(old, h, -1) == "" && (is.Duration != was.Duration || !is.EditRate.Equal(was.EditRate) || is.ID != was.ID) {
			t.Fatalf("accepted, though it describes %+v", is)
		}
		edited := h.Clone()
		KeepStamps(h, edited)
		Stamp{Editor, "1.0", uuid.New()}.Apply(h, edited, time.Now())
		SetDuration(edited, 7)
		Renumber(edited, uuid.New())
		refused(h, edited, 7)
	})
}
