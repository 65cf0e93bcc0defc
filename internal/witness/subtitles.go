package witness

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// The namespaces of subtitle documents.
const (
	ttml        = "http://www.w3.org/ns/ttml"
	smpteReel   = "http://www.smpte-ra.org/schemas/428-7/"
	xmlReserved = "http://www.w3.org/XML/1998/namespace"
)

// Subtitles is what a timed-text document says that its track file's descriptor says too.
type Subtitles struct {
	*xmlio.Document
	// ID and Language are where the document states these, or nil. TTML has no Id, and has its language in an attribute of the root.
	ID, Language *xmlio.Element
	Resources    []Resource
}

// Resource is a font or an image that a document needs.
type Resource struct {
	At   *xmlio.Element
	Name string      // as the document has it
	IDs  []uuid.UUID // that a file may carry it under
}

// ReadSubtitles reads a D-Cinema subtitle reel (ST 428-7) or a TTML document. Of any other, it finds nothing but the root.
func ReadSubtitles(text []byte) (*Subtitles, error) {
	document, err := xmlio.Parse(text)
	if err != nil {
		if document, _ = xmlio.Parse(bytes.TrimRight(text, "\x00")); document == nil {
			return nil, err
		}
	}
	s := &Subtitles{Document: document}
	switch {
	case s.IsReel():
		s.ID, s.Language = s.Root.Child("Id"), s.Root.Child("Language")
	case s.IsTTML():
		s.Language = s.Root
	default:
		return s, nil
	}
	s.collect(s.Root)
	return s, nil
}

// IsReel reports whether the document is of some edition of ST 428-7.
func (s *Subtitles) IsReel() bool {
	return s.Root.Name.Local == "SubtitleReel" && IsReelNamespace(s.Root.Name.Space)
}

// IsReelNamespace reports whether a namespace is that of an edition of ST 428-7.
func IsReelNamespace(namespace string) bool {
	return slices.Contains([]string{"2007/DCST", "2010/DCST", "2014/DCST"}, strings.TrimPrefix(namespace, smpteReel)) && strings.HasPrefix(namespace, smpteReel)
}

// IsTTML reports whether the document is of TTML, as IMSC is.
func (s *Subtitles) IsTTML() bool { return s.Root.Name == xmlio.Name{Space: ttml, Local: "tt"} }

// Tag returns the document's language, or "".
func (s *Subtitles) Tag() string {
	if !s.IsTTML() {
		return s.Language.Value()
	}
	for _, a := range s.Root.Attrs {
		if a.Name == (xmlio.Name{Space: xmlReserved, Local: "lang"}) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// HasImages reports whether a TTML document shows images.
func (s *Subtitles) HasImages() bool {
	return slices.ContainsFunc(s.Resources, func(r Resource) bool { return r.At.Name.Local != "font" })
}

func (s *Subtitles) collect(e *xmlio.Element) {
	name, _ := e.Attr("backgroundImage")
	switch local := e.Name.Local; {
	case s.IsReel() && (local == "LoadFont" || local == "Image"):
		name = e.Value()
	case s.IsTTML() && e.Name.Space == ttml && (local == "image" || local == "font"):
		name, _ = e.Attr("src")
	}
	if name = strings.TrimSpace(name); name != "" && name[0] != '#' {
		// ST 2067-2 makes an Id from the name. Some documents have the Id for a name.
		r := Resource{e, name, []uuid.UUID{uuid.NewSHA1(uuid.NameSpaceURL, []byte(name)), uuid.NewSHA1(uuid.NameSpaceURL, []byte(path.Base(name)))}}
		if id, err := uuid.Parse(strings.TrimSuffix(path.Base(name), path.Ext(name))); err == nil {
			r.IDs = append(r.IDs, id)
		}
		s.Resources = append(s.Resources, r)
	}
	for _, child := range e.Children {
		s.collect(child)
	}
}
