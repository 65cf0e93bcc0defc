package structural

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/mxf"
)

// The classes and properties of RP 2057, ST 2131 and ST 2067-50 that tell of embedded documents.
var (
	UTF8TextBasedSet                 = Label("060e2b34.02530101.0d010401.04020200")
	UTF16TextBasedSet                = Label("060e2b34.02530101.0d010401.04020300")
	RIFFChunkDefinitionSubDescriptor = Label("060e2b34.02530101.0d010101.0101810d")

	UTF8TextData                 = Field{"UTF8TextData", 0, Label("060e2b34.0101010d.03010220.03010000")}
	UTF16TextData                = Field{"UTF16TextData", 0, Label("060e2b34.0101010d.03010220.03020000")}
	MediaType                    = Field{"MediaType", 0, Label("060e2b34.0101010e.04010609.02000000")}
	TargetFrameEssenceStreamID   = Field{"TargetFrameEssenceStreamID", 0, Label("060e2b34.0101010e.04010609.08000000")}
	RIFFChunkStreamID            = Field{"RIFFChunkStreamID", 0, Label("060e2b34.0101010e.04020308.01000000")}
	RIFFChunkID                  = Field{"RIFFChunkID", 0, Label("060e2b34.0101010e.04020308.02000000")}
	RIFFChunkHashSHA1            = Field{"RIFFChunkHashSHA1", 0, Label("060e2b34.0101010e.04020308.04000000")}
	ADMAudioTrackUID             = Field{"ADMAudioTrackUID", 0, Label("060e2b34.0101010e.04020309.05000000")}
	ADMAudioTrackChannelFormatID = Field{"ADMAudioTrackChannelFormatID", 0, Label("060e2b34.0101010e.04020309.06000000")}
	ADMAudioPackFormatID         = Field{"ADMAudioPackFormatID", 0, Label("060e2b34.0101010e.04020309.07000000")}
	ADMMetadataStreamID          = Field{"RIFFChunkStreamID_link1", 0, Label("060e2b34.0101010e.0402030a.01000000")}
	ADMLabelStreamID             = Field{"RIFFChunkStreamID_link2", 0, Label("060e2b34.0101010e.0402030b.01000000")}
	ADMAudioProgrammeID          = Field{"ADMAudioProgrammeID_ST2131", 0, Label("060e2b34.0101010e.0402030b.02000000")}
	ADMAudioContentID            = Field{"ADMAudioContentID_ST2131", 0, Label("060e2b34.0101010e.0402030b.03000000")}
	ADMAudioObjectID             = Field{"ADMAudioObjectID_ST2131", 0, Label("060e2b34.0101010e.0402030b.04000000")}
)

// A Mention is a property by which a set describes a generic stream.
type Mention struct {
	Set    *mxf.Set
	Field  Field
	Stream uint32
}

var streamFields = []Field{GenericStreamID, SimplePayloadSID, EssenceStreamID, RIFFChunkStreamID, TargetFrameEssenceStreamID}

// Mentions returns all those of a header.
func Mentions(h *mxf.Header) (found []Mention) {
	for _, s := range h.Sets {
		for _, field := range streamFields {
			if id := field.Int(s); id != 0 && !s.Key.Is(EssenceData) {
				found = append(found, Mention{s, field, uint32(id)})
			}
		}
	}
	return found
}

// A Chunk is a RIFF chunk whose data is in a generic stream (ST 2131).
type Chunk struct {
	Set    *mxf.Set
	ID     string
	Stream uint32
}

// IsXML reports whether the chunk is of the kind that holds ADM as XML.
func (c Chunk) IsXML() bool { return c.ID == "axml" }

// Chunks returns those that a header describes, in order of stream. h may be nil.
func Chunks(h *mxf.Header) (found []Chunk) {
	if h != nil {
		for _, s := range OfClass(h.Sets, RIFFChunkDefinitionSubDescriptor) {
			found = append(found, Chunk{s, RIFFChunkID.Text8(s), uint32(RIFFChunkStreamID.Int(s))})
		}
	}
	slices.SortStableFunc(found, func(a, b Chunk) int { return cmp.Compare(a.Stream, b.Stream) })
	return found
}

// ADMStream returns the stream of the file's ADM document, or zero. Among several axml chunks it
// is the first that the header calls ADM metadata, since such a chunk may hold any XML.
func ADMStream(h *mxf.Header) (stream uint32) {
	for _, c := range Chunks(h) {
		if !c.IsXML() {
			continue
		}
		if slices.ContainsFunc(h.Sets, func(s *mxf.Set) bool { return ADMMetadataStreamID.Int(s) == int64(c.Stream) }) {
			return c.Stream
		}
		stream = cmp.Or(stream, c.Stream)
	}
	return stream
}

// A Text is an RP 2057 text that a set of the header metadata holds.
type Text struct {
	Set   *mxf.Set
	Field Field
}

// Texts returns those of a header, which may be nil.
func Texts(h *mxf.Header) (found []Text) {
	if h == nil {
		return nil
	}
	for _, s := range h.Sets {
		switch {
		case s.Key.Is(UTF8TextBasedSet) && UTF8TextData.Bytes(s) != nil:
			found = append(found, Text{s, UTF8TextData})
		case s.Key.Is(UTF16TextBasedSet) && UTF16TextData.Bytes(s) != nil:
			found = append(found, Text{s, UTF16TextData})
		}
	}
	return found
}

// IsUTF16 tells which of the two sets holds the text.
func (t Text) IsUTF16() bool { return t.Field == UTF16TextData }

// Stored returns the text's bytes up to its first NUL, and all from there on.
func (t Text) Stored() (text, tail []byte) {
	value, nul := t.Field.Bytes(t.Set), []byte{0}
	if t.IsUTF16() {
		nul = []byte{0, 0}
	}
	end := 0
	for end < len(value) && !bytes.HasPrefix(value[end:], nul) {
		end = min(len(value), end+len(nul))
	}
	return value[:end], value[end:]
}

// MediaTypeOf returns a MIME type in lower case, without its parameters.
func MediaTypeOf(stated string) string {
	name, _, _ := strings.Cut(stated, ";")
	return strings.ToLower(strings.TrimSpace(name))
}

// IsXML reports whether the text's MIME type is one of XML.
func (t Text) IsXML() bool {
	name := MediaTypeOf(TextMIMEMediaType.Text(t.Set))
	return strings.HasSuffix(name, "/xml") || strings.HasSuffix(name, "+xml")
}
