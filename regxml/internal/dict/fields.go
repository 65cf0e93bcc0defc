package dict

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// ParseFile returns the root element of an XML file.
func ParseFile(path string) (*xmlio.Element, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, xmlio.MaxSize+1))
	if err != nil {
		return nil, err
	}
	document, err := xmlio.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return document.Root, nil
}

// fields reads the values of registers and meta dictionaries, and keeps the first error.
// An absent element has the zero value, unless it was asked for with need.
type fields struct{ err error }

func (f *fields) fail(e *xmlio.Element, format string, args ...any) {
	if f.err == nil {
		f.err = e.Errorf(format, args...)
	}
}

func (f *fields) expect(e *xmlio.Element, ok bool, what string) {
	if e != nil && !ok {
		f.fail(e, "%s: %q is not %s", e.Name.Local, e.Value(), what)
	}
}

func (f *fields) need(parent *xmlio.Element, name string) *xmlio.Element {
	e := parent.Child(name)
	if e == nil {
		f.fail(parent, "%s lacks %s", parent.Name.Local, name)
	}
	return e
}

func (f *fields) id(e *xmlio.Element) mxf.UL {
	id, ok := ParseAUID(e.Value())
	f.expect(e, ok, "the URN of a label or a UUID")
	return id
}

func (f *fields) symbol(e *xmlio.Element) string {
	f.expect(e, isSymbol(e.Value()), "a symbol")
	return e.Value()
}

func (f *fields) namespace(e *xmlio.Element) string {
	uri := e.Value()
	reserved := uri == LocalSpace || strings.HasPrefix(uri, "http://www.w3.org/")
	f.expect(e, uri != "" && !reserved && !strings.ContainsAny(uri, " \t\r\n<>\""), "usable as a namespace")
	return uri
}

func (f *fields) flag(e *xmlio.Element) bool {
	yes, err := strconv.ParseBool(e.Value())
	f.expect(e, err == nil, "true or false")
	return yes
}

// number reads a decimal or 0x number from low to high.
func (f *fields) number(e *xmlio.Element, low, high int64) int64 {
	digits, base := strings.ToLower(e.Value()), 10
	if rest, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = rest, 16
	}
	n, err := strconv.ParseInt(digits, base, 64)
	f.expect(e, err == nil && n >= low && n <= high, "a number in range")
	return n
}
