// Package report is what the user has to be told: problems, the texts that
// could not be saved and where they are kept, and the progress of long work.
package report

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/mxffs/mxffs/internal/lazy"
)

// The errors that several packages return, besides those of io/fs and of the source itself.
var (
	ErrReadOnly = errors.New("read-only; mount with --rw to save")
	ErrDerived  = fmt.Errorf("this document follows from the others and cannot be saved: %w", fs.ErrPermission)
	ErrStale    = errors.New("another program has changed the file since this text was read; read it again")
)

// Problem is something that the user has to know of. Its JSON keys are part of the interface.
type Problem struct {
	Path    string `json:"path"`
	Kind    Kind   `json:"kind"`
	Message string `json:"message"`
	Kept    string `json:"kept,omitempty"` // where the text is kept
}

// Kind sorts problems.
type Kind string

const (
	// Refused is a save that changed nothing.
	Refused Kind = "refused"
	// Stuck is a save that is accepted but cannot be finished as things are.
	Stuck Kind = "stuck"
	// Dropped is a save that was accepted and then given up. Its texts are kept.
	Dropped Kind = "dropped"
	// Warning is about a save that is complete.
	Warning Kind = "warning"
)

// Any reports whether any of the problems is of one of the kinds.
func Any(problems []Problem, kinds ...Kind) bool {
	return slices.ContainsFunc(problems, func(p Problem) bool { return slices.Contains(kinds, p.Kind) })
}

var startsWithPlace = lazy.Regexp(`^\d+:\d+: `)

// Line puts a name before a message, as compilers do if that starts with a line and a column.
func Line(name, message string) string {
	if startsWithPlace().MatchString(message) {
		return name + ":" + message
	}
	return name + ": " + message
}

// At returns an error that says what Line does.
func At(name string, err error) error { return errors.New(Line(name, err.Error())) }

func (p Problem) String() string {
	line := Line(p.Path, p.Message)
	if p.Kept != "" {
		line += " (kept in " + p.Kept + ")"
	}
	if p.Kind == Warning {
		return "warning: " + line
	}
	return line
}

// Refusal is the error of a save that was judged and not accepted. It is among the problems already.
type Refusal struct {
	Problem
	Cause error
}

func (r *Refusal) Error() string { return r.String() }
func (r *Refusal) Unwrap() error { return r.Cause }
