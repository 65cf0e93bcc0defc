package rules

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

var update = flag.Bool("update", false, "write the table of rules into docs/rules.md")

func TestEachRuleIsWholeAndHasANameOfItsOwn(t *testing.T) {
	form, seen := regexp.MustCompile(`^[a-z]+/[a-z0-9]+(-[a-z0-9]+)*$`), map[string]bool{}
	for _, r := range All() {
		if !form.MatchString(r.Name) || seen[r.Name] || r.Asks == "" || r.Fix == "" || r.Severity != Error && r.Severity != Warning {
			t.Errorf("%+v", r)
		}
		seen[r.Name] = true
	}
}

func TestTheManualListsEveryRule(t *testing.T) {
	const heading = "| Rule | Severity | What has to hold | Clause |\n|---|---|---|---|\n"
	name := filepath.Join(testenv.Root(), "docs", "rules.md")
	prose, listed, _ := strings.Cut(string(testenv.Read(t, name)), heading)
	var table strings.Builder
	for _, r := range All() {
		fmt.Fprintf(&table, "| `%s` | %s | %s | %s |\n", r.Name, r.Severity, r.Asks, r.Clause)
	}
	if *update {
		testenv.Must(t, os.WriteFile(name, []byte(prose+heading+table.String()), 0o644))
	} else if listed != table.String() {
		t.Error("docs/rules.md is out of date: run `go test ./internal/rules -run Manual -update`")
	}
}
