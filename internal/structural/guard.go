package structural

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/mxffs/mxffs/mxf"
)

// Breach is an edit that would detach the metadata from the essence.
type Breach struct {
	Set    *mxf.Set // in the edited header; the nearest that is left, if the edit removed one
	Field  Field
	Reason string
}

func (b *Breach) Error() string { return b.Field.Symbol + ": " + b.Reason }

// Essence is what the caller knows of the essence itself, as against what the header says.
type Essence struct {
	// Units returns how many edit units the file holds, or -1 if it cannot tell.
	Units func() int64
	// Streams are the generic streams that the file holds, pending additions included.
	Streams []uint32
}

type guard struct {
	old, edited Graph
	facts       Facts // of old
	essence     Essence
	breach      *Breach
}

// Guard returns a *Breach if edited no longer describes the essence that old
// did. Faults that old already had are not held against it.
func Guard(old, edited *mxf.Header, essence Essence) error {
	g := &guard{old: NewGraph(old), edited: NewGraph(edited), facts: Describe(old), essence: essence}
	if edited.Preface() == nil {
		return &Breach{nil, ContentStorageObject, "the header metadata needs a Preface"}
	}
	const inPacks = "the partition packs state it too"
	g.fixed(old.Preface(), edited.Preface(), inPacks, OperationalPattern, EssenceContainers)
	g.links()
	for _, p := range g.old.FilePackages() {
		g.filePackage(p)
	}
	g.clips()
	g.streams()
	g.cryptography()
	if g.old.Exhausted() || g.edited.Exhausted() {
		return &Breach{edited.Preface(), ContentStorageObject, "the sets refer to each other too often to be checked"}
	}
	if g.breach != nil {
		return g.breach
	}
	return nil
}

func (g *guard) refuse(s *mxf.Set, f Field, format string, args ...any) {
	if g.breach == nil {
		g.breach = &Breach{s, f, fmt.Sprintf(format, args...)}
	}
}

func (g *guard) fixed(old, edited *mxf.Set, why string, fields ...Field) {
	for _, f := range fields {
		if !bytes.Equal(f.Bytes(old), f.Bytes(edited)) {
			g.refuse(edited, f, "cannot be changed: %s", why)
		}
	}
}

// counterpart finds among the edited sets the one with the same InstanceID as old, or else the same value of a field.
func (g *guard) counterpart(old *mxf.Set, among []*mxf.Set, f Field) *mxf.Set {
	if *g.edited.steps += len(among) / 8; g.edited.Exhausted() {
		return nil
	}
	if twin := g.edited.Twin(old); slices.Contains(among, twin) {
		return twin
	}
	if i := slices.IndexFunc(among, func(s *mxf.Set) bool { return bytes.Equal(f.Bytes(s), f.Bytes(old)) }); i >= 0 {
		return among[i]
	}
	return nil
}

func (g *guard) links() {
	before, after := g.old.Many(g.old.Storage(), EssenceDataObjects), g.edited.Many(g.edited.Storage(), EssenceDataObjects)
	for _, old := range before {
		edited := g.counterpart(old, after, EssenceStreamID)
		if edited == nil {
			g.refuse(g.edited.Storage(), EssenceDataObjects, "the EssenceData of stream %d ties the essence to its package, and has to stay", EssenceStreamID.Int(old))
		}
		g.fixed(old, edited, "it ties the metadata to the essence's partitions", EssenceStreamID, IndexStreamID, LinkedPackageID)
	}
	if len(after) > len(before) {
		g.refuse(after[len(after)-1], EssenceStreamID, "the file has no further essence container")
	}
	if g.old.MaterialPackage() != nil && g.edited.MaterialPackage() == nil {
		g.refuse(g.edited.Storage(), Packages, "the file needs a material package")
	}
}

func (g *guard) filePackage(old *mxf.Set) {
	edited := g.counterpart(old, OfClass(g.edited.Packages(), SourcePackage), PackageID)
	if edited == nil {
		g.refuse(g.edited.Storage(), Packages, "the file package describes the essence, and has to stay")
		return
	}
	g.fixed(old, edited, "packing lists name the file by it; `mxffs reissue` gives it a new one", PackageID)
	g.unique(g.old.Packages(), g.edited.Packages(), PackageID)
	tracks := g.edited.Many(edited, PackageTracks)
	g.unique(g.old.Many(old, PackageTracks), tracks, TrackID)
	kept := map[*mxf.Set]bool{}
	for _, track := range g.old.Many(old, PackageTracks) {
		twin := g.counterpart(track, tracks, TrackID)
		if t := g.old.Track(track); t.IsEssence() || t.Number != 0 {
			kept[twin] = true
			g.essenceTrack(track, twin, edited)
		}
	}
	for _, track := range tracks {
		if t := g.edited.Track(track); !kept[track] && t.IsEssence() {
			g.refuse(track, EssenceTrackNumber, "the file has no essence for track %d", t.ID)
		}
	}
	descriptors := g.edited.Descriptors(edited)
	if was, is := g.old.One(old, EssenceDescription), g.edited.One(edited, EssenceDescription); FileDescriptors.Bytes(was) != nil && is != nil {
		g.descriptor(was, is)
	}
	for _, d := range g.old.Descriptors(old) {
		twin := g.counterpart(d, descriptors, LinkedTrackID)
		if twin == nil {
			g.refuse(edited, EssenceDescription, "the essence needs its descriptor")
			return
		}
		g.descriptor(d, twin)
	}
}

