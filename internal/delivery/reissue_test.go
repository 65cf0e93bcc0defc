package delivery_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/testenv"
)

func (s site) renumber(name string) []Renumbered {
	oldID := s.track(name).Facts.ID
	return []Renumbered{{OldID: oldID, Track: *s.alter(name, func(t *Track) { t.Facts.ID = uuid.Max }).Track}}
}

func TestReissueRenumbersEveryListThatKnowsTheTrack(t *testing.T) {
	s := twoVersions(t)
	tracks := s.renumber("picture.mxf")
	oldIDs := []string{tracks[0].OldID.URN()}
	for _, name := range []string{cplName, pklName, "dub/CPL.xml", "dub/PKL.xml", assetMapName} {
		oldIDs = append(oldIDs, values(t, s.read(name), "Id")[0])
	}
	rehearsal := slices.Clone(tracks)
	rehearsal[0].Track.Hash = Hash{}
	_, foretold, err := s.load().Reissue(rehearsal, Policy{}, editTime)
	testenv.Must(t, err)
	files, notes, err := s.load().Reissue(tracks, Policy{}, editTime)
	testenv.Must(t, err)
	if !slices.Equal(notes, foretold) {
		t.Errorf("notes %q, but the rehearsal gave %q", notes, foretold)
	}
	s.write(files...)
	contains(t, strings.Join(notes, "\n"), "KDMs made for the old CPL "+oldIDs[1])
	for _, f := range files {
		for _, id := range oldIDs {
			if bytes.Contains(f.Data, []byte(id)) {
				t.Errorf("%s still has %s", f.Path, id)
			}
		}
	}
	s.sound()
}

func TestReissueUpdatesTheOPL(t *testing.T) {
	s := corpusSite(t, "imf/isxd-dolby")
	files, notes, err := s.load().Reissue(s.renumber(s.glob("*.mxf")[0]), Policy{}, editTime)
	testenv.Must(t, err)
	s.write(files...)
	opl := s.glob("opl*")[0]
	if got, want := values(t, s.read(opl), "CompositionPlaylistId")[0], values(t, s.read(s.glob("cpl*")[0]), "Id")[0]; got != want {
		t.Errorf("the OPL names %s; the CPL is %s", got, want)
	}
	contains(t, strings.Join(notes, "\n"), "CPL_ISXD_TEST_1.xml did not match")
	if out, _ := testenv.Checker(t, "deliverycheck", s.dir); strings.Contains(out, opl) || strings.Contains(out, ".mxf") || strings.Contains(out, "Id differs") {
		t.Errorf("new faults:\n%s", out)
	}
}

func TestReissueRefuses(t *testing.T) {
	s := adoptedSite(t, pictureAndSound(), DCP, signing(t))
	for want, change := range map[string]func(*Renumbered){
		"--sign-key":      func(*Renumbered) {},
		"integrity packs": func(r *Renumbered) { r.Track.Facts.Encrypted = true },
		"has no asset":    func(r *Renumbered) { r.OldID = uuid.NameSpaceURL },
		"is not new":      func(r *Renumbered) { r.Track.Facts.ID = r.OldID },
	} {
		r := Renumbered{OldID: s.track("sound.mxf").Facts.ID, Track: s.track("sound.mxf")}
		r.Track.Facts.ID = uuid.Max
		change(&r)
		_, _, err := s.load().Reissue([]Renumbered{r}, Policy{}, editTime)
		refused(t, err, want)
	}
}
