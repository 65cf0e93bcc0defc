package structural

import (
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
)

// Resource is a font or an image of a timed-text track file, as its subdescriptor has it (ST 429-5).
type Resource struct {
	ID     uuid.UUID
	MIME   string
	Stream uint32
}

func resourceOf(s *mxf.Set) Resource {
	return Resource{AncillaryResourceID.UUID(s), MIMEType.Text(s), uint32(EssenceStreamID.Int(s))}
}

// Resources returns those that header metadata describes. h may be nil.
func Resources(h *mxf.Header) (found []Resource) {
	if h != nil {
		for _, s := range NewGraph(h).OfClass(DCTimedTextResourceSubDescriptor) {
			found = append(found, resourceOf(s))
		}
	}
	return found
}

// AddResource describes one more.
func AddResource(h *mxf.Header, r Resource) {
	if d := Describe(h).Descriptor; d != nil {
		SubDescriptors.Add(d, NewGraph(h).New(DCTimedTextResourceSubDescriptor,
			AncillaryResourceID.Of(r.ID[:]), MIMEType.Of(UTF16(r.MIME)), EssenceStreamID.Of(Uint32(r.Stream))))
	}
}

// RemoveResource takes away what describes a generic stream as a resource.
func RemoveResource(h *mxf.Header, stream uint32) {
	g, d := NewGraph(h), Describe(h).Descriptor
	for _, s := range slices.Clone(g.OfClass(DCTimedTextResourceSubDescriptor)) {
		if resourceOf(s).Stream == stream && d != nil {
			SubDescriptors.Drop(d, InstanceID.UL(s))
			g.Remove(s)
		}
	}
}
