package structural

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

func corpusFile(t *testing.T, name string) (*mxf.File, *mxf.Header) {
	t.Helper()
	data := testenv.Read(t, testenv.Shared(t, "corpus/"+name))
	f, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
	testenv.Must(t, err)
	h, err := f.Header()
	testenv.Must(t, err)
	return f, h
}

// built returns the header of a file with 48 edit units of sound at 24 a second, sampled at 48 kHz, and generic streams 2 and 3.
func built() *mxf.Header {
	g := NewGraph(&mxf.Header{})
	g.New(Preface, IdentificationList.Of(Batch()), FileLastModified.Of(make([]byte, 8)))
	sound, timecode := Label("060e2b34.04010101.01030202.02000000"), Label("060e2b34.04010101.01030201.01000000")
	track := func(id, number uint32, kind, class mxf.UL, more ...mxf.Property) mxf.UL {
		common := []mxf.Property{ComponentDataDefinition.Of(kind[:]), ComponentLength.Of(Int64(48))}
		sequence := g.New(Sequence, append(common[:2:2], ComponentObjects.Of(Batch(g.New(class, append(common[:2:2], more...)...))))...)
		return g.New(TimelineTrack, TrackID.Of(Uint32(id)), EssenceTrackNumber.Of(Uint32(number)), EditRate.Of(Rational{24, 1}.Bytes()), TrackSegment.Of(sequence[:]))
	}
	fileID := NewUMID([16]byte{1})
	material := g.New(MaterialPackage, PackageID.Of(NewUMID([16]byte{2})), PackageName.Of(UTF16("Reel\x00junk")), PackageTracks.Of(Batch(
		track(1, 0, timecode, Timecode, StartTimecode.Of(Int64(86400)), FramesPerSecond.Of([]byte{0, 24})),
		track(2, 0, sound, SourceClip, StartPosition.Of(Int64(0)), SourcePackageID.Of(fileID), SourceTrackID.Of(Uint32(2))))))
	descriptor := g.New(Label("060e2b34.02530101.0d010101.01014800"), SampleRate.Of(Rational{48000, 1}.Bytes()), EssenceLength.Of(Int64(96000)), LinkedTrackID.Of(Uint32(2)))
	file := g.New(SourcePackage, PackageID.Of(fileID), EssenceDescription.Of(descriptor[:]),
		PackageTracks.Of(Batch(track(1, 0, timecode, Timecode), track(2, 0x16010101, sound, SourceClip))))
	essence := g.New(EssenceData, LinkedPackageID.Of(fileID), EssenceStreamID.Of(Uint32(1)), IndexStreamID.Of(Uint32(129)))
	storage := g.New(ContentStorage, Packages.Of(Batch(material, file)), EssenceDataObjects.Of(Batch(essence)))
	g.New(GenericStreamTextBasedSet, GenericStreamID.Of(Uint32(2)))
	g.New(GenericStreamTextBasedSet, GenericStreamID.Of(Uint32(3)))
	ContentStorageObject.Put(g.Preface(), storage[:])
	return g.Header
}

func TestDescribeStopsAtNULAndKnowsNoZeroDate(t *testing.T) {
	f := Describe(built())
	if f.Title != "Reel" || !f.Modified.IsZero() || f.Kind != Sound || f.Duration != 48 || f.Timecode != "01:00:00:00" || f.ID != [16]byte{1} {
		t.Errorf("%+v", f)
	}
}