// unique refuses a value of f that more sets share than before, since references by it would be ambiguous.
func (g *guard) unique(before, after []*mxf.Set, f Field) {
	had, has := map[string]int{}, map[string]int{}
	for _, s := range before {
		had[string(f.Bytes(s))]++
	}
	for _, s := range after {
		value := string(f.Bytes(s))
		if has[value]++; value != "" && has[value] > max(1, had[value]) {
			g.refuse(s, f, "is in use already")
		}
	}
}

func (g *guard) essenceTrack(old, edited, owner *mxf.Set) {
	was := g.old.Track(old)
	if edited == nil {
		g.refuse(owner, PackageTracks, "track %d describes essence, and has to stay", was.ID)
		return
	}
	g.fixed(old, edited, "it ties the track to its essence elements", TrackID, EssenceTrackNumber)
	is, components := g.edited.Track(edited), g.edited.Components(edited)
	if !is.EditRate.Equal(was.EditRate) {
		g.refuse(edited, EditRate, "cannot be changed: the essence and its index are laid out at %v", was.EditRate)
	}
	if is.Kind != was.Kind {
		g.refuse(g.edited.One(edited, TrackSegment), ComponentDataDefinition, "cannot be changed: the track's essence is %s", was.Kind)
	}
	for i, c := range components {
		// The segment's length is the track's, whichever set now holds it, and so is that of a sole new component.
		twin := g.old.Twin(c)
		if i == 0 || twin == nil && len(components) == 2 {
			twin = g.old.One(old, TrackSegment)
		}
		g.length(twin, c, ComponentLength, was.EditRate)
	}
}

// length lets a length change only to the one that the essence is known to have, counted at rate.
func (g *guard) length(old, edited *mxf.Set, f Field, rate Rational) {
	if g.breach != nil || bytes.Equal(f.Bytes(old), f.Bytes(edited)) {
		return
	}
	switch units := Convert(g.essence.Units(), g.facts.EditRate, rate); {
	case units < 0:
		g.refuse(edited, f, "cannot be changed: it is the length of the essence")
	case f.Bytes(edited) == nil || f.Int(edited) != units:
		g.refuse(edited, f, "the essence is %d edit units long", units)
	}
}

func (g *guard) descriptor(old, edited *mxf.Set) {
	if !old.Key.Is(edited.Key) && (descriptorKinds[old.Key.Canonical()] != "" || (StoredWidth.Bytes(old) == nil) != (StoredWidth.Bytes(edited) == nil)) {
		g.refuse(edited, EssenceDescription, "this kind of descriptor does not describe the file's essence")
	}
	g.fixed(old, edited, "it tells how the essence is wrapped", ContainerFormat, BlockAlign)
	if LinkedTrackID.Bytes(old) != nil {
		g.fixed(old, edited, "it ties the descriptor to its track", LinkedTrackID)
	}
	if !SampleRate.Rational(old).Equal(SampleRate.Rational(edited)) {
		g.refuse(edited, SampleRate, "cannot be changed: the essence and its index are laid out at %v", SampleRate.Rational(old))
	}
	// The length is optional here, and adding it is right where it repeats the track's.
	if rate := SampleRate.Rational(old); EssenceLength.Bytes(edited) != nil &&
		EssenceLength.Int(edited) != Convert(g.facts.Duration, g.facts.EditRate, rate) {
		g.length(old, edited, EssenceLength, rate)
	}
}

// clips refuses source clips that stop leading to essence, or that play more than there is.
func (g *guard) clips() {
	before, after := g.old.clipFaults(), g.edited.clipFaults()
	known := map[use]bool{}
	for _, fault := range before {
		known[use{fault.Set, fault.Field}] = true
	}
	for _, fault := range after {
		// A set with a new InstanceID may be an old one, with its old fault.
		if twin := g.old.Twin(fault.Set); !known[use{twin, fault.Field}] && (twin != nil || len(after) > len(before)) {
			g.refuse(fault.Set, fault.Field, "%s", fault.Reason)
		}
	}
}

