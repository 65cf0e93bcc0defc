package rules

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Package is a package as the rules see it: its lists, and what its files hold.
type Package struct {
	*delivery.Package
	// Hash is asked at most once for each of Assets. If it is nil, no file is held against a hash.
	Hash func(path string) (delivery.Hash, error)
	// Track is asked at most once for each MXF file. If it is nil, no list is held against one.
	Track func(path string) (delivery.Track, error)
}

// A packageRule is a rule about lists.
type packageRule struct {
	Rule
	check func(*pack)
}

// packageRules is the table of them.
var packageRules = slices.Concat(listRules, assetMapRules, pklRules, clipRules, dcpRules, imfRules, signatureRules)

// CheckPackage returns what is wrong with each list, between the lists, and between them and the files.
func CheckPackage(p Package) []Finding { return newPack(p).run(packageRules).findings }

// A pack is a Package while it is checked.
type pack struct {
	Package
	edit *listEdit // that is being judged; nil for the rules that `check` runs

	sizes       map[string]sized
	hashes      map[string]*delivery.Hash     // nil where hashing failed
	tracks      map[uuid.UUID]*delivery.Track // nil where there is none to read
	differences map[embedding][]delivery.Difference

	rule     *Rule // that is running
	findings []Finding
	gists    []string // the message of each finding, without its asides
	seen     map[Finding]bool
}

func newPack(p Package) *pack {
	return &pack{Package: p, sizes: map[string]sized{}, hashes: map[string]*delivery.Hash{}, tracks: map[uuid.UUID]*delivery.Track{},
		differences: map[embedding][]delivery.Difference{}, seen: map[Finding]bool{}}
}

func (k *pack) run(table []packageRule) *pack {
	for i := range table {
		k.rule = &table[i].Rule
		table[i].check(k)
	}
	return k
}

// An aside is a value in a message that may change while the fault stays the same, such as the size of a list that is resealed.
type aside struct{ value any }

func (a aside) String() string { return fmt.Sprint(a.value) }

// A spot is where a finding is, and the rule that it is about.
type spot struct {
	k            *pack
	rule         Rule
	file         string
	line, column int
}

// in returns a file as a whole, for the running rule.
func (k *pack) in(file string) spot { return spot{k: k, rule: *k.rule, file: file} }

// under names a clause that is nearer to the finding than the rule's own.
func (s spot) under(clause string) spot {
	s.rule.Clause = clause
	return s
}

func (s spot) report(format string, args ...any) {
	f := s.rule.Found(s.file, format, args...).At(s.line, s.column)
	if s.k.seen[f] {
		return
	}
	essential := slices.Clone(args)
	for i, arg := range args {
		if _, isAside := arg.(aside); isAside {
			essential[i] = aside{}
		}
	}
	s.k.seen[f], s.k.findings, s.k.gists = true, append(s.k.findings, f), append(s.k.gists, fmt.Sprintf(format, essential...))
}

// A page is one list of a pack.
type page struct {
	*pack
	list *delivery.List
}

// at returns the place of an element, or of the root if that is nil.
func (r page) at(e *xmlio.Element) spot {
	if e == nil {
		e = r.list.Root
	}
	s := r.in(r.list.Path)
	s.line, s.column = e.Line, e.Column
	// IMF's playlists take over much of ST 429-7.
	if strings.HasPrefix(s.rule.Clause, "ST 429-7") && isIMFPlaylist(r.list) {
		return s.under("ST 2067-3")
	}
	return s
}

// A scope tells which lists a rule binds.
type scope func(*delivery.List) bool

func isList(*delivery.List) bool          { return true }
func isAssetMap(l *delivery.List) bool    { return l.Kind() == delivery.RootAssetMap }
func isPackingList(l *delivery.List) bool { return l.Kind() == delivery.RootPKL }
func isPlaylist(l *delivery.List) bool    { return l.Kind() == delivery.RootCPL }
func isIMFPlaylist(l *delivery.List) bool { return isPlaylist(l) && l.IMF() }
func isDCPPlaylist(l *delivery.List) bool { return isPlaylist(l) && !l.IMF() }
func isInterop(l *delivery.List) bool     { return l.Standard() == delivery.Interop }
func is429(l *delivery.List) bool         { return l.Standard() == delivery.ST429 }
func is429Playlist(l *delivery.List) bool { return isPlaylist(l) && is429(l) }

