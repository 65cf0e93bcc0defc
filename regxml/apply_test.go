package regxml_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

func TestSampleIsWrittenAsItWasRead(t *testing.T) {
	h := sample(t)
	wantSameText(t, sampleText, marshal(t, h))
	for _, want := range []struct {
		set   int
		tag   uint16
		value string
	}{
		{prefaceSet, tagModified, "07e8 05 1f 0e 1e 00 00"},
		{prefaceSet, 0x3b08, "00000000 0000 4000 8000 000000000004"},
		{prefaceSet, tagContainers, "00000001 00000010 060e2b34.04010101.0d010301.02060100"},
		{identificationSet, tagVersion, "0001 0002 0003 0004 0001"},
		{identificationSet, 0x3c09, "00000000 0000 4000 8000 0000000000a1"},
		{packageSet, tagPackageName, "0052 0065 0065 006c 0020 006f 006e 0065"},
		{trackSet, 0x4b01, "00000018 00000001"},
	} {
		if got := property(t, h.Sets[want.set], want.tag).Value; !bytes.Equal(got, unhex(want.value)) {
			t.Errorf("tag %04x holds %x, want %s", want.tag, got, want.value)
		}
	}
}

func TestOddValuesKeepTheirBytesAndConventions(t *testing.T) {
	for name, c := range map[string]struct {
		set           int
		tag           uint16
		value, shown  string
		edited, after string // a replacement for shown, and the value that it gives
	}{
		"junk after NUL":     {packageSet, tagPackageName, "0041 0000 dead 00", ">A<", ">Bc<", "0042 0063 0000 dead 00"},
		"half a pair":        {packageSet, tagPackageName, "d800 0024", ` reg:escaped="true">$#xD800;$#x24;<`, ">$#x41;<", "0024 0023 0078 0034 0031 003b"},
		"space at the edges": {packageSet, tagPackageName, "0020 0041 000d 000a", ">&#x20;A&#x0D;&#x0A;<", ">A<", "0041"},
		"odd UTF-16":         {packageSet, tagPackageName, "004100", ` xsi:nil="true" this:bytes="004100"/>`, ` xsi:nil="true" this:bytes="004100">B</PackageName>`, "0042"},
		"narrow integer":     {descriptorSet, tagChannelCount, "06", "<ChannelCount>6<", "<ChannelCount>8<", "08"},
		"outgrown integer":   {descriptorSet, tagChannelCount, "06", "<ChannelCount>6<", "<ChannelCount>256<", "00000100"},
		"wide integer":       {descriptorSet, tagChannelCount, "0000000000000006", "<ChannelCount>6<", "<ChannelCount>0x10<", "0000000000000010"},
		"empty integer":      {descriptorSet, tagChannelCount, "", `this:bytes=""`, `this:bytes="00 00 00 0A"`, "0000000a"},
		"unnamed element":    {descriptorSet, tagLocked, "ff", "<Locked>255<", "<Locked>true<", "01"},
		"short release type": {identificationSet, tagVersion, "0001 0002 0003 0004 01", "VersionReleased", "VersionDebug", "0001 0002 0003 0004 02"},
		"unknown date":       {prefaceSet, tagModified, "0000000000000000", "0000-00-00T00:00:00Z", "2024-01-01T01:30:00.103+02:00", "07e7 0c 1f 17 1e 00 19"},
		"distant date":       {prefaceSet, tagModified, "a6990c03100f1c00", "42649-12-03T16:15:28Z", "42648-02-29T00:00:00Z", "a698 02 1d 00000000"},
		"impossible date":    {prefaceSet, tagModified, "07e8021e00000000", `this:bytes="07e8021e00000000"`, `this:bytes="07e8021d00000000"`, "07e8021d00000000"},
		"label version": {
			fillerSet, tagDefinition, "060e2b34.0401017f.01030202.02000000", "urn:smpte:ul:060e2b34.0401017f.01030202.02000000</ComponentDataDefinition> <!-- SoundEssenceTrack",
			"SoundEssenceTrack</ComponentDataDefinition><!--", "060e2b34.0401017f.01030202.02000000",
		},
		"wrong batch size": {
			prefaceSet, tagContainers, "00000001 00000000 060e2b34.04010101.0d010301.02060100", "0d010301.02060100", "0d010301.02060200",
			"00000001 00000000 060e2b34.04010101.0d010301.02060200",
		},
		"huge batch count": {prefaceSet, tagContainers, "ffffffff ffffffff 00", `this:bytes="ffffffffffffffff00"`, `this:bytes=""`, ""},
	} {
		t.Run(name, func(t *testing.T) {
			h := sample(t)
			property(t, h.Sets[c.set], c.tag).Value = unhex(c.value)
			text := marshal(t, h)
			for _, spell := range spellings {
				wantSameBytes(t, h, apply(t, h, spell(text)))
			}
			wantSameText(t, text, marshal(t, apply(t, nil, text)))
			at := strings.Index(text, "<"+elementOf[c.tag])
			edited := apply(t, h, text[:at]+replace(t, text[at:], c.shown, c.edited))
			if got := property(t, edited.Sets[c.set], c.tag).Value; !bytes.Equal(got, unhex(c.after)) {
				t.Errorf("the edit stored %x, want %s", got, c.after)
			}
		})
	}
}

