package regxml

import (
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Error is a fault in a document. Line and Column count from 1.
type Error struct {
	Line, Column int
	// Property is the name of the element at fault, and empty if the XML itself is.
	Property, Message string
}

func (e *Error) Error() string {
	if e.Property == "" {
		return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Message)
	}
	return fmt.Sprintf("%d:%d: %s: %s", e.Line, e.Column, e.Property, e.Message)
}

func errorAt(e *xmlio.Element, format string, args ...any) error {
	return &Error{e.Line, e.Column, e.Name.Local, fmt.Sprintf(format, args...)}
}

// asError gives the XML reader's errors this package's type.
func asError(err error) error {
	if e, ok := errors.AsType[*xmlio.Error](err); ok {
		return &Error{Line: e.Line, Column: e.Column, Message: e.Message}
	}
	return err
}

// notA reports text that is no value of a type. The advice, if any, starts with its own punctuation.
func notA(e *xmlio.Element, text, typeName, advice string) error {
	article := "a"
	if strings.ContainsAny(typeName[:1], "AEIO") {
		article = "an"
	}
	return errorAt(e, "%s is not %s %s%s", quote(text), article, typeName, advice)
}

func quote(text string) string {
	const most = 100
	if len(text) > most {
		return fmt.Sprintf("%.*q...", most, text)
	}
	return fmt.Sprintf("%q", text)
}

// didYouMean offers the name nearest to a word, or is "" if none is near. A name's prefix does not count.
func didYouMean(word string, names iter.Seq[string]) string {
	const longest, shortestPart = 128, 4
	if len(word) > longest {
		return ""
	}
	word = strings.ToLower(word)
	best, least, container := "", len(word)/4+2, ""
	for name := range names {
		local := strings.ToLower(name[strings.IndexByte(name, ':')+1:])
		if d := distance(word, local); d < least {
			best, least = name, d
		}
		if len(word) >= shortestPart && strings.Contains(local, word) && (container == "" || len(name) < len(container)) {
			container = name
		}
	}
	if best == "" {
		best = container
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + best + "?"
}

// distance counts the letters to add, drop or replace to turn a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// namesOf yields the names of the things in a list, except empty ones.
func namesOf[T any](list iter.Seq[T], name func(T) string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for item := range list {
			if n := name(item); n != "" && !yield(n) {
				return
			}
		}
	}
}
