package rules

import (
	"bytes"
	"encoding/hex"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

const (
	cinemaPicture = "corpus/dcp/smpte/video.mxf"
	cinemaSound   = "corpus/dcp/smpte/audio.mxf"
	cdciJPEG2000  = "corpus/single/video1.mxf"
	longGOP       = "corpus/made/ffmpeg-op1a.mxf"
	interlaced    = "corpus/made/bmx-rdd9.mxf"
	avcIntra      = "corpus/single/open-incomplete-header.mxf"
	dnxhr         = "corpus/single/indirect.mxf"
	immersive     = "corpus/single/iab.mxf"
	aLabel        = "urn:smpte:ul:060e2b34.04010101."
	aLinkID       = "urn:uuid:11111111-2222-4333-8444-555555555555"
)

// settings returns the edit that gives values to elements, which are written as "Name=value Name=value".
func settings(values string) (pairs []string) {
	for pair := range strings.FieldsSeq(values) {
		name, value, _ := strings.Cut(pair, "=")
		pairs = append(pairs, setting(name, value)...)
	}
	return pairs
}

func TestEachRuleAboutTheEssenceCanBeBroken(t *testing.T) {
	noSubdescriptor := []string{`<aaf:JPEG2000SubDescriptor.*?</aaf:JPEG2000SubDescriptor>`, ""}
	all := []breakage{
		{rule: "picture/jpeg2000-subdescriptor", file: "picture.mxf", edit: noSubdescriptor},
		{rule: "picture/jpeg2000-subdescriptor", file: "corpus/dcp/encrypted-signed/video.mxf", edit: noSubdescriptor},
		{rule: "picture/jpeg2000-undescribed", file: cdciJPEG2000, edit: append(settings("PictureCompression="+aLabel+"04010202.03010100"), noSubdescriptor...)},
		{rule: "essence/descriptor", file: cdciJPEG2000, change: inHeader(func(g structural.Graph) {
			g.OfClass(structural.CDCIDescriptor)[0].Key = structural.RGBADescriptor
		})},
		{rule: "essence/descriptor", file: immersive, change: inHeader(func(g structural.Graph) {
			g.OfClass(structural.IABEssenceDescriptor)[0].Key = structural.WAVEPCMDescriptor
		})},
		{rule: "mca/link", file: "sound.mxf", edit: []string{`<aaf:SoundfieldGroupLabelSubDescriptor.*?</aaf:SoundfieldGroupLabelSubDescriptor>`, ""}},
		{rule: "mca/link", file: "corpus/single/utf8_embedded_text.mxf", edit: []string{`(<GroupOfSoundfieldGroupsLinkID>\s*<[^>]*>)[^<]*`, "${1}" + aLinkID}},
	}
	for _, b := range [][3]string{
		{"essence/container", "sound.mxf", "ContainerFormat=" + aLabel + "0d010301.02060100"},
		{"essence/container", cinemaSound, "ContainerFormat=" + aLabel + "0d010301.02060200"},
		{"essence/container", "picture.mxf", "ContainerFormat=" + aLabel + "0d010301.020c0200"},
		{"essence/container", "picture.mxf", "ContainerFormat=" + aLabel + "0d010301.020c0400"},
		{"essence/container", "subtitles.mxf", "ContainerFormat=" + aLabel + "0d010301.02060100"},
		{"essence/vc3-clip", dnxhr, "ContainerFormat=" + aLabel + "0d010301.02110100"},
		{"essence/container", avcIntra, "ContainerFormat=" + aLabel + "0d010301.020c0100"},
		{"picture/stored-size", "picture.mxf", "StoredWidth=2048"},
		{"picture/stored-size", "picture.mxf", "StoredHeight=540"},
		{"picture/stored-size", cinemaPicture, "StoredWidth=2000"},
		{"picture/stored-size", interlaced, "StoredHeight=1088"},
		{"picture/stored-size", avcIntra, "StoredWidth=1440"},
		{"picture/stored-size", dnxhr, "StoredHeight=1080"},
		{"picture/frame-layout", interlaced, "FrameLayout=FullFrame"},
		{"picture/frame-layout", cinemaPicture, "FrameLayout=SeparateFields"},
		{"picture/scan", longGOP, "FrameLayout=SeparateFields StoredHeight=120"},
		{"picture/scan", "picture.mxf", "FrameLayout=SeparateFields"},
		{"picture/rectangles", "picture.mxf", "DisplayWidth=1921"},
		{"picture/rectangles", longGOP, "SampledYOffset=1"},
		{"picture/components", cdciJPEG2000, "ComponentDepth=12"},
		{"picture/components", longGOP, "VerticalSubsampling=1"},
		{"picture/components", avcIntra, "HorizontalSubsampling=1"},
		{"picture/components", dnxhr, "ComponentDepth=10"},
		{"picture/frame-rate", longGOP, "EditRate=24/1"},
		{"picture/coding", "picture.mxf", "PictureCompression=" + aLabel + "04010202.03060400"},
		{"picture/coding", longGOP, "PictureCompression=" + aLabel + "04020201.7f000000"},
		{"picture/profile", cinemaPicture, "PictureCompression=" + aLabel + "04010202.03010104"},
		{"picture/profile", longGOP, "PictureCompression=" + aLabel + "04010202.01040300"},
		{"picture/profile", avcIntra, "PictureCompression=" + aLabel + "04010202.01322102"},
		{"picture/profile", dnxhr, "PictureCompression=" + aLabel + "04010202.71250000"},
		{"picture/mpeg-profile", longGOP, "ProfileAndLevel=130"},
		{"picture/jpeg2000-header", cinemaPicture, "Rsiz=4"},
		{"picture/jpeg2000-header", "picture.mxf", "XTsiz=960"},
		{"picture/jpeg2000-header", "picture.mxf", "type:Ssiz=11"},
		{"picture/jpeg2000-header", "picture.mxf", "CodingStyleDefault=00000001000504040001"},
		{"picture/jpeg2000-header", "corpus/imf/htj2k/VIDEO_6ed567b7-c030-46d6-9c1c-0f09bab4b962.mxf", "type:Pcap=1"},
		{"picture/jpeg2000-defaults", "picture.mxf", "QuantizationDefault=2090"},
		{"picture/jpeg2000-defaults", "picture.mxf", "Rsiz=3"},
		{"picture/jpeg2000-layout", "picture.mxf", "type:ComponentSize=16"},
		{"sound/sample-rate", "sound.mxf", "AudioSampleRate=44100/1"},
		{"sound/sample-rate", immersive, "AudioSampleRate=96000/1"},
		{"sound/channel-count", "sound.mxf", "ChannelCount=6"},
		{"sound/channel-count", "sound.mxf", "ChannelCount=1 BlockAlign=3 AverageBytesPerSecond=144000"},
		{"sound/channel-count", cinemaSound, "ChannelCount=3 BlockAlign=9 AverageBytesPerSecond=432000"},
		{"sound/channel-count", "corpus/dcp/encrypted-signed/audio.mxf", "ChannelCount=2"},
		{"sound/quantization-bits", "sound.mxf", "QuantizationBits=16"},
		{"sound/quantization-bits", immersive, "QuantizationBits=16"},
		{"sound/block-align", "sound.mxf", "BlockAlign=4"},
		{"sound/byte-rate", "sound.mxf", "AverageBytesPerSecond=288001"},
		{"sound/iab", immersive, "EditRate=24/1"},
		{"sound/iab", immersive, "SoundCompression=" + aLabel + "04020201.7f000000"},
		{"mca/link", "sound.mxf", "SoundfieldGroupLinkID=" + aLinkID},
		{"mca/link-id", "sound.mxf", "MCALinkID=" + aLinkID},
		{"mca/channel-id", "sound.mxf", "MCAChannelID=1"},
		{"mca/channel-id", "corpus/dcp/atmos/audio.mxf", "MCAChannelID=2"},
	} {
		all = append(all, breakage{rule: b[0], file: b[1], edit: settings(b[2])})
	}
	breakEach(t, essenceRules, all)
}

func essenceFindings(f File) []Finding { return newFile(f).run(essenceRules).findings }

func TestRealFilesAgreeWithTheirEssence(t *testing.T) {
	// libdcp's test pictures have no profile, and asdcplib calls them cinema's.
	const assumed = "picture/profile picture/jpeg2000-defaults"
	warned := map[string]string{"corpus/dcp/atmos/video.mxf": assumed, "corpus/dcp/stereoscopic/video.mxf": assumed}
	for _, name := range append(realFiles(t), "picture.mxf", "sound.mxf", "subtitles.mxf", "isxd.mxf") {
		found := essenceFindings(fileOf(t, given(t, name)))
		if strings.Join(names(found), " ") != warned[name] || slices.ContainsFunc(found, func(f Finding) bool { return f.Severity == Error }) {
			t.Errorf("%s: %v", name, found)
		}
	}
}

func TestEditsTowardTheEssenceAreAcceptedAndOthersRefused(t *testing.T) {
	const encrypted = "corpus/dcp/encrypted-signed/audio.mxf"
	for _, c := range []struct {
		file, stored, saved string
		accepted            bool
	}{
		{cinemaSound, "", "ChannelCount=9 QuantizationBits=16", false},
		{cinemaSound, "", "QuantizationBits=20", false},
		{cinemaSound, "AverageBytesPerSecond=1", "AverageBytesPerSecond=864000 ChannelCount=9 QuantizationBits=16", false},
		{cinemaSound, "AverageBytesPerSecond=1", "ChannelCount=9 QuantizationBits=16", false},
		{cinemaSound, "ChannelCount=2", "ChannelCount=4", false},
		{cinemaSound, "ChannelCount=2", "ChannelCount=6", true},
		{cinemaSound, "ChannelCount=2 QuantizationBits=16", "ChannelCount=6", true},
		{cinemaSound, "ChannelCount=2 QuantizationBits=16", "QuantizationBits=24", true},
		{cinemaSound, "ChannelCount=3 BlockAlign=9 AverageBytesPerSecond=432000", "BlockAlign=18", true},
		{cinemaSound, "ChannelCount=3 BlockAlign=9 AverageBytesPerSecond=432000", "ChannelCount=6", true},
		{cinemaSound, "AudioSampleRate=96000/1", "AudioSampleRate=48000/1", true},
		{"sound.mxf", "", "ChannelCount=3 QuantizationBits=16", false},
		{"sound.mxf", "", "ChannelCount=4 BlockAlign=12 AverageBytesPerSecond=576000", false},
		{"sound.mxf", "ChannelCount=1 BlockAlign=3 AverageBytesPerSecond=144000", "ChannelCount=2 BlockAlign=6 AverageBytesPerSecond=288000", true},
		{"sound.mxf", "QuantizationBits=16 BlockAlign=4 AverageBytesPerSecond=192000", "QuantizationBits=24 BlockAlign=6 AverageBytesPerSecond=288000", true},
		{"sound.mxf", "AudioSampleRate=44100/1 AverageBytesPerSecond=264600", "AudioSampleRate=48000/1 AverageBytesPerSecond=288000", true},
		{encrypted, "", "ChannelCount=2 BlockAlign=6 AverageBytesPerSecond=288000", false},
		{encrypted, "BlockAlign=4", "BlockAlign=3", true},
		{"corpus/dcp/encrypted-signed/video.mxf", "", "StoredWidth=2048", false},
		{"picture.mxf", "StoredWidth=2048", "StoredWidth=2000", false},
		{"picture.mxf", "StoredWidth=2048 DisplayWidth=2048 Xsiz=2048", "StoredWidth=1920", true},
		{"picture.mxf", "StoredWidth=100 StoredHeight=100", "StoredHeight=1080", true},
		{"picture.mxf", "", "StoredHeight=1088", false},
		{"picture.mxf", "", "FrameLayout=SegmentedFrame", false},
		{"picture.mxf", "FrameLayout=SeparateFields", "FrameLayout=FullFrame", true},
		{"picture.mxf", "", "DisplayHeight=800", true},
		{"picture.mxf", "", "PictureCompression=" + aLabel + "04010202.03010103", false},
		{"picture.mxf", "PictureCompression=" + aLabel + "04010202.03010111", "PictureCompression=" + aLabel + "04010202.03010506", true},
		{cinemaPicture, "FrameLayout=SeparateFields StoredHeight=999", "StoredHeight=1080", true},
		{cinemaPicture, "FrameLayout=SeparateFields StoredHeight=999", "FrameLayout=FullFrame", true},
		{"corpus/dcp/stereoscopic/video.mxf", "", "Rsiz=0", true},
		{interlaced, "", "StoredHeight=540", true},
		{interlaced, "", "MaxGOP=15", false},
		{longGOP, "PictureCompression=" + aLabel + "04010202.03010100", "PictureCompression=" + aLabel + "04010202.01011100", true},
	} {
		t.Run(c.stored+" to "+c.saved, func(t *testing.T) {
			stored := edited(t, fileOf(t, given(t, c.file)), settings(c.stored)...)
			if _, err := JudgeHeader(stored, edited(t, stored, settings(c.saved)...)); (err == nil) != c.accepted {
				t.Errorf("%s: %v", c.file, err)
			}
		})
	}
}

func TestTheLabelOfEachIMFProfileIsTheRegisters(t *testing.T) {
	register := testenv.Read(t, testenv.Shared(t, "registers/Labels.xml"))
	entries := regexp.MustCompile(`(?s)<Symbol>J2K_([248])KIMF_Single(Tile|Multi)\w+_M(\d+)S(\d+)</Symbol>\s*<UL>[^<]*\.(\w{8})<`).FindAllSubmatch(register, -1)
	if len(entries) < 100 {
		t.Fatalf("only %d labels", len(entries))
	}
	for _, e := range entries {
		level, _ := strconv.Atoi(string(e[3]))
		sublevel, _ := strconv.Atoi(string(e[4]))
		profile := 4 + strings.Index("248", string(e[1]))
		if string(e[2]) == "Multi" {
			profile += 3
		}
		rsiz := int64(profile<<8 | sublevel<<4 | level)
		if got := jpeg2000Label(rsiz); hex.EncodeToString(got[:]) != string(e[5]) {
			t.Errorf("Rsiz %#x has the label %x, not %s", rsiz, got, e[5])
		}
	}
}

func TestNoCodingFieldOfARealFileChangesAndEachErrorCanBeRepaired(t *testing.T) {
	errors := 0
	everyFile(t, func(t *testing.T, f File) {
		f.Units = nil
		own := newFile(f)
		for _, track := range own.described() {
			for _, s := range append(own.Many(track.descriptor, structural.SubDescriptors), track.descriptor) {
				for _, field := range codingFields {
					value := bytes.Clone(field.Bytes(s))
					if len(value) == 0 || field == structural.ContainerFormat { // which the Preface repeats
						continue
					}
					wrong := f
					wrong.Header = f.Header.Clone()
					value[len(value)-1] ^= 0x41
					field.Put(structural.NewGraph(wrong.Header).Twin(s), value)
					if _, err := JudgeHeader(f, wrong); err == nil {
						t.Errorf("a change of %s is accepted", field.Symbol)
					}
					// Going back to a value that drew a warning is no repair.
					if _, found := Verdict(nil, essenceFindings(wrong)); found != nil && essenceFindings(f) == nil {
						errors++
						if _, err := JudgeHeader(wrong, f); err != nil {
							t.Errorf("%v; the repair is refused: %v", found, err)
						}
					}
				}
			}
		}
	})
	if errors == 0 {
		t.Error("no change was an error")
	}
}

func TestJPEG2000IsDescribedByTheFieldsInAnElement(t *testing.T) {
	const i1, i2, p1 = " ContainerFormat=" + aLabel + "0d010301.020c0300", " ContainerFormat=" + aLabel + "0d010301.020c0400", ""
	for _, c := range []struct {
		count      int
		edit, want string
	}{
		{1, "FrameLayout=SeparateFields" + i1, ""},
		{1, "FrameLayout=SeparateFields" + i2, "essence/container"},
		{0, "FrameLayout=SeparateFields" + i2, ""},
		{2, "FrameLayout=SeparateFields" + i2, ""},
		{2, "FrameLayout=SeparateFields" + p1, "essence/container"},
		{2, "FrameLayout=SeparateFields StoredHeight=2160" + i2, "picture/stored-size"},
		{2, i2, "picture/frame-layout"},
	} {
		f := edited(t, fileOf(t, given(t, "picture.mxf")), settings(c.edit)...)
		f.Essence.Elements[0].Picture.Codestream.Count = c.count
		if found := essenceFindings(f); strings.Join(names(found), " ") != c.want {
			t.Errorf("%d codestreams with %s: %v", c.count, c.edit, found)
		}
	}
}

func TestTheLabelOfAnyFrameCanBecomeThatOfProgressiveFramesOutsideCinema(t *testing.T) {
	for name, accepted := range map[string]bool{"corpus/single/video2.mxf": true, cinemaPicture: false} {
		f := fileOf(t, given(t, name))
		if _, err := JudgeHeader(f, edited(t, f, `0d010301\.020c0100`, "0d010301.020c0600")); (err == nil) != accepted {
			t.Errorf("%s: %v", name, err)
		}
	}
}
