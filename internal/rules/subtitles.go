package rules

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

const editDocument = "change it in timed-text.xml, and the descriptor follows"

var subtitleRules = []fileRule{
	{Rule{"subtitles/well-formed", Error, "ST 429-5", "The document is well-formed XML", "correct timed-text.xml"}, checkSubtitlesParse},
	{Rule{"subtitles/id", Error, "ST 429-5", "The descriptor's ResourceID is the document's Id", editDocument}, aboutSubtitles(checkSubtitleID)},
	{Rule{"subtitles/language", Error, "ST 2067-2", "The descriptor's languages, if it gives any, include the document's", editDocument}, aboutSubtitles(checkSubtitleLanguage)},
	{Rule{"subtitles/namespace", Error, "ST 429-5", "The descriptor's NamespaceURI is the document's namespace or, for TTML, a profile that it can be of", editDocument},
		aboutSubtitles(checkSubtitleNamespace)},
	{Rule{"subtitles/resources", Error, "ST 429-5", "The file carries each font and image that the document names",
		"copy it into resources/ first"}, aboutSubtitles(checkSubtitleResources)},
	{Rule{"subtitles/length", Warning, "ST 429-5", "No cue ends after the track does",
		"end the cue sooner, or raise each length in header.xml"}, aboutSubtitles(checkSubtitleLength)},
}

func checkSubtitlesParse(f *file) {
	if f.Subtitles == nil {
		return
	}
	var err error
	if f.subtitles, err = witness.ReadSubtitles(f.Subtitles); err != nil {
		f.findings = append(f.findings, f.rule.Found("", "timed-text.xml is not well-formed XML"))
	}
}

func aboutSubtitles(check func(f *file, descriptor *mxf.Set, document *witness.Subtitles)) func(*file) {
	return func(f *file) {
		if f.subtitles != nil && f.facts.Descriptor != nil {
			check(f, f.facts.Descriptor, f.subtitles)
		}
	}
}

// inDocument gives the last finding its place in the document too.
func (f *file) inDocument(e *xmlio.Element) {
	last := &f.findings[len(f.findings)-1]
	last.Line, last.Column = e.Line, e.Column
}

func checkSubtitleID(f *file, d *mxf.Set, s *witness.Subtitles) {
	if id, _ := uuid.Parse(s.ID.Value()); s.ID != nil && id != structural.ResourceID.UUID(d) {
		f.report(d, structural.ResourceID, "is %s, but the document's Id is %q", structural.ResourceID.UUID(d).URN(), s.ID.Value())
		f.inDocument(s.ID)
	}
}

// Lists reports whether a descriptor's list of languages has a tag.
func Lists(languages, tag string) bool {
	return slices.ContainsFunc(strings.Split(languages, ","), func(listed string) bool { return strings.EqualFold(strings.TrimSpace(listed), tag) })
}

func checkSubtitleLanguage(f *file, d *mxf.Set, s *witness.Subtitles) {
	if listed := structural.RFC5646LanguageTagList.Text(d); listed != "" && s.Tag() != "" && !Lists(listed, s.Tag()) {
		f.report(d, structural.RFC5646LanguageTagList, "is %q, but the document's language is %q", listed, s.Tag())
		f.inDocument(s.Language)
	}
}

func checkSubtitleNamespace(f *file, d *mxf.Set, s *witness.Subtitles) {
	stated, own := structural.NamespaceURI.Text(d), s.Root.Name.Space
	// IMF gives a profile's designator. Anybody may define one, so only a contradiction counts.
	switch isText, isImage := strings.HasSuffix(stated, "/text"), strings.HasSuffix(stated, "/image"); {
	case stated == own, s.IsTTML() && strings.HasPrefix(stated, own+"/profile/imsc") && (isText && !s.HasImages() || isImage && s.HasImages()):
		f.vouch(d, structural.NamespaceURI)
	case s.IsReel(), s.IsTTML() && (stated == "" || witness.IsReelNamespace(stated)):
		f.report(d, structural.NamespaceURI, "is %q, but the document's namespace is %q", stated, own)
		f.inDocument(s.Root)
	case s.IsTTML() && isText && s.HasImages():
		f.report(d, structural.NamespaceURI, "is the text profile %q, but the document shows images", stated)
		f.inDocument(s.Resources[0].At)
	}
}

func checkSubtitleResources(f *file, d *mxf.Set, s *witness.Subtitles) {
	carried, told := map[uuid.UUID]bool{}, map[string]bool{}
	for _, sub := range f.Many(d, structural.SubDescriptors) {
		carried[structural.AncillaryResourceID.UUID(sub)] = slices.Contains(f.Streams, uint32(structural.EssenceStreamID.Int(sub)))
	}
	maps.Copy(carried, f.Resources)
	for _, r := range s.Resources {
		if !told[r.Name] && len(f.findings) < maxFindings && !slices.ContainsFunc(r.IDs, func(id uuid.UUID) bool { return carried[id] }) {
			told[r.Name] = true
			f.report(d, structural.AncillaryResourceID, "the file does not carry %s, which the document's %s names, as resource %s", r.Name, r.At.Name.Local, r.IDs[len(r.IDs)-1])
			f.inDocument(r.At)
		}
	}
}

func checkSubtitleLength(f *file, _ *mxf.Set, s *witness.Subtitles) {
	cue, end := s.LastCue()
	rate := f.facts.EditRate
	if cue == nil || !rate.Valid() || f.facts.Duration <= 0 {
		return
	}
	// Times are rounded, so half an edit unit does not count.
	if units := math.Round(end * float64(rate.Num) / float64(rate.Den)); units > float64(f.facts.Duration) {
		f.findings = append(f.findings, f.rule.Found("", "a cue ends at edit unit %.0f and the track at %d, so players cut it off", units, f.facts.Duration))
		f.inDocument(cue)
		f.cutsCue = true
	}
}

// vouchForRoom lets an edit lengthen a track so that it holds a cue that it cut off.
func (f *file) vouchForRoom() {
	for _, t := range f.essenceTracks() {
		if f.was.cutsCue && !f.cutsCue && f.subtitles != nil {
			f.vouch(t.descriptor, structural.EssenceLength)
			f.vouch(f.One(t.set, structural.TrackSegment), structural.ComponentLength)
		}
	}
}
