package delivery_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// A described track is a real file, with the lists of a package whose CPL copies its descriptor.
type described struct {
	name, cpl string
	track     Track
	lists     fstest.MapFS
}

func describedTracks(t *testing.T) (all []described) {
	folders, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "corpus"), "[di][cm][pf]", "*"))
	for _, dir := range append(folders, testenv.Shared(t, "samples/imf-adm"), testenv.Shared(t, "samples/imf-iab")) {
		s, lists := site{TB: t, dir: dir}, fstest.MapFS{}
		for _, name := range slices.Concat(s.glob("*.xml"), s.glob("assetmap")) {
			lists[name] = &fstest.MapFile{Data: s.read(name)}
		}
		for _, track := range s.tracks() {
			all = append(all, described{filepath.Base(dir) + "/" + track.Path, s.glob("cpl*")[0], track, lists})
		}
	}
	for _, track := range (site{TB: t, dir: testenv.Shared(t, "corpus/single")}).tracks() {
		all = append(all, described{track.Path, cplName, track, fstest.MapFS{}})
		for _, f := range synthesize(t, []Track{track}, IMF).Files() {
			all[len(all)-1].lists[f.Path] = &fstest.MapFile{Data: f.Data}
		}
	}
	return slices.DeleteFunc(all, func(d described) bool {
		return d.track.Descriptor == nil || copyIn(t, d.lists[d.cpl].Data, d.track) == nil
	})
}

// copyIn returns a CPL's copy of a track's descriptor or, in a DCP, of its labels.
func copyIn(t testing.TB, cpl []byte, track Track) *xmlio.Element {
	l, err := ParseList(cplName, cpl, RootCPL)
	testenv.Must(t, err)
	for _, c := range ClipsOf(l) {
		if c.AssetID() == track.Facts.ID && c.Name.Local == "MainSound" {
			return c.Parent.Child("CompositionMetadataAsset").Child("MCASubDescriptors")
		} else if c.AssetID() == track.Facts.ID {
			return c.Descriptor()
		}
	}
	return nil
}

func elementsOf(e *xmlio.Element) []*xmlio.Element {
	all := []*xmlio.Element{e}
	for _, c := range e.Children {
		all = append(all, elementsOf(c)...)
	}
	return all
}

// strangers are what another writer may put into an element's content.
var strangers = []string{
	`<!-- a <remark> -->`, `<?tool keep?>`, `<x:Note xmlns:x="urn:example:x" x:by="me">text</x:Note>`,
	`<Future xmlns="http://www.smpte-ra.org/reg/335/2012">7</Future>`,
	`<p:PrivateSubDescriptor xmlns:p="http://www.smpte-ra.org/reg/395/2014/14/126"><InstanceID xmlns="http://www.smpte-ra.org/reg/335/2012">urn:uuid:00000000-0000-4000-8000-000000000001</InstanceID></p:PrivateSubDescriptor>`,
}

// estranged puts unknown attributes and content into elements of a copy.
func estranged(t *rapid.T, cpl []byte, copied *xmlio.Element) []byte {
	insertions := map[int]string{}
	for _, e := range elementsOf(copied) {
		if e.InnerStart == e.End {
			continue
		}
		allowed := strangers
		if len(e.Children) == 0 {
			allowed = strangers[:3]
		}
		switch rapid.IntRange(0, 5).Draw(t, "stranger") {
		case 0:
			insertions[e.InnerStart-1] = ` xmlns:y="urn:example:y" y:checked="yes"`
		case 1:
			insertions[e.InnerStart] = rapid.SampledFrom(allowed).Draw(t, "first")
		case 2:
			insertions[e.InnerEnd] = rapid.SampledFrom(allowed).Draw(t, "last")
		}
	}
	var out []byte
	for i := range cpl {
		out = append(append(out, insertions[i]...), cpl[i])
	}
	return out
}

// tokens returns a document as the standard library reads it, without white space, hashes and signature.
func tokens(t *rapid.T, document []byte) (all []string) {
	for decoder := xml.NewDecoder(bytes.NewReader(document)); ; {
		token, err := decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			if slices.Contains([]string{"Hash", "Signer", "Signature"}, token.Name.Local) {
				err = decoder.Skip()
				break
			}
			all = append(all, "<"+token.Name.Local)
			for _, a := range token.Attr {
				if a.Name.Space != "xmlns" {
					all[len(all)-1] += fmt.Sprint(" ", a)
				}
			}
		case xml.EndElement:
			all = append(all, token.Name.Local+">")
		case xml.CharData:
			if text := strings.TrimSpace(string(token)); text != "" {
				all = append(all, text)
			}
		case xml.Comment, xml.ProcInst:
			all = append(all, fmt.Sprintf("%s", token))
		}
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
	}
}

