package dict

import (
	"bytes"
	_ "embed"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/mxf"
)

//go:generate go run ../gentable ../../../../shared/registers supplement.xml ../../../../shared/registers-2026 table.txt

// table has one definition a line, its fields separated by spaces:
//
//	N namespace                            of the definitions that follow
//	C id symbol parent concrete
//	P id symbol type optional unique tag   a member of the class above
//	T id symbol kind base count signed
//	F id name value                        a facet of the type above
//	L id symbol
//
// An id is a label without its first four bytes and its trailing zeros, or all sixteen
// bytes of an AUID that is no label. The letter of a Recent definition is in lower case.
//
//go:embed table.txt
var table string

const labelStart = "\x06\x0e\x2b\x34"

// Builtin returns the definitions of the built-in table.
func Builtin() *Definitions {
	count := func(letter string) int {
		return strings.Count(table, "\n"+letter+" ") + strings.Count(table, "\n"+strings.ToLower(letter)+" ")
	}
	d := &Definitions{
		Classes: make([]Class, 0, count("C")), Properties: make([]Property, 0, count("P")),
		Types: make([]Type, 0, count("T")), Labels: make([]Label, 0, count("L")),
	}
	var space string
	for line := range strings.Lines(table) {
		r := row(line[2 : len(line)-1])
		recent := line[0] >= 'a'
		switch line[0] {
		case 'N':
			space = string(r)
		case 'C', 'c':
			d.Classes = append(d.Classes, Class{Definition: r.definition(space, recent), ParentID: r.id(), Concrete: r.flag()})
		case 'P', 'p':
			d.Properties = append(d.Properties, Property{
				Definition: r.definition(space, recent), TypeID: r.id(), Optional: r.flag(), Unique: r.flag(), Tag: uint16(r.number()),
				ClassID: d.Classes[len(d.Classes)-1].ID,
			})
		case 'T', 't':
			d.Types = append(d.Types, Type{Definition: r.definition(space, recent), Kind: Kind(r.word()), BaseID: r.id(), Count: int(r.number()), Signed: r.flag()})
		case 'F':
			t := &d.Types[len(d.Types)-1]
			t.Facets = append(t.Facets, Facet{ID: r.id(), Name: r.word(), Value: r.number()})
		case 'L':
			d.Labels = append(d.Labels, Label{ID: r.id(), Symbol: r.word()})
		}
	}
	return d
}

// A row is the unread part of a line. The table is generated, so it has no errors to report.
type row string

func (r *row) word() string {
	word, rest, _ := strings.Cut(string(*r), " ")
	*r = row(rest)
	return word
}

func (r *row) flag() bool { return r.word() == "true" }

func (r *row) number() int64 {
	n, _ := strconv.ParseInt(r.word(), 10, 64)
	return n
}

func (r *row) id() (id mxf.UL) {
	if digits := r.word(); len(digits) == 2*len(id) {
		_, _ = hex.Decode(id[:], []byte(digits))
	} else if digits != "" {
		copy(id[:], labelStart)
		_, _ = hex.Decode(id[len(labelStart):], []byte(digits))
	}
	return id
}

func (r *row) definition(space string, recent bool) Definition {
	return Definition{ID: r.id(), Symbol: r.word(), Space: space, Recent: recent}
}

// Table returns definitions that came from registers in the form of the built-in table.
func (d *Definitions) Table() []byte {
	var out bytes.Buffer
	out.WriteString("# Generated from the SMPTE registers by gentable. DO NOT EDIT.\n")
	short := func(id mxf.UL) string {
		if id != (mxf.UL{}) && !bytes.HasPrefix(id[:], []byte(labelStart)) {
			return hex.EncodeToString(id[:])
		}
		return hex.EncodeToString(bytes.TrimRight(id[len(labelStart):], "\x00"))
	}
	var space string
	define := func(letter string, def Definition) {
		if def.Space != space {
			space = def.Space
			fmt.Fprintln(&out, "N", space)
		}
		if def.Recent {
			letter = strings.ToLower(letter)
		}
		fmt.Fprintf(&out, "%s %s %s ", letter, short(def.ID), def.Symbol)
	}
	for _, c := range d.Classes {
		define("C", c.Definition)
		fmt.Fprintln(&out, short(c.ParentID), c.Concrete)
		for _, p := range d.Properties {
			if p.ClassID.Is(c.ID) {
				define("P", p.Definition)
				fmt.Fprintln(&out, short(p.TypeID), p.Optional, p.Unique, p.Tag)
			}
		}
	}
	for _, t := range d.Types {
		define("T", t.Definition)
		fmt.Fprintln(&out, t.Kind, short(t.BaseID), t.Count, t.Signed)
		for _, f := range t.Facets {
			fmt.Fprintln(&out, "F", short(f.ID), f.Name, f.Value)
		}
	}
	for _, l := range d.Labels {
		fmt.Fprintln(&out, "L", short(l.ID), l.Symbol)
	}
	return out.Bytes()
}
