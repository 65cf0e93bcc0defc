package rules

import (
	"mime"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules/schema"
	"github.com/mxffs/mxffs/internal/xmlio"
)

var (
	listedHash     = Rule{"pkl/hash", Error, "ST 429-8 section 6.3", "Each file has the SHA-1 that its packing list states", "restore the file from a copy, or state its hash if it is the right one"}
	computableHash = Rule{"pkl/hash-form", Error, "ST 429-8 section 6.3", "A packing list's Hash is a SHA-1 digest in Base64, so that it can be verified", "state the file's SHA-1"}
)

var pklRules = []packageRule{
	{Rule{"pkl/distinct-id", Error, "ST 429-8 section 5.1", "No two packing lists have one Id", "give one of them a new Id"}, eachList(isPackingList, packingListID)},
	{Rule{"pkl/distinct-assets", Error, "ST 429-8 section 6.1", "A packing list names each asset once", "remove one of the entries"},
		eachList(isPackingList, func(r page) { r.distinct(r.list.Assets(), "Id") })},
	{Rule{"pkl/file", Error, "ST 429-8 section 4", "The package has a file for each asset",
		"put the file into the folder and name it in OriginalFileName, or remove the Asset"}, eachList(isPackingList, eachAsset(assetHasFile))},
	{Rule{"pkl/asset-id", Error, "ST 429-8 section 6.1", "A track file is listed under its own Id", "list it under the Id that it has"}, eachListed(trackFileID)},
	{Rule{"pkl/size", Error, "ST 429-8 section 6.4", "Each file has the size that its packing list states",
		"restore the file from a copy, or state its size if it is the right one"}, eachListed(listedSize)},
	{computableHash, eachList(isPackingList, eachAsset(hashForm))},
	{listedHash, eachListed(func(r page, e delivery.Entry, name string) {
		if stated, ok := e.Seal(); ok {
			r.hashMatches(name, stated.Hash)
		}
	})},
	{Rule{"pkl/unplayed", Warning, "", "A package with a CPL plays each of its track files", "add it to a CPL, or take it out of the packing list"}, eachListed(isPlayed)},
	{Rule{"pkl/type", Error, "ST 429-8 section 6.5", "Type is a MIME type", "write one such as text/xml or application/mxf"}, eachList(isPackingList, eachAsset(typeIsMIME))},
	{Rule{"pkl/list-type", Error, "ST 429-7 section 3, ST 429-8 section 4.1", "Outside Interop, the Type of a CPL or a PKL is text/xml", "write text/xml"}, eachListed(listType)},
	{Rule{"pkl/track-type", Error, "ST 429-8 section 6.5", "Outside Interop, the Type of an MXF file names no other format", "write application/mxf"}, eachListed(trackType)},
}

// eachListed returns a check of each entry of a packing list whose file is here.
func eachListed(check func(r page, e delivery.Entry, name string)) func(*pack) {
	return eachList(isPackingList, eachAsset(func(r page, asset *xmlio.Element) {
		if name := r.present(delivery.IDOf(asset.Child("Id"))); name != "" {
			check(r, delivery.Entry{Element: asset, List: r.list}, name)
		}
	}))
}

// CheckListed holds one file, which has that hash and size, against a package's packing lists. Findings name it as file.
func CheckListed(p *delivery.Package, name, file string, actual delivery.Seal) (findings []Finding) {
	for _, id := range p.IDsAt(name) {
		for _, e := range p.Entries(id) {
			if listed, ok := e.Seal(); !ok {
				findings = append(findings, computableHash.Found(file, "%s states no SHA-1, so the file cannot be checked", e.List.Path))
			} else if listed != actual {
				findings = append(findings, listedHash.Found(file, "the SHA-1 is %v and the size %d, but the packing list says %v and %d", actual.Hash, actual.Size, listed.Hash, listed.Size))
			}
		}
	}
	return findings
}

func packingListID(r page) {
	for _, other := range r.PackingLists() {
		if other != r.list && other.ID() == r.list.ID() {
			r.at(r.list.Root.Child("Id")).report("%s has the same Id", other.Path)
		}
	}
}

func assetHasFile(r page, asset *xmlio.Element) {
	// The asset map's own rules speak for the files that it names.
	if id := delivery.IDOf(asset.Child("Id")); id != uuid.Nil && !r.Maps(id) && r.present(id) == "" {
		r.at(asset).report("the package has no file for %s", id.URN())
	}
}

func trackFileID(r page, e delivery.Entry, name string) {
	id := delivery.IDOf(e.Child("Id"))
	if file := r.trackOf(id); file != nil && file.Facts.ID != uuid.Nil && file.Facts.ID != id {
		r.at(e.Child("Id")).report("%s is listed as %s, but its Id is %s", name, id.URN(), file.Facts.ID.URN())
	}
}

func listedSize(r page, e delivery.Entry, name string) {
	if size, err := r.Size(name); err == nil && delivery.NumberOf(e.Child("Size"), size) != size {
		r.in(name).report("the size is %s bytes, but %s says %s", aside{size}, r.list.Path, e.Child("Size").Value())
	}
}

// hashForm reports a Hash of an asset or a resource that is anything but a SHA-1.
func hashForm(r page, holder *xmlio.Element) {
	stated := holder.Child("Hash")
	if _, ok := delivery.StatedHash(holder); ok || stated == nil {
		return
	}
	if algorithm := delivery.OtherAlgorithm(holder); algorithm != "" {
		r.at(stated).report("the hash algorithm %q is not SHA-1, so the hash cannot be checked", algorithm)
	} else {
		r.at(stated).report("Hash %q is not a SHA-1 digest in Base64", schema.Excerpt(stated.Value()))
	}
}

// mediaType returns an asset's Type without its parameters, or "" if it is no MIME type.
func mediaType(asset *xmlio.Element) string {
	if media, _, _ := mime.ParseMediaType(asset.Child("Type").Value()); strings.Contains(media, "/") {
		return media
	}
	return ""
}

func typeIsMIME(r page, asset *xmlio.Element) {
	kind := asset.Child("Type")
	_, _, err := mime.ParseMediaType(kind.Value())
	if kind != nil && (mediaType(asset) == "" || err != nil && !isInterop(r.list)) {
		r.at(kind).report("Type %q is not a MIME type", schema.Excerpt(kind.Value()))
	}
}

func listType(r page, e delivery.Entry, name string) {
	l, media := r.ListAt(name), mediaType(e.Element)
	if l == nil || media == "" || media == "text/xml" || isInterop(r.list) {
		return
	}
	if clause, ok := map[string]string{delivery.RootCPL: "ST 429-7 section 3", delivery.RootPKL: "ST 429-8 section 4.1"}[l.Kind()]; ok {
		if isIMFPlaylist(l) {
			clause = "ST 2067-3"
		}
		r.at(e.Child("Type")).under(clause).report("Type is %s, but %s is a %s", media, name, l.Kind())
	}
}

func trackType(r page, e delivery.Entry, name string) {
	if media := mediaType(e.Element); hasMXFName(name) && !isInterop(r.list) && !hasMXFType(e) && media != "" && media != "application/octet-stream" {
		r.at(e.Child("Type")).report("Type is %s, but %s is an MXF file", media, name)
	}
}

func isPlayed(r page, e delivery.Entry, name string) {
	if hasMXFName(name) && len(r.Compositions()) > 0 && len(r.Unreadable()) == 0 && !r.Uses(delivery.IDOf(e.Child("Id"))) {
		r.in(name).report("it is in %s, but no CPL of the package plays it", r.list.Path)
	}
}
