package delivery_test

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestEverySoundPackageFollowsAnEdit(t *testing.T) {
	for _, name := range soundPackages {
		t.Run(name, func(t *testing.T) {
			s := corpusSite(t, name)
			pkl := s.glob("pkl*")[0]
			oldID, oldCPL := values(t, s.read(pkl), "Id")[0], s.read(s.glob("cpl*")[0])
			var changes []Change
			for _, track := range s.glob("*.mxf") {
				changes = append(changes, s.alter(track, nil))
			}
			if skipped := s.reseal(signing(t), changes...); skipped != "" {
				t.Error(skipped)
			}
			s.sound()
			if values(t, s.read(pkl), "Id")[0] == oldID {
				t.Error("the PKL kept its Id")
			}
			if signed := bytes.Contains(s.read(pkl), []byte("Signature")); signed != strings.HasSuffix(name, "signed") {
				t.Errorf("signed = %v", signed)
			}
			rest := replacing(`(?s)<Hash>[^<]*|\s*<Signer\b.*Signature>\s*`, "")
			if before, after := rest(oldCPL), rest(s.read(s.glob("cpl*")[0])); !bytes.Equal(before, after) {
				t.Errorf("more than hashes changed in the CPL: %s", changedLines(before, after))
			}
			if files, skipped, err := s.load().Reseal(changes, Policy{}, editTime); files != nil || skipped != nil || err != nil {
				t.Errorf("a second Reseal = %d files, %q, %v", len(files), skipped, err)
			}
		})
	}
}

// changedLines returns the lines of after that before lacks.
func changedLines(before, after []byte) string {
	old := strings.Split(string(before), "\n")
	var lines []string
	for line := range strings.SplitSeq(string(after), "\n") {
		if !slices.Contains(old, line) {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return strings.Join(lines, " ")
}

func TestACorrectedLanguageReachesTheCPLAndPhotonAgrees(t *testing.T) {
	s := corpusSite(t, "imf/htj2k")
	before, cpl, name := s.photon(), s.glob("cpl*")[0], s.glob("audio*")[0]
	oldCPL, old := s.read(cpl), s.track(name)
	// The value is stored as a length of 2 and the letters.
	s.write(File{name, bytes.ReplaceAll(s.read(name), []byte("\x00\x02en"), []byte("\x00\x02de"))})
	track := s.track(name)
	s.reseal(Policy{}, Change{Path: name, OldHash: old.Hash, OldSize: old.Size, Hash: track.Hash, Size: track.Size, Track: &track})
	s.sound()
	want := "<r1:RFC5646SpokenLanguage>de</r1:RFC5646SpokenLanguage> <Hash>" + track.Hash.String() + "</Hash>"
	if got := changedLines(oldCPL, s.read(cpl)); got != want {
		t.Errorf("changed %s; want %s", got, want)
	}
	if after := s.photon(); !slices.Equal(after, before) {
		t.Errorf("Photon finds %q; before, %q", after, before)
	}
}

func TestADCPsLanguageAndLabelsFollow(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), DCP)
	s.reseal(Policy{}, s.alter("sound.mxf", speaks("fr-CA")))
	contains(t, string(s.read(cplName)), "<Language>fr-CA</Language>")

	s = corpusSite(t, "dcp/smpte")
	s.reseal(Policy{}, s.alter("audio.mxf", speaks("de")))
	if got := values(t, s.read(s.glob("cpl*")[0]), "RFC5646SpokenLanguage"); !slices.Equal(slices.Compact(got), []string{"de"}) {
		t.Errorf("the labels say %q", got)
	}
}

func TestDescriptorsFollowStructuralEdits(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), IMF)
	s.reseal(Policy{}, s.alter("sound.mxf", func(track *Track) {
		track.Descriptor = rewrite(t, track.Descriptor, `<Locked>True</Locked>`, `<x:Private xmlns:x="urn:x">00</x:Private>`,
			`<MCATagSymbol>sgST`, `<MCATitle>A &amp; B</MCATitle><MCATagSymbol>sg51`,
			`</SubDescriptors>`, `<g:Extra xmlns:g="http://www.smpte-ra.org/reg/395/2014/14/9"><MCAChannelID>1</MCAChannelID></g:Extra></SubDescriptors>`)
	}))
	if found := s.findings(rules.Warning); found != "" {
		t.Error(found)
	}
	cpl := string(s.read(cplName))
	if contains(t, cpl, "<r1:MCATitle>A &amp; B<", "sg51", "Extra"); strings.Contains(cpl, "Locked") || strings.Contains(cpl, "Private") {
		t.Errorf("the CPL has too much:\n%s", cpl)
	}
	s.sound()
}

