package document

import (
	"bytes"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// A subtitle's Id, language and namespace stand in its document and again in the descriptor. An edit of either is carried to the other.

// A twin is one such fact.
type twin struct {
	field structural.Field
	// stated and own return it as the descriptor and the document have it, or "".
	stated func(d *mxf.Set) string
	own    func(s *witness.Subtitles) string
	// state puts the document's new value into a descriptor, in the place of its old one.
	state func(d *mxf.Set, was, is string)
	// splice returns the document's text with another value, or nil if that cannot be one.
	splice func(s *witness.Subtitles, is string) []byte
}

var (
	languageTag  = lazy.Regexp(`^[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*$`)
	languageAttr = lazy.Regexp(`(\sxml:lang\s*=\s*["'])[^"']*`)
)

func withContent(s *witness.Subtitles, e *xmlio.Element, value string) []byte {
	if e.InnerStart == e.End {
		return nil
	}
	return slices.Concat(s.Text[:e.InnerStart], []byte(value), s.Text[e.InnerEnd:])
}

var twins = []twin{{
	field:  structural.ResourceID,
	stated: func(d *mxf.Set) string { return structural.ResourceID.UUID(d).URN() },
	own: func(s *witness.Subtitles) string {
		if id, err := uuid.Parse(s.ID.Value()); err == nil {
			return id.URN()
		}
		return ""
	},
	state:  func(d *mxf.Set, _, is string) { structural.ResourceID.Put(d, new(uuid.MustParse(is))[:]) },
	splice: func(s *witness.Subtitles, is string) []byte { return withContent(s, s.ID, is) },
}, {
	field:  structural.RFC5646LanguageTagList,
	stated: func(d *mxf.Set) string { return structural.RFC5646LanguageTagList.Text(d) },
	own:    (*witness.Subtitles).Tag,
	state: func(d *mxf.Set, was, is string) {
		if listed := structural.RFC5646LanguageTagList.Text(d); listed != "" && !rules.Lists(listed, is) {
			others := slices.DeleteFunc(strings.Split(listed, ","), func(tag string) bool { return rules.Lists(tag, was) })
			structural.RFC5646LanguageTagList.Put(d, structural.UTF16(strings.Join(append([]string{is}, others...), ",")))
		}
	},
	splice: func(s *witness.Subtitles, is string) []byte {
		switch root := s.Root; {
		case !languageTag().MatchString(is):
			return nil
		case s.IsTTML():
			return slices.Concat(s.Text[:root.Start], languageAttr().ReplaceAll(s.Text[root.Start:root.InnerStart], []byte("${1}"+is)), s.Text[root.InnerStart:])
		}
		return withContent(s, s.Language, is)
	},
}, {
	field:  structural.NamespaceURI,
	stated: func(d *mxf.Set) string { return structural.NamespaceURI.Text(d) },
	own: func(s *witness.Subtitles) string {
		if !s.IsReel() {
			return ""
		}
		return s.Root.Name.Space
	},
	state: func(d *mxf.Set, _, is string) { structural.NamespaceURI.Put(d, structural.UTF16(is)) },
	splice: func(s *witness.Subtitles, is string) []byte {
		if !witness.IsReelNamespace(is) {
			return nil
		}
		return bytes.ReplaceAll(s.Text, []byte(s.Root.Name.Space), []byte(is))
	},
}}

// carryToHeader returns a copy of the header metadata that has followed an edit of the document, or h itself if there is nothing to follow.
func carryToHeader(h *mxf.Header, old, edited []byte) *mxf.Header {
	was, errWas := witness.ReadSubtitles(old)
	is, errIs := witness.ReadSubtitles(edited)
	followed := h.Clone()
	d := structural.Describe(followed).Descriptor
	if errWas != nil || errIs != nil || d == nil {
		return h
	}
	for _, t := range twins {
		if t.own(is) != t.own(was) && t.own(is) != "" {
			t.state(d, t.own(was), t.own(is))
		}
	}
	if followed.Equal(h) {
		return h
	}
	return followed
}

// carryToDocument returns the document after it has followed an edit of the header metadata. Only a value that agreed with the descriptor does.
func carryToDocument(text []byte, old, edited *mxf.Header) []byte {
	was, is := structural.Describe(old).Descriptor, structural.Describe(edited).Descriptor
	for _, t := range twins {
		s, err := witness.ReadSubtitles(text)
		if err != nil || t.field.Bytes(is) == nil || t.stated(was) == t.stated(is) || t.stated(was) != t.own(s) || t.own(s) == "" {
			continue
		}
		if spliced := t.splice(s, t.stated(is)); spliced != nil {
			if encoded, err := s.Encode(spliced); err == nil {
				text = encoded
			}
		}
	}
	return text
}

// statedTwice returns what a header says that another document shows too.
func statedTwice(h *mxf.Header) []string {
	values := statedTwins(h)
	for _, t := range headerTexts(h) {
		values = append(values, t.value(), t.generation())
	}
	return values
}

// statedTwins returns what a header says of these facts, each with its field's name.
func statedTwins(h *mxf.Header) (values []string) {
	if facts := structural.Describe(h); facts.Kind == structural.TimedText {
		for _, t := range twins {
			values = append(values, t.field.Symbol+" "+t.stated(facts.Descriptor))
		}
	}
	return values
}

// keepTwins gives an older header.xml the present values where it has ones that a save of the document has replaced.
func keepTwins(current, saved *mxf.Header, past Past) {
	now, then := structural.Describe(current).Descriptor, structural.Describe(saved).Descriptor
	for i, value := range statedTwins(saved) {
		if field := twins[i].field; slices.Contains(past.Followed, value) {
			field.Put(then, field.Bytes(now))
		}
	}
}
