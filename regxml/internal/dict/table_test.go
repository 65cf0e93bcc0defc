package dict

import (
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

func TestTableMatchesTheRegisters(t *testing.T) {
	definitions, err := Merge(testenv.Shared(t, "registers"), "supplement.xml", testenv.Shared(t, "registers-2026"))
	testenv.Must(t, err)
	if string(definitions.Table()) != table {
		t.Error("table.txt is not what the registers give; run go generate ./regxml/...")
	}
}

func TestTableIsReadAsItWasWritten(t *testing.T) {
	if string(Builtin().Table()) != table {
		t.Error("reading table.txt and writing it again changes it")
	}
}

func TestOnlyPropertiesOfUnpublishedTypesAreUnusable(t *testing.T) {
	definitions := Builtin()
	m := NewModel(definitions)
	if len(m.Classes) != len(definitions.Classes) {
		t.Errorf("%d of %d classes are usable", len(m.Classes), len(definitions.Classes))
	}
	var unusable []string
	for i, p := range definitions.Properties {
		if !slices.Contains(m.Properties, &definitions.Properties[i]) {
			unusable = append(unusable, p.Symbol)
		}
	}
	// They are in the table all the same, so that a newer Types register is all that they need.
	want := []string{
		"BasicTimecodeStart", "BasicTimecodeDisplayFormat", "PTP_Time", "TimeScaleTag", "TimeScaleUpstream",
		"TimeZoneTag", "TimeZoneUpstream", "CalendarTag", "CalendarUpstream", "NTP_Time",
	}
	if !slices.Equal(unusable, want) {
		t.Errorf("unusable are %v, want %v", unusable, want)
	}
}

func BenchmarkBuiltin(b *testing.B) {
	for b.Loop() {
		NewModel(Builtin())
	}
}