// changedTokens returns the one stretch in which two documents differ.
func changedTokens(before, after []string) (gone, come []string) {
	for len(before) > 0 && len(after) > 0 && before[0] == after[0] {
		before, after = before[1:], after[1:]
	}
	for len(before) > 0 && len(after) > 0 && before[len(before)-1] == after[len(after)-1] {
		before, after = before[:len(before)-1], after[:len(after)-1]
	}
	return before, after
}

// twinIn returns the element of a copy that is the same property of the same set, or nil.
func twinIn(copied, property *xmlio.Element) *xmlio.Element {
	for _, e := range elementsOf(copied) {
		if id := e.Child("InstanceID").Value(); id != "" && id == property.Parent.Child("InstanceID").Value() {
			return e.Child(property.Name.Local)
		}
	}
	return nil
}

func TestAResealChangesInACPLOnlyWhatTheEditChanged(t *testing.T) {
	testenv.SeedProperties(t, 12)
	all := describedTracks(t)
	if len(all) < 20 {
		t.Fatalf("only %d tracks", len(all))
	}
	for _, d := range all {
		t.Run(d.name, func(t *testing.T) {
			rapid.Check(t, func(rt *rapid.T) {
				stored := d.lists[d.cpl].Data
				cpl := estranged(rt, stored, copyIn(t, stored, d.track))
				own, err := xmlio.Parse(d.track.Descriptor)
				testenv.Must(t, err)
				copied := copyIn(t, cpl, d.track)
				properties := slices.DeleteFunc(elementsOf(own.Root)[1:], func(e *xmlio.Element) bool {
					twin := twinIn(copied, e)
					return twin == nil || e.Value() == "" || twin.Value() == "" || strings.HasSuffix(e.Name.Local, "ID")
				})
				edited, text, gone, come := d.track, own.Text, []string(nil), []string(nil)
				if kind := rapid.IntRange(0, 3).Draw(rt, "edit"); kind > 0 && len(properties) > 0 {
					e := properties[rapid.IntRange(0, len(properties)-1).Draw(rt, "property")]
					twin := twinIn(copied, e)
					switch kind {
					case 1:
						edited.Descriptor = slices.Concat(text[:e.InnerStart], []byte("A &amp; B"), text[e.InnerEnd:])
						gone, come = []string{twin.Value()}, []string{"A & B"}
					case 2:
						edited.Descriptor = slices.Concat(text[:e.End], []byte("<Added>1</Added>"), text[e.End:])
						come = []string{"<Added", "1", "Added>"}
					case 3:
						edited.Descriptor = slices.Concat(text[:e.Start], text[e.End:])
						gone, _ = changedTokens(tokens(rt, cpl), tokens(rt, slices.Concat(cpl[:twin.Start], cpl[twin.End:])))
					}
				}
				after := resealed(t, d, cpl, edited)
				if g, c := changedTokens(tokens(rt, cpl), tokens(rt, after)); !slices.Equal(g, gone) || !slices.Equal(c, come) {
					rt.Fatalf("%q became %q; want %q to become %q", g, c, gone, come)
				}
			})
		})
	}
}

// resealed returns what becomes of a CPL, put in the place of the package's, after an edit of the track.
func resealed(t *testing.T, d described, cpl []byte, edited Track) []byte {
	folder := maps.Clone(d.lists)
	folder[d.cpl] = &fstest.MapFile{Data: cpl}
	p, err := Load(folder)
	testenv.Must(t, err)
	edited.Hash = Hash{1}
	files, _, err := p.Reseal([]Change{{
		Path: edited.Path, Track: &edited, OldHash: d.track.Hash, OldSize: d.track.Size, Hash: edited.Hash, Size: edited.Size, Earlier: []Repeated{d.track.Repeated()},
	}}, Policy{DropSignatures: true}, editTime)
	if testenv.Must(t, err); len(files) == 0 {
		t.Fatal("no list followed")
	}
	if files[0].Path == d.cpl {
		return files[0].Data
	}
	return cpl
}

