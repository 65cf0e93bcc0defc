package delivery_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/google/uuid"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

func (s site) catchUp(name string, text []byte, earlier ...[]byte) []byte {
	p := s.load()
	return p.CatchUp(name, text, Hindsight{Earlier: slices.Values(earlier), File: func(id uuid.UUID) Track { return s.standIns[p.PathOf(id)] }})
}

func TestALateSaveEndsAsAnEarlyOneDoes(t *testing.T) {
	issuer := []string{`<Issuer>mxffs`, `<Issuer>Example Post`}
	for _, flavor := range []Flavor{DCP, IMF} {
		for _, hashed := range []bool{true, false} {
			for _, name := range []string{cplName, pklName, assetMapName} {
				s := packagedSite(t, pictureAndSound(), flavor)
				if !hashed {
					s.inCPL(`<Hash>[^<]*</Hash>(.*)<Hash>[^<]*</Hash>`, `$1`)
				}
				opened := s.read(name)
				s.reseal(Policy{}, s.edited("sound.mxf", func(track *Track) {
					speaks("de")(track)
					track.Facts.Duration, track.Descriptor = 50, rewrite(t, track.Descriptor, `<Locked>True</Locked>`, ``)
				}))
				between := s.read(name)
				s.reseal(Policy{}, s.edited("picture.mxf", func(track *Track) { track.Facts.AspectRatio = structural.Rational{Num: 239, Den: 100} }))
				late := s.save(name, issuer...)
				early := late.Document
				late.Document = s.catchUp(name, rewrite(t, opened, issuer...), between, opened)
				// A PKL's own Id is made anew by each save.
				if name == pklName {
					early = bytes.Replace(early, []byte(values(t, early, "Id")[0]), []byte(values(t, opened, "Id")[0]), 1)
				}
				if !bytes.Equal(late.Document, early) {
					t.Errorf("%s %s, hashed %v: has %s, lacks %s", flavor, name, hashed, changedLines(early, late.Document), changedLines(late.Document, early))
				}
				if s.reseal(Policy{}, late); s.findings(rules.Error) != "" {
					t.Error(s.findings(rules.Error))
				}
			}
		}
	}
}

func TestAnEditIsNotTakenForALateSave(t *testing.T) {
	tracks := pictureAndSound()
	tracks[1].Facts.Language = ""
	s := packagedSite(t, tracks, DCP)
	s.inCPL(`</MainSound>`, `<Language>en</Language>$0`)
	first := s.read(cplName)
	s.reseal(Policy{}, s.save(cplName, `>en<`, `>de<`))
	for what, text := range map[string][]byte{
		"a language put back that the file does not state": first,
		"a hash that the list never had":                   rewrite(t, first, `<Hash>[^<]*`, `<Hash>`+Hash{1}.String()),
		"no XML":                                           first[:200],
	} {
		if got := s.catchUp(cplName, text, first); !bytes.Equal(got, text) {
			t.Errorf("%s became %s", what, changedLines(text, got))
		}
	}
}

func TestASynthesizedCPLCanBeSavedLateAndTwice(t *testing.T) {
	tracks := pictureAndSound()
	opened := synthesize(t, tracks, IMF).CPL
	s := looseSite(t, tracks)
	s.alter("sound.mxf", func(track *Track) {
		track.Descriptor = rewrite(t, track.Descriptor, `<Locked>`, `<DialNorm>1</DialNorm>$0`)
	})
	files, err := rules.JudgeAdoption(s.tracks(), IMF, cplName, rewrite(t, opened, `<ContentTitle>`, `${0}First `), Policy{})
	testenv.Must(t, err)
	s.write(files...)
	adopted := s.read(cplName)
	contains(t, string(adopted), "DialNorm>1<")
	current := synthesize(t, s.tracks(), IMF).CPL
	if got := changedLines(adopted, s.catchUp(cplName, rewrite(t, current, `<ContentTitle>`, `${0}Second `))); got != "<ContentTitle>Second picture</ContentTitle>" {
		t.Errorf("a second save changes %s", got)
	}
}
