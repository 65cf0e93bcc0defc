package document

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// texts is text/NAME.xml and text/NAME.txt: an RP 2057 text that the header metadata holds. A save of it is a
// save of the header. NAME is the InstanceID of its set, which no edit of the text or its description changes.
type texts struct{}

var textsKind = texts{}

var textName = lazy.Regexp(`^text/([0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(-[1-9][0-9]{0,5})?\.(xml|txt))$`)

func (texts) code() uint8 { return 7 }

func (texts) naming() string { return "a text is added in header.xml, and then shows here" }

func (texts) parse(_, p string) (place, bool) {
	if m := textName().FindStringSubmatch(p); m != nil {
		return named(m[1]), true
	}
	return place{dir: true}, p == "text"
}

func (texts) path(_ string, at place) string { return strings.TrimSuffix("text/"+at.name, "/") }
func (texts) top(*File) []place              { return []place{{dir: true}} }
func (k texts) has(f *File, dir place) bool  { return k.list(f, dir) != nil }

// A headerText is a text with its document.
type headerText struct {
	structural.Text
	id ID
}

// stem returns the name without the extension, which follows the MIME type.
func (t headerText) stem() string { return strings.TrimSuffix(t.id.at.name, path.Ext(t.id.at.name)) }

func (t headerText) shown() []byte {
	text, _ := parsed.HeaderText(t.Text)
	return append([]byte{}, text...)
}

// headerTexts returns those of a header, which may be nil.
func headerTexts(h *mxf.Header) (found []headerText) {
	seen := map[string]int{}
	for _, t := range structural.Texts(h) {
		name, extension := t.Set.InstanceID().String(), ".txt"
		if seen[name]++; seen[name] > 1 {
			name = fmt.Sprintf("%s-%d", name, seen[name])
		}
		if t.IsXML() {
			extension = ".xml"
		}
		found = append(found, headerText{t, ID{texts{}, named(name + extension)}})
	}
	return found
}

func findText(h *mxf.Header, match func(headerText) bool) (headerText, bool) {
	all := headerTexts(h)
	if i := slices.IndexFunc(all, match); i >= 0 {
		return all[i], true
	}
	return headerText{}, false
}

func textAt(h *mxf.Header, at place) (headerText, bool) {
	return findText(h, func(t headerText) bool { return t.id.at == at })
}

// twin returns the same text in another state of the header.
func (t headerText) twin(h *mxf.Header) (headerText, bool) {
	return findText(h, func(other headerText) bool { return other.stem() == t.stem() && other.Field == t.Field })
}

func (k texts) list(f *File, _ place) (found []place) {
	for _, t := range headerTexts(f.Header()) {
		found = append(found, t.id.at)
	}
	for _, c := range f.Pending.of(k) {
		if !c.Removed && !slices.Contains(found, c.at) {
			found = append(found, c.at)
		}
	}
	return found
}

func (texts) read(f *File, at place) (Content, error) {
	if t, ok := textAt(f.Header(), at); ok {
		return inMemory(t.shown()), nil
	}
	return Content{}, fs.ErrNotExist
}

var errNoText = errors.New("the header metadata has no such text; a new one is added in header.xml")

// put gives a text of h a new value, in the stored form.
func (texts) put(h *mxf.Header, at place, text []byte) error {
	t, ok := textAt(h, at)
	if !ok {
		return errNoText
	}
	old, form := parsed.HeaderText(t.Text)
	if bytes.Equal(old, text) {
		return nil
	}
	text, err := rules.AdmitText(text, old, t.IsXML())
	if err != nil {
		return err
	}
	unpack := xmlio.Unpack
	if t.IsUTF16() {
		unpack = xmlio.UnpackUTF16
	}
	stored, _, err := inForm(text, form, unpack)
	if err != nil {
		return err
	}
	_, tail := t.Stored()
	if size := len(stored) + len(tail); size > math.MaxUint16 {
		return &rules.Breach{Finding: rules.TextKept.Found("", "the text would take %d bytes, and the header metadata has room for %d", size, math.MaxUint16)}
	}
	t.Field.Put(t.Set, append(append([]byte{}, stored...), tail...))
	return nil
}

