// Package schema holds lists against the XML schemas of their standards, which it states as Go values.
package schema

import (
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// A dialect is one kind of list in one standard.
type dialect struct {
	kind     string
	standard delivery.Standard
}

// grammars holds the structure of each list, and where that is laid down.
var grammars = map[dialect]struct {
	root   *shape
	clause string
}{
	{delivery.RootCPL, delivery.ST429}:        {dcpComposition(false), "ST 429-7 section 10"},
	{delivery.RootCPL, delivery.Interop}:      {dcpComposition(true), "Interop CPL"},
	{delivery.RootCPL, delivery.ST2067}:       {imfComposition(true), "ST 2067-3 schema"},
	{delivery.RootCPL, delivery.ST2067Of2013}: {imfComposition(false), "ST 2067-3 schema"},
	{delivery.RootPKL, delivery.ST429}:        {packingListShape(), "ST 429-8 section 7"},
	{delivery.RootPKL, delivery.Interop}:      {packingListShape(), "Interop PKL"},
	{delivery.RootPKL, delivery.ST2067}:       {packingListShape(one("HashAlgorithm", hashAlgorithm)), "ST 2067-2 schema"},
	{delivery.RootAssetMap, delivery.ST429}:   {assetMapShape(boolean), "ST 429-9 schema"},
	{delivery.RootAssetMap, delivery.Interop}: {assetMapShape(plainText), "Interop asset map"},
}

// Clause returns where a list's schema is laid down, or "" if none is known.
func Clause(l *delivery.List) string { return grammars[dialect{l.Kind(), l.Standard()}].clause }

// Check reports each place where a list departs from its schema, if one is known.
func Check(l *delivery.List, report func(at *xmlio.Element, format string, args ...any)) {
	if g, known := grammars[dialect{l.Kind(), l.Standard()}]; known {
		(&reader{l.Root.Name.Space, l.Standard() == delivery.Interop, report}).conform(l.Root, g.root)
	}
}

var (
	hashAlgorithm = &shape{attrs: []string{"Algorithm"}, needs: "Algorithm", parts: []part{extensions}}
	extensions    = many("", anything)
	signed        = []part{optional("Signer", anything), dsig(optional("Signature", signatureShape()))}
)

func dsig(p part) part {
	p.space = delivery.NamespaceSignature
	return p
}

// signatureShape is XML Signature's, as far down as the rules about signatures do not look.
func signatureShape() *shape {
	with := func(s *shape, attrs ...string) *shape {
		return &shape{valid: s.valid, expected: s.expected, parts: s.parts, attrs: attrs}
	}
	reference := holding(
		dsig(optional("Transforms", holding(dsig(some("Transform", anything))))), dsig(one("DigestMethod", anything)), dsig(one("DigestValue", binary)))
	info := holding(
		dsig(one("CanonicalizationMethod", anything)), dsig(one("SignatureMethod", anything)), dsig(some("Reference", with(reference, "Id", "URI", "Type"))))
	return with(holding(
		dsig(one("SignedInfo", with(info, "Id"))), dsig(one("SignatureValue", with(binary, "Id"))),
		dsig(optional("KeyInfo", anything)), dsig(many("Object", anything))), "Id")
}

func dcpComposition(interop bool) *shape {
	aspectRatio := rational
	if interop {
		aspectRatio = matching("a decimal number", `[0-9.\s]+`)
	}
	generic := holding(
		one("Id", uuidURN), optional("AnnotationText", userText), one("EditRate", rational),
		one("IntrinsicDuration", count), optional("EntryPoint", count), optional("Duration", count))
	trackFile := generic.and(optional("KeyId", uuidURN), optional("Hash", binary))
	picture := trackFile.and(one("FrameRate", rational), one("ScreenAspectRatio", aspectRatio))
	spoken := trackFile.and(optional("Language", language))
	marker := holding(one("Label", scopedText), optional("AnnotationText", userText), one("Offset", count))
	// An extension derives from GenericAssetType or any of its subtypes (ST 429-7 section 7.3.5).
	extended := spoken.and(optional("FrameRate", rational), optional("ScreenAspectRatio", aspectRatio), optional("MarkerList", anything), extensions)
	extension := &shape{choose: func(e *xmlio.Element) *shape {
		switch {
		case interop:
			return anything
		case e.Name.Space == delivery.NamespaceStereo:
			return picture
		}
		return extended
	}}
	assets := holding(
		optional("MainMarkers", generic.and(one("MarkerList", holding(many("Marker", marker))))),
		optional("MainPicture", picture), optional("MainSound", spoken), optional("MainSubtitle", spoken), many("", extension))
	return holding(
		one("Id", uuidURN), optional("AnnotationText", userText), optional("IconId", uuidURN), one("IssueDate", instant),
		optional("Issuer", userText), optional("Creator", userText), one("ContentTitleText", userText), one("ContentKind", scopedText),
		part{name: "ContentVersion", required: !interop, shape: holding(one("Id", uri), one("LabelText", userText))},
		one("RatingList", holding(many("Rating", holding(one("Agency", uri), one("Label", plainText))))),
		one("ReelList", holding(some("Reel", holding(one("Id", uuidURN), optional("AnnotationText", userText), one("AssetList", assets))))),
	).and(signed...)
}

// ResourceType returns the local name in a resource's xsi:type.
func ResourceType(e *xmlio.Element) string {
	at := slices.IndexFunc(e.Attrs, func(a xmlio.Attr) bool { return a.Name == xmlio.Name{Space: delivery.NamespaceInstance, Local: "type"} })
	if at < 0 {
		return ""
	}
	name := strings.TrimSpace(e.Attrs[at].Value)
	return name[strings.IndexByte(name, ':')+1:]
}

func imfResource(hasAlgorithm bool) *shape {
	base := holding(
		one("Id", uuidURN), optional("Annotation", userText), optional("EditRate", rational), one("IntrinsicDuration", count),
		optional("EntryPoint", count), optional("SourceDuration", count), optional("RepeatCount", positive))
	trackFile := base.and(one("SourceEncoding", uuidURN), one("TrackFileId", uuidURN), optional("KeyId", uuidURN), optional("Hash", binary))
	if hasAlgorithm {
		trackFile = trackFile.and(optional("HashAlgorithm", hashAlgorithm))
	}
	markers := base.and(many("Marker", holding(optional("Annotation", userText), one("Label", scopedText), one("Offset", count))))
	extended := base.and(extensions)
	return &shape{choose: func(e *xmlio.Element) *shape {
		switch ResourceType(e) {
		case "", "BaseResourceType":
			return nil
		case "TrackFileResourceType":
			return trackFile
		case "MarkerResourceType":
			return markers
		}
		return extended
	}}
}

func imfComposition(hasAlgorithm bool) *shape {
	sequence := holding(one("Id", uuidURN), one("TrackId", uuidURN), one("ResourceList", holding(some("Resource", imfResource(hasAlgorithm)))))
	extended := sequence.and(extensions)
	extension := &shape{choose: func(e *xmlio.Element) *shape {
		if e.Name.Space == delivery.NamespaceISXD {
			return sequence
		}
		return extended
	}}
	segment := holding(one("Id", uuidURN), optional("Annotation", userText),
		one("SequenceList", holding(optional("MarkerSequence", sequence), many("", extension))))
	audience := textWith("scope")
	audience.needs = "scope"
	rating := holding(one("Agency", uri), one("Rating", plainText), optional("Audience", audience), extensions)
	locale := holding(
		optional("Annotation", userText), optional("LanguageList", holding(some("Language", plainText))),
		optional("RegionList", holding(some("Region", plainText))),
		optional("ContentMaturityRatingList", holding(some("ContentMaturityRating", rating))))
	timecode := holding(one("TimecodeDropFrame", boolean), one("TimecodeRate", positive),
		one("TimecodeStartAddress", matching("a timecode such as 01:00:00:00", `[0-2]\d([:/;,.+-][0-5]\d){3}`)))
	return holding(
		one("Id", uuidURN), optional("Annotation", userText), one("IssueDate", instant), optional("Issuer", userText),
		optional("Creator", userText), optional("ContentOriginator", userText), one("ContentTitle", userText), optional("ContentKind", scopedText),
		optional("ContentVersionList", holding(some("ContentVersion", holding(one("Id", uri), one("LabelText", userText), extensions)))),
		optional("EssenceDescriptorList", holding(some("EssenceDescriptor", holding(one("Id", uuidURN), extensions)))),
		optional("CompositionTimecode", timecode), one("EditRate", rational),
		optional("TotalRunningTime", matching("a time such as 01:30:00", `\d\d:[0-5]\d:[0-5]\d`)),
		optional("LocaleList", holding(some("Locale", locale))), optional("ExtensionProperties", holding(some("", anything))),
		one("SegmentList", holding(some("Segment", segment))),
	).and(signed...)
}

func packingListShape(further ...part) *shape {
	asset := holding(
		one("Id", uuidURN), optional("AnnotationText", userText), one("Hash", binary), one("Size", positive),
		one("Type", plainText), optional("OriginalFileName", userText)).and(further...)
	return holding(
		one("Id", uuidURN), optional("AnnotationText", userText), optional("IconId", uuidURN), one("IssueDate", instant),
		one("Issuer", userText), one("Creator", userText), optional("GroupId", uuidURN), one("AssetList", holding(some("Asset", asset))),
	).and(signed...)
}

func assetMapShape(flag *shape) *shape {
	chunk := holding(one("Path", plainText), optional("VolumeIndex", positive), optional("Offset", count), optional("Length", positive))
	asset := holding(
		one("Id", uuidURN), optional("AnnotationText", userText), optional("PackingList", flag), one("ChunkList", holding(some("Chunk", chunk))))
	return holding(
		one("Id", uuidURN), optional("AnnotationText", userText), one("Creator", userText), one("VolumeCount", positive),
		one("IssueDate", instant), one("Issuer", userText), one("AssetList", holding(some("Asset", asset))))
}
