package dict

import (
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

func TestTableMatchesTheRegisters(t *testing.T) {
	definitions, err := ReadRegisters(testenv.Shared(t, "registers"))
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

func TestEveryClassAndPropertyOfTheTableIsUsable(t *testing.T) {
	definitions := Builtin()
	m := NewModel(definitions)
	if len(m.Classes) != len(definitions.Classes) {
		t.Errorf("%d of %d classes are usable", len(m.Classes), len(definitions.Classes))
	}
	for i, p := range definitions.Properties {
		if !slices.Contains(m.Properties, &definitions.Properties[i]) {
			t.Errorf("%s is not usable", p.Symbol)
		}
	}
}

func BenchmarkBuiltin(b *testing.B) {
	for b.Loop() {
		NewModel(Builtin())
	}
}