var elementOf = map[uint16]string{
	tagPackageName: "PackageName", tagChannelCount: "ChannelCount", tagLocked: "Locked", tagVersion: "ApplicationVersion>",
	tagModified: "FileLastModified", tagDefinition: "ComponentDataDefinition", tagContainers: "EssenceContainers",
}

func TestWhiteSpaceAroundStrings(t *testing.T) {
	for typed, want := range map[string]string{
		"  Reel one ":            "Reel one",
		"\r\n\tReel one\r\n":     "Reel one",
		"\n  Reel two\n  ":       "Reel two",
		" Reel two ":             "&#x20;Reel two&#x20;",
		"Reel one&#x20;":         "Reel one&#x20;",
		"\r\n &#32;Reel one\r\n": "&#x20;Reel one",
		"Reel\none":              "Reel&#x0A;one",
	} {
		h := apply(t, sample(t), replace(t, sampleText, "Reel one", typed))
		wantParts(t, marshal(t, h), "<PackageName>"+want+"</PackageName>")
	}
}

func TestRemovalAndRestoration(t *testing.T) {
	h := sample(t)
	for name, sets := range map[string]int{"PackageName": 0, "SubDescriptors": 1, "aaf:TimelineTrack": 2, "aaf:Identification": 1, "aaf:AudioChannelLabelSubDescriptor": 1} {
		removed := apply(t, h, replace(t, sampleText, element(t, sampleText, name), ""))
		if text := marshal(t, removed); len(removed.Sets) != len(h.Sets)-sets || strings.Contains(text, "<"+name+">") || strings.Contains(text, "Unreferenced") {
			t.Errorf("without %s, %d sets remain:\n%s", name, len(removed.Sets), text)
		}
		if back := apply(t, removed, sampleText); !back.Equal(h) {
			t.Errorf("%s did not return to its place", name)
		}
	}
}

func TestACopyGetsNewInstanceIDsAndTheOriginalKeepsItsOwn(t *testing.T) {
	h := sample(t)
	track := element(t, sampleText, "aaf:TimelineTrack")
	copied := replace(t, track, "<ComponentLength>48<", "<ComponentLength>7<")
	for name, both := range map[string]string{"after": track + copied, "before": copied + track} {
		text := replace(t, sampleText, track, both)
		edited := apply(t, h, text)
		result := marshal(t, edited)
		wantParts(t, result, track, "<ComponentLength>7<")
		if n := strings.Count(result, "8000-000000000005") + strings.Count(result, "8000-000000000006"); n != 2 || len(edited.Sets) != len(h.Sets)+2 {
			t.Errorf("copy %s: the old InstanceIDs occur %d times in %d sets", name, n, len(edited.Sets))
		}
		wantSameBytes(t, edited, apply(t, edited, text))
		wantSameBytes(t, h, apply(t, edited, sampleText))
	}
}

func TestAMovedObjectKeepsItsSet(t *testing.T) {
	h := sample(t)
	filler := element(t, sampleText, "aaf:Filler")
	sequence := "<aaf:Sequence><ComponentDataDefinition>SoundEssenceTrack</ComponentDataDefinition><ComponentObjects>" + filler + "</ComponentObjects></aaf:Sequence>"
	edited := apply(t, h, replace(t, sampleText, filler, sequence))
	if len(edited.Sets) != len(h.Sets)+1 || !slices.ContainsFunc(edited.Sets, func(s *mxf.Set) bool { return s.InstanceID() == h.Sets[fillerSet].InstanceID() }) {
		t.Errorf("the filler was not moved:\n%s", marshal(t, edited))
	}
	wantSameBytes(t, h, apply(t, edited, sampleText))
}

