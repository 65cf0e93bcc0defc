package delivery

import (
	"slices"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// follow brings what the clips repeat from a track file up to date.
func (r *revision) follow(clips []clip, file *Track) error {
	descriptor, err := file.descriptor()
	if err != nil {
		return err
	}
	done := map[*xmlio.Element]bool{}
	for _, c := range clips {
		r.followLength(c, file)
		r.draft(c.list).followLanguage(c, file)
		if descriptor == nil {
			continue
		}
		if labels, actual := c.soundLabels(), descriptor.Child("SubDescriptors"); labels != nil && actual != nil && len(labels.Children) > 0 && !done[labels] {
			done[labels] = true
			r.draft(c.list).mend(slices.DeleteFunc(compareChildren(labels, actual), difference.incidental))
		}
		if listed := c.descriptor(); listed != nil && !done[listed] {
			done[listed] = true
			r.followDescriptor(c, listed, descriptor)
		}
	}
	return nil
}

func (r *revision) followLength(c clip, file *Track) {
	length, known := file.lengthFor(c)
	intrinsic := c.Child("IntrinsicDuration")
	if !known || intrinsic == nil || length == c.intrinsicDuration() {
		return
	}
	if !c.fits(length) {
		r.notef("%s plays more than the %d edit units of %s, so its duration was left alone", c.list.path, length, file.Path)
		return
	}
	d := r.draft(c.list)
	d.setNumber(intrinsic, length)
	// A clip that played to the file's end must keep its length, or the tracks would part.
	if c.Child(c.durationName()) == nil {
		last := intrinsic
		if entryPoint := c.Child("EntryPoint"); entryPoint != nil {
			last = entryPoint
		}
		duration := embed(&xmlio.Element{Name: xmlio.Name{Space: intrinsic.Name.Space, Local: c.durationName()}, Text: decimal(c.duration())}, c.Element)
		d.insertAfter(last, duration)
	}
}

// followLanguage updates the Language that a DCP's asset replicates (ST 429-7
// sections 8.5.1 and 8.6.1). Of the other replicated values, rates cannot be
// edited, and ScreenAspectRatio often names a picture inside the file's frame.
func (d *draft) followLanguage(c clip, file *Track) {
	if stated := c.Child("Language"); file.language() != "" && !coversLanguage(stated.Value(), file.language()) {
		d.set(stated, file.language())
	}
}

// followDescriptor updates a clip's EssenceDescriptor or, where other track files share it, adds one of its own.
func (r *revision) followDescriptor(c clip, listed, actual *xmlio.Element) {
	d, differences := r.draft(c.list), compare(listed, actual)
	entry, encoding := listed.Parent, idOf(c.Child("SourceEncoding"))
	var own []clip
	shared := false
	for _, other := range clipsOf(c.list) {
		switch {
		case idOf(other.Child("SourceEncoding")) != encoding || r.moved[other.Element]:
		case other.assetID() == c.assetID():
			own = append(own, other)
		default:
			shared = true
		}
	}
	if !shared {
		d.mend(differences)
		return
	}
	if !slices.ContainsFunc(differences, func(diff difference) bool { return !diff.incidental() }) {
		return
	}
	id := derivedID("descriptor", c.assetID().String(), encoding.String(), string(c.list.Text)).URN()
	added := sibling(entry.Parent, "EssenceDescriptor", "")
	added.AddChild(sibling(entry.Parent, "Id", id))
	added.AddChild(embed(actual, entry.Parent))
	d.insertAfter(entry, added)
	for _, user := range own {
		d.set(user.Child("SourceEncoding"), id)
		r.moved[user.Element] = true
	}
}
