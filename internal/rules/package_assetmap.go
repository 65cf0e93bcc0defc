package rules

import (
	"errors"
	"io/fs"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// MissingAsset is the name of the rule that an asset's file is there.
const MissingAsset = "assetmap/file"

var assetMapRules = []packageRule{
	{Rule{"assetmap/distinct-ids", Error, "ST 429-9", "An asset map names each asset once", "remove one of the entries"},
		eachList(isAssetMap, func(r page) { r.distinct(r.list.Assets(), "Id") })},
	{Rule{"assetmap/whole", Error, "ST 429-9", "Each asset is one file on this volume, so that it can be verified",
		"bring the package together in one folder, with one Chunk for each asset"}, eachList(isAssetMap, eachAsset(assetIsWhole))},
	{Rule{"assetmap/path", Error, "ST 429-9", "A path leads to a file inside the package", "state the path from the asset map's folder"}, eachChunk(pathIsInside)},
	{Rule{"assetmap/uri", Warning, "ST 429-9", "A path is a URI", "write % as %25"}, eachChunk(pathIsURI)},
	{Rule{MissingAsset, Error, "ST 429-9", "Each asset's file is there", "restore the file, or correct the path"}, eachChunk(assetIsThere)},
	{Rule{"assetmap/length", Error, "ST 429-9", "Length is the file's size", "restore the file, or state its size if it is the right one"}, eachChunk(chunkLength)},
	{Rule{"assetmap/packing-list", Error, "ST 429-9", "Each packing list is in the asset map, and marked as one",
		"give it an Asset with <PackingList>true</PackingList>"}, eachList(isPackingList, packingListIsMapped)},
	{Rule{"assetmap/vouched", Error, "ST 429-8 section 6", "Each asset is in a packing list",
		"list it in the PKL, or drop it there once no CPL plays it; the asset map follows the PKL"}, eachList(isAssetMap, eachAsset(assetIsVouched))},
}

// eachChunk returns a check of each asset that is one file. Its name is "" if the path leads out of the package.
func eachChunk(check func(r page, chunk *xmlio.Element, name string)) func(*pack) {
	return eachList(isAssetMap, eachAsset(func(r page, asset *xmlio.Element) {
		if chunk := delivery.OnlyChunk(asset); chunk != nil {
			check(r, chunk, r.Resolve(chunk.Child("Path").Value()))
		}
	}))
}

func (r page) isOnOtherVolume(name string) bool {
	_, err := r.Size(name)
	return name != "" && errors.Is(err, fs.ErrNotExist) && delivery.NumberOf(r.list.Root.Child("VolumeCount"), 1) > 1
}

func assetIsWhole(r page, asset *xmlio.Element) {
	if chunk := delivery.OnlyChunk(asset); chunk == nil {
		r.at(asset).report("%s is not stored as one file, so it cannot be checked", delivery.IDOf(asset.Child("Id")).URN())
	} else if name := r.Resolve(chunk.Child("Path").Value()); r.isOnOtherVolume(name) {
		r.at(chunk.Child("Path")).report("%s is not on this volume, so it cannot be checked", name)
	}
}

func pathIsInside(r page, chunk *xmlio.Element, name string) {
	if stated := chunk.Child("Path"); name == "" {
		r.at(stated).report("the path %q does not lead to a file inside the package", stated.Value())
	}
}

func pathIsURI(r page, chunk *xmlio.Element, name string) {
	if stated := chunk.Child("Path"); name != "" && !delivery.IsURI(stated.Value()) {
		r.at(stated).report("the path %q is not a URI", stated.Value())
	}
}

func assetIsThere(r page, chunk *xmlio.Element, name string) {
	switch _, err := r.Size(name); {
	case name == "" || err == nil || r.isOnOtherVolume(name):
	case errors.Is(err, fs.ErrNotExist):
		r.at(chunk.Child("Path")).report("%s is missing", name)
	default:
		r.at(chunk.Child("Path")).report("%s cannot be read: %v", name, err)
	}
}

func chunkLength(r page, chunk *xmlio.Element, name string) {
	length := chunk.Child("Length")
	if size, err := r.Size(name); err == nil && delivery.NumberOf(length, size) != size {
		r.at(length).report("Length is %s, but %s has %s bytes", length.Value(), name, aside{size})
	}
}

func packingListIsMapped(r page) {
	assetMap := r.AssetMap()
	if assetMap != nil && len(r.IDsAt(r.list.Path)) == 0 {
		r.at(nil).report("this packing list is not in %s", assetMap.Path)
	}
	for _, asset := range assetMap.Assets() {
		if r.PathOf(delivery.IDOf(asset.Child("Id"))) == r.list.Path && !delivery.MarksPackingList(asset) {
			page{r.pack, assetMap}.at(asset).report("%s is not marked as a PackingList", r.list.Path)
		}
	}
}

func assetIsVouched(r page, asset *xmlio.Element) {
	id := delivery.IDOf(asset.Child("Id"))
	name := r.PathOf(id)
	if name == "" || delivery.MarksPackingList(asset) || len(r.Entries(id)) > 0 || r.lacksPackingList() {
		return
	}
	if l := r.ListAt(name); l == nil || !isPackingList(l) {
		r.at(asset).report("%s is in no packing list, so nothing vouches for it", name)
	}
}
