package delivery_test

import (
	"bytes"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestEachCorpusFileAloneIsASoundPackage(t *testing.T) {
	for _, name := range testenv.Corpus(t) {
		if strings.HasPrefix(name, "odd/") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			s := site{TB: t, dir: t.TempDir()}
			s.write(File{path.Base(name), testenv.Read(t, testenv.Shared(t, "corpus"), name)})
			track := s.tracks()[0]
			short := track.Facts.Duration*int64(track.Facts.EditRate.Den) < max(1, int64(track.Facts.EditRate.Num))
			for _, flavor := range []Flavor{DCP, IMF, Auto} {
				s.write(synthesize(t, s.tracks(), flavor).Files()...)
				for _, f := range rules.CheckPackage(rules.Package{Package: s.load(), Hash: s.hash, Track: s.describe}) {
					// No list can help a file that is under a second, or no picture.
					if forced := f.Rule == "cpl/one-second" && short || f.Rule == "imf/main-image" && track.Kind() != structural.Picture; !forced {
						t.Errorf("as %s: %v", flavor, f)
					}
				}
			}
			testenv.Passes(t, "deliverycheck", s.dir)
		})
	}
}

// bare removes a package's lists, and returns its CPL.
func (s site) bare() []byte {
	cpl := s.read(s.glob("cpl*")[0])
	s.remove(s.glob("*.xml")...)
	return cpl
}

func TestLooseDCPFilesBecomeTheirPackageAgain(t *testing.T) {
	for _, name := range []string{"dcp/smpte", "dcp/stereoscopic", "dcp/encrypted-signed"} {
		t.Run(name, func(t *testing.T) {
			s := corpusSite(t, name)
			original := s.bare()
			lists := synthesize(t, s.tracks(), Auto)
			s.write(lists.Files()...)
			s.sound()
			for _, local := range []string{"MainPicture", "MainStereoscopicPicture", "MainSound", "Hash", "KeyId", "FrameRate", "ScreenAspectRatio", "Duration"} {
				if got, want := values(t, lists.CPL, local), values(t, original, local); !slices.Equal(got, want) {
					t.Errorf("%s = %q, but the original CPL has %q", local, got, want)
				}
			}
		})
	}
}

func TestLooseIMFFilesPassPhotonAsTheirPackageDid(t *testing.T) {
	for _, name := range []string{"imf/htj2k", "imf/phdr"} {
		t.Run(name, func(t *testing.T) {
			s := corpusSite(t, name)
			before := s.photon()
			s.bare()
			s.write(synthesize(t, s.tracks(), Auto).Files()...)
			s.sound()
			if after := s.photon(); !slices.Equal(after, before) {
				t.Errorf("Photon finds %q; in the original, %q", after, before)
			}
		})
	}
}

func TestFilesAreGroupedByKindDurationAndName(t *testing.T) {
	const picture, sound = structural.Picture, structural.Sound
	french, faster, twin := standIn("fr.mxf", sound, 48), standIn("q.mxf", picture, 48), standIn("p.mxf", picture, 48)
	french.Facts.Language, faster.Facts.EditRate.Num, twin.Path = "fr", 25, "q.mxf"
	twin.Hash = faster.Hash
	for _, test := range []struct {
		name    string
		flavor  Flavor
		tracks  []Track
		played  string
		warning string
	}{
		{"reels in natural order", DCP, []Track{standIn("p10.mxf", picture, 72), standIn("P2.mxf", picture, 48), standIn("a.mxf", sound, 72), standIn("b.mxf", sound, 48)},
			"P2.mxf b.mxf p10.mxf a.mxf", ""},
		{"subtitles and Atmos", DCP, []Track{standIn("a.mxf", structural.Atmos, 48), standIn("s.mxf", structural.TimedText, 48), standIn("p.mxf", picture, 48)},
			"p.mxf s.mxf a.mxf", ""},
		{"a DCP has one sound", DCP, []Track{standIn("p.mxf", picture, 48), standIn("en.mxf", sound, 48), french}, "p.mxf en.mxf", "fr.mxf is in the PKL but not in the CPL"},
		{"IMF has many", IMF, []Track{standIn("p.mxf", picture, 48), standIn("en.mxf", sound, 48), french, standIn("d.mxf", structural.ISXD, 48), standIn("i.mxf", structural.IAB, 48)},
			"p.mxf en.mxf fr.mxf i.mxf d.mxf", ""},
		{"a virtual track spans all segments", IMF, []Track{standIn("p1.mxf", picture, 48), standIn("p2.mxf", picture, 72), french}, "p1.mxf p2.mxf", "fr.mxf is in the PKL"},
		{"another length", DCP, []Track{standIn("p.mxf", picture, 48), standIn("s.mxf", sound, 47)}, "p.mxf", "running time (1.958 s)"},
		{"another rate", DCP, []Track{standIn("p.mxf", picture, 48), faster}, "p.mxf", "differs from that of p.mxf"},
		{"no picture", DCP, []Track{standIn("s1.mxf", sound, 48), standIn("s2.mxf", sound, 24)}, "s1.mxf s2.mxf", ""},
		{"no duration", DCP, []Track{standIn("d.mxf", structural.Data, -1)}, "d.mxf", "states no duration"},
		{"a copy", DCP, []Track{standIn("p.mxf", picture, 48), twin}, "p.mxf", "q.mxf has the same Id as p.mxf"},
	} {
		t.Run(test.name, func(t *testing.T) {
			lists := synthesize(t, test.tracks, test.flavor)
			played := slices.Concat(values(t, lists.CPL, "AnnotationText"), values(t, lists.CPL, "Annotation"))[1:]
			if got := strings.Join(played, " "); got != test.played {
				t.Errorf("plays %s; want %s", got, test.played)
			}
			if got := strings.Join(lists.Warnings, "\n"); !strings.Contains(got, test.warning) || test.warning == "" && got != "" {
				t.Errorf("warnings %q; want %q", got, test.warning)
			}
			if got := values(t, lists.PKL, "Asset"); len(got) != len(test.tracks)+1 {
				t.Errorf("the PKL has %d assets", len(got))
			}
			testenv.Passes(t, "deliverycheck", packagedSite(t, test.tracks, test.flavor).dir)
		})
	}
}

