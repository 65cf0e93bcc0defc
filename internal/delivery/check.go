package delivery

import (
	"bytes"
	"errors"
	"io/fs"
	"mime"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Check judges the package: each list against its standard, the lists against
// each other, and all against the files. It calls hash once for each of
// Assets, and track at most once for each MXF file. Either may be nil, which
// leaves out the checks that need it.
func (p *Package) Check(hash func(path string) (Hash, error), track func(path string) (Track, error)) []Finding {
	var findings []Finding
	for _, r := range (&checker{pkg: p, hash: hash, track: track}).run() {
		findings = append(findings, r.Finding)
	}
	return findings
}

type checker struct {
	pkg   *Package
	hash  func(path string) (Hash, error)
	track func(path string) (Track, error)
	saved string // a document whose size, hash and signature are yet to be brought up to date

	hashes  map[string]*Hash  // nil where hashing failed
	tracks  map[string]*Track // nil where reading failed
	seen    map[remark]bool
	remarks []remark
}

func (c *checker) run() []remark {
	c.hashes, c.tracks, c.seen = map[string]*Hash{}, map[string]*Track{}, map[remark]bool{}
	p, playlists := c.pkg, c.pkg.readPlaylists()
	for _, f := range slices.Concat(p.unreadable, playlists.unreadable) {
		c.unreadable(f)
	}
	if p.assetMap != nil {
		report{c, p.assetMap}.assetMap()
	} else if !slices.ContainsFunc(assetMapNames, p.Holds) {
		c.fileError(assetMapName, "ST 429-9", "the package has no asset map")
	}
	for _, l := range p.packingLists {
		report{c, l}.packingList()
	}
	for _, l := range playlists.compositions {
		report{c, l}.composition()
	}
	for _, l := range playlists.profiles {
		report{c, l}.identity()
	}
	return c.remarks
}

func (c *checker) hashOf(path string) (Hash, bool) {
	if c.hash == nil {
		return Hash{}, false
	}
	if _, asked := c.hashes[path]; !asked {
		c.hashes[path] = nil
		if hash, err := c.hash(path); err != nil {
			c.fileError(path, "", "cannot be read: %v", err)
		} else {
			c.hashes[path] = &hash
		}
	}
	if hash := c.hashes[path]; hash != nil {
		return *hash, true
	}
	return Hash{}, false
}

// present returns the path of an asset whose file is here, or "".
func (c *checker) present(id uuid.UUID) string {
	path := c.pkg.paths[id]
	if _, err := c.pkg.folder.size(path); path == "" || err != nil {
		return ""
	}
	return path
}

// trackOf returns what the asset's track file says of itself, or nil.
func (c *checker) trackOf(id uuid.UUID) *Track {
	path := c.present(id)
	isMXF := hasExtension(path, ".mxf") || slices.ContainsFunc(c.pkg.entries[id], func(e entry) bool {
		return strings.Contains(strings.ToLower(e.Child("Type").Value()), "mxf")
	})
	if c.track == nil || path == "" || !isMXF {
		return nil
	}
	if _, asked := c.tracks[path]; !asked {
		c.tracks[path] = nil
		if track, err := c.track(path); err != nil {
			c.fileError(path, "ST 377-1", "cannot be read as a track file: %v", err)
		} else {
			track.Path = path
			c.tracks[path] = &track
		}
	}
	return c.tracks[path]
}

// structure checks a list against its schema.
func (r report) structure() {
	g, known := grammars[r.list.Root.Name]
	if !known {
		r.errorf(nil, "", "%q is not the namespace of any known %s", r.list.Root.Name.Space, r.list.kind())
		return
	}
	if normal, err := xmlio.UTF8(r.list.data); err == nil && !bytes.Equal(normal, r.list.data) {
		clause := "XML 1.0"
		if r.list.Root.Name.Space == nsCPL {
			clause = "ST 429-7 section 6"
		}
		r.warnf(nil, clause, "the list is not in UTF-8, or its XML declaration does not stand first")
	}
	r.conform(r.list.Root, g.root, g)
}

// identity checks that a list has the Id by which the others know it.
func (r report) identity() {
	id, known := r.list.id(), r.pkg.ids[r.list.path]
	if id != uuid.Nil && len(known) > 0 && !slices.Contains(known, id) && (r.list.path != r.saved || r.list.kind() != rootPKL) {
		r.errorf(r.list.Root.Child("Id"), "ST 429-8 section 6.1", "the Id is %s, but the package knows this file as %s", id.URN(), known[0].URN())
	}
}

// distinct checks that the elements' children of one name all differ.
func (r report) distinct(elements []*xmlio.Element, local, clause string) {
	seen := map[string]bool{}
	for _, e := range elements {
		value := strings.ToLower(e.Child(local).Value())
		if seen[value] && value != "" {
			r.errorf(e.Child(local), clause, "another %s has the %s %s", e.Name.Local, local, e.Child(local).Value())
		}
		seen[value] = true
	}
}

func (r report) assetMap() {
	const clause = "ST 429-9"
	r.structure()
	r.distinct(r.list.assets(), "Id", clause)
	for _, asset := range r.list.assets() {
		id, chunk := idOf(asset.Child("Id")), onlyChunk(asset)
		if chunk == nil {
			r.warnf(asset, clause, "%s is not stored as one file, so it is not checked", id.URN())
			continue
		}
		stated := chunk.Child("Path")
		path := r.pkg.folder.resolve(stated.Value())
		if path == "" {
			r.errorf(stated, clause, "the path %q does not lead to a file inside the package", stated.Value())
			continue
		}
		if !uri.valid(stated.Value()) {
			r.warnf(stated, clause, "the path %q is not a URI", stated.Value())
		}
		size, err := r.pkg.folder.size(path)
		switch length := chunk.Child("Length"); {
		case errors.Is(err, fs.ErrNotExist) && numberOf(r.list.Root.Child("VolumeCount"), 1) > 1:
			r.warnf(stated, clause, "%s is not on this volume", path)
		case errors.Is(err, fs.ErrNotExist):
			r.errorf(stated, clause, "%s is missing", path)
		case err != nil:
			r.errorf(stated, clause, "%s cannot be read: %v", path, err)
		case numberOf(length, size) != size && path != r.saved:
			r.errorf(length, clause, "Length is %s, but %s has %d bytes", length.Value(), path, size)
		}
		if isList := r.pkg.packingList(path) != nil; isList && !marksPackingList(asset) {
			r.errorf(asset, clause, "%s is not marked as a PackingList", path)
		} else if !marksPackingList(asset) && len(r.pkg.entries[id]) == 0 {
			r.warnf(asset, "ST 429-8 section 4", "%s is in no packing list, so nothing vouches for it", path)
		}
	}
}

func (r report) packingList() {
	r.structure()
	r.identity()
	if r.pkg.assetMap != nil && len(r.pkg.ids[r.list.path]) == 0 {
		r.errorf(nil, "ST 429-9", "this packing list is not in %s", r.pkg.assetMap.path)
	}
	for _, other := range r.pkg.packingLists {
		if other != r.list && other.id() == r.list.id() {
			r.errorf(r.list.Root.Child("Id"), "ST 429-8 section 5.1", "%s has the same Id", other.path)
		}
	}
	r.distinct(r.list.assets(), "Id", "ST 429-8 section 6.1")
	for _, asset := range r.list.assets() {
		r.listedAsset(entry{asset, r.list})
	}
	r.signature("ST 429-8 section 5.9", "ST 429-8 section 5.10")
}

func (r report) listedAsset(e entry) {
	if kind := e.Child("Type"); kind != nil {
		if media, _, _ := mime.ParseMediaType(kind.Value()); !strings.Contains(media, "/") {
			r.errorf(kind, "ST 429-8 section 6.5", "Type %q is not a MIME type", kind.Value())
		}
	}
	stated, isSHA1 := r.sha1(e.Element, "ST 429-8 section 6.3")
	id := idOf(e.Child("Id"))
	path := r.present(id)
	if path == "" {
		// The asset map's own check speaks for the files that it names.
		if id != uuid.Nil && len(r.pkg.mapped[id]) == 0 {
			r.errorf(e.Element, "ST 429-8 section 4", "the package has no file for %s", id.URN())
		}
		return
	}
	if path == r.saved {
		return
	}
	if size, err := r.pkg.folder.size(path); err == nil && numberOf(e.Child("Size"), size) != size {
		r.fileError(path, "ST 429-8 section 6.4", "the size is %d bytes, but %s says %s", size, r.list.path, e.Child("Size").Value())
	}
	if isSHA1 {
		r.hashMatches(path, stated, "ST 429-8 section 6.3")
	}
	if file := r.trackOf(id); file != nil && file.Facts.ID != uuid.Nil && file.Facts.ID != id {
		r.errorf(e.Child("Id"), "ST 429-8 section 6.1", "%s is listed as %s, but its Id is %s", path, id.URN(), file.Facts.ID.URN())
	}
}

// sha1 returns the SHA-1 that an asset or resource states, and reports a Hash that is anything else.
func (r report) sha1(holder *xmlio.Element, clause string) (Hash, bool) {
	hash, ok := statedHash(holder)
	if stated := holder.Child("Hash"); !ok && stated != nil {
		if algorithm := otherAlgorithm(holder); algorithm != "" {
			r.warnf(stated, clause, "the hash algorithm %q is not SHA-1, so the hash is not checked", algorithm)
		} else if binary.valid(stated.Value()) {
			r.errorf(stated, clause, "Hash %q is not a SHA-1 digest in Base64", excerpt(stated.Value()))
		}
	}
	return hash, ok
}

func (r report) hashMatches(path string, stated Hash, clause string) {
	if actual, ok := r.hashOf(path); ok && actual != stated {
		r.fileError(path, clause, "the SHA-1 hash is %s, but %s says %s", actual, r.list.path, stated)
	}
}

func (r report) composition() {
	r.structure()
	r.identity()
	if r.list.imf() {
		r.imfComposition()
		r.signature("ST 2067-3", "ST 2067-3")
	} else {
		r.dcpComposition()
		r.signature("ST 429-7 section 6.12", "ST 429-7 section 6.13")
	}
	for _, c := range clipsOf(r.list) {
		r.clip(c)
	}
}
