package rules

import (
	"bytes"
	"regexp"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// everyFile runs a test on each real file that is whole.
func everyFile(t *testing.T, test func(t *testing.T, f File)) {
	for _, name := range realFiles(t) {
		if name != "corpus/odd/cut-short.mxf" {
			t.Run(name, func(t *testing.T) { test(t, fileOf(t, given(t, name))) })
		}
	}
}

func TestWhatTiesMetadataToEssenceIsNotChangedAndCanBeRepaired(t *testing.T) {
	repairs := map[string]int{}
	everyFile(t, func(t *testing.T, f File) {
		own := newFile(f)
		try := func(s *mxf.Set, fields ...structural.Field) {
			for _, field := range fields {
				value := bytes.Clone(field.Bytes(s))
				if len(value) == 0 {
					continue
				}
				wrong := f
				wrong.Header = f.Header.Clone()
				value[len(value)-1] ^= 0x40
				field.Put(structural.NewGraph(wrong.Header).Twin(s), value)
				if _, err := JudgeHeader(f, wrong); err == nil {
					t.Errorf("a change of %s in %v is accepted", field.Symbol, s.Key)
				}
				// What check calls an error has to be repairable.
				if _, found := Verdict(CheckHeader(f), CheckHeader(wrong)); found != nil && field != structural.PackageID && !own.facts.Encrypted {
					if _, err := JudgeHeader(wrong, f); err != nil {
						t.Errorf("%v; the repair is refused: %v", found, err)
					}
					repairs[field.Symbol]++
				}
			}
		}
		try(own.Preface(), structural.EssenceContainers)
		try(own.FilePackage(), structural.PackageID)
		for _, track := range own.essenceTracks() {
			if structural.LinkedTrackID.Int(track.descriptor) != 0 {
				try(track.set, structural.TrackID)
			}
			try(track.set, structural.EssenceTrackNumber, structural.EditRate)
			try(own.One(track.set, structural.TrackSegment), structural.ComponentLength, structural.ComponentDataDefinition)
			try(track.descriptor, structural.ContainerFormat, structural.SampleRate, structural.LinkedTrackID, structural.EssenceLength, structural.BlockAlign)
		}
		for _, s := range f.Header.Sets {
			try(s, structural.EssenceStreamID, structural.IndexStreamID, structural.LinkedPackageID, structural.GenericStreamID, structural.SimplePayloadSID,
				structural.CryptographicKeyID, structural.CryptographicContextObject)
		}
	})
	for _, symbol := range []string{"EssenceTrackNumber", "EditRate", "SampleRate", "ComponentLength", "EssenceStreamID"} {
		if repairs[symbol] == 0 {
			t.Errorf("no wrong %s was found", symbol)
		}
	}
}

func TestOrdinaryEditsAndTheirReversalsAreAccepted(t *testing.T) {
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
		{name: "names", find: `<(PackageName|TrackName|MCATagName|MCATitle)>[^<]*`, replace: "<$1>New"},
		{name: "languages", find: `<(RFC5646SpokenLanguage)>[^<]*`, replace: "<$1>fr-CA"},
		{name: "colour", find: `<TransferCharacteristic>[^<]*`, replace: "<TransferCharacteristic>urn:smpte:ul:060e2b34.0401010d.04010101.01080000"},
		{name: "light level", find: `<(MasteringDisplayMaximumLuminance)>[^<]*`, replace: "<$1>40000001"},
		{name: "aspect ratio", find: `<(ImageAspectRatio)>[^<]*`, replace: "<$1>239/100"},
		{name: "timecode", find: `<StartTimecode>\d+`, replace: "<StartTimecode>90001"},
		{name: "new subdescriptor", find: `<SubDescriptors>`, replace: "$0<aaf:ContainerConstraintsSubDescriptor/>"},
		{name: "no labels", find: `(?s)<aaf:AudioChannelLabelSubDescriptor[ >].*?</aaf:AudioChannelLabelSubDescriptor>`},
		{name: "comment", find: `</aaf:MaterialPackage>`, replace: "<PackageUserComments>" + comment + "</PackageUserComments></aaf:MaterialPackage>"},
		{name: "descriptive track", find: `</PackageTracks>`, replace: track + "$0"},
	}
	everyFile(t, func(t *testing.T, f File) {
		text, err := regxml.Builtin().Marshal(f.Header)
		testenv.Must(t, err)
		// Comments that the file has make way, so that each file can take the new one.
		text = regexp.MustCompile(`(?s)<PackageUserComments>.*?</PackageUserComments>`).ReplaceAll(text, nil)
		for i, e := range edits {
			changed := regexp.MustCompile(e.find).ReplaceAll(text, []byte(e.replace))
			if bytes.Equal(changed, text) {
				continue
			}
			edits[i].made++
			edit, err := regxml.Builtin().Apply(f.Header, changed)
			testenv.Must(t, err)
			after := f
			after.Header, after.Units = edit.Header, func() int64 { t.Errorf("%s: the essence is counted", e.name); return -1 }
			_, there := JudgeHeader(f, after)
			if _, back := JudgeHeader(after, f); there != nil || back != nil {
				t.Errorf("%s: the edit gives %v, and its reversal %v", e.name, there, back)
			}
		}
	})
	for _, e := range edits {
		if e.made == 0 {
			t.Errorf("no file took the edit of %s", e.name)
		}
	}
}

func TestAMaterialTrackCanBeTrimmed(t *testing.T) {
	f := fileOf(t, given(t, "isxd.mxf"))
	trimmed := edited(t, f, inMaterial+`<ComponentLength>)48(.*?<ComponentLength>)48(.*?<StartPosition>)0`, "${1}40${2}40${3}8")
	if _, err := JudgeHeader(f, trimmed); err != nil {
		t.Error(err)
	}
}

func TestSharedSetsAreRefusedEvenIfTheyWereThereBefore(t *testing.T) {
	f := fileOf(t, given(t, "sound.mxf"))
	inHeader(shareSets)(t, &f)
	if _, err := JudgeHeader(f, f); err == nil {
		t.Error("a header that cannot be checked was accepted")
	}
}

func FuzzJudgeHeader(f *testing.F) {
	var files []File
	for i, name := range []string{"sound.mxf", "picture.mxf", "isxd.mxf", "subtitles.mxf"} {
		files = append(files, fileOf(f, given(f, name)))
		stored, err := files[i].Header.MarshalBinary()
		testenv.Must(f, err)
		f.Add(uint8(i), stored)
	}
	f.Fuzz(func(t *testing.T, i uint8, data []byte) {
		old := files[int(i)%len(files)]
		other := old
		if other.Header = (&mxf.Header{}); other.Header.UnmarshalBinary(data) != nil || other.Header.Preface() == nil {
			return
		}
		was, is := structural.Describe(old.Header), structural.Describe(other.Header)
		if _, err := JudgeHeader(old, other); err == nil && (is.Duration != was.Duration || !is.EditRate.Equal(was.EditRate) || is.ID != was.ID) {
			t.Fatalf("accepted, though it describes %+v", is)
		}
		changed := other
		changed.Header = other.Header.Clone()
		structural.KeepStamps(other.Header, changed.Header)
		structural.Stamp{Role: structural.Editor, Version: "1.0", Generation: uuid.New()}.Apply(other.Header, changed.Header, time.Now())
		structural.SetDuration(changed.Header, 7)
		structural.Renumber(changed.Header, uuid.New())
		structural.FollowContainers(old.Header, changed.Header)
		_, _ = JudgeHeader(other, changed) // it only must not fail in any other way
	})
}
