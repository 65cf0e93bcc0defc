// Package rules is everything that makes an MXF file or a package valid. It is pure: values in, findings out.
//
// A [Rule] is a value with a stable name, and stands in a table beside the function that checks it.
// `check` runs the tables once. A save runs them before and after, and is refused if it would add an error.
package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// Severity tells a fault from a departure that is common and harmless.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Rule is one thing that has to hold. Its JSON keys, and its name, are part of the interface.
type Rule struct {
	Name     string   `json:"rule"`
	Severity Severity `json:"severity"`
	Clause   string   `json:"clause"` // of the standard that asks for it, or "" for one of our own
	Asks     string   `json:"asks"`   // what has to hold, as a sentence without its full stop
	Fix      string   `json:"fix"`    // what to do about a finding, likewise
}

// All returns every rule, in order of name.
func All() []Rule {
	all := append(storedRules(), NoEffect, resourceType)
	all = append(all, textEditRules...)
	for _, r := range slices.Concat(fileRules, editRules) {
		all = append(all, r.Rule)
	}
	for _, r := range slices.Concat(packageRules, packageEditRules) {
		all = append(all, r.Rule)
	}
	all = slices.Concat(all, adoptionRules, sourceRules)
	slices.SortFunc(all, func(a, b Rule) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// Finding is a place where a rule is broken. Its JSON keys are part of the interface.
type Finding struct {
	Severity Severity `json:"severity"`
	File     string   `json:"file"`
	Place    string   `json:"place"` // "line:column" or "byte N", or "" for the file as a whole
	Clause   string   `json:"clause"`
	Message  string   `json:"message"`
	Rule     string   `json:"rule"`

	Fix          string `json:"-"`
	Line, Column int    `json:"-"` // in a list or a document; zero if the finding is about none
	// Set and Field tell where in header metadata. Set may be nil.
	Set   *mxf.Set         `json:"-"`
	Field structural.Field `json:"-"`
}

// Found returns a finding of the rule about a file.
func (r *Rule) Found(file, format string, args ...any) Finding {
	return Finding{Severity: r.Severity, File: file, Clause: r.Clause, Message: fmt.Sprintf(format, args...), Rule: r.Name, Fix: r.Fix}
}

// At returns the finding with a line and a column.
func (f Finding) At(line, column int) Finding {
	if f.Line, f.Column, f.Place = line, column, ""; line > 0 {
		f.Place = fmt.Sprintf("%d:%d", line, column)
	}
	return f
}

// Added returns the findings in after that before lacks. A finding that has only moved is no new one.
func Added(before, after []Finding) (added []Finding) {
	type key struct{ rule, file, message string }
	had := map[key]int{}
	for _, f := range before {
		had[key{f.Rule, f.File, f.Message}]++
	}
	for _, f := range after {
		k := key{f.Rule, f.File, f.Message}
		if had[k]--; had[k] < 0 {
			added = append(added, f)
		}
	}
	return added
}

// Breach is the error that a save would add.
type Breach struct{ Finding }

func (b *Breach) Error() string {
	rule := "rule " + b.Rule
	if b.Clause != "" {
		rule += ", " + b.Clause
	}
	return fmt.Sprintf("%d:%d: %s; %s [%s]", max(b.Line, 1), max(b.Column, 1), b.Message, b.Fix, rule)
}

// Verdict returns the first error that after adds to before, as a *Breach, or else the warnings that it adds.
func Verdict(before, after []Finding) (warnings []Finding, err error) {
	for _, f := range Added(before, after) {
		if f.Severity == Error {
			return nil, &Breach{f}
		}
		warnings = append(warnings, f)
	}
	return warnings, nil
}
