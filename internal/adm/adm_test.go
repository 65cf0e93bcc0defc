package adm_test

import (
	"bytes"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/adm"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestADocumentsIDsAreFound(t *testing.T) {
	d, err := adm.Read(strings.NewReader("\ufeff" + sample.ADM))
	testenv.Must(t, err)
	want := map[adm.ID]adm.Standing{
		"APR_1001": adm.Defined, "ACO_1001": adm.Defined, "AO_1001": adm.Defined, "ATU_00000001": adm.Defined, "ATU_00000002": adm.Defined,
		"AP_00010002": adm.Referred, "AC_00010001": adm.Referred, "AC_00010002": adm.Referred,
	}
	if !maps.Equal(d.IDs, want) || len(d.Tracks) != 2 || d.Tracks["ATU_00000002"] != (adm.Track{Format: "AC_00010002"}) {
		t.Errorf("%+v", d)
	}
}

func TestWhatIsNotWellFormedFails(t *testing.T) {
	for _, text := range []string{"", "words", "<a>", "<a></b>", "<a/><a/>", "<a>\xff</a>", strings.Repeat("<a>", 1000) + strings.Repeat("</a>", 1000)} {
		if _, err := adm.Read(strings.NewReader(text)); err == nil {
			t.Errorf("%.20q is read", text)
		}
	}
}

func TestTheCommonDefinitionsEndAt0FFF(t *testing.T) {
	for text, want := range map[string]bool{
		"AC_00010001_00": true, "AT_0001000a_01": true, "AP_00040fff": true, "ATU_00000000": true,
		"AC_00031001": false, "AP_00011000": false, "ATU_00000001": false, "APR_0001": false, "AP_0001": false,
	} {
		if adm.IDOf(text).IsCommon() != want {
			t.Errorf("%s: want %v", text, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(sample.ADM))
	f.Add([]byte(`<audioTrackUID UID="ATU_1"><xIDRef/></audioTrackUID>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := adm.Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		for id := range d.Tracks {
			if d.IDs[id] != adm.Defined {
				t.Errorf("the track %q is not defined", id)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	var blocks strings.Builder
	for n := range 100_000 {
		fmt.Fprintf(&blocks, `<audioBlockFormat audioBlockFormatID="AB_00031001_%08X" rtime="00:00:00.00000" duration="00:00:00.04000">`+
			`<position coordinate="X">0.5</position><position coordinate="Y">1</position></audioBlockFormat>`+"\n", n)
	}
	text := strings.Replace(sample.ADM, "<audioProgramme ", "<audioChannelFormat>"+blocks.String()+"</audioChannelFormat><audioProgramme ", 1)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		_, err := adm.Read(strings.NewReader(text))
		testenv.Must(b, err)
	}
}