func TestASharedDescriptorIsSplit(t *testing.T) {
	tracks := []Track{standIn("a.mxf", structural.Sound, 48), standIn("b.mxf", structural.Sound, 48)}
	for _, edited := range [][]string{{"b.mxf"}, {"a.mxf", "b.mxf"}} {
		s := adoptedSite(t, tracks, IMF, Policy{},
			`(</EssenceDescriptor>).*</EssenceDescriptor>`, `$1`, `(<SourceEncoding>[^<]+)(.*)<SourceEncoding>[^<]+`, `$1$2$1`)
		var changes []Change
		for i, name := range edited {
			changes = append(changes, s.alter(name, speaks([]string{"de", "fr"}[i])))
		}
		s.reseal(Policy{}, changes...)
		if got := values(t, s.read(cplName), "RFC5646SpokenLanguage"); len(got) != 2 || got[0] == got[1] {
			t.Errorf("editing %q left descriptors in %q", edited, got)
		}
		s.sound()
	}
}

func TestALongerTrackKeepsWhatIsPlayed(t *testing.T) {
	for flavor, duration := range map[Flavor]string{DCP: "Duration", IMF: "SourceDuration"} {
		s := adoptedSite(t, pictureAndSound(), flavor, Policy{}, `<`+duration+`>48</\w+>`, ``)
		s.reseal(Policy{}, s.alter("picture.mxf", func(track *Track) { track.Facts.Duration = 60 }))
		if cpl := s.read(cplName); !slices.Contains(values(t, cpl, "IntrinsicDuration"), "60") || !slices.Equal(values(t, cpl, duration), []string{"48", "48"}) {
			t.Errorf("%s:\n%s", flavor, cpl)
		}
		s.sound()
	}
}

func TestDamageIsNeverSealedIn(t *testing.T) {
	t.Run("track file", func(t *testing.T) {
		s := packagedSite(t, pictureAndSound(), DCP)
		s.edit("sound.mxf", "s", "r")
		files, skipped, err := s.load().Reseal([]Change{s.alter("sound.mxf", nil)}, Policy{}, editTime)
		if files != nil || err != nil {
			t.Errorf("Reseal = %d files, %v", len(files), err)
		}
		contains(t, strings.Join(skipped, "\n"), "sound.mxf did not match PKL.xml before the edit")
	})
	t.Run("CPL", func(t *testing.T) {
		s := packagedSite(t, pictureAndSound(), DCP)
		s.edit(cplName, "mxffs", "mxfft")
		contains(t, s.reseal(Policy{}, s.alter("sound.mxf", nil)), "CPL.xml did not match PKL.xml")
		contains(t, s.reseal(Policy{}, s.save(cplName, "short", "test")), "CPL.xml did not match PKL.xml")
		contains(t, string(s.read(cplName)), ">test<")
		if found := s.findings(rules.Error); !strings.Contains(found, "CPL.xml:: the SHA-1") || strings.Contains(found, "sound.mxf") {
			t.Errorf("found:\n%s", found)
		}
	})
}

func TestTwoEditsOfOneFileAreOneChange(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), IMF)
	if skipped := s.reseal(Policy{}, s.alter("sound.mxf", speaks("de")), s.alter("sound.mxf", speaks("fr"))); skipped != "" {
		t.Error(skipped)
	}
	s.sound()
}

func TestSavedListsCarryThrough(t *testing.T) {
	for _, name := range []string{cplName, pklName, assetMapName} {
		t.Run(name, func(t *testing.T) {
			s := adoptedSite(t, pictureAndSound(), DCP, signing(t))
			saved := s.save(name, `<Issuer>mxffs`, `<Issuer>Example Post`)
			saved.Document = storedForms["UTF-16"](saved.Document)
			changes := []Change{saved, s.alter("sound.mxf", nil)}
			if skipped := s.reseal(signing(t), changes...); skipped != "" {
				t.Error(skipped)
			}
			contains(t, string(s.read(name)), "Example Post")
			s.sound()
		})
	}
}

