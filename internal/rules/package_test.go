package rules

import (
	"crypto/sha1"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/delivery/testchain"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/regxml"
)

const cplFile, pklFile, mapFile = "CPL.xml", "PKL.xml", "ASSETMAP.xml"

// A parcel is a package in memory. Each track file holds just its own name, and its facts are kept beside it.
type parcel struct {
	*testing.T
	files  fstest.MapFS
	tracks map[string]*delivery.Track
}

const pcmDescriptor = `<aaf:WAVEPCMDescriptor xmlns="http://www.smpte-ra.org/reg/335/2012" xmlns:aaf="http://www.smpte-ra.org/reg/395/2014/13/1/aaf">
<ChannelCount>2</ChannelCount><Locked>True</Locked></aaf:WAVEPCMDescriptor>`

// twoReels returns stand-ins for two reels, of 48 and 72 frames: picture1.mxf, sound1.mxf and so on.
func twoReels(flavor delivery.Flavor) (tracks []delivery.Track) {
	rate := structural.Rational{Num: 24, Den: 1}
	for reel, frames := range map[string]int64{"1": 48, "2": 72} {
		for _, kind := range []structural.Kind{structural.Picture, structural.Sound, structural.TimedText, structural.ISXD} {
			name := string(kind) + reel + ".mxf"
			t := delivery.Track{Path: name, Size: int64(len(name)), Hash: sha1.Sum([]byte(name)), Facts: structural.Facts{
				ID: uuid.NewSHA1(uuid.Nil, []byte(name)), Kind: kind, EditRate: rate, SampleRate: rate, Duration: frames,
				Pattern: map[delivery.Flavor]string{delivery.DCP: "OP-Atom", delivery.IMF: "OP1a"}[flavor],
			}}
			switch kind {
			case structural.Picture:
				t.Facts.Width, t.Facts.Height = 1998, 1080
			case structural.Sound:
				t.Facts.Language, t.Descriptor = "en", []byte(pcmDescriptor)
			case structural.TimedText:
				t.Facts.Language = "fr"
			default:
				if flavor == delivery.DCP {
					continue
				}
				t.Facts.Namespace = "urn:example:frames"
			}
			tracks = append(tracks, t)
		}
	}
	return tracks
}

func shownLists(t *testing.T, flavor delivery.Flavor) delivery.Lists {
	lists, err := delivery.Synthesize(twoReels(flavor), flavor)
	testenv.Must(t, err)
	return lists
}

func signingPolicy(t *testing.T) delivery.Policy {
	signer, err := delivery.LoadSigner(testchain.Write(t))
	testenv.Must(t, err)
	return delivery.Policy{Signer: signer}
}

// A packaging makes a kind of package that keeps every rule.
type packaging func(*testing.T) parcel

func adoptedParcel(flavor delivery.Flavor, signed bool) packaging {
	return func(t *testing.T) parcel {
		var policy delivery.Policy
		if signed {
			policy = signingPolicy(t)
		}
		files, err := JudgeAdoption(twoReels(flavor), flavor, cplFile, shownLists(t, flavor).CPL, policy)
		testenv.Must(t, err)
		p := parcel{t, fstest.MapFS{}, map[string]*delivery.Track{}}
		for _, f := range files {
			p.files[f.Path] = &fstest.MapFile{Data: f.Data}
		}
		for _, track := range twoReels(flavor) {
			p.files[track.Path], p.tracks[track.Path] = &fstest.MapFile{Data: []byte(track.Path)}, &track
		}
		return p
	}
}

var (
	aDCP, aSignedDCP  = adoptedParcel(delivery.DCP, false), adoptedParcel(delivery.DCP, true)
	anIMP, aSignedIMP = adoptedParcel(delivery.IMF, false), adoptedParcel(delivery.IMF, true)
)

func anInteropDCP(t *testing.T) parcel {
	p := aDCP(t)
	const smpte = `http://www.smpte-ra.org/schemas/429[^"]*`
	p.edit(cplFile, smpte, "http://www.digicine.com/PROTO-ASDCP-CPL-20040511#", `1998 1080(.*)1998 1080`, `1.85${1}1.85`)
	p.edit(pklFile, smpte, "http://www.digicine.com/PROTO-ASDCP-PKL-20040311#")
	p.edit(mapFile, smpte, "http://www.digicine.com/PROTO-ASDCP-AM-20040311#")
	return p
}

