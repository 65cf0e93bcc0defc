package tree

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// info is info.json. Its keys are part of the interface.
type info struct {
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

func (m *master) describe() ([]byte, error) {
	facts := structural.Describe(m.header())
	i := info{
		Kind: facts.Kind, Pattern: facts.Pattern, Size: m.version.Size, Encrypted: facts.Encrypted,
		Rates:    infoRates{rateText(facts.EditRate), rateText(facts.SampleRate), rateText(facts.AudioRate)},
		Duration: ifKnown(facts.Duration), Timecode: facts.Timecode,
		Tracks: []infoTrack{}, Partitions: []infoPartition{}, Warnings: m.warnings(facts),
	}
	if facts.ID != uuid.Nil {
		i.ID = facts.ID.URN()
	}
	for _, t := range facts.Tracks {
		i.Tracks = append(i.Tracks, infoTrack{t.ID, fmt.Sprintf("0x%08x", t.Number), t.Name, t.Kind, rateText(t.EditRate), ifKnown(t.Duration)})
	}
	for _, p := range m.open().survey().partitions {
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

// warnings returns what a few reads show to be unusual. `mxffs check` looks at everything.
func (m *master) warnings(facts structural.Facts) []string {
	v, warnings := m.open(), []string{}
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if partitions := v.survey().partitions; len(partitions) > 0 {
		if first := partitions[0]; first.Offset > 0 {
			warn("the file starts with a run-in of %d bytes", first.Offset)
		} else if !first.Closed || !first.Complete {
			warn("the header partition is open or incomplete; header.xml shows the most finished copy")
		}
		if !slices.ContainsFunc(partitions, func(p mxf.Partition) bool { return p.IndexByteCount > 0 }) {
			warn("the file has no index table")
		}
	}
	for i, t := range v.xml().tracks {
		if !t.PHDR && t.Key[13] == 0 {
			warn("the ISXD essence key gives an element count of 0")
		}
		if warning := m.frameWarning(uint8(i), t, facts); warning != "" {
			warn("%s", warning)
		}
	}
	if facts.Encrypted && (facts.Kind == structural.ISXD || facts.Kind == structural.TimedText) {
		warn("the documents are encrypted, and are not shown")
	}
	if m.tree.Lists != delivery.None {
		lists, err := m.lists(delivery.Hash{})
		if warnings = append(warnings, lists.Warnings...); err != nil {
			warn("no lists can be synthesized: %v", err)
		}
	}
	m.seekFaults()
	for _, fault := range v.faults {
		warn("%v", fault)
	}
	return warnings
}

// sampledFrames is how many frames, from the first on, stand for a track where reading all would be too much.
const sampledFrames = 8

func (m *master) frameWarning(track uint8, t *isxd.Track, facts structural.Facts) string {
	for n := range uint32(sampledFrames) {
		id := docID{frameDoc, track, n}
		c, err := m.stored(id)
		if err != nil || t.PHDR && n > 0 {
			break
		}
		text, err := c.bytes()
		if err != nil {
			break
		}
		if root, err := isxd.RootOf(text); err != nil {
			return fmt.Sprintf("%v is not well-formed XML", id)
		} else if !t.PHDR && (root.Namespace != facts.Namespace || root != m.trackRoot(track)) {
			return fmt.Sprintf("%v has the root %v; the descriptor's NamespaceURI is %q", id, root, facts.Namespace)
		}
	}
	return ""
}

// seekFaults reads what the directory shows, short of media, so that the view knows what is damaged.
func (m *master) seekFaults() {
	v := m.open()
	v.survey()
	m.render(docID{kind: headerDoc})
	// Finding every frame between picture elements takes two reads each, and waits until they are listed.
	if t := v.track(0); t != nil && !t.PHDR {
		v.frames(0)
	}
}

// describeFaults returns ERROR.txt, or nil.
func (m *master) describeFaults() []byte {
	v := m.open()
	if m.seekFaults(); len(v.faults) == 0 {
		return nil
	}
	var out bytes.Buffer
	fmt.Fprintf(&out, "Part of %s cannot be read.\n\n", m.name)
	for _, fault := range v.faults {
		fmt.Fprintf(&out, "  %v\n", fault)
	}
	var works []string
	if m.has(docID{kind: headerDoc}) {
		works = append(works, headerName)
	}
	for i := range len(v.xml().tracks) {
		works = append(works, fmt.Sprintf("%d whole frames in %v/", len(m.frameNumbers(uint8(i))), docID{kind: framesDir, track: uint8(i)}))
	}
	if n := len(m.statics()); n > 0 {
		works = append(works, fmt.Sprintf("%d in static/", n))
	}
	if v.file != nil {
		works = append(works, "the file itself, as "+m.name+" in this directory")
	}
	if len(works) == 0 {
		works = []string{"nothing in this directory"}
	}
	fmt.Fprintf(&out, "\nWhat still works: %s.\nThe file is shown read-only, and is never changed.\n", strings.Join(works, "; "))
	return out.Bytes()
}
