package document

import (
	"io/fs"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/parsed"
)

// dark is dark/N.xml and dark/N.json: texts in KLV items and properties that the dictionary lacks, counted from 1.
type dark struct{}

var darkKind = dark{}

func (dark) carried() {}

func (dark) parse(_, path string) (place, bool) {
	name, ok := strings.CutPrefix(path, "dark/")
	if !ok {
		return place{dir: true}, path == "dark"
	}
	stem, extension, _ := strings.Cut(name, ".")
	n, ok := number(stem, 1)
	return place{n: n, name: extension}, ok && n > 0 && (extension == string(parsed.XML) || extension == string(parsed.JSON))
}

func (dark) path(_ string, at place) string {
	if at.dir {
		return "dark"
	}
	return "dark/" + strconv.FormatUint(uint64(at.n), 10) + "." + at.name
}

func (k dark) texts(f *File) []parsed.Text {
	texts, lost := f.Stored.Dark(f.dictionary())
	f.damaged(ID{k, place{dir: true}}, lost)
	return texts
}

func (dark) top(*File) []place           { return []place{{dir: true}} }
func (k dark) has(f *File, _ place) bool { return len(k.texts(f)) > 0 }

func (k dark) list(f *File, _ place) (all []place) {
	for i, text := range k.texts(f) {
		all = append(all, place{n: uint32(i + 1), name: string(text.Type)})
	}
	return all
}

func (k dark) read(f *File, at place) (Content, error) {
	texts := k.texts(f)
	if int64(at.n) > int64(len(texts)) || string(texts[at.n-1].Type) != at.name {
		return Content{}, fs.ErrNotExist
	}
	return f.render(ID{k, at}, func() ([]byte, error) { return texts[at.n-1].Data, nil })
}
