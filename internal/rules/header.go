package rules

import (
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

const st377 = "ST 377-1"

// headerRules are about how header metadata hangs together, and how it is tied to the essence.
var headerRules = slices.Concat(structureRules, trackRules, timecodeRules, streamRules, subtitleRules, isxdRules, departureRules)

var structureRules = []fileRule{
	{Rule{"header/references", Error, st377, "The sets can be followed in a bounded number of steps",
		"give each set one owner"}, func(*file) {}}, // file.run reports it, once all rules have run
	{Rule{"header/operational-pattern", Error, st377, "The operational pattern is a registered one, and allows for the packages and tracks that the file has",
		"give the label of the pattern that the file has, such as OP1a"}, checkPattern},
	{Rule{"header/essence-containers", Error, st377, "The Preface lists the container label of each descriptor",
		"add the descriptor's ContainerFormat to EssenceContainers"}, checkContainers},
	{Rule{"header/essence-data", Error, st377, "Each essence container has an EssenceData that ties it and its index to a source package",
		"keep the stream IDs that the partitions have, and the file package's ID"}, checkEssenceData},
	{Rule{"header/unique-ids", Error, st377, "No two packages of one kind have one ID, nor two tracks of one package",
		"use another ID"}, checkUniqueIDs},
	{Rule{"header/material-package", Error, st377, "A material package plays the file's essence",
		"keep a material package with a picture, sound or data track"}, checkMaterialPackage},
	{Rule{"header/source-clips", Error, st377, "A material package's clips lead to a track of their own kind, and stay within it",
		"make the clip name the file package's track, and play no more than that has"}, checkClips},
	{Rule{"header/descriptor", Error, st377, "The file package has a descriptor for its essence, of the track's kind and linked to it",
		"keep the descriptor, with the track's ID as its LinkedTrackID"}, checkDescriptors},
	{Rule{"header/cryptography", Error, "ST 429-6", "The file package has a cryptographic framework and context exactly if the essence is encrypted",
		"leave the cryptographic track as it was"}, checkCryptography},
}

const atom = 0x10 // in the place of a generalized pattern's item complexity

var anyPattern = structural.Label("060e2b34.04010101.0d010201.00000000")

// complexity returns the simplest generalized pattern that the packages fit, as bytes 13 and 14 of its label.
func (f *file) complexity() (items, packages byte) {
	items, packages = 1, 1
	materials := structural.OfClass(f.Packages(), structural.MaterialPackage)
	for _, p := range materials {
		for _, track := range f.Many(p, structural.PackageTracks) {
			if f.Track(track).IsEssence() && len(structural.OfClass(f.Components(track), structural.SourceClip)) > 1 {
				items = 2
			}
		}
	}
	if len(materials) > 1 {
		packages = 3
	} else if len(f.FilePackages()) > 1 && items == 1 {
		packages = 2
	}
	return items, packages
}

func checkPattern(f *file) {
	const unitary, external, multitrack = 0x01, 0x02, 0x08 // bits of the qualifier
	preface, field := f.Preface(), structural.OperationalPattern
	label := field.UL(preface)
	node := label
	clear(node[12:])
	item, packaging, qualifier := label[12], label[13], label[14]
	items, packages := f.complexity()
	tracks := len(f.essenceTracks())
	switch {
	case node.Is(anyPattern) && item == atom && packaging <= 3:
		if f.Essence != nil && len(f.Essence.Elements) > 1 && tracks > 1 {
			f.report(preface, field, "OP-Atom is for one essence track, and the file holds %d", tracks)
		} else if tracks == 1 {
			f.vouch(preface, field)
		}
	case !node.Is(anyPattern) || item < 1 || item > 3 || packaging < 1 || packaging > 3:
		f.report(preface, field, "%v is not the label of an operational pattern", label)
	case item < items || packaging < packages && packages == 2:
		f.report(preface, field, "the packages are those of OP%d%c, not of %s", items, 'a'+packages-1, f.facts.Pattern)
	case item == items && packaging == packages && qualifier&(unitary|external) == unitary && (tracks == 1 || qualifier&multitrack != 0):
		f.vouch(preface, field)
	}
}

// descriptors returns those of all file packages, without the multiple ones that hold them.
func (f *file) descriptors() (all []*mxf.Set) {
	for _, p := range f.FilePackages() {
		all = append(all, f.Descriptors(p)...)
	}
	return all
}

func checkContainers(f *file) {
	listed := structural.EssenceContainers.List(f.Preface())
	// Encrypted files list their own label instead, and ISXD has a rule of its own.
	if f.facts.Encrypted || f.facts.Kind == structural.ISXD {
		return
	}
	for _, d := range f.descriptors() {
		// Avid's descriptors have an AAF identifier here, from another register.
		if label := structural.ContainerFormat.UL(d); label.IsLabel() && label[4] == structural.ISXDContainer[4] && !slices.ContainsFunc(listed, label.Is) {
			f.report(f.Preface(), structural.EssenceContainers, "%v is not among them", label)
		}
	}
}

func checkEssenceData(f *file) {
	links := f.Many(f.Storage(), structural.EssenceDataObjects)
	held, indexes := map[int64]bool{}, map[int64]bool{0: true}
	for _, p := range f.Partitions {
		if indexes[int64(p.IndexSID)] = true; p.BodySID != 0 && !p.GenericStream {
			held[int64(p.BodySID)] = true
		}
	}
	for _, link := range links {
		if !slices.ContainsFunc(structural.OfClass(f.Packages(), structural.SourcePackage), func(p *mxf.Set) bool {
			return string(structural.PackageID.Bytes(p)) == string(structural.LinkedPackageID.Bytes(link))
		}) {
			f.report(link, structural.LinkedPackageID, "no source package in the file has this ID")
		}
		if len(held) == 0 {
			continue
		}
		stream, index := structural.EssenceStreamID.Int(link), structural.IndexStreamID.Int(link)
		f.want(held[stream] || slices.Contains(f.Streams, uint32(stream)), link, structural.EssenceStreamID, "no partition holds essence of stream %d", stream)
		if len(indexes) > 1 && index != 0 {
			f.want(indexes[index], link, structural.IndexStreamID, "no partition holds index %d", index)
		}
	}
}

func checkUniqueIDs(f *file) {
	unique := func(sets []*mxf.Set, field structural.Field) {
		seen := map[string]bool{}
		for _, s := range sets {
			value := string(field.Bytes(s))
			if seen[value] && value != "" {
				f.report(s, field, "is in use already")
			}
			seen[value] = true
		}
	}
	unique(structural.OfClass(f.Packages(), structural.MaterialPackage), structural.PackageID)
	unique(structural.OfClass(f.Packages(), structural.SourcePackage), structural.PackageID)
	for _, p := range f.Packages() {
		unique(f.Many(p, structural.PackageTracks), structural.TrackID)
	}
}

func checkMaterialPackage(f *file) {
	material := f.MaterialPackage()
	if material == nil {
		f.report(f.Storage(), structural.Packages, "the file has no material package")
		return
	}
	// asdcplib's D-Cinema subtitles have a descriptive segment in the place of a clip.
	plays := func(track *mxf.Set) bool {
		components := f.Components(track)
		return f.Track(track).IsEssence() && (structural.OfClass(components, structural.SourceClip) != nil || f.facts.Kind == structural.TimedText && len(components) > 1)
	}
	if f.essenceTracks() != nil && !slices.ContainsFunc(f.Many(material, structural.PackageTracks), plays) {
		f.report(material, structural.PackageTracks, "the material package plays nothing")
	}
}

// A clip is a source clip in an essence track of a material package.
type clip struct {
	set, track *mxf.Set
	own        structural.Track
	source     *structural.Track // nil if its package has no such track
	found      bool              // the file has that package
}

func (f *file) clips() (all []clip) {
	sources := map[string]map[int64]*structural.Track{}
	for _, p := range f.Packages() {
		tracks := map[int64]*structural.Track{}
		for _, t := range f.Many(p, structural.PackageTracks) {
			tracks[structural.TrackID.Int(t)] = new(f.Track(t))
		}
		sources[string(structural.PackageID.Bytes(p))] = tracks
	}
	for _, p := range structural.OfClass(f.Packages(), structural.MaterialPackage) {
		for _, track := range f.Many(p, structural.PackageTracks) {
			own := f.Track(track)
			for _, s := range structural.OfClass(f.Components(track), structural.SourceClip) {
				if tracks, found := sources[string(structural.SourcePackageID.Bytes(s))]; own.IsEssence() && len(all) <= len(f.Sets) {
					all = append(all, clip{s, track, own, tracks[structural.SourceTrackID.Int(s)], found})
				}
			}
		}
	}
	return all
}

func checkClips(f *file) {
	clips, summed := f.clips(), map[*mxf.Set]bool{}
	// One OP-Atom file of several has their common material package, which plays the others' essence too.
	partial := f.facts.Pattern == "OP-Atom" && slices.ContainsFunc(clips, func(c clip) bool { return c.found })
	for _, c := range clips {
		start := structural.StartPosition.Int(c.set)
		switch {
		case !c.found && (partial || c.endsChain()):
		case !c.found:
			f.report(c.set, structural.SourcePackageID, "no package in the file has this ID")
		case c.source == nil || c.source.Kind != c.own.Kind:
			f.report(c.set, structural.SourceTrackID, "the source package has no %s track with this ID", c.own.Kind)
		case start < 0:
			f.report(c.set, structural.StartPosition, "the clip starts before the essence does")
		default:
			if length := structural.Convert(c.source.Duration, c.source.EditRate, c.own.EditRate); length > 0 && structural.ComponentLength.Int(c.set) > length-start {
				f.report(c.set, structural.ComponentLength, "the clip reaches past the end of the essence, which is %d edit units long", length)
			}
		}
		if !summed[c.track] {
			summed[c.track] = true
			f.checkSum(c.track)
		}
	}
	for _, t := range f.essenceTracks() {
		f.checkSum(t.set)
	}
}

func (f *file) checkSum(track *mxf.Set) {
	components, sum := f.Components(track), int64(0)
	if len(components) < 2 || f.Track(track).Duration < 0 {
		return
	}
	for _, c := range components[1:] {
		sum += structural.ComponentLength.Int(c)
	}
	if sum != f.Track(track).Duration {
		f.report(components[0], structural.ComponentLength, "the sequence's components add up to %d edit units", sum)
	}
}

// kindOf returns the kind of track that a descriptor is for, going by what it states.
func kindOf(d *mxf.Set) structural.Kind {
	switch {
	case structural.StoredWidth.Bytes(d) != nil:
		return structural.Picture
	case structural.AudioSampleRate.Bytes(d) != nil:
		return structural.Sound
	}
	return structural.Unknown
}

func checkDescriptors(f *file) {
	tracks := f.essenceTracks()
	for _, p := range f.FilePackages() {
		if f.Descriptors(p) == nil && tracks != nil {
			f.report(p, structural.EssenceDescription, "the essence has no descriptor")
		}
	}
	for _, d := range f.descriptors() {
		i := slices.IndexFunc(tracks, func(t essenceTrack) bool { return t.descriptor == d })
		switch linked := structural.LinkedTrackID.Int(d); {
		case linked != 0 && tracks != nil && (i < 0 || linked != int64(tracks[i].ID)):
			f.report(d, structural.LinkedTrackID, "the package has no essence track %d", linked)
		case i < 0:
		case kindOf(d) != structural.Unknown && kindOf(d) != tracks[i].Kind:
			f.report(f.One(tracks[i].set, structural.TrackSegment), structural.ComponentDataDefinition, "the track is of %s, and its descriptor of %s", tracks[i].Kind, kindOf(d))
		case linked == int64(tracks[i].ID):
			f.vouch(d, structural.LinkedTrackID)
		}
	}
}

func checkCryptography(f *file) {
	if f.Essence == nil || !f.Essence.Encrypted && f.Essence.Elements == nil {
		return
	}
	found := false
	for _, p := range f.FilePackages() {
		for _, track := range f.Many(p, structural.PackageTracks) {
			for _, c := range f.Components(track) {
				found = found || f.One(f.One(c, structural.DescriptiveFrameworkObject), structural.CryptographicContextObject) != nil
			}
		}
	}
	switch {
	case f.Essence.Encrypted && !found:
		f.report(f.FilePackage(), structural.PackageTracks, "the essence is encrypted, and no track has its cryptographic context")
	case !f.Essence.Encrypted && f.facts.Encrypted:
		f.report(f.OfClass(structural.CryptographicContext)[0], structural.CryptographicKeyID, "the essence is not encrypted")
	}
}
