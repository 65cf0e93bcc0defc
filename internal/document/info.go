package document

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// info is info.json: a summary of the file.
type info struct{ fixed }

// summary is its content. The keys are part of the interface.
type summary struct {
	Kind       structural.Kind `json:"kind"`
	ID         string          `json:"id,omitempty"`
	Pattern    string          `json:"pattern"`
	Size       int64           `json:"size"`
	Encrypted  bool            `json:"encrypted"`
	Rates      infoRates       `json:"rates"`
	Duration   *int64          `json:"duration"`
	Timecode   string          `json:"timecode,omitempty"`
	Tracks     []infoTrack     `json:"tracks"`
	Partitions []infoPartition `json:"partitions"`
	Documents  []string        `json:"documents"`
	Warnings   []string        `json:"warnings"`
}

type infoRates struct {
	Edit   string `json:"edit,omitempty"`
	Sample string `json:"sample,omitempty"`
	Audio  string `json:"audio,omitempty"`
}

type infoTrack struct {
	ID       uint32          `json:"id"`
	Number   string          `json:"number"`
	Name     string          `json:"name,omitempty"`
	Kind     structural.Kind `json:"kind"`
	EditRate string          `json:"editRate,omitempty"`
	Duration *int64          `json:"duration"`
}

type infoPartition struct {
	Kind        string `json:"kind"`
	Offset      int64  `json:"offset"`
	Closed      bool   `json:"closed"`
	Complete    bool   `json:"complete"`
	HeaderBytes int64  `json:"headerBytes"`
	IndexBytes  int64  `json:"indexBytes"`
	BodySID     uint32 `json:"bodySID"`
	IndexSID    uint32 `json:"indexSID"`
}

func rateText(r structural.Rational) string {
	if !r.Valid() {
		return ""
	}
	return r.String()
}

func ifKnown(duration int64) *int64 {
	if duration < 0 {
		return nil
	}
	return &duration
}

var partitionKinds = map[mxf.PartitionKind]string{mxf.HeaderPartition: "header", mxf.BodyPartition: "body", mxf.FooterPartition: "footer"}

func (k info) read(f *File, at place) (Content, error) {
	return f.render(ID{k, at}, func() ([]byte, error) { return k.describe(f) })
}

func (k info) describe(f *File) ([]byte, error) {
	if f.described() == nil {
		return nil, nil
	}
	facts := structural.Describe(f.Header())
	i := summary{
		Kind: facts.Kind, Pattern: facts.Pattern, Size: f.Stored.Size, Encrypted: facts.Encrypted,
		Rates:    infoRates{rateText(facts.EditRate), rateText(facts.SampleRate), rateText(facts.AudioRate)},
		Duration: ifKnown(facts.Duration), Timecode: facts.Timecode,
		Tracks: []infoTrack{}, Partitions: []infoPartition{}, Warnings: k.warnings(f, facts),
	}
	if i.Documents = k.documents(f); facts.ID != uuid.Nil {
		i.ID = facts.ID.URN()
	}
	for _, t := range facts.Tracks {
		i.Tracks = append(i.Tracks, infoTrack{t.ID, fmt.Sprintf("0x%08x", t.Number), t.Name, t.Kind, rateText(t.EditRate), ifKnown(t.Duration)})
	}
	for _, p := range f.Stored.Layout().Partitions {
		kind := partitionKinds[p.Kind]
		if p.GenericStream {
			kind = "generic-stream"
		}
		i.Partitions = append(i.Partitions, infoPartition{kind, p.Offset, p.Closed, p.Complete, p.HeaderByteCount, p.IndexByteCount, p.BodySID, p.IndexSID})
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(i)
	return out.Bytes(), err
}

// documents names all that the directory has, listed or not.
func (info) documents(f *File) (names []string) {
	for _, k := range kinds {
		names = append(names, f.names(k)...)
	}
	slices.Sort(names)
	return names
}

// names returns the file's documents of one kind, listed or not. A directory of frames stands for them.
func (f *File) names(k kind) (names []string) {
	var name func(id ID)
	name = func(id ID) {
		if !id.IsDir() || id.IsNumerous() {
			names = append(names, id.String())
		}
		if id.IsDir() {
			for _, at := range id.kind.(nested).list(f, id.at) {
				name(ID{id.kind, at})
			}
		}
	}
	for _, at := range k.top(f) {
		if id := (ID{k, at}); id == Info || id != Media && f.Has(id) {
			name(id)
		}
	}
	for _, id := range f.unlisted(k) {
		name(id)
	}
	return names
}

// Resembles reports whether a text is the info.json that an earlier version of mxffs, which named no documents, would show.
func Resembles(id ID, shown, text []byte) bool {
	var a, b summary
	if id != Info || json.Unmarshal(shown, &a) != nil || json.Unmarshal(text, &b) != nil || b.Documents != nil {
		return false
	}
	a.Documents, a.Warnings, b.Warnings = nil, nil, nil
	return reflect.DeepEqual(a, b)
}

// warnings returns what a few reads show to be unusual. `mxffs check` looks at everything.
func (info) warnings(f *File, facts structural.Facts) []string {
	warnings := []string{}
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if partitions := f.Stored.Layout().Partitions; len(partitions) > 0 {
		if first := partitions[0]; first.Offset > 0 {
			warn("the file starts with a run-in of %d bytes", first.Offset)
		} else if !first.Closed || !first.Complete {
			warn("the header partition is open or incomplete; header.xml shows the most finished copy")
		}
		if !slices.ContainsFunc(partitions, func(p mxf.Partition) bool { return p.IndexByteCount > 0 }) {
			warn("the file has no index table")
		}
	}
	for i := range f.Stored.Tracks() {
		if warning := (frames{}).warning(f, uint8(i), facts.Namespace); warning != "" {
			warn("%s", warning)
		}
	}
	if facts.Encrypted && (facts.Kind == structural.ISXD || facts.Kind == structural.TimedText) {
		warn("the documents are encrypted, and are not shown")
	}
	if f.Lists != delivery.None {
		lists, err := f.lists(delivery.Hash{})
		if warnings = append(warnings, lists.Warnings...); err != nil {
			warn("no lists can be synthesized: %v", err)
		}
	}
	return append(warnings, faults{}.seek(f)...)
}

// SizeIn returns the size that an archived info.json gives its file, or zero.
func SizeIn(text []byte) int64 {
	var s summary
	_ = json.Unmarshal(text, &s) // what is no info.json gives no size
	return s.Size
}

// HadFaultyFrames reports whether an archived info.json warns of its file's frames.
func HadFaultyFrames(text []byte) bool {
	var s summary
	return json.Unmarshal(text, &s) == nil && slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.HasPrefix(w, "frames/") })
}