func (k texts) judge(f *File, at place, s Save) (Verdict, error) {
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	if f.IsNew() { // its header.xml, or the file itself, may be yet to come
		return s.storing(s.Text, nil)
	}
	if f.Header() == nil {
		return Verdict{}, errNoText
	}
	edited := f.Header().Clone()
	if err := k.put(edited, at, s.Text); err != nil || edited.Equal(f.Header()) {
		return Verdict{}, err
	}
	if t, _ := textAt(edited, at); slices.Contains(s.Past.Followed, t.replacedInHeader()) {
		return Verdict{Warnings: []rules.Finding{rules.Overtaken.Found("", "this is the text from before an edit of it in header.xml, which stays")}}, nil
	}
	before, err := f.asRuled()
	if err != nil {
		return Verdict{}, err
	}
	after := before
	after.Header = edited
	verdict := Verdict{Header: edited}
	if verdict.Warnings, err = rules.JudgeHeader(before, after); err != nil {
		return Verdict{}, err
	}
	return f.withADM(verdict)
}

// apply meets only texts that were kept for a new file.
func (texts) apply(_ *File, _ *Batch, changes []Change) error { return noPlaceFor(changes[0].ID) }

// value, generation and replacedInHeader are how Past knows a state of the text.
func (t headerText) value() string {
	return fmt.Sprintf("%s says %x", t.stem(), Checksum(t.shown()))
}

func (t headerText) generation() string {
	return fmt.Sprintf("%s is of %x", t.stem(), structural.LinkedGenerationID.Bytes(t.Set))
}

func (t headerText) replacedInHeader() string { return t.value() + ", until header.xml was saved" }

// Through takes in which document's save has changed the header metadata. A copy
// of the other one that is older, as in an editor or an archive, then does not take the change back.
func (p *Past) Through(saved ID, before, after *mxf.Header) {
	for _, was := range headerTexts(before) {
		is, ok := was.twin(after)
		if !ok || is.value() == was.value() {
			continue
		}
		p.Followed = slices.DeleteFunc(p.Followed, func(s string) bool { return s == was.replacedInHeader() || s == is.replacedInHeader() })
		if saved == Header {
			p.Followed = append(p.Followed, was.replacedInHeader())
		}
	}
}

// catchUp gives an older header.xml the present text where it has one that has been replaced through text/ since.
func (texts) catchUp(current, saved *mxf.Header, s Save) (warnings []rules.Finding, err error) {
	for _, then := range headerTexts(saved) {
		now, ok := then.twin(current)
		if !ok || now.value() == then.value() || structural.HasLaterStamp(current, saved) || !structural.KeepStamps(current, saved.Clone()) {
			continue
		}
		switch unchanged := now.generation() == then.generation(); {
		case slices.Contains(s.Past.Followed, then.replacedInHeader()):
			continue
		case s.Archived && !unchanged: // the archive's text/ has the last word
		case !s.Archived && slices.Contains(s.Past.Followed, then.value()):
			warnings = append(warnings, rules.Overtaken.Found("", "header.xml has an earlier state of %v, which stays as it was last saved", now.id))
		case unchanged, slices.Contains(s.Past.Followed, then.generation()): // all states since are known, and this is none of them
			continue
		default:
			breach := rules.TextKept.Found("", "%v has been saved since this header.xml was read, and the two differ", now.id)
			breach.Fix, breach.Set, breach.Field = "read header.xml again", then.Set, then.Field
			return nil, &rules.Breach{Finding: breach}
		}
		then.Field.Put(then.Set, now.Field.Bytes(now.Set))
	}
	return warnings, nil
}

// SharedText is a text that header.xml shows, and a document of its own too.
type SharedText struct {
	Text []byte
	// Generation changes when mxffs saves the text or its description.
	Generation string
}

// SharedTexts returns those in a header.xml, by their documents. It returns none for one that cannot be read.
func (s *Settings) SharedTexts(header []byte) map[ID]SharedText {
	found := map[ID]SharedText{}
	if edit, err := s.dictionary().Apply(nil, header); err == nil {
		for _, t := range headerTexts(edit.Header) {
			found[t.id] = SharedText{t.shown(), t.generation()}
		}
	}
	return found
}

// IsShared reports whether header.xml shows the document too.
func (id ID) IsShared() bool { return id.kind == texts{} && !id.at.dir }
