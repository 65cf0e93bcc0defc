package document

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

// resources is resources/UUID.png: a font or an image of a timed-text track file.
// Its subdescriptor comes and goes with it.
type resources struct{}

// resourceTypes are the MIME types that new resources get. ST 429-5 has one for all fonts.
var resourceTypes = map[string]string{".png": "image/png", ".otf": "application/x-font-opentype", ".ttf": "application/x-font-opentype", ".jpg": "", ".bin": ""}

func extension(mime string) string {
	for _, known := range [][2]string{{"png", ".png"}, {"opentype", ".otf"}, {"otf", ".otf"}, {"font", ".ttf"}, {"jpeg", ".jpg"}} {
		if strings.Contains(strings.ToLower(mime), known[0]) {
			return known[1]
		}
	}
	return ".bin"
}

// resourceAt returns the place of a resource. A font is one document under both of its extensions.
func resourceAt(id uuid.UUID, extension string) place {
	at := named(id.String() + strings.Replace(extension, ".ttf", ".otf", 1))
	at.name = id.String() + extension
	return at
}

func resourceID(at place) uuid.UUID {
	id, _ := uuid.Parse(strings.TrimSuffix(at.name, path.Ext(at.name))) // parse has seen to it
	return id
}

func (resources) code() uint8 { return 5 }

func (resources) parse(_, p string) (place, bool) {
	name, ok := strings.CutPrefix(p, "resources/")
	if !ok {
		return place{dir: true}, p == "resources"
	}
	_, known := resourceTypes[path.Ext(name)]
	at := resourceAt(resourceID(place{name: name}), path.Ext(name))
	return at, known && at.name == name
}

func (resources) path(_ string, at place) string {
	return strings.TrimSuffix("resources/"+at.name, "/")
}

func (resources) naming() string {
	return "a font or an image is named by its Id in lower case, as UUID.otf, UUID.ttf or UUID.png"
}

func (resources) top(*File) []place { return []place{{dir: true}} }

func (k resources) has(f *File, dir place) bool { return k.list(f, dir) != nil }

func (k resources) list(f *File, _ place) (found []place) {
	for _, r := range k.stored(f) {
		if e, _ := f.Pending.Entry(ID{k, r.at}); !e.Removed {
			found = append(found, r.at)
		}
	}
	for _, c := range f.Pending.of(k) {
		if !c.Removed && !slices.ContainsFunc(found, c.at.hasKey) {
			found = append(found, c.at)
		}
	}
	return found
}

type resource struct {
	structural.Resource
	at place
}

func (resources) stored(f *File) []resource {
	if f.renew(); f.made.resources != nil || f.Stored.Facts.Kind != structural.TimedText {
		return f.made.resources
	}
	seen := map[place]bool{}
	for _, r := range structural.Resources(f.Stored.Header) {
		if at := resourceAt(r.ID, extension(r.MIME)); f.Stored.Layout().Streams[r.Stream] != nil && !seen[at] {
			seen[at], f.made.resources = true, append(f.made.resources, resource{r, at})
		}
	}
	return f.made.resources
}

func (k resources) find(f *File, at place) (resource, bool) {
	all := k.stored(f)
	if i := slices.IndexFunc(all, func(r resource) bool { return r.at.hasKey(at) && r.ID == resourceID(at) }); i >= 0 {
		return all[i], true
	}
	return resource{}, false
}

func (k resources) read(f *File, at place) (Content, error) {
	if r, ok := k.find(f, at); ok {
		return f.stream(r.Stream)
	}
	return Content{}, fs.ErrNotExist
}

func (k resources) judge(f *File, at place, s Save) (Verdict, error) {
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	_, stored := k.find(f, at)
	others := k.list(f, place{})
	other := slices.IndexFunc(others, func(o place) bool { return o.hasKey(at) != (resourceID(o) == resourceID(at)) })
	switch {
	case f.IsNew(): // it is judged when the file itself arrives
		return s.storing(s.Text, nil)
	case f.Stored.Subtitles() == nil:
		return Verdict{}, errors.New("only a subtitle track file that is not encrypted takes fonts and images")
	case other >= 0:
		return Verdict{}, fmt.Errorf("it cannot be told from %s; use another Id", others[other].name)
	case !stored && resourceTypes[path.Ext(at.name)] == "":
		return Verdict{}, errors.New("a new resource is a PNG image or an OpenType font (ST 429-5)")
	}
	return s.storing(s.Text, rules.AdmitResource(path.Ext(at.name), s.Text, s.Old))
}

// mayRemove keeps what the subtitles name.
func (resources) mayRemove(f *File, at place) bool {
	if f.IsNew() {
		return true
	}
	text, _ := f.Text(timedText) // which then cannot be parsed either
	s, err := witness.ReadSubtitles(text)
	return err == nil && (s.IsReel() || s.IsTTML()) &&
		!slices.ContainsFunc(s.Resources, func(r witness.Resource) bool { return slices.Contains(r.IDs, resourceID(at)) })
}

func (k resources) apply(f *File, b *Batch, changes []Change) error {
	next := max(9, slices.Max(statics{}.taken(f))) // the field's tools start at 10
	for _, c := range changes {
		r, stored := k.find(f, c.at)
		switch {
		case c.Removed && stored:
			b.Edit.Streams = append(b.Edit.Streams, mxf.Stream{ID: r.Stream})
			structural.RemoveResource(b.Edit.Header, r.Stream)
		case c.Removed:
		case !stored:
			next++
			r.Resource = structural.Resource{ID: resourceID(c.at), MIME: resourceTypes[path.Ext(c.at.name)], Stream: next}
			structural.AddResource(b.Edit.Header, r.Resource)
			fallthrough
		default:
			b.Edit.Streams = append(b.Edit.Streams, mxf.Stream{ID: r.Stream, Data: f.Pending.span(c.Entry)})
		}
	}
	return nil
}

// pending tells of each resource that is about to be saved or removed whether the file will have it.
func (k resources) pending(f *File) map[uuid.UUID]bool {
	will := map[uuid.UUID]bool{}
	for _, c := range f.Pending.of(k) {
		will[resourceID(c.at)] = will[resourceID(c.at)] || !c.Removed
	}
	return will
}

// catchUp has saved describe the resources that current does, of those whose streams are excused.
func (resources) catchUp(current, saved *mxf.Header, excused func(stream uint32) bool) {
	have, described := structural.Resources(current), structural.Resources(saved)
	among := func(all []structural.Resource, r structural.Resource) bool {
		return slices.ContainsFunc(all, func(o structural.Resource) bool { return o.Stream == r.Stream && o.ID == r.ID })
	}
	for _, r := range described {
		if excused(r.Stream) && !among(have, r) {
			structural.RemoveResource(saved, r.Stream)
		}
	}
	g := structural.NewGraph(current)
	for i, s := range g.OfClass(structural.DCTimedTextResourceSubDescriptor) {
		if d := structural.Describe(saved).Descriptor; excused(have[i].Stream) && !among(described, have[i]) && d != nil {
			same := *s
			same.Properties = slices.Clone(s.Properties)
			saved.Sets = append(saved.Sets, &same)
			structural.SubDescriptors.Add(d, structural.InstanceID.UL(s))
		}
	}
}
