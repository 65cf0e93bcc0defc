package delivery

import (
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// follow changes in the clips what they repeat from a track file, where that is no longer as it was earlier.
// If nothing is known of that, they are made to agree with the file as far as it can be told.
func (r *revision) follow(clips []Clip, file *Track, earlier ...Repeated) (err error) {
	now, described := file.Repeated(), update{}
	if described.now, err = file.descriptor(); err != nil {
		return err
	}
	known := len(earlier) > 0 && !slices.ContainsFunc(earlier, func(was Repeated) bool { return !was.Whole })
	lengthMoved, languageMoved := !known, !known
	for _, was := range earlier {
		lengthMoved = lengthMoved || was.Duration != now.Duration || was.EditRate != now.EditRate
		languageMoved = languageMoved || was.Language != now.Language
		if e, _ := (Track{Descriptor: []byte(was.Descriptor)}).descriptor(); known && e != nil { // one that cannot be read tells nothing
			described.was = append(described.was, e)
		}
	}
	done := map[*xmlio.Element]bool{}
	for _, c := range clips {
		d := r.draft(c.List)
		if lengthMoved {
			r.followLength(c, file)
		}
		if languageMoved {
			d.followLanguage(c, now.Language)
		}
		for _, was := range earlier {
			d.followRepeated(c, was, now)
		}
		if labels, sub := c.soundLabels(), described.of("SubDescriptors"); len(children(labels)) > 0 && sub.now != nil && !done[labels] {
			done[labels] = true
			d.mend(slices.DeleteFunc(sub.due(labels), Difference.incidental))
		}
		if listed := c.Descriptor(); listed != nil && described.now != nil && !done[listed] {
			done[listed] = true
			if err := r.followDescriptor(c, listed, described); err != nil {
				return err
			}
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
func (d *draft) followLanguage(c Clip, language string) {
	switch stated := c.Child("Language"); {
	case language == "" || coversLanguage(stated.Value(), language):
	case stated == nil && c.Name.Local == "MainSubtitle" && c.List.Standard() == ST429:
		// Without one, the list would say that the subtitles have none.
		d.insertAfter(c.Children[len(c.Children)-1], sibling(c.Element, "Language", language))
	case stated != nil:
		d.set(stated, language)
		d.followLanguageList(c, stated.Value(), language)
	}
}

// followLanguageList updates the languages that a reel's metadata gives its subtitles (ST 429-16).
func (d *draft) followLanguageList(c Clip, was, now string) {
	list := c.metadata().Child("MainSubtitleLanguageList")
	tags := strings.Fields(list.Value())
	if at := slices.IndexFunc(tags, func(tag string) bool { return strings.EqualFold(tag, was) }); at >= 0 && c.Name.Local == "MainSubtitle" {
		tags[at] = now
		d.set(list, strings.Join(tags, " "))
	}
}

// followDescriptor updates a clip's EssenceDescriptor or, where other track files share it, a copy that becomes its own.
func (r *revision) followDescriptor(c Clip, listed *xmlio.Element, described update) error {
	d, differences := r.draft(c.List), described.due(listed)
	if symbol(listed) != symbol(described.now) && !slices.ContainsFunc(described.was, func(was *xmlio.Element) bool { return symbol(was) == symbol(described.now) }) {
		differences = compare(listed, described.now)
	}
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
		return nil
	}
	if differences = slices.DeleteFunc(differences, Difference.incidental); len(differences) == 0 {
		return nil
	}
	id := derivedID("descriptor", c.AssetID().String(), encoding.String(), string(c.List.Text), string(serialize(embed(described.now, nil)))).URN()
	copied := newDraft(c.List)
	copied.set(entry.Child("Id"), id)
	// The shared one may have another file's length and instance Ids.
	for _, diff := range compare(listed, described.now) {
		if diff.incidental() && !slices.ContainsFunc(differences, diff.overlaps) {
			differences = append(differences, diff)
		}
	}
	copied.mend(differences)
	text, err := copied.spliced(span{entry.Start, entry.End})
	d.splices[span{entry.End, entry.End}] += d.lead(entry) + string(text)
	for _, user := range own {
		d.set(user.Child("SourceEncoding"), id)
		r.moved[user.Element] = true
	}
	return err
}