func (g Graph) clipFaults() []Breach {
	var faults []Breach
	sources := map[string]map[int64]Track{}
	for _, p := range g.Packages() {
		tracks := map[int64]Track{}
		for _, t := range g.Many(p, PackageTracks) {
			tracks[TrackID.Int(t)] = g.Track(t)
		}
		sources[string(PackageID.Bytes(p))] = tracks
	}
	for _, p := range OfClass(g.Packages(), MaterialPackage) {
		for _, track := range g.Many(p, PackageTracks) {
			own, components, sum := g.Track(track), g.Components(track), int64(0)
			if !own.IsEssence() {
				continue
			}
			for _, clip := range OfClass(components, SourceClip) {
				if len(faults) > len(g.Sets) {
					return faults // only shared sets make so many
				}
				tracks, found := sources[string(SourcePackageID.Bytes(clip))]
				source, linked := tracks[SourceTrackID.Int(clip)]
				length := Convert(source.Duration, source.EditRate, own.EditRate)
				switch {
				case !found:
					faults = append(faults, Breach{clip, SourcePackageID, "no package in the file has this ID"})
				case !linked || source.Kind != own.Kind:
					faults = append(faults, Breach{clip, SourceTrackID, fmt.Sprintf("the source package has no %s track with this ID", own.Kind)})
				case StartPosition.Int(clip) < 0:
					faults = append(faults, Breach{clip, StartPosition, "the clip starts before the essence does"})
				case length >= 0 && ComponentLength.Int(clip) > length-StartPosition.Int(clip):
					faults = append(faults, Breach{clip, ComponentLength, fmt.Sprintf("the clip reaches past the end of the essence, which is %d edit units long", length)})
				}
			}
			for _, c := range components[1:] {
				sum += ComponentLength.Int(c)
			}
			if len(components) > 1 && own.Duration >= 0 && sum != own.Duration {
				faults = append(faults, Breach{components[0], ComponentLength, fmt.Sprintf("the sequence's components add up to %d edit units", sum)})
			}
		}
	}
	return faults
}

// streamFields name a generic stream, in the sets that describe one.
var streamFields = []Field{GenericStreamID, SimplePayloadSID, EssenceStreamID}

// A use is one property of one set.
type use struct {
	set   *mxf.Set
	field Field
}

func (g Graph) streamUses() map[uint32]use {
	uses := map[uint32]use{}
	for _, s := range g.Sets {
		for _, f := range streamFields {
			if f.Int(s) != 0 && !s.Key.Is(EssenceData) {
				uses[uint32(f.Int(s))] = use{s, f}
			}
		}
	}
	return uses
}

func (g *guard) streams() {
	before, after := g.old.streamUses(), g.edited.streamUses()
	for _, id := range g.essence.Streams {
		was := before[id]
		if was.set == nil {
			continue
		}
		twin := g.edited.Twin(was.set)
		if after[id].set == nil {
			g.refuse(twin, was.field, "generic stream %d has to stay described for as long as the file holds it", id)
		} else if twin != nil {
			g.fixed(was.set, twin, "it ties the description to its generic stream", was.field)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(after)) {
		if before[id].set == nil && !slices.Contains(g.essence.Streams, id) {
			g.refuse(after[id].set, after[id].field, "the file has no generic stream %d", id)
		}
	}
	for _, was := range OfClass(g.old.Sets, PHDRMetadataTrackSubDescriptor) {
		if twin := g.edited.Twin(was); twin != nil {
			g.fixed(was, twin, "it ties the PHDR metadata to its track", phdrSourceTrackID)
		}
	}
}

var phdrSourceTrackID = Field{"SourceTrackID", 0, Label("060e2b34.01010105.0e090607.01010105")}

func (g *guard) cryptography() {
	const why = "the essence is encrypted under it"
	if g.edited.cryptographicFrameworks() < g.old.cryptographicFrameworks() {
		g.refuse(g.edited.FilePackage(), PackageTracks, "the track with the cryptographic framework has to stay: %s", why)
	}
	for _, class := range []mxf.UL{CryptographicFramework, CryptographicContext} {
		before, after := g.old.OfClass(class), g.edited.OfClass(class)
		if len(before) != len(after) {
			g.refuse(g.edited.Preface(), CryptographicContextObject, "cannot be added or removed: it tells whether the essence is encrypted")
			return
		}
		for i, old := range before {
			for _, p := range slices.Concat(old.Properties, after[i].Properties) {
				if f := (Field{"CryptographicContext", p.Tag, p.ID}); !LinkedGenerationID.matches(p) {
					g.fixed(old, after[i], why, f)
				}
			}
		}
	}
}

// cryptographicFrameworks counts those that a player finds: in a track of a file package (ST 429-6).
func (g Graph) cryptographicFrameworks() (count int) {
	for _, p := range g.FilePackages() {
		for _, track := range g.Many(p, PackageTracks) {
			for _, c := range g.Components(track) {
				if framework := g.One(c, DescriptiveFrameworkObject); framework != nil && framework.Key.Is(CryptographicFramework) {
					count++
				}
			}
		}
	}
	return count
}
