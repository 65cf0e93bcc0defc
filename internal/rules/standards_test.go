package rules

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

func TestTheClausesInTheManualLeadToTheRulesThatCiteThem(t *testing.T) {
	page, all := string(testenv.Read(t, testenv.Root(), "docs", "standards.md")), All()
	ruleName := regexp.MustCompile("`([a-z]+/[a-z0-9-]+)`")
	for _, standard := range []string{"ST 429-7", "ST 429-8", "ST 2067-202"} {
		_, section, _ := strings.Cut(page, "\n## "+standard+":")
		section, _, _ = strings.Cut(section, "\n## ")
		named := map[string]bool{}
		for line := range strings.Lines(section) {
			cells := strings.Split(strings.Trim(line, "| \n"), " | ")
			outcome, isError := cells[len(cells)-1], false
			for _, m := range ruleName.FindAllStringSubmatch(outcome, -1) {
				at := slices.IndexFunc(all, func(r Rule) bool { return r.Name == m[1] })
				if named[m[1]] = true; at < 0 {
					t.Errorf("%s: there is no rule %s", standard, m[1])
				} else {
					isError = isError || all[at].Severity == Error
				}
			}
			excused := strings.HasPrefix(outcome, "Departure: ") || strings.HasPrefix(outcome, "Cannot be checked from files")
			if len(cells) == 3 && outcome != "Rule" && !isError && !excused {
				t.Errorf("%s: breaking this is no error, and no reason is given: %s", standard, line)
			}
		}
		for _, r := range all {
			if strings.Contains(r.Clause, standard+" ") && !named[r.Name] {
				t.Errorf("%s cites %s, whose table lacks it", r.Name, standard)
			}
		}
	}
}
