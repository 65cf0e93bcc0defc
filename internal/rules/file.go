package rules

import (
	"bytes"
	"io"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

// File is an MXF file as the rules see it: header metadata, and what the file holds apart from that.
type File struct {
	Header     *mxf.Header
	Essence    *witness.Essence // nil if there is no file yet
	Partitions []mxf.Partition
	// Streams are the generic streams that the file holds, pending additions included.
	Streams []uint32
	// Stream returns the stored data of a generic stream, or nil. It may be nil itself.
	Stream func(id uint32) *io.SectionReader
	// ADM is the text that is about to take the ADM document's place, or nil.
	ADM []byte
	// Subtitles is the document of a timed-text file, or nil.
	Subtitles []byte
	// Resources tells of those that are about to be saved or removed whether the file will have them.
	Resources map[uuid.UUID]bool
	// Units returns how many edit units the file holds, or -1 if it cannot tell. It may take long, and may be nil.
	Units func() int64
}

// A fileRule is a rule about header metadata.
type fileRule struct {
	Rule
	check func(*file)
}

// fileRules is the table of them.
var fileRules = slices.Concat(headerRules, essenceRules, admRules, textRules)

// A use is one property of one set.
type use struct {
	set   *mxf.Set
	field mxf.UL
}

// A file is a File while it is checked.
type file struct {
	File
	structural.Graph
	facts     structural.Facts
	subtitles *witness.Subtitles   // nil if there are none that can be read
	cutsCue   bool                 // one of their cues ends after the track
	adm       map[uint32]admSource // nil until they are read
	was       *file                // before the edit that is being judged; nil for the rules that `check` runs

	rule     *Rule // that is running
	findings []Finding
	faulted  map[use]bool // values that some finding is about
	vouched  map[use]bool // values that the essence confirms
}

func newFile(f File) *file {
	return &file{File: f, Graph: structural.NewGraph(f.Header), facts: structural.Describe(f.Header), faulted: map[use]bool{}, vouched: map[use]bool{}}
}

func (f *file) run(table []fileRule) *file {
	for i := range table {
		f.rule = &table[i].Rule
		table[i].check(f)
	}
	return f
}

// maxFindings bounds what the rules report of one header.
const maxFindings = 1000

// report notes that a property breaks the running rule. The message should not change with values that it is not about,
// since a save that changes it is taken to have added it.
func (f *file) report(s *mxf.Set, field structural.Field, format string, args ...any) {
	if f.blame(s, field); len(f.findings) < maxFindings {
		finding := f.rule.Found("", "%s: "+format, append([]any{field.Symbol}, args...)...)
		finding.Set, finding.Field = s, field
		f.findings = append(f.findings, finding)
	}
}

// blame notes further properties that may be the wrong one in a finding. A save may change them to repair it.
func (f *file) blame(s *mxf.Set, fields ...structural.Field) {
	for _, field := range fields {
		f.faulted[use{s, field.ID}] = true
	}
}

// vouch notes that the essence confirms these properties as they are. A save may give them these values.
func (f *file) vouch(s *mxf.Set, fields ...structural.Field) {
	for _, field := range fields {
		f.vouched[use{s, field.ID}] = true
	}
}

// want vouches for a property if ok, and otherwise reports it.
func (f *file) want(ok bool, s *mxf.Set, field structural.Field, format string, args ...any) {
	if ok {
		f.vouch(s, field)
	} else {
		f.report(s, field, format, args...)
	}
}

// An essenceTrack is a track of a file package that describes essence.
type essenceTrack struct {
	structural.Track
	set        *mxf.Set
	descriptor *mxf.Set         // may be nil
	element    *witness.Element // nil if the essence is encrypted, or elsewhere, or has none for it
}

// essenceTracks pairs each such track with its descriptor and its first element.
func (f *file) essenceTracks() (found []essenceTrack) {
	for _, p := range f.FilePackages() {
		descriptors, first := f.Descriptors(p), len(found)
		for _, s := range f.Many(p, structural.PackageTracks) {
			t := essenceTrack{Track: f.Track(s), set: s}
			if !t.IsEssence() {
				continue
			}
			if i := slices.IndexFunc(descriptors, func(d *mxf.Set) bool { return structural.LinkedTrackID.Int(d) == int64(t.ID) }); i >= 0 {
				t.descriptor = descriptors[i]
			}
			t.element = f.element(t.Number)
			found = append(found, t)
		}
		// A sole descriptor need not name its track.
		if own := found[first:]; len(descriptors) == 1 && len(own) > 0 && !slices.ContainsFunc(own, func(t essenceTrack) bool { return t.descriptor != nil }) {
			own[max(0, slices.IndexFunc(own, func(t essenceTrack) bool { return t.Kind == structural.Picture }))].descriptor = descriptors[0]
		}
	}
	// Nor does a wrong track number put the only essence beyond doubt.
	if len(found) == 1 && f.Essence != nil && len(f.Essence.Elements) == 1 {
		found[0].element = &f.Essence.Elements[0]
	}
	return found
}

func (f *file) element(number uint32) *witness.Element {
	if f.Essence != nil {
		for i := range f.Essence.Elements {
			if f.Essence.Elements[i].Number() == number {
				return &f.Essence.Elements[i]
			}
		}
	}
	return nil
}

// checked runs the rules that need no other state of the file.
func checked(given File) *file {
	f := newFile(given).run(fileRules)
	if f.Exhausted() {
		f.findings, f.rule = nil, &structureRules[0].Rule
		f.report(f.Preface(), structural.ContentStorageObject, "the sets refer to each other too often to be checked")
	}
	return f
}

// CheckHeader returns what is wrong with a file's header metadata, in itself and beside the essence.
func CheckHeader(f File) []Finding { return checked(f).findings }

// lengths returns all that a header says of how long its essence is.
func (f *file) lengths() (all []int64) {
	for _, t := range f.essenceTracks() {
		all = append(all, t.Duration, structural.EssenceLength.Int(t.descriptor), structural.EditRate.Int(t.set), structural.SampleRate.Int(t.descriptor))
	}
	return all
}

// JudgeHeader returns the *Breach that an edit would bring, or else the warnings.
func JudgeHeader(before, after File) (warnings []Finding, err error) {
	// Counting the essence may take a pass over it, and can tell nothing new unless a length changes.
	if slices.Equal(newFile(before).lengths(), newFile(after).lengths()) {
		before.Units, after.Units = nil, nil
	}
	// Nor can reading the chunks, unless they change or what is said of them does.
	if bytes.Equal(before.ADM, after.ADM) && chunkFacts(before.Header) == chunkFacts(after.Header) {
		before.Stream, after.Stream = nil, nil
	}
	was, is := checked(before), checked(after)
	if is.Exhausted() {
		return Verdict(nil, is.findings)
	}
	is.was = was
	return Verdict(was.findings, is.run(editRules).findings)
}

// JudgeNew returns the *Breach of header metadata that a new ISXD track file cannot be written with.
// It may be an archived file's, whose other faults are that file's own.
func JudgeNew(h *mxf.Header) error {
	_, err := Verdict(nil, newFile(File{Header: h}).run([]fileRule{rateRule}).findings)
	return err
}
