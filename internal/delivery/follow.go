package delivery

import (
	"slices"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// follow brings what the clips repeat from a track file up to date.
func (r *revision) follow(clips []Clip, file *Track, earlier ...Repeated) error {
	descriptor, err := file.descriptor()
	if err != nil {
		return err
	}
	done := map[*xmlio.Element]bool{}
	for _, c := range clips {
		r.followLength(c, file)
		r.draft(c.List).followLanguage(c, file)
		for _, was := range earlier {
			r.draft(c.List).followRepeated(c, was, RepeatedOf(file.Facts))
		}
		if descriptor == nil {
			continue
		}
		if labels, actual := c.soundLabels(), descriptor.Child("SubDescriptors"); labels != nil && actual != nil && len(labels.Children) > 0 && !done[labels] {
			done[labels] = true
			r.draft(c.List).mend(slices.DeleteFunc(compareChildren(labels, actual), Difference.incidental))
		}
		if listed := c.Descriptor(); listed != nil && !done[listed] {
			done[listed] = true
			r.followDescriptor(c, listed, descriptor)
		}
	}
	return nil
}

func (r *revision) followLength(c Clip, file *Track) {
	length, known := file.LengthFor(c)
	intrinsic := c.Child("IntrinsicDuration")
	if !known || intrinsic == nil || length == c.IntrinsicDuration() {
		return
	}
	if !c.Fits(length) {
		r.notef("%s plays more than the %d edit units of %s, so its duration was left alone", c.List.Path, length, file.Path)
		return
	}
	d := r.draft(c.List)
	d.setNumber(intrinsic, length)
	// A clip that played to the file's end must keep its length, or the tracks would part.
	if c.Child(c.durationName()) == nil {
		last := intrinsic
		if entryPoint := c.Child("EntryPoint"); entryPoint != nil {
			last = entryPoint
		}
		duration := embed(&xmlio.Element{Name: xmlio.Name{Space: intrinsic.Name.Space, Local: c.durationName()}, Text: decimal(c.Duration())}, c.Element)
		d.insertAfter(last, duration)
	}
}

// followLanguage updates the Language that a DCP's asset replicates (ST 429-7
// sections 8.5.1 and 8.6.1).
func (d *draft) followLanguage(c Clip, file *Track) {
	switch stated := c.Child("Language"); {
	case file.Language() == "" || coversLanguage(stated.Value(), file.Language()):
	case stated == nil && c.Name.Local == "MainSubtitle" && c.List.Standard() == ST429:
		// Without one, the list would say that the subtitles have none.
		d.insertAfter(c.Children[len(c.Children)-1], sibling(c.Element, "Language", file.Language()))
	default:
		d.set(stated, file.Language())
	}
}

// followDescriptor updates a clip's EssenceDescriptor or, where other track files share it, adds one of its own.
func (r *revision) followDescriptor(c Clip, listed, actual *xmlio.Element) {
	d, differences := r.draft(c.List), compare(listed, actual)
	entry, encoding := listed.Parent, IDOf(c.Child("SourceEncoding"))
	var own []Clip
	shared := false
	for _, other := range ClipsOf(c.List) {
		switch {
		case IDOf(other.Child("SourceEncoding")) != encoding || r.moved[other.Element]:
		case other.AssetID() == c.AssetID():
			own = append(own, other)
		default:
			shared = true
		}
	}
	if !shared {
		d.mend(differences)
		return
	}
	if !slices.ContainsFunc(differences, func(diff Difference) bool { return !diff.incidental() }) {
		return
	}
	id := derivedID("descriptor", c.AssetID().String(), encoding.String(), string(c.List.Text)).URN()
	added := sibling(entry.Parent, "EssenceDescriptor", "")
	added.AddChild(sibling(entry.Parent, "Id", id))
	added.AddChild(embed(actual, entry.Parent))
	d.insertAfter(entry, added)
	for _, user := range own {
		d.set(user.Child("SourceEncoding"), id)
		r.moved[user.Element] = true
	}
}