func TestListsDependOnlyOnTheTracksAndTheirLengthsNotOnHashes(t *testing.T) {
	for _, flavor := range []Flavor{DCP, IMF} {
		tracks := pictureAndSound()
		lists := synthesize(t, tracks, flavor)
		slices.Reverse(tracks)
		if !reflect.DeepEqual(lists, synthesize(t, tracks, flavor)) {
			t.Errorf("%s: the lists depend on the order of the tracks", flavor)
		}
		tracks[0].Hash, tracks[1].Hash = Hash{}, Hash{}
		for i, f := range synthesize(t, tracks, flavor).Files() {
			if want := len(lists.Files()[i].Data); len(f.Data) != want {
				t.Errorf("%s: %s has %d bytes without hashes, %d with", flavor, f.Path, len(f.Data), want)
			}
		}
	}
}

func TestFlavorFollowsTheFiles(t *testing.T) {
	isxd := []Track{standIn("d.mxf", structural.ISXD, 24)}
	if cpl := synthesize(t, isxd, Auto).CPL; !bytes.Contains(cpl, []byte("ISXDSequence")) {
		t.Errorf("ISXD is not in an IMF CPL:\n%s", cpl)
	}
	contains(t, string(synthesize(t, pictureAndSound(), Auto).CPL), "429-7", "FFOC", "LFOC", "<Language>en</Language>")
	if lists := synthesize(t, isxd, None); lists.CPL != nil {
		t.Error("the flavor none gave lists")
	}
	_, err := Synthesize(isxd, "mxf")
	refused(t, err, "auto, dcp, imf or none")
}

func TestOddFileNamesAreFoundAgain(t *testing.T) {
	for name, plain := range map[string]bool{
		"a b.mxf": true, "été & <co>.mxf": true, "a%20b.mxf": true, "two\nlines.mxf": true, "cr\r.mxf": false, "12:30.mxf": true,
		"sub/#1?.mxf": true, `back\slash.mxf`: true, "100%.mxf": false, "[v2].mxf": false, " lead.mxf": false, "bell\a.mxf": false,
	} {
		t.Run(fmt.Sprintf("%q", name), func(t *testing.T) {
			track := standIn(name, structural.Picture, 24)
			s := packagedSite(t, []Track{track}, DCP)
			if hash, ok := s.load().Expected(name, track.Size); !ok || hash != track.Hash {
				t.Errorf("Expected = %v, %v", hash, ok)
			}
			if plain {
				s.sound()
			} else if out, err := testenv.Run(testenv.Tool(t, "xmllint"), "--nonet", "--noout", "--schema",
				testenv.Shared(t, "schemas/all.xsd"), s.dir+"/"+assetMapName, s.dir+"/"+pklName, s.dir+"/"+cplName); err != nil {
				t.Error(out)
			}
		})
	}
}

