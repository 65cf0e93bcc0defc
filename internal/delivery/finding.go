package delivery

import (
	"errors"
	"fmt"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Severity tells a fault from a departure that is common and harmless.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

func errorUnless(harmless bool) Severity {
	if harmless {
		return Warning
	}
	return Error
}

// Finding is one thing that Check found.
type Finding struct {
	Severity Severity `json:"severity"`
	File     string   `json:"file"`
	Place    string   `json:"place"`  // "line:column", or "" for the file as a whole
	Clause   string   `json:"clause"` // of the standard that asks for it
	Message  string   `json:"message"`
}

// A remark is a Finding with its place as numbers.
type remark struct {
	Finding
	line, column int
}

// refusal returns the remark as the reason to refuse a save of the named document.
func (r remark) refusal(saved string) error {
	message := r.Message
	if r.Clause != "" {
		message += " (" + r.Clause + ")"
	}
	if r.File != saved {
		return &xmlio.Error{Line: 1, Column: 1, Message: r.File + ": " + message}
	}
	return &xmlio.Error{Line: max(r.line, 1), Column: max(r.column, 1), Message: message}
}

func (c *checker) record(severity Severity, file string, line, column int, clause, message string) {
	place := ""
	if line > 0 {
		place = fmt.Sprintf("%d:%d", line, column)
	}
	r := remark{Finding{severity, file, place, clause, message}, line, column}
	if !c.seen[r] {
		c.seen[r] = true
		c.remarks = append(c.remarks, r)
	}
}

// fileError records an error about a file as a whole.
func (c *checker) fileError(file, clause, format string, args ...any) {
	c.record(Error, file, 0, 0, clause, fmt.Sprintf(format, args...))
}

func (c *checker) unreadable(f fault) {
	if malformed, ok := errors.AsType[*xmlio.Error](f.err); ok {
		c.record(Error, f.path, malformed.Line, malformed.Column, "XML 1.0", malformed.Message)
	} else {
		c.fileError(f.path, "", "cannot be read: %v", f.err)
	}
}

// A report records findings about one list.
type report struct {
	*checker
	list *list
}

func (r report) add(severity Severity, at *xmlio.Element, clause, format string, args ...any) {
	if at == nil {
		at = r.list.Root
	}
	r.record(severity, r.list.path, at.Line, at.Column, clause, fmt.Sprintf(format, args...))
}

func (r report) errorf(at *xmlio.Element, clause, format string, args ...any) {
	r.add(Error, at, clause, format, args...)
}

func (r report) warnf(at *xmlio.Element, clause, format string, args ...any) {
	r.add(Warning, at, clause, format, args...)
}
