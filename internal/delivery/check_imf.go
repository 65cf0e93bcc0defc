package delivery

import (
	"math/big"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

func (r report) imfComposition() {
	const clause = "ST 2067-3"
	root, segments := r.list.Root, segmentsOf(r.list)
	descriptors := root.Child("EssenceDescriptorList").All("EssenceDescriptor")
	r.distinct(descriptors, "Id", clause)
	r.distinct(segments, "Id", clause)
	used := map[*xmlio.Element]bool{}
	for _, c := range clipsOf(r.list) {
		encoding := c.encoding()
		if used[encoding] = true; encoding == nil && c.Child("SourceEncoding") != nil {
			// The list itself is optional in the schema.
			r.add(errorUnless(len(descriptors) == 0), c.Child("SourceEncoding"), clause, "no EssenceDescriptor has the Id %s", c.Child("SourceEncoding").Value())
		}
	}
	for _, descriptor := range descriptors {
		if !used[descriptor] {
			r.warnf(descriptor, clause, "no resource uses this EssenceDescriptor")
		}
	}

	var trackIDs []uuid.UUID
	tracks := map[uuid.UUID][]*xmlio.Element{} // each virtual track's sequences
	var image ratio
	for _, segment := range segments {
		r.segment(segment)
		for _, sequence := range sequencesOf(segment) {
			id := idOf(sequence.Child("TrackId"))
			if tracks[id] = append(tracks[id], sequence); len(tracks[id]) == 1 {
				trackIDs = append(trackIDs, id)
			}
			if resources := resourcesOf(sequence); sequence.Name.Local == "MainImageSequence" && len(resources) > 0 && !image.known() {
				image = clip{resources[0], r.list}.editRate()
			}
		}
	}
	if !image.known() {
		r.warnf(root.Child("SegmentList"), "ST 2067-2", "the composition has no main image virtual track")
	}
	for _, id := range trackIDs {
		sequences := tracks[id]
		if len(sequences) < len(segments) {
			r.errorf(sequences[0], clause, "the virtual track %s is not in every segment", id.URN())
		}
		if at := slices.IndexFunc(sequences, func(s *xmlio.Element) bool { return s.Name != sequences[0].Name }); at >= 0 {
			r.errorf(sequences[at], clause, "the virtual track %s began as %s", id.URN(), sequences[0].Name.Local)
		}
		r.isxdTrack(sequences, image)
	}
}

func (r report) segment(segment *xmlio.Element) {
	const clause = "ST 2067-3"
	sequences := sequencesOf(segment)
	r.distinct(sequences, "TrackId", clause)
	var first *xmlio.Element
	var length *big.Rat
	for _, sequence := range sequences {
		seconds := new(big.Rat)
		for _, resource := range resourcesOf(sequence) {
			c := clip{resource, r.list}
			r.playable(c)
			repeats := big.NewRat(numberOf(resource.Child("RepeatCount"), 1), 1)
			seconds.Add(seconds, repeats.Mul(repeats, c.seconds()))
			for _, marker := range resource.All("Marker") {
				if offset := numberOf(marker.Child("Offset"), 0); offset > c.intrinsicDuration() {
					r.errorf(marker.Child("Offset"), clause, "Offset %d lies beyond the IntrinsicDuration of %d", offset, c.intrinsicDuration())
				}
			}
		}
		if first == nil {
			first, length = sequence, seconds
		} else if seconds.Cmp(length) != 0 {
			r.errorf(sequence, clause, "%s lasts %s s, but the segment's %s %s s", sequence.Name.Local, seconds.FloatString(5), first.Name.Local, length.FloatString(5))
		}
	}
}

// isxdTrack applies the rules for ISXD to one virtual track's sequences.
func (r report) isxdTrack(sequences []*xmlio.Element, image ratio) {
	const clause = "ST 2067-202 section 6"
	namespace := ""
	for _, sequence := range sequences {
		isISXD := sequence.Name.Local == "ISXDSequence"
		if isISXD && sequence.Name.Space != nsISXD {
			r.warnf(sequence, clause, "ISXDSequence is in the namespace %q; expected %q", sequence.Name.Space, nsISXD)
		}
		for _, resource := range resourcesOf(sequence) {
			c := clip{resource, r.list}
			holdsISXD, own, known := r.isxdOf(c)
			switch {
			case !isISXD:
				if holdsISXD {
					r.errorf(resource, clause, "an ISXD track file must be played by an ISXDSequence, not by %s", sequence.Name.Local)
				}
				continue
			case resourceType(resource) != "TrackFileResourceType":
				r.errorf(resource, clause, "an ISXDSequence's Resource must be of TrackFileResourceType")
			case known && !holdsISXD:
				r.errorf(c.reference(), clause, "%s is not an ISXD track file", c.assetID().URN())
			case known && own == "":
				r.errorf(c.reference(), clause, "the descriptor of %s has no NamespaceURI", c.assetID().URN())
			case known && namespace == "":
				namespace = own
			case known && own != namespace:
				r.errorf(c.reference(), clause, "the NamespaceURI is %q, but earlier in the virtual track %q", own, namespace)
			}
			if rate := c.editRate(); image.known() && rate.known() && !rate.equals(image) {
				r.errorf(resource, clause, "the edit rate is %s, but the main image's is %s", rate, image)
			}
		}
	}
}

// isxdOf tells what a resource plays: from its track file or, if that is elsewhere, from its descriptor.
func (r report) isxdOf(c clip) (isISXD bool, namespace string, known bool) {
	if file := r.trackOf(c.assetID()); file != nil {
		return file.Facts.Kind == structural.ISXD, file.Facts.Namespace, true
	}
	descriptor := c.descriptor()
	if descriptor == nil {
		return false, "", false
	}
	return descriptor.Name.Local == "ISXDDataEssenceDescriptor", descriptor.Child("NamespaceURI").Value(), true
}
