package delivery_test

import (
	"strings"
	"testing"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules"
)

var soundPackages = []string{"dcp/atmos", "dcp/encrypted-signed", "dcp/interop-signed", "dcp/smpte", "dcp/stereoscopic", "imf/htj2k", "imf/phdr", "imf/sadm"}

func TestSoundPackagesHaveNoError(t *testing.T) {
	for _, name := range soundPackages {
		s := corpusSite(t, name)
		if found := s.findings(rules.Error); found != "" {
			t.Errorf("%s:\n%s", name, found)
		}
		if found := s.findings(rules.Warning); strings.Contains(found, "ST 2067-2)") {
			t.Errorf("%s: descriptors that agree are told apart:\n%s", name, found)
		}
	}
}

func TestTheWrongCPLHashIsFound(t *testing.T) {
	found := corpusSite(t, "imf/isxd-dolby").findings(rules.Error)
	contains(t, found, "CPL_ISXD_TEST_1.xml:: the SHA-1 hash is", "CPL_ISXD_TEST_1.xml:: the size is 18415")
	if n := strings.Count(found, "\n"); n != 4 {
		t.Errorf("deliverycheck finds 4 faults, and Check %d:\n%s", n, found)
	}
}

func TestDescriptorsAreComparedByMeaning(t *testing.T) {
	s := adoptedSite(t, pictureAndSound(), IMF, Policy{},
		`(<r1:ChannelCount>.*?Count>)(.*?)True(</r1:Locked>)`, `${2}true$3$1`, `48000/1`, ` 48000 `, `060e2b34.04010101.0d01`, `060E2B34.0401010A.0D01`)
	if found := s.findings(rules.Error) + s.findings(rules.Warning); found != "" {
		t.Error(found)
	}
}

func TestAnUnreadableListDoesNotHideTheRest(t *testing.T) {
	s := packagedSite(t, pictureAndSound(), DCP)
	s.edit(cplName, `</ReelList>.*`, ``)
	s.edit("picture.mxf", "p", "q")
	contains(t, s.findings(rules.Error), "(XML 1.0)", "picture.mxf:: the SHA-1 hash is")
	contains(t, s.reseal(Policy{}, s.alter("sound.mxf", nil)), "CPL.xml cannot be read")
	if found := s.findings(rules.Error); strings.Contains(found, "sound.mxf") {
		t.Errorf("the PKL did not follow:\n%s", found)
	}
}
