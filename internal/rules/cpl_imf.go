package rules

import (
	"math/big"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules/schema"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// imfRules are about the CPLs of IMF packages.
var imfRules = []packageRule{
	{Rule{"imf/distinct-ids", Error, "ST 2067-3", "Descriptors, segments, and the virtual tracks of a segment each have an Id of their own",
		"give one of them a new UUID"}, eachList(isIMFPlaylist, imfIDs)},
	{Rule{"imf/edit-rate", Error, "ST 2067-3", "A resource's EditRate is its track file's", "state the file's rate"}, eachList(isIMFPlaylist, eachPlayed(clipEditRate))},
	{Rule{"imf/source-encoding", Error, "ST 2067-3", "SourceEncoding names one of the CPL's descriptors", "state the Id of the file's EssenceDescriptor"},
		eachList(func(l *delivery.List) bool { return isIMFPlaylist(l) && len(embeddedIn(l)) > 0 }, eachClip(sourceEncoding))},
	{Rule{"imf/descriptor-list", Warning, "ST 2067-3", "A CPL holds the descriptors that its resources name, and no others",
		"add or remove the EssenceDescriptor"}, eachList(isIMFPlaylist, descriptorList)},
	{Rule{"imf/descriptor", Error, "ST 2067-2", "A CPL's copy of a descriptor has the track file's values",
		"correct it in the track file, which the CPL follows"}, eachList(isIMFPlaylist, eachPlayed(descriptorValues))},
	{Rule{"imf/descriptor-form", Warning, "ST 2067-2", "A CPL's copy of a descriptor has the track file's properties, each written in the same form",
		"make the copy like the file's descriptor.xml"}, eachList(isIMFPlaylist, eachPlayed(descriptorForm))},
	{Rule{"imf/segment-length", Error, "ST 2067-3", "All sequences of a segment are equally long", "give them one duration"}, eachList(isIMFPlaylist, segmentLengths)},
	{Rule{"imf/virtual-track", Error, "ST 2067-3", "A virtual track runs through every segment, in sequences of one kind",
		"give each segment such a sequence with that TrackId"}, eachList(isIMFPlaylist, eachVirtualTrack(virtualTrack))},
	{Rule{"imf/main-image", Warning, "ST 2067-2", "A composition has a main image", "add a MainImageSequence"}, eachList(isIMFPlaylist, hasMainImage)},
	{Rule{"imf/isxd-sequence", Error, "ST 2067-202 section 6", "ISXD is played by an ISXDSequence, in the standard's namespace",
		"write ISXDSequence in " + delivery.NamespaceISXD}, eachList(isIMFPlaylist, eachVirtualTrack(isxdIsInSequence))},
	{Rule{"imf/isxd-rdd47", Warning, "ST 2067-202 section 6", "An ISXDSequence is not in the namespace of RDD 47, which came before the standard",
		"move it to " + delivery.NamespaceISXD + " unless the recipient asks for RDD 47"}, eachList(isIMFPlaylist, eachVirtualTrack(isxdOfRDD47))},
	{Rule{"imf/isxd-resource", Error, "ST 2067-202 section 6", "Each resource of an ISXDSequence plays an ISXD track file",
		"name one, in a Resource of TrackFileResourceType"}, eachISXDTrack(isxdResources)},
	{Rule{"imf/isxd-edit-rate", Error, "ST 2067-202 section 6", "An ISXD virtual track has the main image's edit rate", "play ISXD of that rate"}, eachISXDTrack(isxdEditRate)},
	{Rule{"imf/isxd-namespace", Error, "ST 2067-202 section 6", "The files of an ISXD virtual track state one NamespaceURI",
		"play files of another namespace in a virtual track of their own"}, eachISXDTrack(isxdNamespaces)},
}

const namespaceRDD47 = "http://www.dolby.com/schemas/RDD-47/2018"

func embeddedIn(l *delivery.List) []*xmlio.Element {
	return l.Root.Child("EssenceDescriptorList").All("EssenceDescriptor")
}

func imfIDs(r page) {
	r.distinct(embeddedIn(r.list), "Id")
	r.distinct(delivery.SegmentsOf(r.list), "Id")
	for _, segment := range delivery.SegmentsOf(r.list) {
		r.distinct(delivery.SequencesOf(segment), "TrackId")
	}
}

func sourceEncoding(r page, c delivery.Clip) {
	if stated := c.Child("SourceEncoding"); stated != nil && c.Encoding() == nil {
		r.at(stated).report("no EssenceDescriptor has the Id %s", stated.Value())
	}
}

func descriptorList(r page) {
	descriptors, used := embeddedIn(r.list), map[*xmlio.Element]bool{}
	for _, c := range delivery.ClipsOf(r.list) {
		// The list itself is optional in the schema.
		if used[c.Encoding()] = true; len(descriptors) == 0 {
			sourceEncoding(r, c)
		}
	}
	for _, descriptor := range descriptors {
		if !used[descriptor] {
			r.at(descriptor).report("no resource uses this EssenceDescriptor")
		}
	}
}

// An embedding is a CPL's copy of a descriptor, and a track file that it is said to describe.
type embedding struct {
	copy *xmlio.Element
	file *delivery.Track
}

func (k *pack) differencesOf(c delivery.Clip, file *delivery.Track) []delivery.Difference {
	key := embedding{c.Descriptor(), file}
	found, known := k.differences[key]
	if !known {
		var err error
		if found, err = c.Differences(file); err != nil {
			k.unreadable(file.Path).report("%v", err)
		}
		k.differences[key] = found
	}
	return found
}

// ofForm reports whether a difference may lie in the writers alone. They leave out what their
// dictionaries lack, and write an enumeration as its name or its label, which only a dictionary can pair.
func ofForm(d delivery.Difference) bool {
	if d.Listed == nil || d.Actual == nil {
		return true
	}
	emptied := len(d.Actual.Children) > 0 && d.Listed.Value() == ""
	return !d.OtherClass() && (emptied || strings.HasPrefix(d.Listed.Value(), "urn:") != strings.HasPrefix(d.Actual.Value(), "urn:"))
}

func descriptorValues(r page, c delivery.Clip, file *delivery.Track) {
	for _, d := range r.differencesOf(c, file) {
		if !ofForm(d) {
			r.differs(d, file)
		}
	}
}

func descriptorForm(r page, c delivery.Clip, file *delivery.Track) {
	for _, d := range r.differencesOf(c, file) {
		if ofForm(d) {
			r.differs(d, file)
		}
	}
}

func (r page) differs(d delivery.Difference, file *delivery.Track) {
	switch {
	case d.Listed == nil:
		r.at(d.Parent).report("%s lacks the %s that %s has", d.Parent.Name.Local, d.Name(), file.Path)
	case d.Actual == nil:
		r.at(d.Listed).report("%s has no %s here", file.Path, d.Name())
	case d.OtherClass():
		r.at(d.Listed).report("the descriptor is %s, but that of %s is %s", d.Listed.Name.Local, file.Path, d.Name())
	default:
		r.at(d.Listed).report("%s is %q, but in %s it is %q", d.Name(), schema.Excerpt(d.Listed.Value()), file.Path, aside{schema.Excerpt(d.Actual.Value())})
	}
}

func segmentLengths(r page) {
	for _, segment := range delivery.SegmentsOf(r.list) {
		var length *big.Rat
		for _, sequence := range delivery.SequencesOf(segment) {
			seconds := new(big.Rat)
			for _, c := range resourcesIn(r.list, sequence) {
				repeats := big.NewRat(delivery.NumberOf(c.Child("RepeatCount"), 1), 1)
				seconds.Add(seconds, repeats.Mul(repeats, c.Seconds()))
			}
			if length == nil {
				length = seconds
			} else if seconds.Cmp(length) != 0 {
				r.at(sequence).report("%s lasts %s s, but the segment's %s %s s", sequence.Name.Local, seconds.FloatString(5), sequence.Parent.Children[0].Name.Local, length.FloatString(5))
			}
		}
	}
}

// eachVirtualTrack returns a check of the sequences of each.
func eachVirtualTrack(check func(page, []*xmlio.Element)) func(page) {
	return func(r page) {
		var ids []uuid.UUID
		tracks := map[uuid.UUID][]*xmlio.Element{}
		for _, segment := range delivery.SegmentsOf(r.list) {
			for _, sequence := range delivery.SequencesOf(segment) {
				id := delivery.IDOf(sequence.Child("TrackId"))
				if tracks[id] = append(tracks[id], sequence); len(tracks[id]) == 1 {
					ids = append(ids, id)
				}
			}
		}
		for _, id := range ids {
			check(r, tracks[id])
		}
	}
}

func virtualTrack(r page, sequences []*xmlio.Element) {
	first := sequences[0]
	id := delivery.IDOf(first.Child("TrackId"))
	if len(sequences) < len(delivery.SegmentsOf(r.list)) {
		r.at(first).report("the virtual track %s is not in every segment", id.URN())
	}
	if at := slices.IndexFunc(sequences, func(s *xmlio.Element) bool { return s.Name != first.Name }); at >= 0 {
		r.at(sequences[at]).report("the virtual track %s began as %s", id.URN(), first.Name.Local)
	}
}

// imageRate returns the edit rate of the main image, which is unknown if there is none.
func imageRate(l *delivery.List) delivery.Ratio {
	for _, c := range timelines(l) {
		if c.TrackName() == "MainImageSequence" && c.EditRate().Known() {
			return c.EditRate()
		}
	}
	return delivery.Ratio{}
}

func hasMainImage(r page) {
	if !imageRate(r.list).Known() {
		r.at(r.list.Root.Child("SegmentList")).report("the composition has no main image virtual track")
	}
}

// isxdOf tells what a resource plays: from its track file or, if that is not at hand, from its descriptor.
func (r page) isxdOf(c delivery.Clip) (isISXD bool, namespace string, known bool) {
	if file := r.trackOf(c.AssetID()); file != nil {
		return file.Facts.Kind == structural.ISXD, file.Facts.Namespace, true
	}
	descriptor := c.Descriptor()
	if descriptor == nil {
		return false, "", false
	}
	return descriptor.Name.Local == "ISXDDataEssenceDescriptor", descriptor.Child("NamespaceURI").Value(), true
}

const isxdSequence = "ISXDSequence"

func isxdIsInSequence(r page, sequences []*xmlio.Element) {
	for _, sequence := range sequences {
		if space := sequence.Name.Space; sequence.Name.Local == isxdSequence && space != delivery.NamespaceISXD && space != namespaceRDD47 {
			r.at(sequence).report("ISXDSequence is in the namespace %q; expected %q", space, delivery.NamespaceISXD)
		}
		for _, c := range resourcesIn(r.list, sequence) {
			if isISXD, _, _ := r.isxdOf(c); isISXD && sequence.Name.Local != isxdSequence {
				r.at(c.Element).report("an ISXD track file must be played by an ISXDSequence, not by %s", sequence.Name.Local)
			}
		}
	}
}

func isxdOfRDD47(r page, sequences []*xmlio.Element) {
	for _, sequence := range sequences {
		if sequence.Name == (xmlio.Name{Space: namespaceRDD47, Local: isxdSequence}) {
			r.at(sequence).report("ISXDSequence is in the namespace of RDD 47; expected %q", delivery.NamespaceISXD)
		}
	}
}

// eachISXDTrack returns a check of the resources in each virtual track's ISXDSequences.
func eachISXDTrack(check func(page, []delivery.Clip)) func(*pack) {
	return eachList(isIMFPlaylist, eachVirtualTrack(func(r page, sequences []*xmlio.Element) {
		var clips []delivery.Clip
		for _, sequence := range sequences {
			if sequence.Name.Local == isxdSequence {
				clips = append(clips, resourcesIn(r.list, sequence)...)
			}
		}
		if len(clips) > 0 {
			check(r, clips)
		}
	}))
}

func isxdResources(r page, clips []delivery.Clip) {
	for _, c := range clips {
		if schema.ResourceType(c.Element) != "TrackFileResourceType" {
			r.at(c.Element).report("an ISXDSequence's Resource must be of TrackFileResourceType")
		} else if isISXD, _, known := r.isxdOf(c); known && !isISXD {
			r.at(c.Reference()).report("%s is not an ISXD track file", c.AssetID().URN())
		}
	}
}

func isxdEditRate(r page, clips []delivery.Clip) {
	image := imageRate(r.list)
	for _, c := range clips {
		if rate := c.EditRate(); image.Known() && rate.Known() && !rate.Equals(image) {
			r.at(c.Element).report("the edit rate is %s, but the main image's is %s", rate, image)
		}
	}
}

func isxdNamespaces(r page, clips []delivery.Clip) {
	namespace := ""
	for _, c := range clips {
		switch isISXD, own, _ := r.isxdOf(c); {
		case !isISXD:
		case own == "":
			r.at(c.Reference()).report("the descriptor of %s has no NamespaceURI", c.AssetID().URN())
		case namespace == "":
			namespace = own
		case own != namespace:
			r.at(c.Reference()).report("the NamespaceURI is %q, but earlier in the virtual track %q", own, namespace)
		}
	}
}
