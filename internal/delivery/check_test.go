package delivery

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

var soundPackages = []string{"dcp/atmos", "dcp/encrypted-signed", "dcp/interop-signed", "dcp/smpte", "dcp/stereoscopic", "imf/htj2k", "imf/phdr", "imf/sadm"}

func TestSoundPackagesHaveNoError(t *testing.T) {
	for _, name := range soundPackages {
		s := corpusSite(t, name)
		if found := s.findings(Error); found != "" {
			t.Errorf("%s:\n%s", name, found)
		}
		if found := s.findings(Warning); strings.Contains(found, "ST 2067-2)") {
			t.Errorf("%s: descriptors that agree are told apart:\n%s", name, found)
		}
	}
}

func TestTheWrongCPLHashIsFound(t *testing.T) {
	found := corpusSite(t, "imf/isxd-dolby").findings(Error)
	contains(t, found, "CPL_ISXD_TEST_1.xml:: the SHA-1 hash is", "CPL_ISXD_TEST_1.xml:: the size is 18415")
	if n := strings.Count(found, "\n"); n != 4 {
		t.Errorf("deliverycheck finds 4 faults, and Check %d:\n%s", n, found)
	}
}

func TestOneFlippedBitIsFoundWithOneHashOfEachAsset(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), DCP)
	s.edit("sound.mxf", "s", "r")
	var hashed []string
	p := s.load()
	found := p.Check(func(name string) (Hash, error) { hashed = append(hashed, name); return s.hash(name) }, s.describe)
	if len(found) != 1 || found[0].File != "sound.mxf" || found[0].Severity != Error || found[0].Clause != "ST 429-8 section 6.3" {
		t.Errorf("found %v", found)
	}
	if slices.Sort(hashed); !slices.Equal(hashed, p.Assets()) {
		t.Errorf("hashed %q, but Assets = %q", hashed, p.Assets())
	}
}

func TestEachRuleIsReported(t *testing.T) {
	const rating = `<Rating><Agency>urn:a</Agency><Label>G</Label></Rating>`
	for _, test := range []struct {
		flavor         Flavor
		file, from, to string
		severity       Severity
		want           string
		schema         bool // xmllint objects too
	}{
		{DCP, cplName, `<IssueDate>.*?</IssueDate>`, ``, Error, "lacks IssueDate", true},
		{DCP, cplName, `(<Issuer>.*?</Issuer>)(.*?</Creator>)`, `$2$1`, Error, "Issuer must come before Creator", true},
		{DCP, cplName, `<Issuer>`, `<Issuer language="en_GB">`, Error, "is not a language tag", true},
		{DCP, cplName, `<Issuer>`, `<Issuer lang="en">`, Error, "may not have the attribute lang", true},
		{DCP, cplName, `<RatingList/>`, `<RatingList/><RatingList/>`, Error, "more than one RatingList", true},
		{DCP, cplName, `<FrameRate>24 1`, `<FrameRate>24/1`, Error, "two positive whole numbers", true},
		{DCP, cplName, `-03-04T`, `-02-30T`, Error, "is not a date", true},
		{DCP, cplName, `429-7/2006`, `429-7/2099`, Error, "not the namespace of any known", true},
		{DCP, cplName, `short`, `Short`, Warning, "section 6.8", false},
		{DCP, cplName, `(<ContentVersion>\s*<Id>)urn:uuid:`, `$1`, Warning, "section 6.9.1", false},
		{DCP, cplName, `<RatingList/>`, `<RatingList>` + rating + rating + `</RatingList>`, Error, "section 6.10", false},
		{DCP, cplName, `(<Reel>.*</Reel>)`, `$1$1`, Error, "section 7.1", false},
		{DCP, cplName, `<Duration>48`, `<Duration>49`, Error, "section 8.1.6", false},
		{DCP, cplName, `<Duration>48`, `<Duration>23`, Warning, "section 9.2", false},
		{DCP, cplName, `<Hash>`, `<KeyId>` + uuid.Max.URN() + `</KeyId><Hash>`, Error, "is not encrypted", false},
		{DCP, cplName, `<Hash>[^<]+`, `<Hash>` + Hash{}.String(), Error, "section 8.2.2", false},
		{DCP, cplName, `<Offset>47`, `<Offset>49`, Error, "section 8.3", false},
		{DCP, cplName, `LFOC`, `LAST`, Error, "section 8.3.1.1", false},
		{DCP, cplName, `LFOC`, `FFOC`, Error, "section 9.1", false},
		{DCP, cplName, `<FrameRate>24`, `<FrameRate>25`, Warning, "section 8.4.1", false},
		{DCP, cplName, `1998 1080`, `2048 858`, Warning, "section 8.4.2", false},
		{DCP, cplName, `<Language>en`, `<Language>de`, Warning, "section 8.5.1", false},
		{DCP, cplName, `<MainSound>(.*)</MainSound>`, `<MainSubtitle>$1</MainSubtitle>`, Error, "must play timed-text", false},
		{DCP, cplName, `</ReelList>`, `</ReelList><Signer/>`, Error, "section 6.12", true},
		{DCP, pklName, `text/xml`, `playlist`, Error, "ST 429-8 section 6.5", false},
		{DCP, pklName, `<Hash>[^<]+`, `<Hash>AAAA`, Error, "not a SHA-1 digest", false},
		{DCP, pklName, `<Size>\d+`, `<Size>0`, Error, "1 or more", true},
		{DCP, pklName, `(<Asset>.*?</Asset>)`, `$1$1`, Error, "another Asset has the Id", false},
		{DCP, pklName, `<Id>urn:uuid:\w{8}`, `<Id>urn:uuid:00000000`, Error, "the package knows this file as", false},
		{DCP, assetMapName, `sound.mxf`, `gone.mxf`, Error, "gone.mxf is missing", false},
		{DCP, assetMapName, `sound.mxf`, `../sound.mxf`, Error, "inside the package", false},
		{DCP, assetMapName, `<Length>9`, `<Length>8`, Error, "sound.mxf has 9 bytes", false},
		{DCP, assetMapName, `<PackingList>true`, `<PackingList>false`, Error, "not marked as a PackingList", false},
		{IMF, pklName, `2000/09/xmldsig#sha1`, `2001/04/xmlenc#sha256`, Warning, "is not SHA-1", false},
		{IMF, pklName, `<HashAlgorithm[^>]*>`, ``, Error, "lacks HashAlgorithm", true},
		{IMF, cplName, ` xsi:type="\w+"`, ``, Error, "needs an xsi:type", true},
		{IMF, cplName, `Language>en<`, `Language>de<`, Error, `RFC5646SpokenLanguage is "de", but in sound.mxf it is "en"`, false},
		{IMF, cplName, `<r1:Locked>True</r1:Locked>`, ``, Warning, "lacks the Locked", false},
		{IMF, cplName, `<SourceEncoding>urn:uuid:\w{8}`, `<SourceEncoding>urn:uuid:00000000`, Error, "no EssenceDescriptor has the Id", false},
		{IMF, cplName, `<SourceDuration>48`, `<SourceDuration>47`, Error, "but the segment's MainImageSequence", false},
		{IMF, cplName, `(ISXDSequence.*?<EditRate>)24`, `${1}48`, Error, "but the main image's is 24 1 (ST 2067-202 section 6)", false},
		{IMF, cplName, `isxd:ISXDSequence(.*)isxd:ISXDSequence`, `isxd:Other${1}isxd:Other`, Error, "must be played by an ISXDSequence", false},
		{IMF, cplName, `(ISXDSequence.*?type=")TrackFile`, `${1}Marker`, Error, "must be of TrackFileResourceType", true},
		{IMF, cplName, `(<TrackFileId>[^<]+)(.*ISXDSequence.*)<TrackFileId>[^<]+`, `$1$2$1`, Error, "is not an ISXD track file", false},
	} {
		t.Run(test.want, func(t *testing.T) {
			s := packagedSite(t, append(pictureAndSound(), standIn("data.mxf", structural.ISXD, 48)), test.flavor)
			s.edit(test.file, test.from, test.to)
			contains(t, s.findings(test.severity), test.want)
			out, err := testenv.Run(testenv.Tool(t, "xmllint"), "--nonet", "--noout", "--schema", testenv.Shared(t, "schemas/all.xsd"), s.dir+"/"+test.file)
			if (err != nil) != test.schema || test.schema && !strings.Contains(out, test.file+" fails to validate") {
				t.Errorf("xmllint: %v\n%s", err, out)
			}
		})
	}
}

