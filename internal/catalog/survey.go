package catalog

import (
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/source"
)

// A survey is a digest of every package in a local source and around it. Only changes ask for it, since it takes a walk.
type survey struct {
	folder *source.Folder
	depth  int // how far down the walk goes; negative for all the way

	mu      sync.Mutex // guards all below; held during a walk
	around  source.Surroundings
	trusted time.Time          // until when no walk is needed
	inside  map[string]*digest // by path in the source
	outside map[string]*digest // by local path

	touching sync.Mutex      // guards touched, so that Touch waits for no walk
	touched  map[string]bool // nil if anything may have changed
}

// A digest tells which files a package names. It does not change.
type digest struct {
	seen
	dir     string // a local path if the package is outside the source
	local   string
	outside bool
	holds   map[uuid.UUID]bool
	borrows map[uuid.UUID]string // a list that plays or cites each asset which the package does not hold
	leads   map[string]string    // the paths that its lists give, by where in the source they lead to
	root    string               // its asset map, or else a packing list
}

// A walk is trusted for this many times as long as it took, so that it never costs much of a mount's time.
const trustFactor = 20

// maxTouched is the most folders that are looked at one by one, in place of a walk.
const maxTouched = 4096

func (s *survey) touch(dir string) {
	s.touching.Lock()
	defer s.touching.Unlock()
	if len(s.touched) >= maxTouched {
		s.touched = nil
	}
	if s.touched != nil {
		s.touched[dir] = true
	}
}

func (s *survey) reset() {
	s.touching.Lock()
	defer s.touching.Unlock()
	s.touched = nil
}

// takeTouched returns the folders touched since its last call, or nil.
func (s *survey) takeTouched() (touched map[string]bool) {
	s.touching.Lock()
	defer s.touching.Unlock()
	touched, s.touched = s.touched, map[string]bool{}
	return touched
}

// find returns the digests that are wanted, by their folders. isPackage tells of a touched folder.
func (s *survey) find(isPackage func(dir string) bool, wanted func(*digest) bool) (found []*digest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if touched := s.takeTouched(); touched == nil || time.Now().After(s.trusted) {
		s.renew()
	} else {
		for dir := range touched {
			known := s.inside[dir]
			if delete(s.inside, dir); known != nil || isPackage(dir) {
				note(s.inside, dir, s.digest(s.folder, dir, known))
			}
		}
	}
	for _, all := range []map[string]*digest{s.inside, s.outside} {
		for _, d := range all {
			if wanted(d) {
				found = append(found, d)
			}
		}
	}
	slices.SortFunc(found, func(a, b *digest) int { return strings.Compare(a.dir, b.dir) })
	return found
}

func note(all map[string]*digest, dir string, d *digest) {
	if d != nil {
		all[dir] = d
	}
}

func (s *survey) renew() {
	started := time.Now()
	s.around = s.folder.Surroundings()
	dirs := s.walk(".", s.depth)
	digests := make([]*digest, len(dirs))
	_ = source.InParallel(len(dirs), func(i int) error { // none fails
		digests[i] = s.digest(s.folder, dirs[i], s.inside[dirs[i]])
		return nil
	})
	inside, outside := map[string]*digest{}, map[string]*digest{}
	for i, dir := range dirs {
		note(inside, dir, digests[i])
	}
	for _, local := range s.around.Folders() {
		if other, err := source.OpenFolder(local); err == nil {
			if hasAssetMap(other, ".") {
				note(outside, local, s.digest(other, ".", s.outside[local]))
			}
			other.Close()
		}
	}
	s.inside, s.outside = inside, outside
	s.trusted = time.Now().Add(max(Recheck, trustFactor*time.Since(started)))
}

// walk returns the folders that may be packages. It leaves out hidden ones, such as snapshots, and archived MXF files.
func (s *survey) walk(dir string, depth int) (found []string) {
	var below []string
	_ = s.folder.EachEntry(dir, func(e source.Entry) { // a folder that cannot be listed shows no package
		switch name := strings.ToLower(e.Name); {
		case strings.HasPrefix(name, "."):
		case e.Type.IsDir():
			if depth != 0 && !strings.HasSuffix(name, ".mxf") {
				below = append(below, source.Join(dir, e.Name))
			}
		case name == "assetmap" || name == "assetmap.xml" || strings.HasSuffix(name, ".xml") && strings.Contains(name, "pkl"):
			found = []string{dir}
		}
	})
	for _, p := range below {
		if !s.around.Avoids(filepath.Join(s.folder.Name(), p)) {
			found = append(found, s.walk(p, depth-1)...)
		}
	}
	return found
}

// digest returns that of the package in a folder, or nil. It is the known one if nothing has changed.
func (s *survey) digest(in *source.Folder, dir string, known *digest) *digest {
	if known != nil && known.isCurrent(in) {
		return known
	}
	started := time.Now()
	pkg, _ := delivery.Load(source.FS{Source: in, Dir: dir}) // check reports lists that cannot be read
	if pkg == nil {
		return nil
	}
	d := &digest{
		dir: dir, local: filepath.Join(in.Name(), dir), outside: in != s.folder, root: pkg.Roots()[0],
		holds: map[uuid.UUID]bool{}, borrows: pkg.Borrowed(), leads: map[string]string{},
	}
	if d.outside {
		d.dir = d.local
	}
	folders := map[string]bool{".": true} // which change when a link in them does
	for id, name := range pkg.Held() {
		d.holds[id], folders[path.Dir(name)] = true, true
		if p := s.around.Leads(filepath.Join(d.local, name)); p != "" && (d.outside || p != source.Join(dir, name)) {
			d.leads[p] = name
		}
	}
	d.seen = see(in, dir, slices.AppendSeq(pkg.Sources(), maps.Keys(folders)), started)
	return d
}
