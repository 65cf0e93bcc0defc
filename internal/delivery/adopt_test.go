package delivery_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/google/uuid"
	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestSavingTheCPLWritesThePackage(t *testing.T) {
	s := adoptedSite(t, pictureAndSound(), DCP, Policy{},
		`<ContentTitleText>\w+`, `<!-- mine --><ContentTitleText>Été`, `short`, `trailer`, `<Hash>[^<]+`, `<Hash>stale`,
		`<RatingList/>`, `<RatingList><Rating><Agency>http://example.org/r</Agency><Label>PG</Label></Rating></RatingList>`)
	s.sound()
	contains(t, string(s.read(cplName)), "<!-- mine --><ContentTitleText>Été", "trailer", "PG")
}

func TestSavingThePKLWritesThePackage(t *testing.T) {
	for _, flavor := range []Flavor{DCP, IMF} {
		tracks := pictureAndSound()
		shown := synthesize(t, tracks, flavor).PKL
		saved := rewrite(t, shown, `<Issuer>mxffs`, `<Issuer>Example Post`, `<Size>\d+`, `<Size>1`, `(<Asset>\s*<Id>urn:uuid:)\w{8}`, `${1}00000000`)
		files, err := rules.JudgeAdoption(tracks, flavor, pklName, saved, Policy{})
		testenv.Must(t, err)
		s := looseSite(t, tracks)
		s.write(files...)
		contains(t, string(s.read(pklName)), "Example Post")
		if values(t, s.read(pklName), "Id")[0] == values(t, shown, "Id")[0] {
			t.Error("two different packing lists have one Id")
		}
		s.sound()
	}
}

func TestAdoptingGivesOneResultForEveryEncoding(t *testing.T) {
	tracks := pictureAndSound()
	saved := rewrite(t, synthesize(t, tracks, DCP).CPL, `<Issuer>mxffs`, `<Issuer>Été`)
	want, err := rules.JudgeAdoption(tracks, DCP, cplName, saved, Policy{})
	testenv.Must(t, err)
	for _, name := range []string{"UTF-16", "Latin-1", "blank line"} {
		got, err := rules.JudgeAdoption(tracks, DCP, cplName, storedForms[name](saved), Policy{})
		if err != nil || !slices.EqualFunc(got, want, func(a, b File) bool { return bytes.Equal(a.Data, b.Data) }) {
			t.Errorf("%s gives another package (%v)", name, err)
		}
	}
}

func TestAdoptRefusesAtTheFaultyLine(t *testing.T) {
	for _, test := range []struct {
		name, from, to, at, want string
	}{
		{cplName, `short`, `movie`, "movie", "is not one of feature"},
		{cplName, `<EntryPoint>0`, `<EntryPoint>5`, "<MainPicture>", "from EntryPoint 5"},
		{cplName, `(<MainPicture>.*?<IntrinsicDuration>)48(.*?<Duration>)48`, `${1}99${2}99`, "Duration>99", "picture.mxf has 48 edit units"},
		{cplName, `(<MainSound>\s*<Id>urn:uuid:)\w{8}`, `${1}00000000`, "00000000", "not in this package"},
		{cplName, `<Id>urn:uuid:`, `<Id>oops`, "oops", "is not urn:uuid:"},
		{cplName, `<RatingList/>`, `<Ratings/>`, "<Ratings/>", "Ratings is not expected"},
		{cplName, `</Issuer>`, `</issuer>`, "</issuer>", "Issuer"},
		{pklName, `<IssueDate>\d+`, `<IssueDate>soon`, "soon", "is not a date"},
		{pklName, `<Asset>.*?</Asset>`, ``, "<PackingList", "must keep its Asset for CPL.xml"},
	} {
		t.Run(test.want, func(t *testing.T) {
			lists := synthesize(t, pictureAndSound(), DCP)
			saved := rewrite(t, map[string][]byte{cplName: lists.CPL, pklName: lists.PKL}[test.name], test.from, test.to)
			unhashed := pictureAndSound()
			unhashed[0].Hash, unhashed[1].Hash = Hash{}, Hash{}
			_, err := rules.JudgeAdoption(unhashed, DCP, test.name, saved, Policy{})
			refused(t, err, test.want)
			refusedAt(t, err, saved, test.at)
		})
	}
}