func TestTrackFilesAreHeldAgainstTheLists(t *testing.T) {
	for want, change := range map[string]func(*structural.Facts){
		"but its Id is":                    func(f *structural.Facts) { f.ID = uuid.Max },
		"needs the KeyId":                  func(f *structural.Facts) { f.KeyID = uuid.Max },
		"d2.mxf has 40 edit units":         func(f *structural.Facts) { f.Duration = 40 },
		"but that of d2.mxf is 25 1":       func(f *structural.Facts) { f.EditRate.Num = 25 },
		"but earlier in the virtual track": func(f *structural.Facts) { f.Namespace = "urn:example:other" },
	} {
		s := packagedSite(t, []Track{standIn("d1.mxf", structural.ISXD, 48), standIn("d2.mxf", structural.ISXD, 48)}, IMF)
		track := s.track("d2.mxf")
		change(&track.Facts)
		s.standIns["d2.mxf"] = track
		contains(t, s.findings(Error), want)
	}
}

func TestDescriptorsAreComparedByMeaning(t *testing.T) {
	s := adoptedSite(t, pictureAndSound(), IMF, Policy{},
		`(<r1:ChannelCount>.*?Count>)(.*?)True(</r1:Locked>)`, `${2}true$3$1`, `48000/1`, ` 48000 `, `060e2b34.04010101.0d01`, `060E2B34.0401010A.0D01`)
	if found := s.findings(Error) + s.findings(Warning); found != "" {
		t.Error(found)
	}
}

func TestAnUnreadableListDoesNotHideTheRest(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), DCP)
	s.edit(cplName, `</ReelList>.*`, ``)
	s.edit("picture.mxf", "p", "q")
	contains(t, s.findings(Error), "(XML 1.0)", "picture.mxf:: the SHA-1 hash is")
	contains(t, s.reseal(Policy{}, s.alter("sound.mxf", nil)), "CPL.xml cannot be read")
	if found := s.findings(Error); strings.Contains(found, "sound.mxf") {
		t.Errorf("the PKL did not follow:\n%s", found)
	}
}