// edited is alter for an edit whose journal tells what the file was before.
func (s site) edited(name string, update func(*Track)) Change {
	was := s.track(name)
	c := s.alter(name, update)
	c.Earlier, c.Describe = []Repeated{was.Repeated()}, func(string) (Track, error) { return was, nil }
	return c
}

// inCPL edits the CPL, and keeps its entries right.
func (s site) inCPL(edits ...string) {
	s.restore(func(list []byte) []byte {
		if bytes.Contains(list, []byte("<CompositionPlaylist")) {
			return rewrite(s, list, edits...)
		}
		return list
	})
}

func TestWhatDifferedBeforeAnEditIsLeftAlone(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), IMF)
	s.inCPL(`<r1:Locked>True</r1:Locked>`, ``, `>sgST<`, `>sg51<`, `(<Annotation>sound.mxf.*?<IntrinsicDuration>)48`, `${1}49`)
	before := s.read(cplName)
	c := s.edited("sound.mxf", speaks("de"))
	s.reseal(Policy{}, c)
	if got, want := changedLines(before, s.read(cplName)), "<r1:RFC5646SpokenLanguage>de</r1:RFC5646SpokenLanguage> <Hash>"+c.Hash.String()+"</Hash>"; got != want {
		t.Errorf("changed %s; want %s", got, want)
	}
}

func TestADescriptorThatIsSplitOffKeepsWhatIsUnknown(t *testing.T) {
	s := adoptedSite(t, []Track{standIn("a.mxf", structural.Sound, 48), standIn("b.mxf", structural.Sound, 48)}, IMF, Policy{},
		`(</EssenceDescriptor>).*</EssenceDescriptor>`, `$1`, `(<SourceEncoding>[^<]+)(.*)<SourceEncoding>[^<]+`, `$1$2$1`,
		`</r1:SubDescriptors>`, strangers[0]+strangers[4]+`$0`)
	s.reseal(Policy{}, s.edited("b.mxf", speaks("de")))
	cpl := s.read(cplName)
	if got := values(t, cpl, "RFC5646SpokenLanguage"); !slices.Equal(got, []string{"en", "de"}) || bytes.Count(cpl, []byte(strangers[0]+strangers[4])) != 2 {
		t.Errorf("the CPL is\n%s", cpl)
	}
	s.sound()
}

func TestAReelsMetadataFollowsWhereItAgreed(t *testing.T) {
	text := standIn("text.mxf", structural.TimedText, 48)
	text.SubtitleLanguage = "fr"
	tracks := append(pictureAndSound(), text)
	tracks[1].Facts.AudioRate = structural.Rational{Num: 48000, Den: 1}
	s := packagedSite(t, tracks, DCP)
	s.inCPL(`</MainSubtitle>`, `$0<m:CompositionMetadataAsset xmlns:m="urn:m"><Id>urn:uuid:00000000-0000-4000-8000-000000000000</Id><EditRate>24 1</EditRate>`+
		`<IntrinsicDuration>48</IntrinsicDuration><m:MainSoundSampleRate>48000 1</m:MainSoundSampleRate>`+
		`<m:MainPictureStoredArea><m:Width>1998</m:Width><m:Height>1080</m:Height></m:MainPictureStoredArea>`+
		`<m:MainPictureActiveArea><m:Width>1920</m:Width><m:Height>1080</m:Height></m:MainPictureActiveArea>`+
		`<m:MainSubtitleLanguageList>fr nl</m:MainSubtitleLanguageList></m:CompositionMetadataAsset>`)
	s.reseal(Policy{}, s.edited("text.mxf", func(t *Track) { t.SubtitleLanguage = "de" }))
	s.reseal(Policy{}, s.edited("sound.mxf", func(t *Track) { t.Facts.AudioRate.Num = 96000 }))
	s.reseal(Policy{}, s.edited("picture.mxf", func(t *Track) { t.Facts.Width = 2048 }))
	s.reseal(Policy{}, s.edited("text.mxf", func(t *Track) { t.SubtitleLanguage = "English" }))
	for name, want := range map[string]string{"Language": "en de", "MainSubtitleLanguageList": "de nl", "MainSoundSampleRate": "96000 1", "Width": "2048 1920"} {
		if got := strings.Join(values(t, s.read(cplName), name), " "); got != want {
			t.Errorf("%s is %s; want %s", name, got, want)
		}
	}
}