// replacedIn replaces the first match of each pattern, which must have one, by the template that follows it.
func replacedIn(t *testing.T, data []byte, pairs ...string) []byte {
	t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		pattern := regexp.MustCompile("(?s)" + pair[0])
		m := pattern.FindSubmatchIndex(data)
		if m == nil {
			t.Fatalf("no %s in\n%s", pair[0], data)
		}
		data = slices.Concat(data[:m[0]], pattern.Expand(nil, []byte(pair[1]), data, m), data[m[1]:])
	}
	return data
}

// edit changes a file, and has the lists that vouch for it state its new hash and size, so that nothing else is wrong.
func (p parcel) edit(name string, pairs ...string) {
	p.Helper()
	p.files[name].Data = replacedIn(p.T, p.files[name].Data, pairs...)
	now := delivery.SealOf(p.files[name].Data)
	size := "${1}" + strconv.FormatInt(now.Size, 10)
	if name == cplFile {
		p.edit(pklFile, `(<Hash>)[^<]*`, "${1}"+now.Hash.String(), `(<Size>)\d+`, size)
	}
	if name == cplFile || name == pklFile {
		p.edit(mapFile, `(>`+name+`<.*?<Length>)\d+`, size)
	}
}

func (p parcel) load() *delivery.Package {
	pkg, err := delivery.Survey(p.files)
	testenv.Must(p, err)
	return pkg
}

func (p parcel) describe(name string) (delivery.Track, error) {
	if p.tracks[name] == nil {
		return delivery.Track{}, errors.New("no MXF file")
	}
	return *p.tracks[name], nil
}

func hashIn(fsys fs.FS) func(string) (delivery.Hash, error) {
	return func(name string) (delivery.Hash, error) {
		data, err := fs.ReadFile(fsys, name)
		return sha1.Sum(data), err
	}
}

func (p parcel) check() []Finding {
	return CheckPackage(Package{p.load(), hashIn(p.files), p.describe})
}

func editing(name string, pairs ...string) func(parcel) {
	return func(p parcel) { p.edit(name, pairs...) }
}

func withFacts(name string, change func(*structural.Facts)) func(parcel) {
	return func(p parcel) { change(&p.tracks[name].Facts) }
}

func without(names ...string) func(parcel) {
	return func(p parcel) {
		for _, name := range names {
			delete(p.files, name)
		}
	}
}

func both(changes ...func(parcel)) func(parcel) {
	return func(p parcel) {
		for _, change := range changes {
			change(p)
		}
	}
}

const (
	aRating    = `<Rating><Agency>urn:a:b</Agency><Label>G</Label></Rating>`
	firstID    = `<Id>urn:uuid:\w{8}`
	anotherID  = `<Id>urn:uuid:00000000`
	lastAsset  = `(.*)<Asset>.*</Asset>`
	sha1Method = `2000/09/xmldsig#sha1`
	otherHash  = "<Hash>AAAAAAAAAAAAAAAAAAAAAAAAAAA="
)

func rated(ratings string) func(parcel) {
	return editing(cplFile, `<RatingList/>`, `<RatingList>`+ratings+`</RatingList>`)
}

