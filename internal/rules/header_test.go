package rules

import (
	"bytes"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
)

const (
	otherID    = "urn:uuid:11111111-2222-4333-8444-555555555555"
	reel       = "corpus/single/dcp-subtitles.mxf"
	encrypted  = "corpus/dcp/encrypted-signed/audio.mxf"
	multiplex  = "corpus/made/ffmpeg-op1a.mxf"
	inMaterial = `(<aaf:MaterialPackage.*?`
	inFile     = `(<aaf:SourcePackage.*?`
)

// setting is an edit that gives every element of a name a value.
func setting(name, value string) []string { return []string{"(<" + name + ">)[^<]*", "${1}" + value} }

func inSubtitles(old, new string) func(*testing.T, *File) {
	return func(t *testing.T, f *File) {
		if !bytes.Contains(f.Subtitles, []byte(old)) {
			t.Fatalf("the document has no %s", old)
		}
		f.Subtitles = bytes.ReplaceAll(f.Subtitles, []byte(old), []byte(new))
	}
}

func inHeader(change func(g structural.Graph)) func(*testing.T, *File) {
	return func(_ *testing.T, f *File) {
		f.Header = f.Header.Clone()
		change(structural.NewGraph(f.Header))
	}
}

func shareSets(g structural.Graph) {
	for _, s := range g.Sets {
		for _, f := range []structural.Field{structural.Packages, structural.PackageTracks, structural.ComponentObjects} {
			if list := f.List(s); list != nil {
				f.Put(s, structural.Batch(slices.Repeat(list, 2000)...))
			}
		}
	}
}

func TestEachRuleAboutTheHeaderCanBeBroken(t *testing.T) {
	const pattern = "urn:smpte:ul:060e2b34.04010101.0d010201."
	breakEach(t, headerRules, []breakage{
		{rule: "header/references", file: "sound.mxf", change: inHeader(shareSets)},
		{rule: "header/operational-pattern", file: "sound.mxf", edit: setting("OperationalPattern", pattern+"7e7e0000")},
		{rule: "header/operational-pattern", file: multiplex, edit: setting("OperationalPattern", pattern+"10000000")},
		{rule: "header/essence-containers", file: "sound.mxf", edit: []string{`<EssenceContainers>.*</EssenceContainers>`, "<EssenceContainers/>"}},
		{rule: "header/essence-data", file: "sound.mxf", edit: setting("EssenceStreamID", "7")},
		{rule: "header/essence-data", file: "sound.mxf", edit: setting("IndexStreamID", "7")},
		{rule: "header/essence-data", file: "sound.mxf", edit: []string{`(<LinkedPackageID>[^<]*)........<`, "${1}00000000<"}},
		{rule: "header/unique-ids", file: multiplex, edit: setting("TrackID", "2")},
		{rule: "header/material-package", file: "sound.mxf", edit: []string{inMaterial + `<PackageTracks>).*?(</PackageTracks>)`, "$1$2"}},
		{rule: "header/material-package", file: "sound.mxf", edit: []string{`<aaf:MaterialPackage.*</aaf:MaterialPackage>`, ""}},
		{rule: "header/source-clips", file: "sound.mxf", edit: []string{inMaterial + `<StartPosition>)0`, "${1}1"}},
		{rule: "header/source-clips", file: "sound.mxf", edit: []string{inMaterial + `<StartPosition>)0`, "${1}-1"}},
		{rule: "header/source-clips", file: "sound.mxf", edit: []string{inMaterial + `<StartPosition>)0`, "${1}9223372036854775807"}},
		{rule: "header/source-clips", file: "sound.mxf", edit: []string{inMaterial + `<SourceTrackID>)\d+`, "${1}9"}},
		{rule: "header/source-clips", file: "sound.mxf", edit: []string{inMaterial + `<ComponentLength>)\d+`, "${1}9"}},
		{rule: "header/descriptor", file: "sound.mxf", edit: setting("LinkedTrackID", "9"), change: inHeader(func(g structural.Graph) {
			g.Remove(g.One(g.FilePackage(), structural.EssenceDescription))
		})},
		{rule: "header/descriptor", file: multiplex, edit: setting("LinkedTrackID", "9")},
		{rule: "header/descriptor", file: "sound.mxf", edit: []string{`01030202.02000000`, "01030202.01000000"}},
		{rule: "header/cryptography", file: encrypted, edit: []string{`<aaf:StaticTrack.*</aaf:StaticTrack>`, ""}},
		{rule: "header/cryptography", file: "sound.mxf", change: inHeader(func(g structural.Graph) { g.New(structural.CryptographicContext) })},
		{rule: "header/linked", file: "sound.mxf", edit: []string{`<EssenceDataObjects>.*</EssenceDataObjects>`, ""}},

		{rule: "track/number", file: "sound.mxf", edit: setting("EssenceTrackNumber", "7")},
		{rule: "track/edit-rate", file: "isxd.mxf", edit: setting("(?:Edit|Sample)Rate", "25/1")},
		{rule: "track/edit-rate", file: "isxd.mxf", edit: setting("SampleRate", "25/1")},
		{rule: "track/edit-rate", file: "picture.mxf", edit: []string{inMaterial + `<EditRate>)[^<]*`, "${1}25/1"}},
		{rule: "track/material-rate", file: "isxd.mxf", edit: []string{inMaterial + `<EditRate>)[^<]*`, "${1}0/1"}},
		{rule: "track/length", file: "picture.mxf", edit: setting("(?:Component|Essence)Length", "49")},
		{rule: "track/length", file: "isxd.mxf", edit: setting("(?:Component|Essence)Length", "47")},
		{rule: "track/length", file: "picture.mxf", edit: setting("EssenceLength", "7")},

		{rule: "timecode/start", file: multiplex, edit: setting("StartTimecode", "-1")},
		{rule: "timecode/start", file: multiplex, edit: setting("StartTimecode", "2160000")},
		{rule: "timecode/start", file: multiplex, edit: setting("DropFrame", "True")},
		{rule: "timecode/system-items", file: multiplex, edit: setting("StartTimecode", "1")},
		{rule: "timecode/system-items", file: "corpus/made/bmx-rdd9.mxf", change: func(_ *testing.T, f *File) {
			f.Essence = new(*f.Essence)
			f.Essence.Timecode = &witness.Timecode{Hours: 3}
		}},

		{rule: "stream/held", file: "isxd.mxf", edit: setting("GenericStreamID", "9")},
		{rule: "stream/described", file: "isxd.mxf", change: func(_ *testing.T, f *File) { f.Streams = append([]uint32{9}, f.Streams...) }},

		{rule: "subtitles/well-formed", file: "subtitles.mxf", change: inSubtitles("</tt>", "")},
		{rule: "subtitles/id", file: reel, edit: setting("ResourceID", otherID)},
		{rule: "subtitles/language", file: "subtitles.mxf", change: inSubtitles(`xml:lang="en"`, `xml:lang="de"`)},
		{rule: "subtitles/namespace", file: reel, change: inSubtitles("428-7/2010", "428-7/2014")},
		{rule: "subtitles/namespace", file: "corpus/single/imsc-images.mxf", edit: []string{"imsc1/image", "imsc1/text"}},
		{rule: "subtitles/length", file: reel, change: inSubtitles(`TimeOut="00:04:11:22"`, `TimeOut="00:04:11:23"`)},
		{rule: "subtitles/resources", file: reel, change: inSubtitles("<dcst:SubtitleList>", "<dcst:LoadFont>"+otherID+"</dcst:LoadFont><dcst:SubtitleList>")},
		{rule: "subtitles/resources", file: "corpus/single/imsc-images.mxf", change: inSubtitles("Event2.png", "Event9.png")},

		{rule: "isxd/pattern", file: "isxd.mxf", edit: setting("OperationalPattern", pattern+"10000000")},
		{rule: "isxd/container", file: "isxd.mxf", edit: setting("ContainerFormat", "urn:smpte:ul:060e2b34.04010101.0d010301.02060100")},
		{rule: "isxd/descriptor", file: "isxd.mxf", edit: []string{`(NamespaceURI>)urn[^<]*`, "$1"}},
		{rule: "isxd/coding", file: "isxd.mxf", edit: []string{`<DataEssenceCoding>.*</DataEssenceCoding>`, ""}},
		{rule: "isxd/static-track", file: "isxd.mxf", change: inHeader(func(g structural.Graph) { g.Remove(g.OfClass(structural.StaticTrack)...) })},
	})
}

