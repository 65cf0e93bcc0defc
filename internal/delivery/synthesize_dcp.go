package delivery

import (
	"cmp"
	"math/big"

	"github.com/beevik/etree"
	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
)

// atmosDataType is the label of immersive audio as a D-Cinema data track.
const atmosDataType = "urn:smpte:ul:060e2b34.04010105.0e090604.00000000"

func (l *layout) dcpComposition() *etree.Element {
	id := l.compositionID()
	root := newList(RootCPL, l.spelling(nsCPL, nsInteropCPL))
	add(root, "Id", id.URN())
	add(root, "AnnotationText", l.title())
	add(root, "IssueDate", l.issueDate())
	add(root, "Issuer", creator)
	add(root, "Creator", creator)
	add(root, "ContentTitleText", l.title())
	add(root, "ContentKind", l.contentKind())
	addContentVersion(root, id, l.title())
	root.CreateElement("RatingList")
	reels := root.CreateElement("ReelList")
	for i := range l.reels() {
		reel := reels.CreateElement("Reel")
		add(reel, "Id", partID(id, "reel", i))
		assets := reel.CreateElement("AssetList")
		l.addMarkers(assets, id, i)
		// Extensions follow the standard's own assets (ST 429-7 section 7.3.5).
		var extensions []*etree.Element
		for _, lane := range l.lanes {
			if a := lane.files[i]; a == nil {
				continue
			} else if e := l.reelAsset(a); e.Space == "" {
				assets.AddChild(e)
			} else {
				extensions = append(extensions, e)
			}
		}
		for _, e := range extensions {
			assets.AddChild(e)
		}
	}
	return root
}

func addContentVersion(parent *etree.Element, composition uuid.UUID, title string) {
	version := parent.CreateElement("ContentVersion")
	add(version, "Id", partID(composition, "content version"))
	add(version, "LabelText", title)
}

// contentKind is a guess from the running time: the schema requires one, and no file tells it.
func (l *layout) contentKind() string {
	total := new(big.Rat)
	for _, a := range l.reels() {
		total.Add(total, a.seconds())
	}
	if total.Cmp(big.NewRat(40*60, 1)) > 0 {
		return "feature"
	}
	return "short"
}

// addMarkers marks the composition's first and last frame, at the offsets
// that mastering tools write: 1, and one less than the last reel's duration.
func (l *layout) addMarkers(assets *etree.Element, composition uuid.UUID, reel int) {
	lead, isLast := l.reels()[reel], reel == len(l.reels())-1
	duration := lead.Facts.Duration
	if reel != 0 && !isLast || !lead.playable() {
		return
	}
	e := assets.CreateElement("MainMarkers")
	add(e, "Id", partID(composition, "markers", reel))
	add(e, "EditRate", lead.listedRate().String())
	add(e, "IntrinsicDuration", decimal(duration))
	list := e.CreateElement("MarkerList")
	mark := func(label string, offset int64) {
		marker := list.CreateElement("Marker")
		add(marker, "Label", label)
		add(marker, "Offset", decimal(offset))
	}
	if reel == 0 {
		mark("FFOC", min(1, duration-1))
	}
	if isLast {
		mark("LFOC", duration-1)
	}
}

func extensionElement(prefix, local, namespace string) *etree.Element {
	e := etree.NewElement(qualified(prefix, local))
	e.CreateAttr("xmlns:"+prefix, namespace)
	return e
}

func (l *layout) reelAsset(a *asset) *etree.Element {
	var e *etree.Element
	switch kind := a.Kind(); {
	case kind == structural.Picture && a.Stereoscopic():
		e = extensionElement("msp-cpl", "MainStereoscopicPicture", l.spelling(NamespaceStereo, nsInteropStereo))
	case kind == structural.Picture:
		e = etree.NewElement("MainPicture")
	case kind == structural.Sound:
		e = etree.NewElement("MainSound")
	case kind == structural.TimedText:
		e = etree.NewElement("MainSubtitle")
	case kind == structural.Atmos:
		e = extensionElement("axd", "AuxData", nsAtmos)
	default:
		e = extensionElement("mxffs", "TrackFile", nsOwn)
	}
	duration := decimal(max(0, a.Facts.Duration))
	add(e, "Id", a.id.URN())
	add(e, "AnnotationText", a.Path)
	add(e, "EditRate", a.listedRate().String())
	add(e, "IntrinsicDuration", duration)
	add(e, "EntryPoint", "0")
	add(e, "Duration", duration)
	a.addKeyAndHash(e)
	switch a.Kind() {
	case structural.Picture:
		add(e, "FrameRate", cmp.Or(a.FrameRate(), a.listedRate()).String())
		add(e, "ScreenAspectRatio", aspectRatioText(cmp.Or(a.AspectRatio(), Ratio{1, 1}), l.flavor == interopDCP))
	case structural.Sound, structural.TimedText:
		if a.Language() != "" {
			add(e, "Language", a.Language())
		}
	case structural.Atmos:
		add(e, "axd:DataType", atmosDataType)
	}
	return e
}

func (a *asset) addKeyAndHash(e *etree.Element) {
	if a.Facts.KeyID != uuid.Nil {
		add(e, "KeyId", a.Facts.KeyID.URN())
	}
	add(e, "Hash", a.Hash.String())
}