// packageBreakages are packages that keep every rule, and what makes each break one, with words of the finding.
var packageBreakages = []struct {
	rule   string
	kept   packaging
	damage func(parcel)
	words  string
}{
	{"list/well-formed", aDCP, editing(cplFile, `</ReelList>.*`, ``), "ReelList"},
	{"list/namespace", aDCP, editing(cplFile, `429-7/2006`, `429-7/2099`), "not the namespace of any known"},
	{"list/schema", aDCP, editing(cplFile, `<IssueDate>.*?</IssueDate>`, ``), "lacks IssueDate"},
	{"list/schema", aDCP, editing(cplFile, `(<Issuer>.*?</Issuer>)(.*?</Creator>)`, `$2$1`), "Issuer must come before Creator"},
	{"list/schema", aDCP, editing(cplFile, `<Issuer>`, `<Issuer language="en_GB">`), "is not a language tag"},
	{"list/schema", aDCP, editing(cplFile, `<Issuer>`, `<Issuer lang="en">`), "may not have the attribute lang"},
	{"list/schema", aDCP, editing(cplFile, `<RatingList/>`, `<RatingList/><RatingList/>`), "more than one RatingList"},
	{"list/schema", aDCP, editing(cplFile, `<FrameRate>24 1`, `<FrameRate>24/1`), "two positive whole numbers"},
	{"list/schema", aDCP, editing(cplFile, `-01-01T`, `-02-30T`), "is not a date"},
	{"list/schema", aDCP, editing(cplFile, `</AssetList>`, `<x:Extra xmlns:x="urn:x"/>$0`), "Extra lacks Id"},
	{"list/schema", aDCP, editing(pklFile, `<Size>\d+`, `<Size>0`), "1 or more"},
	{"list/schema", aSignedDCP, editing(pklFile, `</dsig:KeyInfo>`, `$0<dsig:Extra/>`), "Extra is not expected"},
	{"list/schema", anIMP, editing(pklFile, `<HashAlgorithm[^>]*>`, ``), "lacks HashAlgorithm"},
	{"list/schema", anIMP, editing(cplFile, ` xsi:type="\w+"`, ``), "needs an xsi:type"},
	{"list/schema", anIMP, editing(cplFile, `</isxd:ISXDSequence>`, `<isxd:Extra/>$0`), "Extra is not expected"},
	{"list/encoding", aDCP, editing(cplFile, `^`, "\n"), "does not stand first"},
	{"list/encoding", anIMP, editing(cplFile, `UTF-8`, `ISO-8859-1`), "not in UTF-8"},
	{"list/id", aDCP, editing(pklFile, firstID, anotherID), "the package knows this file as"},
	{"package/asset-map", aDCP, without(mapFile), "no asset map"},
	{"package/packing-list", aDCP, both(without(pklFile), editing(mapFile, `<Asset>.*?</Asset>`, ``)), "no packing list"},
	{"package/packing-list", aDCP, without(pklFile, mapFile), "no packing list"},
	{"list/well-formed", aDCP, both(editing(cplFile, `</ReelList>.*`, ``), without(pklFile, mapFile)), "ReelList"},
	{"package/one-standard", aDCP, editing(pklFile, `www.smpte-ra[^"]*`, `www.digicine.com/PROTO-ASDCP-PKL-20040311#`), "is Interop, but"},
	{"package/one-standard", aDCP, editing(pklFile, `429-8/2007`, `2067-2/2016`), "is IMF's, but"},

	{"assetmap/distinct-ids", aDCP, editing(mapFile, `(.*)(<Asset>.*</Asset>)`, `$1$2$2`), "another Asset has the Id"},
	{"assetmap/whole", aDCP, editing(mapFile, `(.*)(<Chunk>.*</Chunk>)`, `$1$2$2`), "not stored as one file"},
	{"assetmap/whole", aDCP, both(without("sound1.mxf"), editing(mapFile, `Count>1`, `Count>2`)), "not on this volume"},
	{"assetmap/path", aDCP, editing(mapFile, `sound1`, `../sound1`), "inside the package"},
	{"assetmap/uri", aDCP, editing(mapFile, `sound1`, `100%`), "not a URI"},
	{"assetmap/file", aDCP, without("sound1.mxf"), "sound1.mxf is missing"},
	{"assetmap/length", aDCP, editing(mapFile, `<Length>10<`, `<Length>8<`), "has 10 bytes"},
	{"assetmap/packing-list", aDCP, editing(mapFile, `>true`, `>false`), "not marked"},
	{"assetmap/packing-list", aDCP, editing(mapFile, `<Asset>.*?</Asset>`, ``), "is not in ASSETMAP.xml"},
	{"assetmap/vouched", aDCP, editing(pklFile, lastAsset, `$1`), "nothing vouches"},

	{"pkl/distinct-id", aDCP, func(p parcel) { p.files["twin.xml"] = p.files[pklFile]; without(mapFile)(p) }, "has the same Id"},
	{"pkl/distinct-assets", aDCP, editing(pklFile, `<Asset>.*?</Asset>`, `$0$0`), "another Asset has the Id"},
	{"pkl/file", aDCP, editing(mapFile, lastAsset, `$1`), "has no file for"},
	{"pkl/asset-id", aDCP, withFacts("sound1.mxf", func(f *structural.Facts) { f.ID = uuid.Max }), "but its Id is"},
	{"pkl/size", aDCP, editing("sound1.mxf", `$`, `!`), "the size is 11 bytes"},
	{"pkl/hash", aDCP, editing("sound1.mxf", `s`, `r`), "the SHA-1 hash is"},
	{"pkl/hash-form", aDCP, editing(pklFile, `<Hash>[^<]+`, `<Hash>AAAA`), "not a SHA-1 digest"},
	{"pkl/hash-form", anIMP, editing(pklFile, sha1Method, `2001/04/xmlenc#sha256`), "cannot be checked"},
	{"pkl/type", aDCP, editing(pklFile, `text/xml`, `playlist`), "not a MIME type"},
	{"pkl/type", aDCP, editing(pklFile, `text/xml`, `text/xml; charset`), "not a MIME type"},
	{"pkl/list-type", aDCP, editing(pklFile, `text/xml`, `application/xml`), "is a CompositionPlaylist"},
	{"pkl/track-type", aDCP, editing(pklFile, `application/mxf`, `text/xml`), "is an MXF file"},

	{"cpl/playable", aDCP, editing(cplFile, `<Duration>48`, `<Duration>49`), "plays 49 edit units"},
	{"cpl/playable", anIMP, editing(cplFile, `<EntryPoint>0`, `<EntryPoint>1`), "from EntryPoint 1"},
	{"cpl/within-file", anInteropDCP, withFacts("sound1.mxf", func(f *structural.Facts) { f.Duration = 40 }), "has 40 edit units"},
	{"cpl/borrowed", aDCP, editing(cplFile, `(<MainSound>\s*)`+firstID, `$1`+anotherID), "not in this package"},
	{"cpl/essence-kind", aDCP, withFacts("sound1.mxf", func(f *structural.Facts) { f.Kind = structural.Picture }), "must play sound"},
	{"cpl/key-id", aDCP, editing(cplFile, `<Hash>`, `<KeyId>`+uuid.Max.URN()+`</KeyId>$0`), "is not encrypted"},
	{"cpl/key-id", anIMP, withFacts("sound1.mxf", func(f *structural.Facts) { f.KeyID = uuid.Max }), "needs the KeyId"},
	{"cpl/hash-form", anIMP, editing(cplFile, sha1Method, `2001/04/xmlenc#sha256`), "cannot be checked"},
	{"cpl/hash", aDCP, editing(cplFile, `<Hash>[^<]+`, otherHash), "but PKL.xml says"},
	{"cpl/marker-offset", aDCP, editing(cplFile, `<Offset>71`, `<Offset>73`), "lies beyond"},
	{"cpl/utf-8", aDCP, editing(cplFile, `UTF-8`, `ISO-8859-1`, `<Issuer>`, "$0\xe9"), "not in UTF-8"},
	{"cpl/texts", aDCP, editing(cplFile, `(<ContentTitleText>)[^<]*`, `$1 `), "ContentTitleText is empty"},
	{"cpl/texts", aDCP, rated(strings.Replace(aRating, ">G<", "><", 1)), "Label is empty"},
	{"cpl/content-kind", aDCP, editing(cplFile, `short`, `Short`), "is not one of"},
	{"cpl/content-version", aDCP, editing(cplFile, `(<ContentVersion>\s*<Id>)urn:uuid:`, `$1`), "not a URN"},
	{"cpl/content-version", aDCP, editing(cplFile, `<ContentVersion>\s*<Id>urn:uuid:`, `${0}~`), "not a URN"},
	{"cpl/agency", aDCP, rated(strings.Replace(aRating, "urn:a:b", "The Board", 1)), "not a URI"},
	{"cpl/one-rating", aDCP, rated(aRating + aRating), "another Rating"},
	{"cpl/reel-assets", aDCP, editing(cplFile, `<AssetList>.*?</AssetList>`, `<AssetList/>`), "has no asset"},
	{"cpl/reel-id", aDCP, editing(cplFile, `<Reel>.*?</Reel>`, `$0$0`), "another Reel"},
	{"cpl/asset-id", aDCP, editing(cplFile, `(<MainMarkers>\s*<Id>[^<]*)(.*)<MainMarkers>\s*<Id>[^<]*`, `$1$2$1`), "an earlier reel's MainMarkers"},
	{"cpl/asset-id", aDCP, editing(cplFile, `(<Id>[^<]*)(</Id>\s*<EditRate>.*?<MainPicture>\s*)<Id>[^<]*`, `$1$2$1`), "another MainPicture"},
	{"cpl/reel-length", aDCP, editing(cplFile, `<Duration>48`, `<Duration>30`), "but the reel's picture"},
	{"cpl/edit-rate", aDCP, editing(cplFile, `(<MainPicture>.*?<EditRate>)24`, `${1}25`), "EditRate is 25 1"},
	{"cpl/intrinsic-duration", aDCP, editing(cplFile, `(<MainSound>.*?<IntrinsicDuration>)48`, `${1}96`), "has 48 edit units"},
	{"cpl/intrinsic-duration", anIMP, withFacts("sound1.mxf", func(f *structural.Facts) { f.Duration = 50 }), "has 50 edit units"},
	{"cpl/region-without-file", aDCP, editing(cplFile, `<MarkerList>`, `<EntryPoint>0</EntryPoint>$0`), "no EntryPoint"},
	{"cpl/region-without-file", aDCP, editing(cplFile, `<MarkerList>`, `<Duration>48</Duration>$0`), "no Duration"},
	{"cpl/marker-timeline", aDCP, editing(cplFile, `<IntrinsicDuration>48`, `<IntrinsicDuration>49`), "past the reel"},
	{"cpl/marker-label", aDCP, editing(cplFile, `LFOC`, `lfoc`), "is not one of"},
	{"cpl/frame-rate", aDCP, editing(cplFile, `<FrameRate>24`, `<FrameRate>25`), "FrameRate is 25 1"},
	{"cpl/aspect-ratio", aDCP, editing(cplFile, `1998 1080`, `2048 858`), "is 1998 1080"},
	{"cpl/language", aDCP, editing(cplFile, `<Language>en`, `<Language>de`), "sound1.mxf is en"},
	{"cpl/language", aDCP, editing(cplFile, `<Language>fr`, `<Language>de`), "is fr"},
	{"cpl/subtitle-language", aDCP, editing(cplFile, `<Language>fr</Language>`, ``), "has no Language"},
	{"cpl/one-marker", aDCP, editing(cplFile, `LFOC`, `FFOC`), "another Marker"},
	{"cpl/one-marker", aDCP, editing(cplFile, `>FFOC`, ` scope="urn:x">MINE`, `>LFOC`, ` scope="urn:x">MINE`), "another Marker"},
	{"cpl/one-second", aDCP, editing(cplFile, `<Duration>48`, `<Duration>23`), "MainPicture lasts less"},
	{"cpl/one-second", aDCP, editing(cplFile, `<IntrinsicDuration>48`, `<IntrinsicDuration>12`), "MainMarkers lasts less"},
	{"cpl/interop", anInteropDCP, editing(cplFile, `<FrameRate>24`, `<FrameRate>25`), "FrameRate is 25 1"},

	{"imf/distinct-ids", anIMP, editing(cplFile, `<Segment>.*?</Segment>`, `$0$0`), "another Segment"},
	{"imf/edit-rate", anIMP, withFacts("isxd2.mxf", func(f *structural.Facts) { f.EditRate.Num = 25 }), "isxd2.mxf is 25 1"},
	{"imf/source-encoding", anIMP, editing(cplFile, `(<SourceEncoding>urn:uuid:)\w{8}`, `${1}00000000`), "no EssenceDescriptor has"},
	{"imf/descriptor-list", anIMP, editing(cplFile, `<EssenceDescriptorList>.*</EssenceDescriptorList>`, ``), "no EssenceDescriptor has"},
	{"imf/descriptor-list", anIMP, editing(cplFile, `(.*)<Segment>.*</Segment>`, `$1`), "no resource uses"},
	{"imf/descriptor", anIMP, editing(cplFile, `Count>2`, `Count>6`), `ChannelCount is "6", but in sound1.mxf it is "2"`},
	{"imf/descriptor-form", anIMP, editing(cplFile, `<r1:Locked>True</r1:Locked>`, ``), "lacks the Locked"},
	{"imf/segment-length", anIMP, editing(cplFile, `<SourceDuration>48`, `<SourceDuration>47`), "but the segment's MainImageSequence"},
	{"imf/virtual-track", anIMP, editing(cplFile, `<isxd:ISXDSequence.*?</isxd:ISXDSequence>`, ``), "not in every segment"},
	{"imf/main-image", anIMP, editing(cplFile, `MainImage(.*?)MainImage(.*?)MainImage(.*?)MainImage`, `Other${1}Other${2}Other${3}Other`), "no main image"},
	{"imf/isxd-sequence", anIMP, editing(cplFile, `:ISXDSequence(.*?):ISXDSequence`, `:Other$1:Other`), "must be played by an ISXDSequence"},
	{"imf/isxd-sequence", anIMP, editing(cplFile, `2067-202/2022`, `2067-202/2023`), "is in the namespace"},
	{"imf/isxd-rdd47", anIMP, editing(cplFile, delivery.NamespaceISXD, namespaceRDD47), "RDD 47"},
	{"imf/isxd-resource", anIMP, editing(cplFile, `(ISXDSequence.*?type=")TrackFile`, `${1}Marker`), "must be of TrackFileResourceType"},
	{"imf/isxd-resource", anIMP, withFacts("isxd1.mxf", func(f *structural.Facts) { f.Kind = structural.Data }), "is not an ISXD track file"},
	{"imf/isxd-edit-rate", anIMP, editing(cplFile, `(ISXDSequence.*?<EditRate>)24`, `${1}48`), "but the main image's is 24 1"},
	{"imf/isxd-namespace", anIMP, withFacts("isxd2.mxf", func(f *structural.Facts) { f.Namespace = "urn:other" }), "but earlier in the virtual track"},

	{"signature/paired", aDCP, editing(cplFile, `</ReelList>`, `$0<Signer/>`), "no Signature"},
	{"signature/paired", aSignedDCP, editing(pklFile, `<Signer>.*</Signer>`, ``), "no Signer"},
	{"signature/valid", aSignedDCP, editing(pklFile, `>mxffs`, `>other`), "has changed since it was signed"},
	{"signature/valid", aSignedIMP, editing(pklFile, `(DigestMethod Algorithm=")[^"]*`, `${1}urn:x`), "cannot be verified"},
	{"signature/form", aSignedDCP, editing(pklFile, `</dsig:KeyInfo>`, `$0<dsig:Object/>`), "no Object"},
	{"signature/form", aSignedDCP, editing(pklFile, ` URI=""`, ``), `must have URI=""`},
	{"signature/form", aSignedDCP, editing(pklFile, `<dsig:Transform [^>]*>`, `$0$0`), "a single Transform"},
	{"signature/algorithms", aSignedDCP, editing(pklFile, `c14n-20010315`, `$0#WithComments`), "CanonicalizationMethod is"},
	{"signature/chain", aSignedDCP, editing(pklFile, `(.*)<dsig:X509Data>.*</dsig:X509Data>`, `$1`), "the chain lacks"},
	{"signature/chain", aSignedDCP, editing(pklFile, `(.*)(<dsig:X509Data>.*</dsig:X509Data>)`, `$1$2$2`), "but the signer's chain"},
	{"signature/signer", aSignedDCP, editing(pklFile, `<dsig:X509Data.*?</dsig:X509Data>`, `$0$0`), "one X509Data"},
	{"signature/issuer-name", aSignedDCP, editing(pklFile, `(<dsig:KeyInfo>.*?IssuerName>)`, `$1/`), "by RFC 2253"},
	{"signature/usual", aSignedIMP, editing(pklFile, `(<dsig:KeyInfo>.*?IssuerName>)`, `$1/`), "by RFC 2253"},

	{"pkl/unplayed", aDCP, editing(cplFile, `<MainSubtitle>.*?</MainSubtitle>`, ``), "no CPL of the package plays it"},
	{Unreadable.Name, aDCP, func(p parcel) { delete(p.tracks, "sound1.mxf") }, "cannot be read as a track file"},
}