func TestAnotherListedDocumentCarriesThrough(t *testing.T) {
	subtitles := standIn("reel/subtitles.xml", structural.TimedText, 48)
	s := packagedSite(t, append(pictureAndSound(), subtitles), DCP)
	s.reseal(Policy{}, Change{Path: subtitles.Path, OldHash: subtitles.Hash, OldSize: subtitles.Size, Document: []byte("<Subtitles/>")})
	contains(t, string(s.read(cplName)), Hash(sha1.Sum([]byte("<Subtitles/>"))).String())
	s.sound()
}

// twoVersions is a folder with two CPLs and two PKLs that share the picture.
func twoVersions(t *testing.T) site {
	tracks := append(pictureAndSound(), standIn("dub.mxf", structural.Sound, 48))
	s, second := packagedSite(t, tracks[:2], DCP), packagedSite(t, []Track{tracks[0], tracks[2]}, DCP)
	s.standIns["dub.mxf"] = tracks[2]
	s.write(File{"dub.mxf", second.read("dub.mxf")}, File{"dub/CPL.xml", second.read(cplName)}, File{"dub/PKL.xml", second.read(pklName)})
	assets := rewrite(t, second.read(assetMapName), `.*<AssetList>(.*)<Asset>.*</AssetList>.*`, `$1`, `PKL.xml`, `dub/PKL.xml`, `CPL.xml`, `dub/CPL.xml`)
	s.edit(assetMapName, `</AssetList>`, string(assets)+`</AssetList>`)
	return s
}

func TestSeveralCPLsAndPKLsFollowOnlyWhatTheyList(t *testing.T) {
	s := twoVersions(t)
	original := slices.Concat(s.read(cplName), s.read(pklName))
	if s.reseal(Policy{}, s.alter("dub.mxf", nil)); !bytes.Equal(original, slices.Concat(s.read(cplName), s.read(pklName))) {
		t.Error("lists that do not hold the file changed")
	}
	s.reseal(Policy{}, s.alter("picture.mxf", nil))
	s.sound()
}

func TestASupplementalPackageFollowsABorrowedTrack(t *testing.T) {
	tracks := pictureAndSound()
	s := packagedSite(t, tracks, IMF)
	change := s.alter("sound.mxf", speaks("de"))
	change.Path = ""
	s.remove("sound.mxf")
	s.edit(pklName, `(.*)<Asset>.*</Asset>`, `$1`)
	s.edit(assetMapName, `(.*)<Asset>.*</Asset>`, `$1`, `<Length>\d+</Length>`, ``)
	if !s.load().Borrows(change.Track.Facts.ID) {
		t.Fatal("the sound is not borrowed")
	}
	s.reseal(Policy{}, change)
	contains(t, string(s.read(cplName)), change.Hash.String(), "Language>de<")
	s.sound()
}

type failingFS struct{ fs.FS }

var errStorage = errors.New("the storage is away")

func (f failingFS) Open(name string) (fs.File, error) {
	if name == cplName {
		return nil, errStorage
	}
	return f.FS.Open(name)
}

func TestAFailingReadStopsTheReseal(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), DCP)
	p, err := Load(failingFS{memoryFolder(synthesize(t, pictureAndSound(), DCP))})
	testenv.Must(t, err)
	if _, _, err := p.Reseal([]Change{s.alter("sound.mxf", nil)}, Policy{}, editTime); !errors.Is(err, errStorage) {
		t.Errorf("Reseal = %v", err)
	}
}

func TestVetRefusesTracksThatTheCPLCouldNotPlay(t *testing.T) {
	for want, change := range map[string]func(*structural.Facts){
		"plays it up to 48":          func(f *structural.Facts) { f.Duration = 47 },
		"mxffs reissue":              func(f *structural.Facts) { f.ID = uuid.Max },
		"the edit rate would be 25 ": func(f *structural.Facts) { f.EditRate.Num = 25 },
	} {
		s := packagedSite(t, pictureAndSound(), DCP)
		track := s.track("picture.mxf")
		change(&track.Facts)
		c := Change{Path: track.Path, Track: &track, Describe: s.describe}
		refused(t, vet(s.load(), c, Policy{}), want)
		s.standIns[track.Path] = track
		if err := vet(s.load(), c, Policy{}); err != nil {
			t.Errorf("an edit is blamed for an older fault: %v", err)
		}
	}
}

