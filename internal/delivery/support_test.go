package delivery_test

import (
	"bytes"
	"crypto/sha1"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/delivery/testchain"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

var editTime = time.Date(2025, 3, 4, 5, 6, 7, 0, time.UTC)

// A site is a package's folder. Its track files are real ones, or stand-ins
// whose facts are kept here.
type site struct {
	testing.TB
	dir      string
	standIns map[string]Track
}

const soundDescriptor = `<?xml version="1.0" encoding="UTF-8"?>
<aaf:WAVEPCMDescriptor xmlns="http://www.smpte-ra.org/reg/335/2012" xmlns:aaf="http://www.smpte-ra.org/reg/395/2014/13/1/aaf">
  <ChannelCount>2</ChannelCount>
  <Locked>True</Locked>
  <SampleRate>48000/1</SampleRate>
  <ContainerFormat>urn:smpte:ul:060e2b34.04010101.0d010301.02060200</ContainerFormat><!-- a label -->
  <SubDescriptors>
    <aaf:SoundfieldGroupLabelSubDescriptor>
      <MCATagSymbol>sgST</MCATagSymbol>
      <RFC5646SpokenLanguage>en</RFC5646SpokenLanguage>
    </aaf:SoundfieldGroupLabelSubDescriptor>
  </SubDescriptors>
</aaf:WAVEPCMDescriptor>`

// standIn returns a track at 24 fps whose file holds just its own name.
func standIn(name string, kind structural.Kind, frames int64) Track {
	rate := structural.Rational{Num: 24, Den: 1}
	t := Track{Path: name, Size: int64(len(name)), Hash: sha1.Sum([]byte(name)), Facts: structural.Facts{
		ID: uuid.NewSHA1(uuid.Nil, []byte(name)), Kind: kind, EditRate: rate, SampleRate: rate, Duration: frames, Modified: editTime.AddDate(-1, 0, 0),
	}}
	switch kind {
	case structural.Picture:
		t.Facts.Width, t.Facts.Height = 1998, 1080
	case structural.Sound:
		t.Facts.Channels, t.Facts.Language, t.Descriptor = 2, "en", []byte(soundDescriptor)
	case structural.ISXD:
		t.Facts.Namespace, t.Facts.IMF = "urn:example:frames", true
	}
	return t
}

func pictureAndSound() []Track {
	return []Track{standIn("picture.mxf", structural.Picture, 48), standIn("sound.mxf", structural.Sound, 48)}
}

const cplName, pklName, assetMapName, volumeIndexName = "CPL.xml", "PKL.xml", "ASSETMAP.xml", "VOLINDEX.xml"

func decimal(n int64) string { return strconv.FormatInt(n, 10) }

func vet(p *Package, c Change, policy Policy) error {
	_, err := rules.JudgeChange(p, c, policy)
	return err
}

func synthesize(t testing.TB, tracks []Track, flavor Flavor) Lists {
	t.Helper()
	lists, err := Synthesize(tracks, flavor)
	testenv.Must(t, err)
	return lists
}

func looseSite(t testing.TB, tracks []Track) site {
	s := site{t, t.TempDir(), map[string]Track{}}
	for _, track := range tracks {
		s.standIns[track.Path] = track
		s.write(File{track.Path, []byte(track.Path)})
	}
	return s
}

func packagedSite(t testing.TB, tracks []Track, flavor Flavor) site {
	s := looseSite(t, tracks)
	s.write(synthesize(t, tracks, flavor).Files()...)
	return s
}

// adoptedSite is a package whose CPL was edited before it was first written.
func adoptedSite(t testing.TB, tracks []Track, flavor Flavor, policy Policy, edits ...string) site {
	t.Helper()
	files, err := rules.JudgeAdoption(tracks, flavor, cplName, rewrite(t, synthesize(t, tracks, flavor).CPL, edits...), policy)
	testenv.Must(t, err)
	s := looseSite(t, tracks)
	s.write(files...)
	return s
}

func corpusSite(t testing.TB, name string) site {
	return site{TB: t, dir: testenv.Copy(t, testenv.Shared(t, "corpus/"+name))}
}

func signing(t testing.TB) Policy {
	signer, err := LoadSigner(testchain.Write(t))
	testenv.Must(t, err)
	return Policy{Signer: signer}
}

// rewrite replaces the first match of each pattern, which must have one, by the template that follows it.
func rewrite(t testing.TB, data []byte, edits ...string) []byte {
	t.Helper()
	for edit := range slices.Chunk(edits, 2) {
		pattern := regexp.MustCompile("(?s)" + edit[0])
		m := pattern.FindSubmatchIndex(data)
		if m == nil {
			t.Fatalf("no %s in\n%s", edit[0], data)
		}
		data = slices.Concat(data[:m[0]], pattern.Expand(nil, []byte(edit[1]), data, m), data[m[1]:])
	}
	return data
}

func (s site) write(files ...File) {
	for _, f := range files {
		name := filepath.Join(s.dir, f.Path)
		testenv.Must(s, os.MkdirAll(filepath.Dir(name), 0o755))
		testenv.Must(s, os.WriteFile(name, f.Data, 0o644))
	}
}

func (s site) read(name string) []byte { return testenv.Read(s, s.dir, name) }

func (s site) edit(name string, edits ...string) {
	s.Helper()
	s.write(File{name, rewrite(s, s.read(name), edits...)})
}

func (s site) remove(names ...string) {
	for _, name := range names {
		testenv.Must(s, os.Remove(filepath.Join(s.dir, name)))
	}
}

// glob returns the names that match, without regard to case.
func (s site) glob(pattern string) []string {
	entries, err := os.ReadDir(s.dir)
	testenv.Must(s, err)
	var names []string
	for _, e := range entries {
		if ok, _ := filepath.Match(pattern, strings.ToLower(e.Name())); ok {
			names = append(names, e.Name())
		}
	}
	return names
}

func (s site) load() *Package {
	s.Helper()
	p, err := Load(os.DirFS(s.dir))
	if err != nil || p == nil {
		s.Fatalf("Load = %v, %v", p, err)
	}
	return p
}

func (s site) hash(name string) (Hash, error) { return sha1.Sum(s.read(name)), nil }

func (s site) describe(name string) (Track, error) {
	if track, ok := s.standIns[name]; ok {
		return track, nil
	}
	return readTrack(name, s.read(name))
}

func readTrack(name string, data []byte) (Track, error) {
	file, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return Track{}, err
	}
	header, err := file.Header()
	if err != nil {
		return Track{}, err
	}
	track := Track{Path: name, Size: int64(len(data)), Hash: sha1.Sum(data), Facts: structural.Describe(header)}
	if track.Facts.Descriptor != nil {
		track.Descriptor, err = regxml.Builtin().MarshalFragment(header, track.Facts.Descriptor)
	}
	return track, err
}