func TestEachPackageRuleIsKeptAndBroken(t *testing.T) {
	tried := map[string]bool{}
	for _, b := range packageBreakages {
		tried[b.rule] = true
		t.Run(b.rule, func(t *testing.T) {
			p := b.kept(t)
			if found := p.check(); found != nil {
				t.Fatalf("before any damage: %v", found)
			}
			b.damage(p)
			if found := p.check(); !slices.ContainsFunc(found, func(f Finding) bool { return f.Rule == b.rule && strings.Contains(f.Message, b.words) }) {
				t.Errorf("no %q in %v", b.words, found)
			}
		})
	}
	for _, r := range packageRules {
		if !tried[r.Name] {
			t.Errorf("no test breaks %s", r.Name)
		}
	}
}

func TestWhatTheStandardsAllowDrawsNoFinding(t *testing.T) {
	const metadata = `<m:CompositionMetadataAsset xmlns:m="urn:m"><Id>urn:uuid:00000000-0000-4000-8000-000000000000</Id><EditRate>24 1</EditRate>` +
		`<IntrinsicDuration>48</IntrinsicDuration><m:MainPictureActiveArea><m:Width>1440</m:Width><m:Height>1080</m:Height></m:MainPictureActiveArea></m:CompositionMetadataAsset>`
	for name, change := range map[string]func(parcel){
		"a byte-order mark":                editing(cplFile, `^`, "\ufeff"),
		"a kind and a marker of own scope": editing(cplFile, `>short`, ` scope="urn:x">episode`, `>LFOC`, ` scope="urn:x">FFOC`),
		"a rating":                         rated(strings.Replace(aRating, "urn:a:b", "http://www.example.org/2003-ratings#US", 1)),
		"a version as libdcp writes it":    editing(cplFile, `(<ContentVersion>\s*<Id>)[^<]*`, `${1}urn:uri:81fb54df_2012-07-17T04:45:18+00:00`),
		"a narrower language":              editing(cplFile, `<Language>en`, `${0}-GB`),
		"a language in three letters":      editing(cplFile, `<Language>en`, `${0}g`),
		"sound with no Language":           editing(cplFile, `<Language>en</Language>`, ``),
		"a rounded aspect ratio":           editing(cplFile, `1998 1080`, `185 100`),
		"the active area's aspect ratio":   editing(cplFile, `1998 1080`, `4 3`, `</AssetList>`, metadata+`$0`),
		"markers that end with the last":   editing(cplFile, `<IntrinsicDuration>48`, `<IntrinsicDuration>1`),
		"a type with a parameter":          editing(pklFile, `text/xml`, `$0;asdcpKind=CPL`, `application/mxf`, `application/x-smpte.mxf`),
	} {
		t.Run(name, func(t *testing.T) {
			p := aDCP(t)
			if change(p); p.check() != nil {
				t.Error(p.check())
			}
		})
	}
}

