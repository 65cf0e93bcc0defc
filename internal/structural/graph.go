package structural

import (
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
)

// Graph follows the strong references of a header, and adds and removes sets.
type Graph struct {
	*mxf.Header
	sets  map[mxf.UL]*mxf.Set
	steps *int // references followed so far
}

// maxSteps bounds the references that one graph follows. Sets that several
// owners share, against ST 377-1, could otherwise multiply the work without end.
const maxSteps = 1 << 20

// Exhausted reports whether the graph has stopped following references.
func (g Graph) Exhausted() bool { return *g.steps > maxSteps }

// NewGraph indexes h. Changes made through the graph change h.
func NewGraph(h *mxf.Header) Graph {
	g := Graph{h, make(map[mxf.UL]*mxf.Set, len(h.Sets)), new(int)}
	for _, s := range slices.Backward(h.Sets) {
		g.sets[InstanceID.UL(s)] = s
	}
	delete(g.sets, mxf.UL{})
	return g
}

// Twin returns the set with the same InstanceID as s, which belongs to another header.
func (g Graph) Twin(s *mxf.Set) *mxf.Set { return g.sets[InstanceID.UL(s)] }

// One follows a strong reference.
func (g Graph) One(s *mxf.Set, f Field) *mxf.Set { return g.sets[f.UL(s)] }

// Many follows an array of strong references, leaving out those that lead nowhere.
func (g Graph) Many(s *mxf.Set, f Field) []*mxf.Set {
	if *g.steps += len(f.Bytes(s)) / 16; g.Exhausted() {
		return nil
	}
	var found []*mxf.Set
	for _, id := range f.List(s) {
		if target := g.sets[id]; target != nil {
			found = append(found, target)
		}
	}
	return found
}

// OfClass returns the sets of exactly that class, whether or not anything refers to them.
func (g Graph) OfClass(class mxf.UL) []*mxf.Set { return OfClass(g.Sets, class) }

// OfClass returns those of the sets that are of exactly that class.
func OfClass(sets []*mxf.Set, class mxf.UL) []*mxf.Set {
	var found []*mxf.Set
	for _, s := range sets {
		if s.Key.Is(class) {
			found = append(found, s)
		}
	}
	return found
}

// Insert adds a set after the last one that has an InstanceID, so that Avid's object directory stays last.
func (g Graph) Insert(s *mxf.Set) {
	at := len(g.Sets)
	for at > 0 && g.Sets[at-1].Dark != nil {
		at--
	}
	g.Sets = slices.Insert(g.Sets, at, s)
	g.sets[InstanceID.UL(s)] = s
}

// New adds a set with a random InstanceID, and returns a reference to it.
func (g Graph) New(class mxf.UL, properties ...mxf.Property) mxf.UL {
	id := uuid.New()
	g.Insert(&mxf.Set{Key: class, Properties: append([]mxf.Property{InstanceID.Of(id[:])}, properties...)})
	return mxf.UL(id)
}

// Remove takes sets out of the header. References to them are the caller's business.
func (g Graph) Remove(sets ...*mxf.Set) {
	g.Sets = slices.DeleteFunc(g.Sets, func(s *mxf.Set) bool { return slices.Contains(sets, s) })
	for _, s := range sets {
		delete(g.sets, InstanceID.UL(s))
	}
}

// Storage returns the ContentStorage, or nil.
func (g Graph) Storage() *mxf.Set { return g.One(g.Preface(), ContentStorageObject) }

// Packages returns the material and source packages.
func (g Graph) Packages() []*mxf.Set { return g.Many(g.Storage(), Packages) }

// MaterialPackage returns the first material package, or nil.
func (g Graph) MaterialPackage() *mxf.Set {
	if found := OfClass(g.Packages(), MaterialPackage); len(found) > 0 {
		return found[0]
	}
	return nil
}

// FilePackage returns the top-level file package: the one whose essence the
// file holds or, failing that, the first with a file descriptor. It may be nil.
func (g Graph) FilePackage() *mxf.Set {
	if packages := g.FilePackages(); len(packages) > 0 {
		return packages[0]
	}
	return nil
}

// FilePackages returns all the top-level file packages.
func (g Graph) FilePackages() []*mxf.Set {
	var linked, described []*mxf.Set
	held := map[string]bool{}
	for _, e := range g.Many(g.Storage(), EssenceDataObjects) {
		held[string(LinkedPackageID.Bytes(e))] = true
	}
	for _, p := range OfClass(g.Packages(), SourcePackage) {
		if held[string(PackageID.Bytes(p))] {
			linked = append(linked, p)
		} else if d := g.One(p, EssenceDescription); SampleRate.Bytes(d) != nil || FileDescriptors.Bytes(d) != nil {
			described = append(described, p)
		}
	}
	if linked != nil {
		return linked
	}
	return described
}

// Descriptors returns a package's descriptor or, if it has a multiple one, its parts.
func (g Graph) Descriptors(p *mxf.Set) []*mxf.Set {
	d := g.One(p, EssenceDescription)
	if parts := g.Many(d, FileDescriptors); parts != nil || d == nil {
		return parts
	}
	return []*mxf.Set{d}
}

// Components returns a track's segment and what that holds.
func (g Graph) Components(track *mxf.Set) []*mxf.Set {
	segment := g.One(track, TrackSegment)
	if segment == nil {
		return nil
	}
	return append([]*mxf.Set{segment}, g.Many(segment, ComponentObjects)...)
}