func BenchmarkSynthesize(b *testing.B) {
	for _, n := range []int{1, 10_000} {
		tracks := []Track{standIn("s.mxf", structural.Sound, 24)}
		for i := 1; i < n; i++ {
			tracks = append(tracks, standIn(fmt.Sprintf("%d.mxf", i), []structural.Kind{structural.Picture, structural.Sound}[i%2], int64(24+i/2)))
		}
		b.Run(fmt.Sprintf("tracks=%d", n), func(b *testing.B) {
			for b.Loop() {
				synthesize(b, tracks, IMF)
			}
		})
	}
}

func TestALargeFolderPlaysOnlyItsFirstFiles(t *testing.T) {
	var tracks []Track
	for i := range MaxPlayed + 2 {
		tracks = append(tracks, standIn(decimal(int64(i))+".mxf", structural.Picture, 48))
	}
	lists := synthesize(t, tracks, DCP)
	if played, listed := strings.Count(string(lists.CPL), "<MainPicture>"), strings.Count(string(lists.PKL), ".mxf<"); played != MaxPlayed || listed != len(tracks) || len(lists.Warnings) != 2 {
		t.Errorf("%d are played and %d listed, with the warnings %q", played, listed, lists.Warnings)
	}
}

func TestOnlyLikeFilesAreJoined(t *testing.T) {
	for _, test := range []struct{ from, to, differs string }{
		{`<ChannelCount>`, `<EssenceLength>9</EssenceLength>$0`, ""},
		{`<MCATagSymbol>`, `<MCATitle>Reel 2</MCATitle>$0`, ""},
		{`48000/1`, `96000/1`, "SampleRate"},
		{`<ChannelCount>`, `<QuantizationBits>16</QuantizationBits>$0`, "QuantizationBits"},
		{`sgST`, `sgDM`, "MCATagSymbol"},
		{`WAVEPCM(.*)WAVEPCM`, `AES3PCM${1}AES3PCM`, "class of descriptor"},
	} {
		tracks := []Track{standIn("1.mxf", structural.Sound, 48), standIn("2.mxf", structural.Sound, 72)}
		tracks[1].Descriptor = rewrite(t, tracks[1].Descriptor, test.from, test.to)
		var want []Omission
		if test.differs != "" {
			want = []Omission{{"2.mxf", "is in the PKL but not in the CPL: its " + test.differs + " differs from that of 1.mxf"}}
		}
		for _, flavor := range []Flavor{DCP, IMF} {
			if got := synthesize(t, tracks, flavor).LeftOut; !slices.Equal(got, want) {
				t.Errorf("%s with %s: %q", flavor, test.to, got)
			}
		}
	}
}

func TestInteropAndSMPTEFilesAreNotMixed(t *testing.T) {
	tracks := pictureAndSound()
	tracks[0].Interop, tracks[0].Facts.SampleRate.Num = true, 48
	for flavor, namespace := range map[Flavor]string{Auto: "http://www.digicine.com/schemas/437-Y/2007/Main-Stereo-Picture-CPL", DCP: NamespaceStereo} {
		lists := synthesize(t, tracks, flavor)
		contains(t, string(lists.CPL), `MainStereoscopicPicture xmlns:msp-cpl="`+namespace, "<FrameRate>48 1<")
		if len(lists.LeftOut) != 1 || lists.LeftOut[0].Path != "sound.mxf" || !strings.Contains(lists.LeftOut[0].Why, "Interop") {
			t.Errorf("%s leaves out %q", flavor, lists.LeftOut)
		}
	}
	if got := synthesize(t, tracks, IMF).LeftOut; len(got) != 1 || !strings.Contains(got[0].Why, "both eyes") {
		t.Errorf("IMF leaves out %q", got)
	}
}

func TestImmersiveSoundIsListedAsItsMakersDid(t *testing.T) {
	for sample, sequence := range map[string]string{"imf-adm": "ADMAudioSequence", "imf-iab": "IABSequence"} {
		s := site{TB: t, dir: testenv.Shared(t, "samples/"+sample)}
		track, theirs := s.tracks()[0], s.read(s.glob("cpl*")[0])
		ours := synthesize(t, []Track{track}, Auto).CPL
		outline := func(cpl []byte) (names []string) {
			for _, e := range elementsOf(copyIn(t, cpl, track)) {
				names = append(names, e.Name.String())
			}
			slices.Sort(names)
			return append(slices.Concat(names, values(t, cpl, "ADMOperationalMode")), fmt.Sprint(len(values(t, cpl, sequence))))
		}
		if got, want := outline(ours), outline(theirs); !slices.Equal(got, want) {
			t.Errorf("%s: has\n%q\nwant\n%q", sample, got, want)
		}
	}
}