func TestEachRuleAboutEditsCanBeBroken(t *testing.T) {
	breakEach(t, editRules, []breakage{
		{"edit/adm", admSample, setting("RIFFChunkID", "bext"), nil},
		{rule: "edit/unconfirmed", file: "picture.mxf", edit: []string{`<EssenceLength>\d+</EssenceLength>`, ""}},
		{rule: "edit/unconfirmed", file: "picture.mxf", edit: setting("(?:Component|Essence)Length", "40"), change: func(_ *testing.T, f *File) { f.Units = nil }},
		{rule: "edit/unconfirmed", file: "sound.mxf", edit: setting("OperationalPattern", "urn:smpte:ul:060e2b34.04010101.0d010201.03030100")},
		{rule: "edit/unconfirmed", file: encrypted, edit: setting("EssenceTrackNumber", "7")},
		{rule: "edit/unconfirmed", file: "corpus/dcp/encrypted-signed/video.mxf", edit: setting("StoredWidth", "2048")},
		{rule: "edit/unconfirmed", file: "corpus/dcp/stereoscopic/video.mxf", edit: []string{`<aaf:StereoscopicPictureSubDescriptor.*</aaf:StereoscopicPictureSubDescriptor>`, ""}},
		{rule: "edit/file-id", file: "sound.mxf", change: inHeader(func(g structural.Graph) { structural.Renumber(g.Header, [16]byte{1}) })},
		{rule: "edit/cryptography", file: encrypted, edit: setting("CryptographicKeyID", otherID)},
		{rule: "edit/streams", file: "isxd.mxf", edit: []string{`<aaf:StaticTrack.*</aaf:StaticTrack>`, ""}},
		{rule: "edit/subtitle-kind", file: "subtitles.mxf", change: inSubtitles(`xmlns="http://www.w3.org/ns/ttml"`, `xmlns="urn:other"`)},
		{rule: "edit/departure", file: "isxd.mxf", edit: []string{inMaterial + `<EditRate>)[^<]*`, "${1}0/1"}},
	})
}