// eachList returns a check of every list in the scope.
func eachList(binds scope, check func(page)) func(*pack) {
	return func(k *pack) {
		for _, l := range k.Lists() {
			if binds(l) {
				check(page{k, l})
			}
		}
	}
}

// eachAsset returns a check of every Asset of a PKL or an asset map.
func eachAsset(check func(page, *xmlio.Element)) func(page) {
	return func(r page) {
		for _, asset := range r.list.Assets() {
			check(r, asset)
		}
	}
}

// eachClip returns a check of everything in a CPL that plays a file.
func eachClip(check func(page, delivery.Clip)) func(page) {
	return func(r page) {
		for _, c := range delivery.ClipsOf(r.list) {
			check(r, c)
		}
	}
}

// eachPlayed is eachClip for those whose track file is at hand.
func eachPlayed(check func(page, delivery.Clip, *delivery.Track)) func(page) {
	return eachClip(func(r page, c delivery.Clip) {
		if file := r.trackOf(c.AssetID()); file != nil {
			check(r, c, file)
		}
	})
}

// distinct checks that the elements' children of one name all differ.
func (r page) distinct(elements []*xmlio.Element, local string) {
	seen := map[string]bool{}
	for _, e := range elements {
		value := strings.ToLower(e.Child(local).Value())
		if seen[value] && value != "" {
			r.at(e.Child(local)).report("another %s has the %s %s", e.Name.Local, local, e.Child(local).Value())
		}
		seen[value] = true
	}
}

type sized struct {
	size int64
	err  error
}

// Size is that of the Package, but looks at each file once, however many rules ask.
func (k *pack) Size(name string) (int64, error) {
	s, known := k.sizes[name]
	if !known {
		s.size, s.err = k.Package.Size(name)
		k.sizes[name] = s
	}
	return s.size, s.err
}

// present returns the path of an asset whose file is here, or "".
func (k *pack) present(id uuid.UUID) string {
	name := k.PathOf(id)
	if _, err := k.Size(name); name == "" || err != nil {
		return ""
	}
	return name
}

func (k *pack) unreadable(name string) spot { return spot{k: k, rule: Unreadable, file: name} }

// hashMatches holds a file against the hash that the list states for it.
func (r page) hashMatches(name string, stated delivery.Hash) {
	if _, asked := r.hashes[name]; !asked && r.Hash != nil {
		if hash, err := r.Hash(name); err != nil {
			r.hashes[name] = nil
			r.unreadable(name).report("cannot be read: %v", err)
		} else {
			r.hashes[name] = &hash
		}
	}
	if actual := r.hashes[name]; actual != nil && *actual != stated {
		r.in(name).report("the SHA-1 hash is %s, but %s says %s", actual, r.list.Path, stated)
	}
}

func hasMXFName(name string) bool { return strings.EqualFold(path.Ext(name), ".mxf") }

func hasMXFType(e delivery.Entry) bool {
	return strings.Contains(strings.ToLower(e.Child("Type").Value()), "mxf")
}

// trackOf returns what the asset's track file says of itself, or nil.
func (k *pack) trackOf(id uuid.UUID) *delivery.Track {
	if file, asked := k.tracks[id]; asked || k.Track == nil {
		return file
	}
	k.tracks[id] = nil
	if name := k.present(id); name != "" && (hasMXFName(name) || slices.ContainsFunc(k.Entries(id), hasMXFType)) {
		if file, err := k.Track(name); err != nil {
			k.unreadable(name).under("ST 377-1").report("cannot be read as a track file: %v", err)
		} else {
			file.Path = name
			k.tracks[id] = &file
		}
	}
	return k.tracks[id]
}
