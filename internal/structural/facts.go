package structural

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
)

// Kind is what a file or a track carries.
type Kind string

// The kinds. Those of tracks are Picture, Sound, Data, TimecodeTrack, Descriptive and Unknown.
const (
	Picture       Kind = "picture"
	Sound         Kind = "sound"
	TimedText     Kind = "timed-text"
	ISXD          Kind = "isxd"
	IAB           Kind = "iab"   // ST 2067-201
	SADM          Kind = "s-adm" // ST 2067-203
	Atmos         Kind = "atmos" // immersive audio as a D-Cinema data track
	Data          Kind = "data"
	Multiplex     Kind = "multiplex" // essence tracks of several kinds
	TimecodeTrack Kind = "timecode"
	Descriptive   Kind = "descriptive"
	Unknown       Kind = "unknown"
)

// Facts is what the header metadata says about a file as a whole.
type Facts struct {
	ID       uuid.UUID // the material number of the file package's UMID; zero if there is no such package
	Kind     Kind
	Title    string    // the material package's name, or else the file package's
	Modified time.Time // zero if the file gives no date at all
	Pattern  string    // the operational pattern, such as "OP1a" or "OP-Atom"
	IMF      bool      // it looks like an IMF track file: OP1a, with one essence track of a kind that IMF has

	EditRate   Rational // of the first essence track
	Duration   int64    // in units of EditRate; -1 if unknown
	SampleRate Rational // the descriptor's: twice EditRate for stereoscopic picture
	Timecode   string   // where the material package starts, or ""
	Tracks     []Track  // of the file package

	Descriptor *mxf.Set // the file package's, multiple or not; may be nil
	Encrypted  bool
	KeyID      uuid.UUID

	Width, Height int // as stored
	AspectRatio   Rational
	Stereoscopic  bool

	AudioRate Rational
	Channels  int
	Language  string // spoken (the soundfield's label, else any label) or, for timed text, written

	Namespace  string // of ISXD frames or of the timed-text document
	DataCoding mxf.UL // DataEssenceCoding
}

// Track is one track of the file package.
type Track struct {
	ID, Number uint32
	Name       string
	Kind       Kind
	EditRate   Rational
	Duration   int64 // -1 if unknown
}

// IsEssence reports whether the track describes picture, sound or data essence.
func (t Track) IsEssence() bool { return t.Kind == Picture || t.Kind == Sound || t.Kind == Data }

// Data definitions, which tell a track's kind.
var (
	DataTrack        = Label("060e2b34.04010101.01030202.03000000")
	DescriptiveTrack = Label("060e2b34.04010101.01030201.10000000")

	trackKinds = map[mxf.UL]Kind{
		Label("060e2b34.04010100.01030201.01000000"): TimecodeTrack,
		Label("060e2b34.04010100.01030201.02000000"): TimecodeTrack,
		Label("060e2b34.04010100.01030201.03000000"): TimecodeTrack,
		DescriptiveTrack.Canonical():                 Descriptive,
		Label("060e2b34.04010100.01030202.01000000"): Picture,
		Label("060e2b34.04010100.01030202.02000000"): Sound,
		DataTrack.Canonical():                        Data,
		// AAF's older identifiers, which Avid still writes.
		Label("807d0060.08143e6f.6f3c8ce1.6cef11d2"): Picture,
		Label("807d0060.08143e6f.78e1ebe1.6cef11d2"): Sound,
		Label("807f0060.08143e6f.7f275e81.77e511d2"): TimecodeTrack,
	}
	descriptorKinds = map[mxf.UL]Kind{
		ISXDDataEssenceDescriptor.Canonical(): ISXD,
		DCTimedTextDescriptor.Canonical():     TimedText,
		IABEssenceDescriptor.Canonical():      IAB,
		MGASoundEssenceDescriptor.Canonical(): SADM,
		IADataEssenceDescriptor.Canonical():   Atmos,
	}
)

// Track describes a track.
func (g Graph) Track(s *mxf.Set) Track {
	segment := g.One(s, TrackSegment)
	t := Track{
		ID: uint32(TrackID.Int(s)), Number: uint32(EssenceTrackNumber.Int(s)), Name: TrackName.Text(s),
		Kind: trackKinds[ComponentDataDefinition.UL(segment).Canonical()], EditRate: EditRate.Rational(s), Duration: -1,
	}
	if t.Kind == "" {
		// Avid refers to a definition object, which holds the identifier.
		t.Kind = trackKinds[definitionID.UL(g.One(segment, ComponentDataDefinition)).Canonical()]
	}
	if t.Kind == "" {
		t.Kind = Unknown
	}
	if ComponentLength.Bytes(segment) != nil {
		t.Duration = max(-1, ComponentLength.Int(segment))
	}
	return t
}

var definitionID = Field{"DefinitionObjectIdentification", 0x1b01, Label("060e2b34.01010102.01011503.00000000")}

