package delivery

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

var assetMapNames = []string{assetMapName, "ASSETMAP"}

// Package is the lists of one folder, as they were when read. It is safe for concurrent use.
type Package struct {
	folder       folder
	assetMap     *List // nil if absent or unreadable
	packingLists []*List
	unreadable   []Fault

	paths   map[uuid.UUID]string           // where each asset is
	ids     map[string][]uuid.UUID         // the reverse
	entries map[uuid.UUID][]Entry          // each asset's entries in the packing lists
	mapped  map[uuid.UUID][]*xmlio.Element // each asset's entries in the asset map
	sniffed []string                       // files looked at in the search for packing lists

	folding sync.Once
	folded  map[string]string // the paths that are held, by their lower case

	mu        sync.Mutex // guards playlists
	playlists *playlists // nil until wanted
}

// An Entry is an Asset of a packing list.
type Entry struct {
	*xmlio.Element
	List *List
}

// Seal returns the SHA-1 and the size that the entry states.
func (e Entry) Seal() (Seal, bool) {
	hash, ok := StatedHash(e.Element)
	return Seal{hash, NumberOf(e.Child("Size"), -1)}, ok
}

func (e Entry) states(s Seal) bool {
	stated, ok := e.Seal()
	return ok && stated == s
}

// A Fault is why a list could not be read.
type Fault struct {
	Path string
	Err  error
}

// lasting reports whether reading again would give the same fault.
func (f Fault) lasting() bool {
	var malformed *xmlio.Error
	return errors.As(f.Err, &malformed) || errors.Is(f.Err, fs.ErrNotExist) ||
		errors.Is(f.Err, fs.ErrInvalid) || errors.Is(f.Err, errNotRegular)
}

// Load reads the asset map of the folder at the root of fsys, and the packing
// lists that it leads to; failing that, the packing lists among the folder's
// XML files. It returns nil if the folder has no packing list. A list that
// cannot be read is left for the rules to report. No track file is read.
func Load(fsys fs.FS) (*Package, error) { return load(folder{fsys: fsys}) }

// Survey is Load, but also returns a package that lacks a packing list, if there is an asset map or a CPL.
func Survey(fsys fs.FS) (*Package, error) {
	p, err := read(folder{fsys: fsys})
	if err != nil || len(p.Roots())+len(p.Compositions())+len(p.Unreadable()) == 0 {
		return nil, err
	}
	return p, nil
}

func load(f folder) (*Package, error) {
	p, err := read(f)
	if err != nil || len(p.packingLists) == 0 && len(p.unreadable) == 0 {
		return nil, err
	}
	return p, nil
}

