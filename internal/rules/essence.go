package rules

import (
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

// essenceRules hold descriptors against the streams' own headers.
//
// A value is one of three things to them. They vouch for one that the essence pins down, and report one that it
// rules out. Of one that some writer has by habit they say nothing, so that it is no error, and no save can bring it in.
var essenceRules = slices.Concat(wrappingRules, pictureRules, compressionRules, jpeg2000Rules, soundRules, mcaRules)

// codingFields are the properties of a descriptor, or of its subdescriptors, that say how the essence is coded.
// A save may change one only where the essence confirms the new value, or showed the old one to be wrong.
var codingFields = slices.Concat([]structural.Field{
	structural.ContainerFormat, structural.PictureCompression, structural.FrameLayout, structural.StoredWidth, structural.StoredHeight,
	structural.ProfileAndLevel, structural.AVCProfile, structural.AVCProfileConstraint, structural.AVCLevel,
	structural.Rsiz, structural.Xsiz, structural.Ysiz, structural.XOsiz, structural.YOsiz,
	structural.XTsiz, structural.YTsiz, structural.XTOsiz, structural.YTOsiz, structural.Csiz, structural.PictureComponentSizing,
	structural.CodingStyleDefault, structural.QuantizationDefault, structural.J2KExtendedCapabilities, structural.J2CLayout,
	structural.SoundCompression, structural.AudioSampleRate, structural.ChannelCount, structural.QuantizationBits,
	structural.BlockAlign, structural.AverageBytesPerSecond,
}, componentFields, structural.CodingParameters)

// componentFields are those in which a CDCI descriptor and an RGBA descriptor differ.
var componentFields = []structural.Field{
	structural.ComponentDepth, structural.HorizontalSubsampling, structural.VerticalSubsampling, structural.PaddingBits,
	structural.AlphaSampleDepth, structural.ReversedByteOrder, structural.PixelLayout,
}

// A described is an essence track that has a descriptor, and what its first element shows.
type described struct {
	essenceTrack
	witness.Element // zero if there is none, or if it may be another track's
}

// eachTrack makes a rule's check of one that is about a single track.
func eachTrack(check func(*file, described)) func(*file) {
	return func(f *file) {
		for _, t := range f.described() {
			check(f, t)
		}
	}
}

func (f *file) described() (all []described) {
	tracks := slices.DeleteFunc(f.essenceTracks(), func(t essenceTrack) bool { return t.descriptor == nil })
	// Track numbers are unique only within a container, and DV's picture and sound share one.
	claims, held := map[*witness.Element]int{}, map[uint32]int{}
	for _, t := range tracks {
		claims[t.element]++
	}
	if f.Essence != nil {
		for i := range f.Essence.Elements {
			held[f.Essence.Elements[i].Number()]++
		}
	}
	for _, t := range tracks {
		d := described{essenceTrack: t}
		if t.element != nil && claims[t.element] == 1 && held[t.element.Number()] == 1 {
			d.Element = *t.element
		}
		all = append(all, d)
	}
	return all
}

func has(s *mxf.Set, field structural.Field) bool { return field.Bytes(s) != nil }

// unstated reports whether a required value is one that a writer had yet to fill in: ST 377-1 allows that in incomplete metadata.
func (f *file) unstated(s *mxf.Set, field structural.Field) bool {
	return field.Int(s) == 0 && !slices.ContainsFunc(f.Partitions, func(p mxf.Partition) bool { return p.Complete && p.HeaderByteCount > 0 })
}

// wantNumber holds a required number against the essence's.
func (f *file) wantNumber(s *mxf.Set, field structural.Field, held int64) {
	switch {
	case has(s, field) && field.Int(s) == held:
		f.vouch(s, field)
	case f.unstated(s, field):
	case !has(s, field):
		f.report(s, field, "is missing; the essence has %d", held)
	default:
		f.report(s, field, "is %d, but the essence has %d", field.Int(s), held)
	}
}

// wantOptional holds a number against the essence's, if it is there.
func (f *file) wantOptional(s *mxf.Set, field structural.Field, held int64) {
	if has(s, field) {
		f.wantNumber(s, field, held)
	}
}

func (f *file) subdescriptors(d *mxf.Set, class mxf.UL) []*mxf.Set {
	return structural.OfClass(f.Many(d, structural.SubDescriptors), class)
}

// isPublic reports whether a label is one that SMPTE gives a meaning. Avid, for one, has its own for codings and containers.
func isPublic(label mxf.UL) bool {
	const private = 0x0e
	return [5]byte(label[:]) == [5]byte{0x06, 0x0e, 0x2b, 0x34, 0x04} && label[8] != private
}

// note is report for a value that a save may not change on the strength of the finding, since the index has the last word on it.
func (f *file) note(s *mxf.Set, field structural.Field, format string, args ...any) {
	faulted := f.faulted[use{s, field.ID}]
	f.report(s, field, format, args...)
	f.faulted[use{s, field.ID}] = faulted
}
