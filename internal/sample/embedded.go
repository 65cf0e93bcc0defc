package sample

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"os"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// ADM is the document of Immersive. It has a stereo bed of the common definitions.
const ADM = `<?xml version="1.0" encoding="UTF-8"?>
<ebuCoreMain xmlns="urn:ebu:metadata-schema:ebuCore"><coreMetadata><format><audioFormatExtended>
  <audioProgramme audioProgrammeID="APR_1001" audioProgrammeName="Main mix">
    <audioContentIDRef>ACO_1001</audioContentIDRef>
  </audioProgramme>
  <audioContent audioContentID="ACO_1001" audioContentName="Bed"><audioObjectIDRef>AO_1001</audioObjectIDRef></audioContent>
  <audioObject audioObjectID="AO_1001" audioObjectName="Bed">
    <audioPackFormatIDRef>AP_00010002</audioPackFormatIDRef>
    <audioTrackUIDRef>ATU_00000001</audioTrackUIDRef>
    <audioTrackUIDRef>ATU_00000002</audioTrackUIDRef>
  </audioObject>
  <audioTrackUID UID="ATU_00000001"><audioChannelFormatIDRef>AC_00010001</audioChannelFormatIDRef></audioTrackUID>
  <audioTrackUID UID="ATU_00000002"><audioChannelFormatIDRef>AC_00010002</audioChannelFormatIDRef></audioTrackUID>
</audioFormatExtended></format></coreMetadata></ebuCoreMain>
`

// Notes is the text in the header metadata of Immersive.
const Notes = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Notes>First pass</Notes>\n"

// Immersive writes a second of Sound with ADM in stream 2, and Notes in its header metadata.
func Immersive(path string) error {
	return Carrying(path, WithADM([]byte(ADM)), WithText("application/xml", false, []byte(Notes)))
}

// A Load is something that a file carries beside its essence.
type Load func(e *mxf.Edit)

// Carrying writes a second of Sound with loads.
func Carrying(path string, loads ...Load) error {
	if err := Sound(path, 1); err != nil {
		return err
	}
	return Add(path, loads...)
}

// Add writes a file again with loads.
func Add(path string, loads ...Load) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	f, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	h, err := f.Header()
	if err != nil {
		return err
	}
	e := mxf.Edit{Header: h.Clone(), Rebuild: true}
	for _, load := range loads {
		load(&e)
	}
	plan, err := f.Plan(e)
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(plan.Apply(file), file.Close())
}

// WithStream is a generic stream that nothing refers to.
func WithStream(id uint32, data []byte) Load {
	return func(e *mxf.Edit) { e.Streams = append(e.Streams, mxf.Stream{ID: id, Data: mxf.SpanOf(data)}) }
}

func subdescribe(h *mxf.Header, class mxf.UL, properties ...mxf.Property) {
	structural.SubDescriptors.Add(structural.Describe(h).Descriptor, structural.NewGraph(h).New(class, properties...))
}

// WithChunk is a RIFF chunk, with its hash.
func WithChunk(id uint32, name string, data []byte) Load {
	return func(e *mxf.Edit) {
		WithStream(id, data)(e)
		subdescribe(e.Header, structural.RIFFChunkDefinitionSubDescriptor, structural.RIFFChunkStreamID.Of(structural.Uint32(id)),
			structural.RIFFChunkID.Of([]byte(name)), structural.RIFFChunkHashSHA1.Of(new(sha1.Sum(data))[:]))
	}
}

// WithADM is an axml chunk in stream 2, with the channel mapping and the soundfield label that go with ADM.
func WithADM(data []byte) Load {
	class := func(last string) mxf.UL { return structural.Label("060e2b34.02530101.0d010101.010181" + last) }
	property := func(item string, value []byte) mxf.Property {
		return mxf.Property{ID: structural.Label("060e2b34.0101010e." + item), Value: value}
	}
	text, two := structural.UTF16, structural.Uint32(2)
	return func(e *mxf.Edit) {
		WithChunk(2, "axml", data)(e)
		var mappings []mxf.UL
		for i, n := range []string{"1", "2"} {
			mappings = append(mappings, structural.NewGraph(e.Header).New(class("0f"),
				property("04020309.04000000", structural.Uint32(uint32(i+1))), structural.ADMAudioTrackUID.Of(text("ATU_0000000"+n)),
				structural.ADMAudioTrackChannelFormatID.Of(text("AC_0001000"+n+"_00")), structural.ADMAudioPackFormatID.Of(text("AP_00010002"))))
		}
		subdescribe(e.Header, class("0e"), property("04020309.01000000", two[2:]), property("04020309.02000000", two[2:]),
			property("04020309.03000000", structural.Batch(mappings...)))
		subdescribe(e.Header, class("11"), structural.ADMMetadataStreamID.Of(two))
		link, dictionary := derivedID("ADM"), structural.Label("060e2b34.0401010d.03020223.00000000")
		subdescribe(e.Header, class("12"), property("01030701.01000000", dictionary[:]), property("01030701.05000000", link[:]),
			property("01030701.02000000", text("ADM")), structural.ADMLabelStreamID.Of(two), structural.ADMAudioProgrammeID.Of(text("APR_1001")))
	}
}

// WithText is an RP 2057 text in the header metadata, given as it is stored.
func WithText(mime string, utf16 bool, data []byte) Load {
	if utf16 {
		return withTextSet(structural.UTF16TextBasedSet, mime, structural.UTF16TextData.Of(data))
	}
	return withTextSet(structural.UTF8TextBasedSet, mime, structural.UTF8TextData.Of(data))
}

// WithStatic is an RP 2057 text in a generic stream.
func WithStatic(id uint32, mime string, data []byte) Load {
	return func(e *mxf.Edit) {
		WithStream(id, data)(e)
		withTextSet(structural.GenericStreamTextBasedSet, mime, structural.GenericStreamID.Of(structural.Uint32(id)))(e)
	}
}

func withTextSet(class mxf.UL, mime string, content mxf.Property) Load {
	return func(e *mxf.Edit) {
		g, scheme := structural.NewGraph(e.Header), derivedID("scheme")
		descriptive := structural.ComponentDataDefinition.Of(structural.DescriptiveTrack[:])
		text := g.New(class, structural.TextBasedMetadataPayloadSchemeID.Of(scheme[:]), structural.TextMIMEMediaType.Of(structural.UTF16(mime)),
			structural.RFC5646TextLanguageCode.Of(structural.UTF16("en")), content)
		framework := g.New(structural.TextBasedFramework, structural.TextBasedObject.Of(text[:]))
		marker := g.New(structural.DescriptiveMarker, descriptive, structural.DescriptiveFrameworkObject.Of(framework[:]))
		sequence := g.New(structural.Sequence, descriptive, structural.ComponentObjects.Of(structural.Batch(marker)))
		structural.PackageTracks.Add(g.MaterialPackage(), g.New(structural.StaticTrack, structural.TrackID.Of(structural.Uint32(uint32(len(g.Sets)))),
			structural.EssenceTrackNumber.Of(structural.Uint32(0)), structural.TrackSegment.Of(sequence[:])))
	}
}