// Describe gathers the facts from a header.
func Describe(h *mxf.Header) Facts {
	g := NewGraph(h)
	file, material := g.FilePackage(), g.MaterialPackage()
	f := Facts{
		Kind: Unknown, Duration: -1, Descriptor: g.One(file, EssenceDescription), Title: PackageName.Text(material),
		Pattern: patternName(OperationalPattern.UL(h.Preface())), Timecode: g.timecode(material),
	}
	if umid := PackageID.Bytes(file); len(umid) == 32 {
		f.ID = uuid.UUID(umid[16:])
	}
	if f.Title == "" {
		f.Title = PackageName.Text(file)
	}
	for _, t := range []time.Time{CreationTime.Time(file), PackageLastModified.Time(file), FileLastModified.Time(h.Preface())} {
		if !t.IsZero() {
			f.Modified = t
		}
	}
	for _, context := range g.OfClass(CryptographicContext) {
		f.Encrypted, f.KeyID = true, CryptographicKeyID.UUID(context)
	}
	for _, s := range g.Many(file, PackageTracks) {
		f.Tracks = append(f.Tracks, g.Track(s))
	}
	descriptors := g.Descriptors(file)
	for _, d := range slices.Backward(descriptors) {
		f.takeDescriptor(g, d)
	}
	f.takeTracks(descriptors)
	f.IMF = f.Kind == ISXD || f.Pattern == "OP1a" && len(descriptors) == 1 && suitsIMF(f, descriptors[0])
	return f
}

func (f *Facts) takeDescriptor(g Graph, d *mxf.Set) {
	f.SampleRate, f.DataCoding = SampleRate.Rational(d), DataEssenceCoding.UL(d)
	if StoredWidth.Bytes(d) != nil {
		f.Width, f.Height, f.AspectRatio = int(StoredWidth.Int(d)), int(StoredHeight.Int(d)), ImageAspectRatio.Rational(d)
	}
	if AudioSampleRate.Bytes(d) != nil {
		f.AudioRate = AudioSampleRate.Rational(d)
		f.Channels += int(ChannelCount.Int(d))
	}
	if namespace := ISXDNamespaceURI.Text8(d) + NamespaceURI.Text(d); namespace != "" {
		f.Namespace = namespace
	}
	if list := RFC5646LanguageTagList.Text(d); list != "" {
		f.Language, _, _ = strings.Cut(list, ",")
	}
	for _, sub := range g.Many(d, SubDescriptors) {
		f.Stereoscopic = f.Stereoscopic || sub.Key.Is(StereoscopicPictureSubDescriptor)
		if language := RFC5646SpokenLanguage.Text8(sub); language != "" && (f.Language == "" || sub.Key.Is(SoundfieldGroupLabelSubDescriptor)) {
			f.Language = language
		}
	}
}

func (f *Facts) takeTracks(descriptors []*mxf.Set) {
	for _, t := range f.Tracks {
		switch {
		case !t.IsEssence():
		case f.Kind == Unknown:
			f.Kind, f.EditRate, f.Duration = t.Kind, t.EditRate, t.Duration
		case t.Kind != f.Kind && len(descriptors) > 1:
			f.Kind = Multiplex
		case t.Kind == Picture: // a PHDR file may list its metadata track first
			f.Kind = Picture
		}
	}
	if len(descriptors) == 0 {
		return
	}
	d := descriptors[0]
	if kind, ok := descriptorKinds[d.Key.Canonical()]; ok && len(descriptors) == 1 {
		f.Kind = kind
	}
	if !f.EditRate.Valid() {
		f.EditRate = f.SampleRate
	}
	if f.Duration < 0 && EssenceLength.Bytes(d) != nil && f.EditRate.Equal(f.SampleRate) {
		f.Duration = max(-1, EssenceLength.Int(d))
	}
}

// suitsIMF tells IMF's wrappings (ST 2067-2 and its applications) from broadcast ones in OP1a.
func suitsIMF(f Facts, d *mxf.Set) bool {
	container := ContainerFormat.UL(d)
	const mapping, variant = 13, 14 // bytes of a generic container label
	switch f.Kind {
	case Picture: // JPEG 2000, ACES, ProRes, VC-5, JPEG XS
		return slices.Contains([]byte{0x0c, 0x19, 0x1c, 0x1a, 0x21}, container[mapping])
	case Sound: // clip-wrapped Broadcast Wave
		return container[mapping] == 0x06 && container[variant] == 0x02
	}
	return f.Kind == TimedText || f.Kind == IAB || f.Kind == SADM
}

func patternName(u mxf.UL) string {
	switch item, packaging := u[12], u[13]; {
	case item == 0x10:
		return "OP-Atom"
	case item >= 1 && item <= 3 && packaging >= 1 && packaging <= 3:
		return fmt.Sprintf("OP%d%c", item, 'a'+packaging-1)
	}
	return u.String()
}

func (g Graph) timecode(p *mxf.Set) string {
	for _, track := range g.Many(p, PackageTracks) {
		for _, c := range OfClass(g.Components(track), Timecode) {
			if text := TimecodeOf(c); text != "" {
				return text
			}
		}
	}
	return ""
}

// TimecodeOf returns where a timecode component starts, as 01:00:00:00, or "" if that is no timecode.
func TimecodeOf(c *mxf.Set) string {
	if frames, base := StartTimecode.Int(c), FramesPerSecond.Int(c); frames >= 0 && base > 0 && base < 1<<16 {
		return formatTimecode(frames, base, DropFrame.Int(c) != 0)
	}
	return ""
}

func formatTimecode(frames, base int64, drop bool) string {
	separator := ":"
	frames = min(frames, 1<<48) // keeps the sums below from overflowing
	if drop && base%30 == 0 {
		// ST 12-1 skips the first numbers of each minute but every tenth.
		skipped := base / 15
		perMinute := 60*base - skipped
		tens, rest := frames/(10*perMinute+skipped), frames%(10*perMinute+skipped)
		frames += 9*skipped*tens + skipped*(max(0, rest-skipped)/perMinute)
		separator = ";"
	}
	seconds := frames / base
	return fmt.Sprintf("%02d:%02d:%02d%s%02d", seconds/3600%24, seconds/60%60, seconds%60, separator, frames%base)
}