func TestInteropIsNotBoundByST429(t *testing.T) {
	p := anInteropDCP(t)
	p.edit(cplFile, `UTF-8`, `ISO-8859-1`, `short`, `Feature`, `<FrameRate>24`, `<FrameRate>25`, `<Duration>48`, `<Duration>12`, `<Language>en`, `<Language>de`,
		`<MarkerList>`, `<EntryPoint>0</EntryPoint>$0`, `(<MainSound>.*?<IntrinsicDuration>)48`, `${1}96`)
	p.edit(pklFile, `text/xml`, `application/xml`)
	if found := p.check(); len(found) < 7 || slices.ContainsFunc(found, func(f Finding) bool { return f.Severity == Error }) {
		t.Error(found)
	}
}

// The schemas themselves are the judge of what breaks them.
func TestXmllintObjectsToWhatBreaksTheSchemaRule(t *testing.T) {
	for _, b := range packageBreakages {
		// It knows nothing of the extensions.
		if b.rule != "list/schema" || b.words == "Extra lacks Id" {
			continue
		}
		p, dir := b.kept(t), t.TempDir()
		b.damage(p)
		testenv.Must(t, os.CopyFS(dir, p.files))
		out, _ := testenv.Run(testenv.Tool(t, "xmllint"), "--nonet", "--noout", "--schema", testenv.Shared(t, "schemas/all.xsd"), filepath.Join(dir, cplFile), filepath.Join(dir, pklFile))
		if !strings.Contains(out, "fails to validate") {
			t.Errorf("%s: xmllint says %s", b.words, out)
		}
	}
}