func TestDescribeTellsTheKinds(t *testing.T) {
	for name, want := range map[string]string{
		"imf/isxd-dolby/ISXD_TEST_1_01_dovi_isxd.mxf":              "isxd OP1a imf",
		"imf/phdr/VIDEO_23e9a145-f2da-4183-86b2-1c399db41afb.mxf":  "picture OP1a imf",
		"imf/htj2k/AUDIO_b285d8f3-0294-4207-8ea8-4f0b72314213.mxf": "sound OP1a imf",
		"imf/sadm/ST2067-203_audio_track_file__compliant.mxf":      "s-adm OP1a imf",
		"single/iab.mxf":                 "iab OP1a imf",
		"single/imsc-text.mxf":           "timed-text OP1a imf",
		"single/dcp-subtitles.mxf":       "timed-text OP-Atom",
		"dcp/stereoscopic/video.mxf":     "picture OP-Atom stereoscopic",
		"dcp/encrypted-signed/audio.mxf": "sound OP-Atom encrypted",
		"made/ffmpeg-op1a.mxf":           "multiplex OP1a",
		"made/bmx-avid-opatom.mxf":       "OP-Atom",
	} {
		_, h := corpusFile(t, name)
		f := Describe(h)
		got := fmt.Sprint(f.Kind, " ", f.Pattern)
		for word, is := range map[string]bool{" imf": f.IMF, " stereoscopic": f.Stereoscopic, " encrypted": f.Encrypted} {
			if is {
				got += word
			}
		}
		if !strings.HasSuffix(got, want) || f.Kind == Unknown {
			t.Errorf("%s: %s, want %s", name, got, want)
		}
	}
}

func TestDescribeAgreesWithMediaInfo(t *testing.T) {
	names, args := testenv.Corpus(t), []string{"--Output=JSON"}
	for _, name := range names {
		args = append(args, testenv.Shared(t, "corpus/"+name))
	}
	out, err := testenv.Run(testenv.Tool(t, "mediainfo"), args...)
	testenv.Must(t, err)
	var reports []struct {
		Media struct {
			Track []struct {
				Type                                                                 string `json:"@type"`
				Width, Channels, SamplingRate, FrameCount                            string
				Stored_Width, Format_Profile, TimeCode_FirstFrame, TimeCode_Settings string
			}
		}
	}
	testenv.Must(t, json.Unmarshal([]byte(out), &reports))
	compared := 0
	for i, name := range names {
		_, h := corpusFile(t, name)
		f, channels := Describe(h), 0
		same := func(what, theirs string, ours any) {
			if compared++; theirs != "" && theirs != fmt.Sprint(ours) {
				t.Errorf("%s: %s is %v, and MediaInfo says %s", name, what, ours, theirs)
			}
		}
		for _, track := range reports[i].Media.Track {
			switch {
			case track.Type == "General":
				same("the pattern", strings.Replace(strings.Replace(track.Format_Profile, "OP-", "OP", 1), "OPAtom", "OP-Atom", 1), f.Pattern)
			case track.Type == "Video":
				same("the width", cmp.Or(track.Stored_Width, track.Width), f.Width)
				if f.Duration > 0 && !f.Stereoscopic {
					same("the duration", track.FrameCount, f.Duration)
				}
			case track.Type == "Audio" && (f.Kind == Sound || f.Kind == Multiplex):
				same("the sampling rate", track.SamplingRate, f.AudioRate.Num/max(1, f.AudioRate.Den))
				n, _ := strconv.Atoi(track.Channels)
				channels += n
			case track.TimeCode_Settings == "Material Package":
				same("the timecode", track.TimeCode_FirstFrame, f.Timecode)
			}
		}
		if channels > 0 {
			same("the channel count", fmt.Sprint(channels), f.Channels)
		}
	}
	if compared < 2*len(names) {
		t.Errorf("only %d facts were compared", compared)
	}
}

// The expected labels come from counting as ST 12-1 describes it, one frame at a time.
func TestDropFrameTimecode(t *testing.T) {
	for _, base := range []int64{30, 60} {
		frames := int64(0)
		for second := range int64(21 * 60) {
			for number := range base {
				if second%60 == 0 && second/60%10 != 0 && number < base/15 {
					continue
				}
				if got, want := formatTimecode(frames, base, true), fmt.Sprintf("00:%02d:%02d;%02d", second/60, second%60, number); got != want {
					t.Fatalf("frame %d at %d: %s, want %s", frames, base, got, want)
				}
				frames++
			}
		}
	}
}
