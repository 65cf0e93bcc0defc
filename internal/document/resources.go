package document

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/structural"
)

// resources is resources/UUID.png: a font or an image of a timed-text track file.
type resources struct{}

func (resources) parse(_, path string) (place, bool) {
	name, ok := strings.CutPrefix(path, "resources/")
	if !ok {
		return place{dir: true}, path == "resources"
	}
	return place{name: name}, name != "" && name[0] != '.' && !strings.Contains(name, "/")
}

func (resources) path(_ string, at place) string {
	return strings.TrimSuffix("resources/"+at.name, "/")
}

func (resources) top(*File) []place           { return []place{{dir: true}} }
func (k resources) has(f *File, _ place) bool { return k.all(f) != nil }

func (k resources) list(f *File, _ place) (found []place) {
	for _, r := range k.all(f) {
		found = append(found, place{name: r.name})
	}
	return found
}

func (k resources) read(f *File, at place) (Content, error) {
	for _, r := range k.all(f) {
		if r.name == at.name {
			return f.stream(r.stream)
		}
	}
	return Content{}, fs.ErrNotExist
}

type resource struct {
	name   string
	stream uint32
}

func (resources) all(f *File) (found []resource) {
	if f.Stored.Facts.Kind != structural.TimedText {
		return nil
	}
	for _, s := range structural.NewGraph(f.Stored.Header).OfClass(structural.DCTimedTextResourceSubDescriptor) {
		r := resource{
			name:   fmt.Sprint(structural.AncillaryResourceID.UUID(s), extension(structural.MIMEType.Text(s))),
			stream: uint32(structural.EssenceStreamID.Int(s)),
		}
		if f.Stored.Layout().Streams[r.stream] != nil && !slices.ContainsFunc(found, func(o resource) bool { return o.name == r.name }) {
			found = append(found, r)
		}
	}
	return found
}

func extension(mime string) string {
	for _, known := range [][2]string{{"png", ".png"}, {"opentype", ".otf"}, {"otf", ".otf"}, {"font", ".ttf"}, {"jpeg", ".jpg"}} {
		if strings.Contains(strings.ToLower(mime), known[0]) {
			return known[1]
		}
	}
	return ".bin"
}
