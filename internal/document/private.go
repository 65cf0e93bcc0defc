package document

import (
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// withPrivateSets returns the fragment of a descriptor with those of its subdescriptors that the dictionary
// lacks, as header.xml shows them. Another writer may have known them, and its copy has to follow their edits.
func (s *Settings) withPrivateSets(h *mxf.Header, descriptor *mxf.Set, fragment []byte) ([]byte, error) {
	private := map[string]bool{}
	for _, sub := range structural.NewGraph(h).Many(descriptor, structural.SubDescriptors) {
		if !s.dictionary().Knows(sub.Key, structural.InstanceID.Of(structural.InstanceID.Bytes(sub))) {
			private[structural.InstanceID.UUID(sub).URN()] = true
		}
	}
	if len(private) == 0 {
		return fragment, nil
	}
	text, err := s.dictionary().Marshal(h)
	if err != nil {
		return nil, err
	}
	whole, err := xmlio.Parse(text)
	if err != nil {
		return nil, err
	}
	own, err := xmlio.Parse(fragment)
	if err != nil {
		return nil, err
	}
	place := own.Root.Child("SubDescriptors")
	if place == nil {
		return fragment, nil
	}
	sets := []byte("<SubDescriptors")
	for _, b := range whole.Root.Bindings {
		if b.Prefix != "" {
			sets = fmt.Appendf(sets, " xmlns:%s=%q", b.Prefix, b.Space)
		}
	}
	sets = append(append(sets, '>'), own.Text[place.InnerStart:place.InnerEnd]...)
	for due := []*xmlio.Element{whole.Root}; len(due) > 0; due = append(due[1:], due[0].Children...) {
		if e := due[0]; private[e.Child("InstanceID").Value()] {
			sets = append(sets, whole.Text[e.Start:e.End]...)
		}
	}
	return slices.Concat(own.Text[:place.Start], sets, []byte("</SubDescriptors>"), own.Text[place.End:]), nil
}
