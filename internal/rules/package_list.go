package rules

import (
	"bytes"
	"errors"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules/schema"
	"github.com/mxffs/mxffs/internal/xmlio"
)

var wellFormedList = Rule{"list/well-formed", Error, "XML 1.0", "A list is well-formed XML, with the root element of its kind", "correct the XML"}

// listRules hold for lists of every kind, and for the package as a whole.
var listRules = []packageRule{
	{wellFormedList, listsAreReadable},
	{Rule{"list/namespace", Error, "ST 429-7 section 3, ST 429-8 section 4.1", "A CPL, PKL or asset map is in a namespace of SMPTE's or Interop's",
		"give the root element the namespace of its standard"}, eachList(isList, listNamespace)},
	{Rule{"list/schema", Error, "ST 429-7 section 10, ST 429-8 section 7", "A list has the elements, order and values that its schema allows",
		"write it as the schema asks"}, eachList(isList, listSchema)},
	{Rule{"list/encoding", Warning, "XML 1.0", "A list is in UTF-8, with nothing before its XML declaration",
		"save it through a mount, which stores it so"}, eachList(isList, listEncoding)},
	{Rule{"list/id", Error, "ST 429-8 section 6.1", "A list has the Id by which the other lists know it",
		"state the same Id in both"}, eachList(isList, listIdentity)},
	{Rule{"package/asset-map", Error, "ST 429-9", "A package has an asset map", "restore ASSETMAP.xml from a copy"}, hasAssetMap},
	{Rule{"package/packing-list", Error, "ST 429-8 section 4", "A folder with an asset map or a CPL has a packing list",
		"restore the PKL from a copy, or move the other lists away to leave loose files"}, hasPackingList},
	{Rule{"package/one-standard", Error, "ST 429-8 section 4.1", "The lists of a package are all Interop's or all SMPTE's, and a DCP's CPL is in no packing list of IMF's",
		"write all of the lists to one standard"}, oneStandard},
}

func listsAreReadable(k *pack) {
	for _, f := range k.Unreadable() {
		if malformed, ok := errors.AsType[*xmlio.Error](f.Err); ok {
			s := k.in(f.Path)
			s.line, s.column = malformed.Line, malformed.Column
			s.report("%s", malformed.Message)
		} else {
			k.unreadable(f.Path).report("cannot be read: %v", f.Err)
		}
	}
}

func listNamespace(r page) {
	if r.list.Standard() == delivery.NoStandard && r.list.Kind() != delivery.RootOPL && r.list.Kind() != delivery.RootSCM {
		r.at(nil).report("%q is not the namespace of any known %s", r.list.Root.Name.Space, r.list.Kind())
	}
}

func listSchema(r page) {
	schema.Check(r.list, func(at *xmlio.Element, format string, args ...any) {
		r.at(at).under(schema.Clause(r.list)).report(format, args...)
	})
}

// inUTF8 reports whether a list is stored in UTF-8, and says no other thing of itself.
func inUTF8(l *delivery.List) bool {
	const spaces = " \t\r\n"
	text := bytes.TrimLeft(bytes.TrimPrefix(l.Data, []byte("\ufeff")), spaces)
	normal, err := xmlio.UTF8(text)
	return err == nil && bytes.Equal(normal, text)
}

func listEncoding(r page) {
	// For the CPLs that have to be in UTF-8, cpl/utf-8 speaks.
	if normal, err := xmlio.UTF8(r.list.Data); err == nil && !bytes.Equal(normal, r.list.Data) && (inUTF8(r.list) || !is429Playlist(r.list)) {
		r.at(nil).report("the list is not in UTF-8, or its XML declaration does not stand first")
	}
}

func listIdentity(r page) {
	if id, known := r.list.ID(), r.IDsAt(r.list.Path); id != uuid.Nil && len(known) > 0 && !slices.Contains(known, id) {
		r.at(r.list.Root.Child("Id")).report("the Id is %s, but the package knows this file as %s", aside{id.URN()}, known[0].URN())
	}
}

func hasAssetMap(k *pack) {
	if !k.HasAssetMap() {
		k.in("ASSETMAP.xml").report("the package has no asset map")
	}
}

// lacksPackingList reports whether there is none that could be read.
func (k *pack) lacksPackingList() bool { return len(k.PackingLists()) == 0 }

func hasPackingList(k *pack) {
	// Where a list cannot be read, that is the finding.
	if lists := k.Lists(); k.lacksPackingList() && len(lists) > 0 && len(k.Unreadable()) == 0 {
		k.in(lists[0].Path).report("the package has no packing list, so nothing vouches for its files")
	}
}

func oneStandard(k *pack) {
	lists := slices.DeleteFunc(k.Lists(), func(l *delivery.List) bool { return l.Standard() == delivery.NoStandard })
	family := map[bool]string{true: "Interop", false: "SMPTE"}
	for _, l := range lists {
		r, first := page{k, l}, lists[0]
		if isInterop(l) != isInterop(first) {
			r.at(nil).report("this list is %s, but %s is %s", family[isInterop(l)], first.Path, family[isInterop(first)])
		}
		for _, e := range k.Entries(l.ID()) {
			if is429Playlist(l) && e.List.IMF() {
				page{k, e.List}.at(nil).report("this packing list is IMF's, but %s is a DCP's", l.Path)
			}
		}
	}
}