func TestEachAssetIsHashedOnce(t *testing.T) {
	p := aDCP(t)
	p.edit("sound1.mxf", "s", "r")
	var hashed []string
	found := CheckPackage(Package{p.load(), func(name string) (delivery.Hash, error) { hashed = append(hashed, name); return hashIn(p.files)(name) }, p.describe})
	if len(found) != 1 || found[0].File != "sound1.mxf" || found[0].Clause != "ST 429-8 section 6.3" {
		t.Errorf("found %v", found)
	}
	if slices.Sort(hashed); !slices.Equal(hashed, p.load().Assets()) {
		t.Errorf("hashed %q of %q", hashed, p.load().Assets())
	}
}

func TestOneFileIsHeldAgainstItsPackingList(t *testing.T) {
	p := anIMP(t)
	check := func(data string) []string {
		return names(CheckListed(p.load(), "sound1.mxf", "a/sound1.mxf", delivery.SealOf([]byte(data))))
	}
	if sound, damaged := check("sound1.mxf"), check("round1.mxf"); sound != nil || !slices.Equal(damaged, []string{"pkl/hash"}) {
		t.Errorf("the sound file breaks %v, and the damaged one %v", sound, damaged)
	}
	if p.edit(pklFile, `(sound1.mxf.*?)`+sha1Method, `${1}x`); !slices.Equal(check("sound1.mxf"), []string{"pkl/hash-form"}) {
		t.Error("a hash that cannot be computed passes")
	}
}

