package isxd

import (
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// Statics returns the generic streams that a header describes as static
// documents, in rising order: text-based metadata (RP 2057) and PHDR's global document.
func Statics(h *mxf.Header) []uint32 {
	var ids []uint32
	for _, s := range h.Sets {
		switch {
		case s.Key.Is(structural.GenericStreamTextBasedSet):
			ids = append(ids, uint32(structural.GenericStreamID.Int(s)))
		case s.Key.Is(structural.PHDRMetadataTrackSubDescriptor):
			ids = append(ids, uint32(structural.SimplePayloadSID.Int(s)))
		}
	}
	slices.Sort(ids)
	return slices.DeleteFunc(slices.Compact(ids), func(id uint32) bool { return id == 0 })
}

// textScheme is the descriptive metadata scheme of RP 2057.
var textScheme = structural.Label("060e2b34.0401010c.0d010401.04010100")

// A description is the chain of sets that describes one static document.
type description struct{ track, sequence, marker, framework, text *mxf.Set }

func (d description) stream() uint32 { return uint32(structural.GenericStreamID.Int(d.text)) }

func descriptions(g structural.Graph, p *mxf.Set) []description {
	var found []description
	for _, track := range g.Many(p, structural.PackageTracks) {
		sequence := g.One(track, structural.TrackSegment)
		for _, marker := range g.Many(sequence, structural.ComponentObjects) {
			framework := g.One(marker, structural.DescriptiveFrameworkObject)
			if text := g.One(framework, structural.TextBasedObject); text != nil && text.Key.Is(structural.GenericStreamTextBasedSet) {
				found = append(found, description{track, sequence, marker, framework, text})
			}
		}
	}
	return found
}

// AddStatic describes generic stream id as a static document whose root is in
// the given namespace. As ST 2067-202 section 5.4 asks, all such documents
// share one static track of the file package. A stream that is described already stays as it is.
func AddStatic(h *mxf.Header, id uint32, namespace string) {
	g := structural.NewGraph(h)
	file := g.FilePackage()
	if file == nil || slices.Contains(Statics(h), id) {
		return
	}
	descriptive := structural.ComponentDataDefinition.Of(structural.DescriptiveTrack[:])
	text := g.New(structural.GenericStreamTextBasedSet,
		structural.TextBasedMetadataPayloadSchemeID.Of(textScheme[:]),
		structural.TextMIMEMediaType.Of(structural.UTF16("text/xml")),
		structural.RFC5646TextLanguageCode.Of(structural.UTF16("und")),
		structural.TextDataDescription.Of(structural.UTF16(namespace)),
		structural.GenericStreamID.Of(structural.Uint32(id)))
	framework := g.New(structural.TextBasedFramework, structural.TextBasedObject.Of(text[:]))
	marker := g.New(structural.DescriptiveMarker, descriptive, structural.DescriptiveFrameworkObject.Of(framework[:]))
	structural.DescriptiveSchemes.Add(h.Preface(), textScheme)
	if others := descriptions(g, file); others != nil {
		structural.ComponentObjects.Add(others[0].sequence, marker)
		return
	}
	trackID := int64(0)
	for _, track := range g.Many(file, structural.PackageTracks) {
		trackID = max(trackID, structural.TrackID.Int(track))
	}
	sequence := g.New(structural.Sequence, descriptive, structural.ComponentObjects.Of(structural.Batch(marker)))
	structural.PackageTracks.Add(file, g.New(structural.StaticTrack,
		structural.TrackID.Of(structural.Uint32(uint32(trackID+1))),
		structural.EssenceTrackNumber.Of(structural.Uint32(0)),
		structural.TrackName.Of(structural.UTF16("Static XML documents")),
		structural.TrackSegment.Of(sequence[:])))
}

// RemoveStatic takes away the description of generic stream id, and its track if that describes nothing else.
func RemoveStatic(h *mxf.Header, id uint32) {
	g := structural.NewGraph(h)
	for _, p := range g.Packages() {
		for _, d := range descriptions(g, p) {
			if d.stream() != id {
				continue
			}
			structural.ComponentObjects.Drop(d.sequence, structural.InstanceID.UL(d.marker))
			g.Remove(d.marker, d.framework, d.text)
			if structural.ComponentObjects.List(d.sequence) == nil {
				structural.PackageTracks.Drop(p, structural.InstanceID.UL(d.track))
				g.Remove(d.track, d.sequence)
			}
		}
	}
	if g.OfClass(structural.TextBasedFramework) == nil {
		structural.DescriptiveSchemes.Drop(h.Preface(), textScheme)
	}
}