func (s site) track(name string) Track {
	track, err := s.describe(name)
	testenv.Must(s, err)
	return track
}

func (s site) tracks() (tracks []Track) {
	for _, name := range s.glob("*.mxf") {
		tracks = append(tracks, s.track(name))
	}
	return tracks
}

// findings returns the rules' findings of one severity, one a line.
func (s site) findings(severity rules.Severity) string {
	var out strings.Builder
	for _, f := range rules.CheckPackage(rules.Package{Package: s.load(), Hash: s.hash, Track: s.describe}) {
		if f.Severity == severity {
			fmt.Fprintf(&out, "%s:%s: %s (%s)\n", f.File, f.Place, f.Message, f.Clause)
		}
	}
	return out.String()
}

// sound fails the test if Check or, where it is at hand, deliverycheck finds a fault.
func (s site) sound() {
	s.Helper()
	if found := s.findings(rules.Error); found != "" {
		s.Errorf("Check:\n%s", found)
	}
	testenv.Passes(s, "deliverycheck", s.dir)
}

// alter appends a KLV fill item to a track file, and returns that as a change.
func (s site) alter(name string, update func(*Track)) Change {
	track, old := s.track(name), s.read(name)
	data := append(bytes.Clone(old), "\x06\x0e\x2b\x34\x01\x01\x01\x02\x03\x01\x02\x10\x01\x00\x00\x00\x00"...)
	s.write(File{name, data})
	track.Hash, track.Size = sha1.Sum(data), int64(len(data))
	if update != nil {
		update(&track)
	}
	if s.standIns != nil {
		s.standIns[name] = track
	}
	return Change{Path: name, OldHash: sha1.Sum(old), OldSize: int64(len(old)), Hash: track.Hash, Size: track.Size, Track: &track}
}

// save returns the change of saving a list with edits.
func (s site) save(name string, edits ...string) Change {
	s.Helper()
	old := s.read(name)
	return Change{Path: name, OldHash: sha1.Sum(old), OldSize: int64(len(old)), Document: rewrite(s, old, edits...), Describe: s.describe}
}

// reseal vets the changes, writes what Reseal returns, and returns its remarks.
func (s site) reseal(policy Policy, changes ...Change) string {
	s.Helper()
	p := s.load()
	for _, c := range changes {
		testenv.Must(s, vet(p, c, policy))
	}
	files, skipped, err := p.Reseal(changes, policy, editTime)
	testenv.Must(s, err)
	s.write(files...)
	return strings.Join(skipped, "\n")
}

func speaks(language string) func(*Track) {
	return func(t *Track) {
		t.Descriptor = bytes.ReplaceAll(t.Descriptor, []byte("Language>"+t.Facts.Language+"<"), []byte("Language>"+language+"<"))
		t.Facts.Language = language
	}
}

// values returns the values of all elements with the local name.
func values(t testing.TB, data []byte, local string) (found []string) {
	t.Helper()
	document, err := xmlio.Parse(data)
	testenv.Must(t, err)
	var walk func(e *xmlio.Element)
	walk = func(e *xmlio.Element) {
		if e.Name.Local == local {
			found = append(found, e.Value())
		}
		for _, c := range e.Children {
			walk(c)
		}
	}
	walk(document.Root)
	return found
}

func contains(t testing.TB, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func refused(t testing.TB, err error, wants ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("accepted; want %q", wants)
	}
	contains(t, err.Error(), wants...)
}

// photon returns what Photon objects to in the package, sorted and without Ids.
func (s site) photon() []string {
	s.Helper()
	return testenv.Photon(s, s.dir)
}