func TestVetRefusesUnsoundAndStaleLists(t *testing.T) {
	other := Hash{1}.String()
	for _, test := range []struct{ name, from, to, at, want string }{
		{cplName, `<Duration>48`, `<Duration>many`, "many", "is not a whole number"},
		{cplName, `</Creator>`, `</Maker>`, "</Maker>", "Creator"},
		{cplName, `<Id>urn:uuid:\w{8}`, `<Id>urn:uuid:00000000`, "00000000", "mxffs reissue"},
		{cplName, `<Hash>[^<]+`, `<Hash>` + other, other, "but PKL.xml says"},
		{cplName, `(<MainPicture>.*?<IntrinsicDuration>)48(.*?<Duration>)48`, `${1}99${2}99`, "Duration>99", "has 48 edit units"},
		{cplName, `.*`, `<PackingList/>`, "<PackingList/>", "expected CompositionPlaylist"},
		{pklName, `<Hash>[^<]+`, `<Hash>` + other, other, "open it again"},
		{assetMapName, `sound.mxf`, `../sound.mxf`, "../", "inside the package"},
	} {
		t.Run(test.want, func(t *testing.T) {
			s := packagedSite(t, pictureAndSound(), DCP)
			c := s.save(test.name, test.from, test.to)
			err := vet(s.load(), c, Policy{})
			refused(t, err, test.want)
			refusedAt(t, err, c.Document, test.at)
		})
	}
}

func TestAWrongCPLHashCanBeCorrectedInThePKL(t *testing.T) {
	s := corpusSite(t, "imf/isxd-dolby")
	cpl := SealOf(s.read(s.glob("cpl*")[0]))
	s.reseal(Policy{}, s.save(s.glob("pkl*")[0], `KZ1jNEvIrxkLM9wsWWCrGcdtxNk=`, cpl.Hash.String(), `18354`, decimal(cpl.Size)))
	s.reseal(Policy{}, s.save(assetMapName, `18354`, decimal(cpl.Size)))
	s.sound()
}

func TestOtherHashAlgorithmsAreNeverTakenForSHA1(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), IMF)
	s.edit(pklName, `(sound.mxf.*?)2000/09/xmldsig#sha1`, `${1}2001/04/xmlenc#ripemd160`)
	p, pkl := s.load(), s.read(pklName)
	if _, ok := p.Expected("sound.mxf", s.track("sound.mxf").Size); ok {
		t.Error("Expected took it for SHA-1")
	}
	change := s.alter("sound.mxf", nil)
	refused(t, vet(p, change, Policy{}), "ripemd160")
	if files, skipped, _ := p.Reseal([]Change{change}, Policy{}, editTime); files != nil || len(skipped) != 1 || !bytes.Equal(pkl, s.read(pklName)) {
		t.Errorf("Reseal = %d files, %q", len(files), skipped)
	}
}

func TestTheAssetMapFollowsWhatASavedPKLAddsAndDrops(t *testing.T) {
	spare := standIn("spare.mxf", structural.Sound, 30)
	s := packagedSite(t, append(pictureAndSound(), spare), DCP)
	pkl, assetMap := s.read(pklName), values(t, s.read(assetMapName), "Path")
	const last = `(.*)<Asset>.*</Asset>`
	s.reseal(Policy{}, s.save(pklName, last, `$1`))
	if got := values(t, s.read(assetMapName), "Path"); !slices.Equal(got, assetMap[:4]) || len(s.glob("spare.mxf")) != 1 {
		t.Errorf("the asset map has %q", got)
	}
	s.sound()
	refused(t, vet(s.load(), s.save(pklName, last, `$1`), Policy{}), "sound.mxf is in no packing list", "assetmap/vouched")

	s.reseal(Policy{}, s.save(pklName, `</AssetList>`, string(rewrite(t, pkl, `.*(<Asset>.*</AssetList>).*`, `$1`))))
	if got := values(t, s.read(assetMapName), "Path"); !slices.Equal(got, assetMap) {
		t.Errorf("the asset map has %q", got)
	}
	s.sound()
}

