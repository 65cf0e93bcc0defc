package remote

import (
	"fmt"
	"io/fs"
	"math"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"
)

const (
	// trusted is how long a listing answers for its objects. One that took long lasts ten times as long as it took.
	trusted = time.Second
	// maxEntries bounds the listings that are kept, but for the last.
	maxEntries = 250_000
)

// An entry is an object or, with a key that ends in a slash, a folder.
type entry struct {
	version
	key      string
	isFolder bool
}

// A page is one answer of a store.
type page struct {
	entries []entry
	next    string // the token for more, or ""
}

// A query asks for a folder's entries.
type query struct {
	prefix    string
	firstPage bool   // no further one is wanted
	name      string // only this entry is wanted
}

type listing struct {
	entries        map[string]entry
	exists         bool // some key has the prefix, if only a folder marker
	whole          bool
	pages          int
	begun, expires time.Time
}

// listings are those that are known. They never change.
type listings struct {
	asking  singleflight.Group
	doubted atomic.Pointer[time.Time]

	mu    sync.Mutex // guards all below
	known *simplelru.LRU[query, *listing]
	count int
}

func newListings() *listings {
	ls := new(listings)
	ls.known, _ = simplelru.NewLRU(math.MaxInt, func(_ query, l *listing) { ls.count -= len(l.entries) + 1 }) // it fails only for a size below one
	return ls
}

func (ls *listings) doubt() { ls.doubted.Store(new(time.Now())) }

func (ls *listings) isDoubted(seen time.Time) bool {
	doubted := ls.doubted.Load()
	return doubted != nil && !seen.After(*doubted)
}

// get returns the last answer to a query, or nil, and whether it still holds.
func (ls *listings) get(q query) (l *listing, holds bool) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	l, _ = ls.known.Get(query{prefix: q.prefix, name: q.name})
	return l, l != nil && time.Now().Before(l.expires) && !ls.isDoubted(l.begun)
}

func (ls *listings) put(q query, l *listing) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	q.firstPage = false
	ls.known.Remove(q)
	ls.known.Add(q, l)
	for ls.count += len(l.entries) + 1; ls.count > maxEntries && ls.known.Len() > maxDepth; {
		ls.known.RemoveOldest()
	}
}

// maxDepth is how many listings are kept whatever their size, so that one huge folder does not push out those above it.
const maxDepth = 16

func (s *Source) listing(q query) (*listing, error) {
	if l, holds := s.listings.get(q); holds && (l.whole || q.firstPage) {
		return l, nil
	}
	l, err, _ := s.listings.asking.Do(fmt.Sprintf("%q%v%q%p", q.prefix, q.firstPage, q.name, s.listings.doubted.Load()), func() (any, error) {
		l, err := s.ask(q)
		if err == nil {
			s.listings.put(q, l)
		}
		return l, err
	})
	return l.(*listing), err
}

func (s *Source) ask(q query) (*listing, error) {
	l := &listing{begun: time.Now()}
	var found []entry
	tokens := map[string]bool{}
	for token := ""; !l.whole && (l.pages == 0 || !q.firstPage || len(found) == 0); l.pages++ {
		p, err := s.store.list(s.ctx, q.prefix+q.name, token)
		if err != nil {
			return nil, err
		}
		if token, found = p.next, append(found, p.entries...); tokens[token] {
			return nil, failure{message: "the store gives the same page of a listing again and again"}
		}
		tokens[token], l.whole = true, token == ""
		for _, e := range p.entries { // keys come in order
			l.whole = l.whole || q.name != "" && e.key >= q.prefix+q.name+"/"
		}
	}
	l.entries, l.exists = named(q.prefix, found), len(found) > 0
	l.expires = time.Now().Add(max(trusted, 10*time.Since(l.begun)*time.Duration(min(l.pages-1, 1))))
	return l, nil
}

// named gives a folder's entries their names. A key may hold what no name can, or be a folder's prefix too.
// Such a name has its first byte written as %XX, as often as it takes.
func named(prefix string, found []entry) map[string]entry {
	entries := make(map[string]entry, len(found))
	var odd []entry
	nameOf := func(e entry) string { return strings.TrimSuffix(strings.TrimPrefix(e.key, prefix), "/") }
	for _, folders := range []bool{true, false} {
		for _, e := range found {
			switch name := nameOf(e); {
			case e.isFolder != folders, e.key == prefix, entries[name].key == e.key: // a folder's marker, or on two pages
			case entries[name].isFolder && e.size == 0: // a marker without a slash
			case name == "", name == ".", name == "..", strings.ContainsAny(name, "\x00/"), entries[name].key != "":
				odd = append(odd, e)
			default:
				entries[name] = e
			}
		}
	}
	for _, e := range odd {
		name := strings.NewReplacer("\x00", "%00", "/", "%2F").Replace(nameOf(e))
		if name == "" {
			name = "/"
		}
		for taken := true; taken; _, taken = entries[name] {
			name = fmt.Sprintf("%%%02X%s", name[0], name[1:])
		}
		entries[name] = e
	}
	return entries
}

// find returns the entry at a path.
func (s *Source) find(p string) (entry, error) {
	switch {
	case p == ".":
		return entry{key: s.prefix, isFolder: true}, nil
	case p == s.only:
		return s.lookAtOnly()
	case p == ".." || path.IsAbs(p) || p == "":
		return entry{}, fs.ErrNotExist
	}
	dir, err := s.find(path.Dir(p))
	if err != nil {
		return entry{}, err
	}
	if !dir.isFolder {
		return entry{}, fs.ErrNotExist
	}
	l, err := s.telling(dir.key, path.Base(p))
	if err != nil {
		return entry{}, err
	}
	if e, ok := l.entries[path.Base(p)]; ok {
		return e, nil
	}
	return entry{}, fs.ErrNotExist
}

// telling returns a listing that tells whether a folder has a name. A folder of many pages is not listed for that.
func (s *Source) telling(prefix, name string) (*listing, error) {
	if strings.HasPrefix(name, "%") {
		return s.listing(query{prefix: prefix})
	}
	l, holds := s.listings.get(query{prefix: prefix})
	if l == nil || !holds && l.whole && l.pages == 1 {
		var err error
		if l, err = s.listing(query{prefix: prefix, firstPage: true}); err != nil {
			return nil, err
		}
		holds = true
	}
	if holds && l.whole {
		return l, nil
	}
	return s.listing(query{prefix: prefix, name: name})
}
