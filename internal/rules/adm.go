package rules

import (
	"bytes"
	"crypto/sha1"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/adm"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

const (
	st2131  = "ST 2131"
	inSteps = "to change an ID, add the element with the new one to adm.xml, then name it in header.xml, then remove the old element"
)

var admDocument = Rule{"adm/document", Error, st2131, "An axml chunk is well-formed XML, and what the header calls ADM metadata is a chunk that can hold that",
	"correct adm.xml, or give the stream ID of the axml chunk"}

var admRules = []fileRule{
	{admDocument, checkADMDocuments},
	{Rule{"adm/references", Error, st2131, "The ADM document defines each ID that the channel mapping or a soundfield label names, but for the common definitions of ITU-R BS.2094",
		inSteps}, checkADMReferences},
	{Rule{"adm/mapping", Warning, st2131, "The channel mapping gives each track the formats that its audioTrackUID element does",
		"give the track the same formats in adm.xml and header.xml"}, checkADMMapping},
	{Rule{"stream/chunk-hash", Error, st2131, "A RIFF chunk has the hash that the header states",
		"leave the hash alone: it follows a save of adm.xml"}, checkChunkHashes},
}

var admEditRule = fileRule{Rule{"edit/adm", Error, st2131, "A RIFF chunk keeps its kind, and a mapped track stays known to an ADM document that leaves its definition to the header",
	"leave it as it was"}, checkADMKept}

// An admReference is a property of the header metadata that names an element of an ADM document.
type admReference struct {
	set    *mxf.Set
	field  structural.Field
	id     adm.ID
	stream uint32 // of the document, or zero for any
}

// admPrefixes are the properties that name an element, each with the kinds of ID that it may have.
var admPrefixes = []struct {
	field    structural.Field
	prefixes []string
}{
	{structural.ADMAudioTrackUID, []string{"ATU"}},
	{structural.ADMAudioTrackChannelFormatID, []string{"AT", "AC"}},
	{structural.ADMAudioPackFormatID, []string{"AP"}},
	{structural.ADMAudioProgrammeID, []string{"APR"}},
	{structural.ADMAudioContentID, []string{"ACO"}},
	{structural.ADMAudioObjectID, []string{"AO"}},
}

// An admSource is an axml chunk, once it has been read.
type admSource struct {
	*adm.Document
	err error
}

// admSources returns the axml chunks that the file holds, by stream.
func (f *file) admSources() map[uint32]admSource {
	if f.adm != nil || f.Stream == nil {
		return f.adm
	}
	f.adm = map[uint32]admSource{}
	for _, c := range structural.Chunks(f.File.Header) {
		if _, done := f.adm[c.Stream]; c.IsXML() && !done && f.Stream(c.Stream) != nil {
			d, err := f.readADM(c.Stream)
			f.adm[c.Stream] = admSource{d, err}
		}
	}
	return f.adm
}

func (f *file) readADM(stream uint32) (*adm.Document, error) {
	if f.ADM != nil && stream == structural.ADMStream(f.File.Header) {
		return adm.Read(bytes.NewReader(f.ADM))
	}
	text, err := parsed.TextOf(f.Stream(stream))
	if err != nil {
		return nil, err
	}
	r, err := text.Open()
	if err != nil {
		return nil, err
	}
	return adm.Read(r)
}

// eachADMReference yields the references that can be judged, with how well their documents know them.
func (f *file) eachADMReference(yield func(admReference, adm.Standing) bool) {
	sources := f.admSources()
	if len(sources) == 0 {
		return
	}
	for _, s := range f.Sets {
		for _, p := range admPrefixes {
			r := admReference{s, p.field, adm.IDOf(p.field.Text(s)), uint32(structural.ADMLabelStreamID.Int(s))}
			if r.id == "" {
				continue
			}
			standing, judged := standingIn(sources, r)
			if !slices.Contains(p.prefixes, r.id.Prefix()) {
				standing = adm.Unknown
			}
			if judged && !yield(r, standing) {
				return
			}
		}
	}
}

func standingIn(sources map[uint32]admSource, r admReference) (standing adm.Standing, judged bool) {
	for stream, source := range sources {
		if r.stream != 0 && r.stream != stream {
			continue
		}
		if source.err != nil {
			return adm.Unknown, false
		}
		standing, judged = max(standing, source.IDs[r.id]), true
	}
	if r.id.IsCommon() {
		standing = adm.Defined
	}
	return standing, judged
}

// admTracks returns the audioTrackUID elements. BS.2076 lets a document leave them all to the channel mapping.
func (f *file) admTracks() map[adm.ID]adm.Track {
	tracks := map[adm.ID]adm.Track{}
	for _, stream := range slices.Sorted(maps.Keys(f.admSources())) {
		if source := f.adm[stream]; source.err == nil {
			maps.Copy(tracks, source.Tracks)
		}
	}
	return tracks
}

func checkADMDocuments(f *file) {
	chunks := structural.Chunks(f.File.Header)
	for _, c := range chunks {
		if err := f.admSources()[c.Stream].err; err != nil {
			f.report(c.Set, structural.RIFFChunkStreamID, "the axml chunk in stream %d cannot be read: %v", c.Stream, err)
		}
	}
	for _, s := range f.Sets {
		for _, field := range []structural.Field{structural.ADMMetadataStreamID, structural.ADMLabelStreamID} {
			id := uint32(field.Int(s))
			if id == 0 {
				continue
			}
			i := slices.IndexFunc(chunks, func(c structural.Chunk) bool { return c.Stream == id })
			if i < 0 || !slices.Contains([]string{"axml", "bxml", "sxml"}, chunks[i].ID) {
				f.report(s, field, "stream %d is no chunk of ADM metadata", id)
			}
			if i >= 0 && f.faulted[use{s, field.ID}] {
				f.blame(chunks[i].Set, structural.RIFFChunkID)
			}
		}
	}
}

func checkADMReferences(f *file) {
	definesTracks := len(f.admTracks()) > 0
	for r, standing := range f.eachADMReference {
		if standing != adm.Defined && (definesTracks || r.field != structural.ADMAudioTrackUID) {
			f.report(r.set, r.field, "the ADM document does not define %q", r.field.Text(r.set))
		}
	}
}

func checkADMMapping(f *file) {
	tracks := f.admTracks()
	for r := range f.eachADMReference {
		uid := adm.IDOf(structural.ADMAudioTrackUID.Text(r.set))
		for _, own := range []adm.ID{tracks[uid].Format, tracks[uid].Pack} {
			if own != "" && own.Prefix() == r.id.Prefix() && own != r.id {
				f.report(r.set, r.field, "is %q, but the ADM document gives %q the format %q", r.id, uid, own)
			}
		}
	}
}

func checkChunkHashes(f *file) {
	for _, c := range structural.Chunks(f.File.Header) {
		stated := structural.RIFFChunkHashSHA1.Bytes(c.Set)
		if stated == nil || f.Stream == nil || f.Stream(c.Stream) == nil {
			continue
		}
		digest := sha1.New()
		if _, err := io.CopyBuffer(digest, f.Stream(c.Stream), make([]byte, 256<<10)); err != nil {
			f.report(c.Set, structural.RIFFChunkHashSHA1, "stream %d cannot be read: %v", c.Stream, err)
		} else if sum := digest.Sum(nil); !bytes.Equal(sum, stated) {
			f.report(c.Set, structural.RIFFChunkHashSHA1, "is %x, but stream %d has the hash %x", stated, c.Stream, sum)
		}
	}
}

func checkADMKept(f *file) {
	for _, is := range structural.Chunks(f.File.Header) {
		for _, was := range structural.Chunks(f.was.File.Header) {
			if was.Stream == is.Stream {
				f.keep(was.Set, is.Set, structural.RIFFChunkID)
			}
		}
	}
	if len(f.admTracks()) > 0 {
		return // adm/references holds the tracks
	}
	had := map[*mxf.Set]adm.Standing{}
	for r, standing := range f.was.eachADMReference {
		if r.field == structural.ADMAudioTrackUID {
			had[f.Twin(r.set)] = standing
		}
	}
	for r, standing := range f.eachADMReference {
		if r.field == structural.ADMAudioTrackUID && standing < had[r.set] {
			f.report(r.set, r.field, "the ADM document would no longer have %q", r.field.Text(r.set))
		}
	}
}

// chunkFacts returns all that a header says of its chunks' contents.
func chunkFacts(h *mxf.Header) string {
	fields := []structural.Field{structural.RIFFChunkStreamID, structural.RIFFChunkID, structural.RIFFChunkHashSHA1, structural.ADMMetadataStreamID, structural.ADMLabelStreamID}
	for _, p := range admPrefixes {
		fields = append(fields, p.field)
	}
	var facts strings.Builder
	for _, s := range h.Sets {
		for _, field := range fields {
			if value := field.Bytes(s); value != nil {
				facts.WriteString(s.InstanceID().String() + field.Symbol + string(value))
			}
		}
	}
	return facts.String()
}

// AdmitADM is AdmitText for an ADM document, which JudgeHeader goes on to hold against the header.
func AdmitADM(text []byte) ([]byte, error) {
	admitted, err := admitXML(text)
	return admitted, admDocument.breach(err)
}