func TestRepeatedValuesFollowOnlyWhereTheyAgreed(t *testing.T) {
	timecode := func(address string) []string {
		return []string{`</EssenceDescriptorList>`, `$0<CompositionTimecode><TimecodeDropFrame>0</TimecodeDropFrame><TimecodeRate>24</TimecodeRate>` +
			`<TimecodeStartAddress>` + address + `</TimecodeStartAddress></CompositionTimecode>`}
	}
	later := func(f *structural.Facts) { f.Timecode = "10:00:00:00" }
	wider := func(f *structural.Facts) { f.AspectRatio = structural.Rational{Num: 239, Den: 100} }
	for _, test := range []struct {
		flavor        Flavor
		cpl           []string
		file          string
		change        func(*structural.Facts)
		element, want string
	}{
		{IMF, timecode("01:00:00.00"), "picture.mxf", later, "TimecodeStartAddress", "10:00:00.00"},
		{IMF, timecode("00:59:50:00"), "picture.mxf", later, "TimecodeStartAddress", "00:59:50:00"},
		{IMF, timecode("01:00:00:00"), "sound.mxf", later, "TimecodeStartAddress", "01:00:00:00"},
		{IMF, timecode("01:00:00:00"), "picture.mxf", func(f *structural.Facts) { f.Timecode = "01:00:00;00" }, "TimecodeDropFrame", "true"},
		{DCP, []string{`1998 1080`, `185 100`}, "picture.mxf", wider, "ScreenAspectRatio", "239 100"},
		{DCP, []string{`1998 1080`, `185 100`}, "picture.mxf", later, "ScreenAspectRatio", "185 100"},
		{DCP, []string{`1998 1080`, `4 3`}, "picture.mxf", wider, "ScreenAspectRatio", "4 3"},
		{DCP, nil, "picture.mxf", func(f *structural.Facts) { f.SampleRate.Num = 48 }, "FrameRate", "48 1"},
		{DCP, []string{`<Language>en</Language>`, ``}, "text.mxf", func(f *structural.Facts) { f.Language = "fr" }, "Language", "fr"},
	} {
		tracks := append(pictureAndSound(), standIn("text.mxf", structural.TimedText, 48))
		tracks[0].Facts.Timecode, tracks[1].Facts.Timecode = "01:00:00:00", "01:00:00:00"
		s := packagedSite(t, tracks, test.flavor)
		s.restore(func(list []byte) []byte {
			if bytes.Contains(list, []byte("<CompositionPlaylist")) {
				return rewrite(t, list, test.cpl...)
			}
			return list
		})
		was, before := s.track(test.file), s.findings(rules.Error)
		c := s.alter(test.file, func(track *Track) { test.change(&track.Facts) })
		c.Earlier, c.Describe = []Repeated{was.Repeated()}, func(string) (Track, error) { return was, nil }
		s.reseal(Policy{}, c)
		if got := values(t, s.read(cplName), test.element); !slices.Equal(got, []string{test.want}) {
			t.Errorf("with %q, %s is %q; want %s", test.cpl, test.element, got, test.want)
		}
		if after := s.findings(rules.Error); strings.Count(after, "\n") != strings.Count(before, "\n") {
			t.Errorf("with %q, the errors were\n%sand are\n%s", test.cpl, before, after)
		}
	}
}

func TestOldErrorsDoNotBlockAnEditThatRewordsThem(t *testing.T) {
	s := corpusSite(t, "imf/isxd-dolby")
	testenv.Must(t, vet(s.load(), s.save(s.glob("cpl*")[0], `</ContentTitle>`, ` and more$0`), Policy{}))
	testenv.Must(t, vet(s.load(), s.save(s.glob("pkl*")[0], `</Issuer>`, ` and more$0`), Policy{}))

	s = packagedSite(t, pictureAndSound(), DCP)
	s.edit(cplName, `<Hash>[^<]+`, `<Hash>`+Hash{1}.String())
	testenv.Must(t, vet(s.load(), s.alter("picture.mxf", nil), Policy{}))
}

func TestAnEditOfATrackFileReadsNoOther(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), IMF)
	was, read := s.track("sound.mxf"), []string{}
	c := s.alter("sound.mxf", speaks("de"))
	c.Describe = func(name string) (Track, error) { read = append(read, name); return was, nil }
	if testenv.Must(t, vet(s.load(), c, Policy{})); !slices.Equal(read, []string{"sound.mxf"}) {
		t.Errorf("read %q", read)
	}
}