func TestAddingPropertiesAndObjects(t *testing.T) {
	h := sample(t)
	text := replace(t, sampleText, "<CreationTime>", `<PackageUserComments><aaf:TaggedValue><Tag>QC</Tag>
		<IndirectValue reg:actualType="UTF16String">ok</IndirectValue></aaf:TaggedValue></PackageUserComments>
		<PackageUsage>http://www.smpte-ra.org/reg/2003/2012 Usage_TopLevel</PackageUsage><CreationTime>`)
	text = replace(t, text, "</SubDescriptors>", `<aaf:SoundfieldGroupLabelSubDescriptor><MCALabelDictionaryID>_51SoundfieldGroup</MCALabelDictionaryID>
		<MCALinkID>00000000-0000-4000-8000-0000000000a4</MCALinkID><MCATagSymbol>sg51</MCATagSymbol><MCATitle>Film</MCATitle>
		</aaf:SoundfieldGroupLabelSubDescriptor></SubDescriptors>`)
	edited := apply(t, h, text)
	wantParts(t, marshal(t, edited), "<MCATitle>Film<", "0d010102.01010700</PackageUsage> <!-- Usage_TopLevel -->", "0401010d.03020201.00000000<")
	if want := unhex("42 01100200.00000000 060e2b34.01040101 006f 006b 0000"); !bytes.Contains(encode(t, edited), want) {
		t.Errorf("the comment is not stored as %x", want)
	}
	wantSameBytes(t, h, apply(t, edited, sampleText))
}

func TestANewStringIsTerminatedLikeTheOthers(t *testing.T) {
	h := sample(t)
	for _, tag := range []uint16{0x3c01, 0x3c02, 0x3c04} {
		p := property(t, h.Sets[identificationSet], tag)
		p.Value = append(p.Value, 0, 0)
	}
	edited := apply(t, h, replace(t, sampleText, "<TrackID>", "<TrackName>A</TrackName><TrackID>"))
	if got := property(t, edited.Sets[trackSet], 0x4802).Value; !bytes.Equal(got, unhex("0041 0000")) {
		t.Errorf("stored %x", got)
	}
}

func TestWeakReferencesInAllThreeForms(t *testing.T) {
	const sound = "urn:smpte:ul:060e2b34.04010101.01030202.02000000"
	text := replace(t, sampleText, "<DescriptiveSchemes/>", `<DescriptiveSchemes/><Dictionary><aaf:Dictionary><DataDefinitions>
		<aaf:DataDefinition reg:uid="Noise"><DefinitionObjectIdentification>`+sound+`</DefinitionObjectIdentification>
		<DefinitionObjectName>Noise</DefinitionObjectName></aaf:DataDefinition></DataDefinitions></aaf:Dictionary></Dictionary>`)
	want := apply(t, sample(t), text)
	primary := element(t, text, "PrimaryPackage")
	text = replacing(`SourcePackage reg:uid=".*"`, `SourcePackage reg:uid="reel"`)(text)
	for _, form := range []string{"Noise", "http://example.com/definitions Noise", "http://example.com/definitions " + sound} {
		edited := replace(t, replace(t, text, ">"+sound+"</Comp", ">"+form+"</Comp"), primary, "<PrimaryPackage>reel</PrimaryPackage>")
		wantSameBytes(t, want, apply(t, want, edited))
		built := apply(t, nil, edited)
		wantParts(t, marshal(t, built), primary, sound+"</ComponentDataDefinition>")
	}
}

func TestPrimaryPackageFollowsAnEditedPackageID(t *testing.T) {
	edited := apply(t, sample(t), replace(t, sampleText, "44444444</PackageID>", "55555555</PackageID>"))
	wantParts(t, marshal(t, edited), "55555555</PrimaryPackage>")
}

