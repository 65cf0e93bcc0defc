package rules

import (
	"bytes"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// editRules are about what `check` cannot see afterwards, since the edit takes the only witness away.
var editRules = []fileRule{
	{Rule{"edit/unconfirmed", Error, "", "What says how the essence is wrapped or coded changes only to what the essence confirms, or where that showed it to be wrong",
		"leave it as it was"}, checkUnconfirmed},
	{Rule{"edit/file-id", Error, "", "The file package keeps its ID, by which lists name the file",
		"`mxffs reissue` gives it a new one"}, checkFileID},
	{Rule{"edit/cryptography", Error, "ST 429-6", "The cryptographic context stays as it is, since the essence is encrypted under it",
		"leave it as it was"}, checkContext},
	{Rule{"edit/streams", Error, "ST 410", "A generic stream keeps its description for as long as the file holds it",
		"write or remove the document itself, and its description follows"}, checkStreamsKept},
	{Rule{"edit/subtitle-kind", Error, "", "A subtitle document stays of its kind, though it may move between editions of ST 428-7",
		"keep the root element"}, checkSubtitleKind},
	{Rule{"edit/departure", Error, st377, "A save breaks neither header/linked nor track/material-rate, of which `check` only warns since real files do",
		"leave it as it was"}, checkDepartures},
	admEditRule,
}

// NoEffect is the rule for a save that could only mislead.
var NoEffect = Rule{"edit/comment-only", Error, "", "The comment beside a label is not changed in the label's stead",
	"change the label itself: the comment only names it, and is not stored"}

// keep reports each field that differs between two sets, unless the change is a repair.
func (f *file) keep(was, is *mxf.Set, fields ...structural.Field) {
	for _, field := range fields {
		before, after := use{was, field.ID}, use{is, field.ID}
		same := bytes.Equal(field.Bytes(was), field.Bytes(is))
		if field == structural.EditRate || field == structural.SampleRate || field == structural.AudioSampleRate {
			same = same || field.Rational(was).Equal(field.Rational(is))
		}
		if same || f.vouched[after] && field.Bytes(is) != nil || f.was.faulted[before] && !f.faulted[after] {
			continue
		}
		why := "the essence does not confirm the change"
		if f.facts.Encrypted {
			why = "the essence is encrypted, and cannot confirm the change"
		}
		f.report(is, field, "%s", why)
	}
}

// counterpart finds among the edited sets the one with the same InstanceID as was, or else the first that a test picks.
func (f *file) counterpart(was *mxf.Set, among []*mxf.Set, alike func(*mxf.Set) bool) *mxf.Set {
	if twin := f.Twin(was); slices.Contains(among, twin) {
		return twin
	}
	if i := slices.IndexFunc(among, func(s *mxf.Set) bool { return f.was.Twin(s) == nil && alike(s) }); i >= 0 {
		return among[i]
	}
	return nil
}

func sameIn(field structural.Field, was *mxf.Set) func(*mxf.Set) bool {
	return func(s *mxf.Set) bool { return bytes.Equal(field.Bytes(s), field.Bytes(was)) }
}

func checkUnconfirmed(f *file) {
	f.vouchForRoom()
	f.keep(f.was.Preface(), f.Preface(), structural.OperationalPattern)
	f.keepContainers()
	links := f.Many(f.Storage(), structural.EssenceDataObjects)
	for _, was := range f.was.Many(f.was.Storage(), structural.EssenceDataObjects) {
		if is := f.counterpart(was, links, sameIn(structural.EssenceStreamID, was)); is == nil {
			f.report(f.Storage(), structural.EssenceDataObjects, "the EssenceData of stream %d has to stay", structural.EssenceStreamID.Int(was))
		} else {
			f.keep(was, is, structural.EssenceStreamID, structural.IndexStreamID, structural.LinkedPackageID)
		}
	}
	if had := f.was.Many(f.was.Storage(), structural.EssenceDataObjects); len(had) > 0 && len(links) > len(had) {
		f.report(links[len(links)-1], structural.EssenceStreamID, "the file has no further essence container")
	}
	f.keepTracks()
	if was, is := f.was.facts.Descriptor, f.facts.Descriptor; structural.FileDescriptors.Bytes(was) != nil && is != nil {
		f.keepMultiple(was, is)
	}
	for _, was := range f.was.OfClass(structural.PHDRMetadataTrackSubDescriptor) {
		if is := f.Twin(was); is != nil {
			f.keep(was, is, structural.PHDRSourceTrackID)
		}
	}
}

// keepContainers lets the Preface's labels change only as the descriptors' do, or towards them.
func (f *file) keepContainers() {
	field := structural.EssenceContainers
	formats := func(of *file) (labels []mxf.UL) {
		for _, d := range of.descriptors() {
			labels = append(labels, structural.ContainerFormat.UL(d))
		}
		return labels
	}
	before, after, were, are := field.List(f.was.Preface()), field.List(f.Preface()), formats(f.was), formats(f)
	has := func(labels []mxf.UL, label mxf.UL) bool { return slices.ContainsFunc(labels, label.Is) }
	for _, label := range after {
		if !has(before, label) && !has(are, label) {
			f.report(f.Preface(), field, "no descriptor has the label %v", label)
		}
	}
	for _, label := range before {
		if replaced := has(were, label) && !has(are, label); !has(after, label) && !replaced && !f.was.faulted[use{f.was.Preface(), field.ID}] {
			f.report(f.Preface(), field, "the essence does not confirm that %v can go", label)
		}
	}
}

func (f *file) keepTracks() {
	tracks := f.essenceTracks()
	sets := make([]*mxf.Set, len(tracks))
	for i, t := range tracks {
		sets[i] = t.set
	}
	kept := map[*mxf.Set]bool{}
	for _, was := range f.was.essenceTracks() {
		set := f.counterpart(was.set, sets, sameIn(structural.EssenceTrackNumber, was.set))
		if kept[set] = true; set == nil {
			f.report(f.FilePackage(), structural.PackageTracks, "track %d describes essence, and has to stay", was.ID)
			continue
		}
		is := tracks[slices.Index(sets, set)]
		f.keep(was.set, set, structural.EssenceTrackNumber, structural.EditRate)
		f.keep(f.was.One(was.set, structural.TrackSegment), f.One(set, structural.TrackSegment), structural.ComponentDataDefinition, structural.ComponentLength)
		switch {
		case was.descriptor == nil:
		case is.descriptor == nil:
			f.report(f.FilePackage(), structural.EssenceDescription, "track %d has to keep its descriptor", was.ID)
		default:
			f.keepDescriptor(was.descriptor, is.descriptor)
		}
	}
	for _, t := range tracks {
		// A track that had no known kind may be given one.
		was := f.was.Twin(t.set)
		if mended := was != nil && f.was.Track(was).Kind == structural.Unknown && f.was.Track(was).Number == t.Number; !kept[t.set] && !mended && !f.vouched[use{t.set, structural.EssenceTrackNumber.ID}] {
			f.report(t.set, structural.EssenceTrackNumber, "the file has no essence for track %d", t.ID)
		}
	}
}

// keepMultiple lets a multiple descriptor's rate and length follow those of a part.
func (f *file) keepMultiple(was, is *mxf.Set) {
	for _, field := range []structural.Field{structural.SampleRate, structural.EssenceLength} {
		if slices.ContainsFunc(f.descriptors(), func(d *mxf.Set) bool { return f.vouched[use{d, field.ID}] && sameIn(field, d)(is) }) {
			f.vouch(is, field)
		}
	}
	f.keep(was, is, structural.ContainerFormat, structural.SampleRate, structural.EssenceLength)
}

func (f *file) keepDescriptor(was, is *mxf.Set) {
	if repaired := f.was.faulted[use{was, structural.EssenceDescription.ID}] || f.was.faulted[use{f.was.FilePackage(), structural.EssenceDescription.ID}]; !was.Key.Is(is.Key) && !repaired {
		f.report(is, structural.EssenceDescription, "the essence does not confirm this kind of descriptor")
	}
	f.keep(was, is, structural.SampleRate, structural.EssenceLength, structural.LinkedTrackID, structural.DataEssenceCoding, structural.UCSEncoding)
	if f.facts.Kind == structural.TimedText {
		f.keep(was, is, structural.NamespaceURI)
		if f.subtitles == nil {
			f.keep(was, is, structural.ResourceID)
		}
	}
	// Where the two disagreed, the Preface is the witness.
	if listed := structural.EssenceContainers.List(f.was.Preface()); !slices.ContainsFunc(listed, structural.ContainerFormat.UL(was).Is) &&
		f.was.faulted[use{f.was.Preface(), structural.EssenceContainers.ID}] && slices.ContainsFunc(listed, structural.ContainerFormat.UL(is).Is) {
		f.vouch(is, structural.ContainerFormat)
	}
	f.keep(was, is, codingFields...)
	subs := f.Many(is, structural.SubDescriptors)
	for _, old := range f.was.Many(was, structural.SubDescriptors) {
		sub := f.counterpart(old, subs, func(s *mxf.Set) bool { return s.Key.Is(old.Key) })
		if sub != nil {
			f.keep(old, sub, codingFields...)
		} else if i := slices.IndexFunc(codingFields, func(field structural.Field) bool { return field.Bytes(old) != nil }); i >= 0 {
			f.report(is, structural.SubDescriptors, "the one with %s says how the essence is coded, and has to stay", codingFields[i].Symbol)
		}
	}
	if f.facts.Stereoscopic != f.was.facts.Stereoscopic && !f.was.faulted[use{was, structural.SubDescriptors.ID}] {
		f.report(is, structural.SubDescriptors, "the essence does not confirm that it has another number of eyes")
	}
}

func checkFileID(f *file) {
	for _, was := range f.was.FilePackages() {
		if !slices.ContainsFunc(structural.OfClass(f.Packages(), structural.SourcePackage), sameIn(structural.PackageID, was)) {
			f.report(f.Twin(was), structural.PackageID, "packing lists name the file by it, so it cannot be changed")
		}
	}
}

func checkContext(f *file) {
	if f.was.Essence != nil && !f.was.Essence.Encrypted && f.was.Essence.Elements != nil {
		return // there is nothing that it could be of
	}
	for _, class := range []mxf.UL{structural.CryptographicFramework, structural.CryptographicContext} {
		before, after := f.was.OfClass(class), f.OfClass(class)
		if len(before) != len(after) {
			f.report(f.Preface(), structural.CryptographicContextObject, "cannot be added or removed: it tells whether the essence is encrypted")
			return
		}
		for i, was := range before {
			for _, p := range slices.Concat(was.Properties, after[i].Properties) {
				field := structural.Field{Symbol: "CryptographicContext", Tag: p.Tag, ID: p.ID}
				if !p.ID.Is(structural.LinkedGenerationID.ID) && !sameIn(field, was)(after[i]) {
					f.report(after[i], field, "cannot be changed: the essence is encrypted under it")
				}
			}
		}
	}
}

func checkStreamsKept(f *file) {
	after := structural.Mentions(f.File.Header)
	for _, was := range structural.Mentions(f.was.File.Header) {
		if !slices.Contains(f.Streams, was.Stream) {
			continue
		}
		twin := f.Twin(was.Set)
		if !slices.ContainsFunc(after, func(m structural.Mention) bool { return m.Stream == was.Stream }) {
			f.report(twin, was.Field, "generic stream %d has to stay described for as long as the file holds it", was.Stream)
		} else if twin != nil && !sameIn(was.Field, was.Set)(twin) {
			f.report(twin, was.Field, "cannot be changed: it ties the description to its generic stream")
		}
	}
}

func checkSubtitleKind(f *file) {
	if was, is := f.was.subtitles, f.subtitles; was != nil && is != nil && was.Root.Name != is.Root.Name && (!was.IsReel() || !is.IsReel()) {
		f.findings = append(f.findings, f.rule.Found("", "the root element is %v, but the track file is one of %v", is.Root.Name, was.Root.Name))
		f.inDocument(is.Root)
	}
}
