// Package delivery reads, makes and updates the lists that bind track
// files into a DCP or an IMF package: composition playlists (CPL), packing
// lists (PKL), the asset map, and their signatures.
//
// It is pure. It reads lists through an fs.FS and returns the bytes to write;
// hashing track files and writing safely are the caller's work. The files that
// one call returns depend on each other, and must be written all or none.
// What makes a package valid is for package rules to say.
//
// Each list vouches for the one before it, so a change travels one way: from a
// track file to the CPLs that play it, to the PKLs, to the asset map. A list is
// edited by splicing values into its text, so all else stays byte for byte.
package delivery

import "github.com/mxffs/mxffs/internal/structural"

// Track is a track file of a package.
type Track struct {
	Path       string // with slashes, relative to the package's folder
	Size       int64
	Hash       Hash
	Facts      structural.Facts
	Descriptor []byte // the essence descriptor, a Reg-XML fragment; it may have subdescriptors of no register

	Interop          bool   // it is wrapped for an Interop DCP
	SubtitleLanguage string // as its timed-text document states it
}

// File is a document to write.
type File struct {
	Path string // with slashes, relative to the package's folder
	Data []byte
}

// Flavor is the family of standards that synthesized lists follow.
type Flavor string

// The flavors, as the --lists flag spells them.
const (
	Auto Flavor = "auto" // IMF for IMF track files and ISXD, DCP for all else
	DCP  Flavor = "dcp"
	IMF  Flavor = "imf"
	None Flavor = "none" // no lists

	interopDCP Flavor = "interop" // what Auto comes to for Interop's track files
)

// The names of synthesized lists.
const (
	cplName         = "CPL.xml"
	pklName         = "PKL.xml"
	assetMapName    = "ASSETMAP.xml"
	volumeIndexName = "VOLINDEX.xml"
)

func byPath(files []File) map[string][]byte {
	documents := map[string][]byte{}
	for _, f := range files {
		documents[f.Path] = f.Data
	}
	return documents
}
