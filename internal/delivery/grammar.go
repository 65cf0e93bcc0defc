package delivery

import (
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// grammars holds the structure of each list, by its root element.
var grammars = map[xmlio.Name]grammar{
	{Space: nsCPL, Local: rootCPL}:             {root: dcpComposition(false), clause: "ST 429-7 section 10"},
	{Space: nsInteropCPL, Local: rootCPL}:      {root: dcpComposition(true), clause: "Interop CPL", loose: true},
	{Space: nsIMFCPL, Local: rootCPL}:          {root: imfComposition(true), clause: "ST 2067-3 schema"},
	{Space: nsIMF2013CPL, Local: rootCPL}:      {root: imfComposition(false), clause: "ST 2067-3 schema"},
	{Space: nsPKL, Local: rootPKL}:             {root: packingListShape(), clause: "ST 429-8 section 7"},
	{Space: nsInteropPKL, Local: rootPKL}:      {root: packingListShape(), clause: "Interop PKL", loose: true},
	{Space: nsIMFPKL, Local: rootPKL}:          {root: packingListShape(one("HashAlgorithm", hashAlgorithm)), clause: "ST 2067-2 schema"},
	{Space: nsAssetMap, Local: rootAssetMap}:   {root: assetMapShape(boolean), clause: "ST 429-9 schema"},
	{Space: nsInteropMap, Local: rootAssetMap}: {root: assetMapShape(plainText), clause: "Interop asset map", loose: true},
}

var (
	hashAlgorithm = &shape{attrs: []string{"Algorithm"}, needs: "Algorithm", parts: []part{extensions}}
	extensions    = many("", anything)
	signed        = []part{optional("Signer", anything), {name: "Signature", space: nsSignature, shape: anything}}
)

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
		case e.Name.Space == nsStereo:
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

// resourceType returns the local name in a resource's xsi:type.
func resourceType(e *xmlio.Element) string {
	at := slices.IndexFunc(e.Attrs, func(a xmlio.Attr) bool { return a.Name == xmlio.Name{Space: nsInstance, Local: "type"} })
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
		switch resourceType(e) {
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
	segment := holding(one("Id", uuidURN), optional("Annotation", userText),
		one("SequenceList", holding(optional("MarkerSequence", sequence), many("", sequence.and(extensions)))))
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
