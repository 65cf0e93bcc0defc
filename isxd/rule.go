package isxd

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Root is the expanded name of a document's root element.
type Root struct{ Namespace, Name string }

func (r Root) String() string {
	if r.Namespace == "" {
		return fmt.Sprintf("<%s> in no namespace", r.Name)
	}
	return fmt.Sprintf("<%s> in %s", r.Name, r.Namespace)
}

// Some writers end a document with NULs, as a C string.
func unpadded(document []byte) []byte {
	if len(document) > 1 && document[0] != 0 && document[1] == 0 || bytes.HasPrefix(document, []byte("\xff\xfe")) {
		return document // little-endian UTF-16 ends in a zero byte of its own
	}
	return bytes.TrimRight(document, "\x00")
}

// RootOf returns the root of a stored document, or an error if that is not well-formed XML.
func RootOf(document []byte) (Root, error) {
	e, err := xmlio.Root(unpadded(document))
	return Root{e.Name.Space, e.Name.Local}, err
}

// Admit judges a document that is to replace old, which is nil for a new one,
// and returns it as it is to be stored: in UTF-8. It has to be well-formed and,
// if any roots are given, to have one of them (ST 2067-202 section 5.3). Errors
// start with a line and a column.
//
// An edit is not blamed for older faults: where old is JSON, JSON may replace
// it, and where old is neither that nor XML, anything may.
func Admit(document, old []byte, roots ...Root) ([]byte, error) {
	checked := document
	if len(unpadded(old)) < len(old) {
		checked = unpadded(document)
	}
	e, err := xmlio.Root(checked)
	if err != nil {
		if _, fault := RootOf(old); len(old) == 0 || fault == nil {
			return nil, err
		}
		if json.Valid(unpadded(old)) && !json.Valid(checked) {
			return nil, errors.New("1:1: neither well-formed XML nor, like the document that it replaces, JSON")
		}
		return document, nil
	}
	if root := (Root{e.Name.Space, e.Name.Local}); len(roots) > 0 && !slices.Contains(roots, root) {
		return nil, e.Errorf("the root element is %v, but the track's is %v (ST 2067-202 section 5.3)", root, roots[0])
	}
	return xmlio.UTF8(document)
}