func TestRealPackagesHaveOnlyTheirKnownFindings(t *testing.T) {
	for dir, want := range map[string]string{
		"corpus/dcp/atmos": "cpl/borrowed cpl/reel-length", "corpus/dcp/encrypted-signed": "", "corpus/dcp/interop-signed": "", "corpus/dcp/smpte": "",
		"corpus/dcp/stereoscopic": "", "corpus/imf/htj2k": "", "corpus/imf/phdr": "", "corpus/imf/sadm": "cpl/borrowed",
		"corpus/imf/isxd-dolby": "assetmap/length cpl/borrowed pkl/hash pkl/size",
		"samples/imf-adm":       "cpl/borrowed", "samples/imf-iab": "assetmap/file",
	} {
		fsys := os.DirFS(testenv.Shared(t, dir))
		p, err := delivery.Survey(fsys)
		testenv.Must(t, err)
		found := CheckPackage(Package{p, hashIn(fsys), func(name string) (track delivery.Track, err error) {
			header := fileOf(t, given(t, dir+"/"+name)).Header
			track.Facts = structural.Describe(header)
			track.Descriptor, err = regxml.Builtin().MarshalFragment(header, track.Facts.Descriptor)
			return track, err
		}})
		if got := strings.Join(slices.Compact(slices.Sorted(slices.Values(names(found)))), " "); got != want {
			t.Errorf("%s breaks %q, not %q: %v", dir, got, want, found)
		}
	}
}