// refusedAt checks that an error is placed on the line with the text.
func refusedAt(t *testing.T, err error, document []byte, text string) {
	t.Helper()
	before, _, _ := bytes.Cut(document, []byte(text))
	if placed, ok := errors.AsType[*rules.Breach](err); !ok || placed.Line != bytes.Count(before, []byte("\n"))+1 {
		t.Errorf("%v is not placed at %q", err, text)
	}
}

func TestTwoFilesWithOneIdAreNotAdopted(t *testing.T) {
	tracks := pictureAndSound()
	tracks[1].Facts.ID = tracks[0].Facts.ID
	_, err := rules.JudgeAdoption(tracks, DCP, cplName, synthesize(t, tracks, DCP).CPL, Policy{})
	refused(t, err, "sound.mxf has the same Id")
}

func TestWhatTheFilesForceDoesNotStopAnAdoption(t *testing.T) {
	short := []Track{standIn("picture.mxf", structural.Picture, 12)}
	s := adoptedSite(t, short, DCP, Policy{}, `short`, `test`)
	contains(t, s.findings(rules.Error), "MainPicture lasts less than one second")

	saved := rewrite(t, synthesize(t, pictureAndSound(), DCP).CPL, `^`, "\n\n", `<Duration>48`, `<Duration>12`)
	_, err := rules.JudgeAdoption(pictureAndSound(), DCP, cplName, saved, Policy{})
	refused(t, err, "cpl/one-second")
	refusedAt(t, err, saved, "<MainPicture>")
}

func TestDifferentCompositionsShareNoIdThatWeMake(t *testing.T) {
	for _, flavor := range []Flavor{DCP, IMF} {
		tracks, edited := pictureAndSound(), pictureAndSound()
		edited[1].Hash = Hash{1}
		titled := func(title string) []File {
			files, err := Adopt(tracks, flavor, cplName, rewrite(t, synthesize(t, tracks, flavor).CPL, `(<ContentTitle\w*>)[^<]*`, "${1}"+title), Policy{})
			testenv.Must(t, err)
			return files
		}
		owners := map[string]int{}
		for i, files := range [][]File{titled("A"), titled("B"), synthesize(t, tracks, flavor).Files(), synthesize(t, edited, flavor).Files()} {
			for _, f := range files {
				for _, id := range slices.Concat(values(t, f.Data, "Id"), values(t, f.Data, "TrackId")) {
					if owner, taken := owners[id]; taken && owner != i && id != tracks[0].Facts.ID.URN() && id != tracks[1].Facts.ID.URN() {
						t.Errorf("%s: packages %d and %d have %s", flavor, owner, i, id)
					}
					owners[id] = i
				}
			}
		}
		if shown := synthesize(t, tracks, flavor); !bytes.Equal(titled("picture")[0].Data, shown.CPL) || !SameButForSeals(shown.CPL, synthesize(t, edited, flavor).CPL) {
			t.Errorf("%s: an unchanged CPL is not known again", flavor)
		}
		if got := values(t, titled("A &amp; B")[1].Data, "AnnotationText"); !slices.Equal(got, []string{"A & B"}) {
			t.Errorf("%s: the PKL is called %q", flavor, got)
		}
	}
}

func TestAnIdOfTheUsersOwnIsAdoptedAsItIs(t *testing.T) {
	own := uuid.NewSHA1(uuid.NameSpaceURL, []byte("mine")).URN()
	s := adoptedSite(t, pictureAndSound(), DCP, Policy{}, `<Id>[^<]*`, `<Id>`+own)
	if s.sound(); values(t, s.read(cplName), "Id")[0] != own {
		t.Errorf("the CPL is\n%s", s.read(cplName))
	}
}