func read(f folder) (*Package, error) {
	p := &Package{
		folder: f, paths: map[uuid.UUID]string{}, ids: map[string][]uuid.UUID{},
		entries: map[uuid.UUID][]Entry{}, mapped: map[uuid.UUID][]*xmlio.Element{},
	}
	for _, name := range p.readAssetMap() {
		p.readPackingList(name)
	}
	if len(p.packingLists) == 0 {
		if err := p.search(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// readAssetMap returns the paths of the packing lists that the asset map names.
func (p *Package) readAssetMap() (packingLists []string) {
	for _, name := range assetMapNames {
		l, err := p.folder.list(name, RootAssetMap)
		if err == nil {
			p.assetMap = l
			break
		}
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, errNotRegular) {
			p.unreadable = append(p.unreadable, Fault{name, err})
		}
	}
	for _, asset := range p.assetMap.Assets() {
		id := IDOf(asset.Child("Id"))
		p.mapped[id] = append(p.mapped[id], asset)
		chunk := OnlyChunk(asset)
		if chunk == nil {
			continue
		}
		name := p.folder.resolve(chunk.Child("Path").Value())
		p.locate(id, name)
		if name != "" && MarksPackingList(asset) && !slices.Contains(packingLists, name) {
			packingLists = append(packingLists, name)
		}
	}
	return packingLists
}

// OnlyChunk returns the chunk of an asset that is one file, or nil.
func OnlyChunk(asset *xmlio.Element) *xmlio.Element {
	if chunks := asset.Child("ChunkList").All("Chunk"); len(chunks) == 1 {
		return chunks[0]
	}
	return nil
}

// MarksPackingList reads an asset's flag, which Interop may leave empty for true.
func MarksPackingList(asset *xmlio.Element) bool {
	flag := asset.Child("PackingList")
	return flag != nil && !strings.EqualFold(flag.Value(), "false") && flag.Value() != "0"
}

func (p *Package) locate(id uuid.UUID, name string) {
	if id != uuid.Nil && name != "" && p.paths[id] == "" {
		p.paths[id] = name
		p.ids[name] = append(p.ids[name], id)
	}
}

func (p *Package) readPackingList(name string) {
	l, err := p.folder.list(name, RootPKL)
	if err != nil {
		p.unreadable = append(p.unreadable, Fault{name, err})
		return
	}
	p.packingLists = append(p.packingLists, l)
	for _, asset := range l.Assets() {
		if id := IDOf(asset.Child("Id")); id != uuid.Nil {
			p.entries[id] = append(p.entries[id], Entry{asset, l})
		}
	}
}

// search finds packing lists by their content. With no asset map it also finds
// their assets: XML by its Id, others by OriginalFileName or a name that holds the Id.
func (p *Package) search() error {
	names, err := p.folder.names()
	if err != nil {
		return err
	}
	for _, name := range names {
		if !hasExtension(name, ".xml") || slices.ContainsFunc(p.unreadable, func(f Fault) bool { return f.Path == name }) {
			continue
		}
		p.sniffed = append(p.sniffed, name)
		head, err := p.folder.head(name, sniffSize)
		if err != nil {
			continue // nothing says that it is a list
		}
		root, id := sniff(head)
		if root == RootPKL {
			p.readPackingList(name)
		}
		if p.assetMap == nil && (root == RootPKL || isPlaylist(root)) {
			p.locate(id, name)
		}
	}
	if p.assetMap != nil {
		return nil
	}
	for _, l := range p.packingLists {
		for _, asset := range l.Assets() {
			id := IDOf(asset.Child("Id"))
			name := p.folder.resolve(asset.Child("OriginalFileName").Value())
			if _, err := p.folder.size(name); err != nil {
				text := id.String()
				if i := slices.IndexFunc(names, func(n string) bool { return strings.Contains(strings.ToLower(n), text) }); i >= 0 {
					name = names[i]
				}
			}
			p.locate(id, name)
		}
	}
	return nil
}

// Sources returns the files that the package was read from or may yet be read
// from, sorted. Some may not exist: an asset map that appears matters too.
func (p *Package) Sources() []string {
	names := slices.Concat(assetMapNames, p.sniffed, p.documents())
	for _, l := range p.packingLists {
		names = append(names, l.Path)
	}
	for _, f := range p.unreadable {
		names = append(names, f.Path)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// documents returns the paths of the assets that may be playlists.
func (p *Package) documents() []string {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(p.ids)) {
		typed := slices.ContainsFunc(p.listings(name), func(e Entry) bool {
			return strings.Contains(strings.ToLower(e.Child("Type").Value()), "/xml")
		})
		if (typed || hasExtension(name, ".xml")) && !hasExtension(name, ".mxf") && p.packingList(name) == nil {
			names = append(names, name)
		}
	}
	return names
}

func (p *Package) packingList(name string) *List {
	for _, l := range p.packingLists {
		if l.Path == name {
			return l
		}
	}
	return nil
}

// listings returns the packing lists' entries for a file.
func (p *Package) listings(name string) []Entry {
	var found []Entry
	for _, id := range p.ids[name] {
		found = append(found, p.entries[id]...)
	}
	return found
}

// Expected returns the SHA-1 that a packing list states for the file, if it lists it at that size.
func (p *Package) Expected(path string, size int64) (Hash, bool) {
	for _, e := range p.listings(path) {
		if stated, ok := e.Seal(); ok && stated.Size == size {
			return stated.Hash, true
		}
	}
	return Hash{}, false
}

// Holds reports whether the file is an asset, a packing list or the asset map.
func (p *Package) Holds(path string) bool {
	return len(p.ids[path]) > 0 || p.packingList(path) != nil || p.assetMap != nil && p.assetMap.Path == path ||
		slices.ContainsFunc(p.unreadable, func(f Fault) bool { return f.Path == path })
}

// Roots returns the paths of the asset map and the packing lists, readable or not. Without all of them there is no package.
func (p *Package) Roots() (paths []string) {
	if p.assetMap != nil {
		paths = append(paths, p.assetMap.Path)
	}
	for _, l := range p.packingLists {
		paths = append(paths, l.Path)
	}
	for _, f := range p.unreadable {
		paths = append(paths, f.Path)
	}
	return paths
}

// Respelled returns the path that the package holds which differs from the one given in letter case alone, or "".
func (p *Package) Respelled(path string) string {
	p.folding.Do(func() {
		p.folded = map[string]string{}
		for _, name := range append(slices.Sorted(maps.Keys(p.ids)), p.Roots()...) {
			p.folded[strings.ToLower(name)] = name
		}
	})
	return p.folded[strings.ToLower(path)]
}

// Borrowed returns, for each asset that a list here plays or cites and that lives in another package, the path of one such list.
func (p *Package) Borrowed() map[uuid.UUID]string {
	all, borrowed := p.readPlaylists(), map[uuid.UUID]string{}
	for _, l := range all.citing {
		for _, e := range citations(l) {
			borrowed[IDOf(e)] = l.Path
		}
	}
	for id, clips := range all.clips {
		borrowed[id] = clips[len(clips)-1].List.Path
	}
	maps.DeleteFunc(borrowed, func(id uuid.UUID, _ string) bool { return id == uuid.Nil || p.Has(id) })
	return borrowed
}

// Borrows reports whether an asset is among Borrowed.
func (p *Package) Borrows(id uuid.UUID) bool { return !p.Has(id) && p.Uses(id) }

// Uses reports whether a CPL here plays the asset, or a sidecar map or an OPL cites it.
func (p *Package) Uses(id uuid.UUID) bool {
	return len(p.Clips(id)) > 0 || slices.ContainsFunc(p.readPlaylists().citing, func(l *List) bool {
		return slices.ContainsFunc(citations(l), func(e *xmlio.Element) bool { return IDOf(e) == id })
	})
}

// Assets returns the files whose hashes the rules ask for, sorted.
func (p *Package) Assets() []string {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(p.ids)) {
		if _, err := p.folder.size(name); err == nil && p.statesHash(name) {
			names = append(names, name)
		}
	}
	return names
}

func (p *Package) statesHash(name string) bool {
	for _, id := range p.ids[name] {
		if p.ListsHash(id) || slices.ContainsFunc(p.readPlaylists().clips[id], func(c Clip) bool { _, ok := StatedHash(c.Element); return ok }) {
			return true
		}
	}
	return false
}

// ListsHash reports whether a packing list states the asset's SHA-1.
func (p *Package) ListsHash(id uuid.UUID) bool {
	return slices.ContainsFunc(p.entries[id], func(e Entry) bool { _, ok := e.Seal(); return ok })
}

// ListAt returns the list stored at a path, or nil.
func (p *Package) ListAt(name string) *List {
	if p.assetMap != nil && p.assetMap.Path == name {
		return p.assetMap
	}
	if l := p.packingList(name); l != nil {
		return l
	}
	all := p.readPlaylists()
	for _, l := range slices.Concat(all.compositions, all.citing) {
		if l.Path == name {
			return l
		}
	}
	return nil
}

// with returns the package as it would be with the documents written.
func (p *Package) with(documents map[string][]byte) (*Package, error) {
	if len(documents) == 0 {
		return p, nil
	}
	next, err := load(folder{fsys: p.folder.fsys, pending: documents})
	if err == nil && next == nil {
		err = &xmlio.Error{Line: 1, Column: 1, Message: "the package would have no packing list"}
	}
	return next, err
}
