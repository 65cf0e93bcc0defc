package rules

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
)

const (
	admSample = "immersive.mxf"
	admReal   = "samples/imf-adm/ST2067-204_audio_track_file__compliant.mxf"
)

// inADM is a save of the ADM document with every match of a pattern replaced.
func inADM(pattern, with string) func(*testing.T, *File) {
	return func(t *testing.T, f *File) {
		text := f.ADM
		if text == nil {
			text, _ = io.ReadAll(f.Stream(2))
		}
		if f.ADM = regexp.MustCompile("(?s)"+pattern).ReplaceAll(text, []byte(with)); bytes.Equal(f.ADM, text) {
			t.Fatalf("%q changes nothing", pattern)
		}
	}
}

func TestEachRuleAboutEmbeddedDocumentsIsKeptAndBroken(t *testing.T) {
	breakEach(t, slices.Concat(admRules, textRules), []breakage{
		{"adm/document", admSample, nil, inADM("</format>", "")},
		{"adm/document", admSample, setting("RIFFChunkStreamID_link2", "7"), nil},
		{"adm/references", admSample, nil, inADM("APR_1001", "APR_1002")},
		{"adm/references", admSample, nil, inADM(` UID="ATU_00000002"`, ` UID="ATU_00000003"`)},
		{"adm/references", admSample, setting("ADMAudioPackFormatID", "AP_00011002"), nil},
		{"adm/references", admSample, setting("ADMAudioTrackChannelFormatID", "AP_00010002"), nil},
		{"adm/references", admSample, setting("ADMAudioProgrammeID_ST2131", "ACO_1001"), nil},
		{"adm/references", admSample, []string{"ADMAudioProgrammeID_ST2131>APR_1001</ADMAudioProgramme", "ADMAudioObjectID_ST2131>AO_1002</ADMAudioObject"}, nil},
		{"adm/references", admReal, nil, inADM("AC_00031001", "AC_00031002")},
		{"adm/references", admReal, nil, inADM("AP_00031001", "AP_00031002")},
		{"adm/references", admReal, setting("ADMAudioTrackUID", "ATU_00000009"), nil},
		{"adm/mapping", admSample, nil, inADM("AC_00010002", "AC_00010003")},
		{"stream/chunk-hash", admSample, nil, func(_ *testing.T, f *File) {
			f.Stream = func(uint32) *io.SectionReader {
				return io.NewSectionReader(strings.NewReader(sample.ADM+" "), 0, int64(len(sample.ADM)+1))
			}
		}},
		{"text/well-formed", admSample, []string{"&lt;/Notes&gt;", ""}, nil},
	})
}

func TestIDsAreComparedAsADMDoes(t *testing.T) {
	kept := fileOf(t, given(t, admSample))
	for _, edit := range [][]string{
		setting("ADMAudioPackFormatID", "AP_0001000f"),
		setting("ADMAudioTrackChannelFormatID", "AT_00010001_01"),
		setting("ADMAudioTrackUID", "ATU_00000000"),
		{"ADMAudioProgrammeID_ST2131>APR_1001</ADMAudioProgramme", "ADMAudioContentID_ST2131>ACO_1001</ADMAudioContent"},
	} {
		if _, err := JudgeHeader(kept, edited(t, kept, edit...)); err != nil {
			t.Errorf("%q: %v", edit, err)
		}
	}
}

func TestADocumentMayLeaveItsTracksToTheMapping(t *testing.T) {
	defined := fileOf(t, given(t, admSample))
	left := defined
	inADM("<audioTrackUID .*</audioTrackUID>", "")(t, &left)
	if findings := CheckHeader(left); findings != nil {
		t.Error(findings)
	}
	renamed := left
	inADM("ATU_00000002", "ATU_00000003")(t, &renamed)
	for _, pair := range [][2]File{{defined, left}, {left, renamed}, {left, edited(t, left, "ATU_00000002", "ATU_00000003")}} {
		if breach, ok := errors.AsType[*Breach](second(JudgeHeader(pair[0], pair[1]))); !ok || breach.Rule != "edit/adm" {
			t.Errorf("got %v", breach)
		}
	}
}

func second[T any](_ T, err error) error { return err }

func TestAnUnrelatedEditReadsNoChunk(t *testing.T) {
	before := fileOf(t, given(t, admSample))
	before.Stream = func(uint32) *io.SectionReader {
		t.Error("a chunk is read")
		return nil
	}
	if _, err := JudgeHeader(before, edited(t, before, setting("MCATitle", "Other")...)); err != nil {
		t.Error(err)
	}
}