func TestMessages(t *testing.T) {
	channel := element(t, sampleText, "aaf:AudioChannelLabelSubDescriptor")
	source := element(t, sampleText, "aaf:SourcePackage")
	container := element(t, sampleText, "type:AUID")
	for _, c := range []struct{ old, with, want string }{
		{"<TrackID>1<", "<TrackID>wide<", `40:17: TrackID: "wide" is not a UInt32`},
		{"<TrackID>1<", "<TrackID>-1<", `40:17: TrackID: "-1" is not a UInt32, which is from 0 to 4294967295`},
		{"<TrackID>1<", "<TrackID><b/><", `40:17: TrackID: holds text, not the element b; a literal < is written &lt;`},
		{"<Origin>0</Origin>", "<Orign>0</Orign>", `50:17: Orign: is not a property of TimelineTrack; did you mean Origin?`},
		{"<Origin>0</Origin>", "<aaf:Origin>0</aaf:Origin>", `50:17: Origin: is in the wrong namespace; write Origin, with xmlns="http://www.smpte-ra.org/reg/335/2012"`},
		{"<Origin>", "<StoredWidth>1</StoredWidth><Origin>", `50:17: StoredWidth: is not a property of TimelineTrack`},
		{"<Origin>0</Origin>", "", `38:15: TimelineTrack: lacks the required property Origin`},
		{"<Origin>0</Origin>", `<Origin xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"/>`, `38:15: TimelineTrack: lacks the required property Origin`},
		{"<Origin>", "<TrackID>2</TrackID><Origin>", `50:17: TrackID: is given twice; it is also on line 40`},
		{"<Origin>", "stray<Origin>", `38:15: TimelineTrack: holds elements, not the text "stray"`},
		{"24/1</EditRate>", "23.976</EditRate>", `49:17: EditRate: "23.976" is not a Rational such as 24000/1001`},
		{"14:30:00Z", "14:30:00", `6:5: FileLastModified: "2024-05-31T14:30:00" is not a TimeStamp such as 2024-05-31T14:30:00Z`},
		{"VersionReleased", "VersionRelease", `20:11: BuildType: "VersionRelease" is not a ProductReleaseType; did you mean VersionReleased?`},
		{"<type:Minor>2</type:Minor>", "", `15:9: ApplicationVersion: lacks its member type:Minor`},
		{">False<", ">Perhaps<", `67:17: Locked: "Perhaps" is not a Boolean; use False, True`},
		{"urn:smpte:ul:060e2b34.0401010d.03020101.00000000", "LeftAudioChanel", `59:21: MCALabelDictionaryID: "LeftAudioChanel" is not a label's URN or symbol; did you mean LeftAudioChannel?`},
		{"0401010d.03020101.00000000", "04", `59:21: MCALabelDictionaryID: "urn:smpte:ul:060e2b34.04" is not a label such as urn:smpte:ul:060e2b34.04010101.01030202.01000000`},
		{">en<", ">né<", `62:21: RFC5646SpokenLanguage: holds only ASCII characters, and 'é' is not one`},
		{"Reel one", strings.Repeat("x", 32768), `34:13: PackageName: takes 65536 bytes, and an MXF property holds at most 65,535`},
		{">Reel one", ` reg:escaped="true">$#0;`, `34:13: PackageName: a string cannot hold the null character`},
		{"Reel one", "R&D", `34:27: a literal & is written &amp;`},
		{channel, "<aaf:AudioChanelLabelSubDescriptor/>", `57:19: AudioChanelLabelSubDescriptor: is not a class; did you mean aaf:AudioChannelLabelSubDescriptor?`},
		{channel, "<aaf:Filler/>", `57:19: Filler: cannot stand in SubDescriptors, which holds objects of the class SubDescriptor`},
		{channel, "<aaf:SubDescriptor/>", `57:19: SubDescriptor: is an abstract class; use one that descends from it`},
		{element(t, sampleText, "aaf:Filler"), "", `42:17: TrackSegment: holds 0 objects, and TimelineTrack needs exactly 1`},
		{source, source + source, `74:31: SourcePackage: has the same PackageID as the object on line 31`},
		{container, container + container, `80:78: AUID: EssenceContainers is a set, and already holds this value`},
		{"44444444</Primary", "55555555</Primary", `8:5: PrimaryPackage: no package has the PackageID "urn:smpte:umid:060a2b34.01010105.01010f20.13000000.11111111.22224222.83333333.55555555"`},
		{sampleText, "<Dictionary/>", `1:1: Dictionary: the root element must be reg:MXF or aaf:Preface`},
	} {
		h := sample(t)
		_, err := regxml.Builtin().Apply(h, []byte(replace(t, sampleText, c.old, c.with)))
		if _, ok := errors.AsType[*regxml.Error](err); !ok || err.Error() != c.want {
			t.Errorf("\n got %.300v\nwant %s", err, c.want)
		}
		wantSameBytes(t, sample(t), h)
	}
}

func TestPosition(t *testing.T) {
	edit, err := regxml.Builtin().Apply(sample(t), []byte(sampleText))
	testenv.Must(t, err)
	track := edit.Header.Sets[trackSet]
	trackID := property(t, track, tagTrackID).ID
	for want, at := range map[string]func() (int, int){
		"40 17": func() (int, int) { return edit.Position(track, trackID) },
		"38 15": func() (int, int) { return edit.Position(edit.Header.Clone().Sets[trackSet], mxf.UL{}) },
		"2 1":   func() (int, int) { return edit.Position(nil, trackID) },
	} {
		if got := fmt.Sprint(at()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFragment(t *testing.T) {
	h := withPrivateMetadata(t)
	text, err := regxml.Builtin().MarshalFragment(h, h.Sets[descriptorSet])
	testenv.Must(t, err)
	const path = "/reg:MXF/aaf:Preface/ContentStorageObject/aaf:ContentStorage[1]/Packages/aaf:SourcePackage[1]/EssenceDescription/aaf:WAVEPCMDescriptor[1]"
	wantParts(t, string(text), "?>\n<aaf:WAVEPCMDescriptor xmlns=", ` reg:path="`+path+`"`, "\n      <MCATagSymbol>chL<")
	if strings.Contains(string(text), "this") {
		t.Errorf("a fragment cannot define private metadata:\n%s", text)
	}
	if _, err := regxml.Builtin().MarshalFragment(h, h.Sets[len(h.Sets)-1]); err == nil {
		t.Error("a packet became a fragment")
	}
	wantValid(t, regxml.Builtin(), string(text))
}
