package delivery

import (
	"bytes"
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"
	"github.com/google/uuid"
	"github.com/mxffs/mxffs/internal/structural"
)

// Lists is a synthesized package: CPL.xml, PKL.xml, ASSETMAP.xml and VOLINDEX.xml.
type Lists struct {
	CPL, PKL, AssetMap, VolumeIndex []byte
	Warnings                        []string // all that is unusual
	LeftOut                         []Omission
}

// An Omission is a file that a synthesized CPL does not play. Why reads on from its name.
type Omission struct{ Path, Why string }

// ListNames are the names of a synthesized package's lists.
var ListNames = []string{assetMapName, cplName, pklName, volumeIndexName}

// Named returns the list that has one of ListNames.
func (l Lists) Named(name string) []byte {
	return [...][]byte{l.AssetMap, l.CPL, l.PKL, l.VolumeIndex}[slices.Index(ListNames, name)]
}

// Files returns the lists under their names.
func (l Lists) Files() []File {
	return []File{{cplName, l.CPL}, {pklName, l.PKL}, {assetMapName, l.AssetMap}, {volumeIndexName, l.VolumeIndex}}
}

const creator = "mxffs"

// Synthesize makes a package of the track files. The result depends on nothing
// but the tracks, in any order, and no document's length on their hashes.
// The flavor None gives no lists.
func Synthesize(tracks []Track, flavor Flavor) (Lists, error) {
	if flavor == None {
		return Lists{}, nil
	}
	l, err := arrange(tracks, flavor)
	if err != nil {
		return Lists{}, err
	}
	cpl, err := l.composition()
	if err != nil {
		return Lists{}, err
	}
	items := l.items(cpl.id, cpl.text)
	pkl, id := l.packingList(items)
	return Lists{cpl.text, pkl, l.assetMap(id, pkl, items), l.volumeIndex(), l.warnings, l.leftOut}, nil
}

// An item is a file as the packing list and the asset map know it.
type item struct {
	id         uuid.UUID
	path, kind string
	Seal
}

func (l *layout) items(compositionID uuid.UUID, cpl []byte) []item {
	items := []item{{compositionID, cplName, l.spelling("text/xml", "text/xml;asdcpKind=CPL"), SealOf(cpl)}}
	for _, a := range l.assets {
		kind := map[structural.Kind]string{structural.Picture: ";asdcpKind=Picture", structural.Sound: ";asdcpKind=Sound"}[a.Kind()]
		items = append(items, item{a.id, a.Path, l.spelling("application/mxf", "application/x-smpte-mxf"+kind), Seal{a.Hash, a.Size}})
	}
	return items
}

// spelling returns one of two ways to say a thing, by the flavor.
func (l *layout) spelling(smpte, interop string) string {
	if l.flavor == interopDCP {
		return interop
	}
	return smpte
}

// compositionID depends on which files play where. Only its role is kept; see edition.
func (l *layout) compositionID() uuid.UUID {
	from := []string{string(l.flavor)}
	for _, lane := range l.lanes {
		for _, a := range lane.files {
			if from = append(from, ""); a != nil {
				from = append(from, a.id.String())
			}
		}
	}
	return derivedID("composition", from...)
}

// partID returns the Id of a part of the composition.
func partID(composition uuid.UUID, name string, place ...int) string {
	return derivedID(name, composition.String(), fmt.Sprint(place)).URN()
}

func (l *layout) title() string {
	first := l.reels()[0]
	name := path.Base(first.Path)
	return cmp.Or(l.named, strings.TrimSpace(first.Facts.Title), strings.TrimSuffix(name, path.Ext(name)), name)
}

// issueDate is the latest of the files' own dates.
func (l *layout) issueDate() string {
	latest := time.Unix(0, 0)
	for _, a := range l.assets {
		if date := a.Facts.Modified; date.After(latest) && date.UTC().Year() <= 9999 {
			latest = date
		}
	}
	return dateTime(latest)
}

// listedRate is the edit rate, or the usual one for a file that states none.
func (a *asset) listedRate() Ratio { return cmp.Or(a.EditRate(), Ratio{24, 1}) }

func newList(root, namespace string) *etree.Element {
	e := etree.NewElement(root)
	e.CreateAttr("xmlns", namespace)
	return e
}

func serialize(root *etree.Element) []byte {
	etree.NewDocumentWithRoot(root).IndentWithSettings(&etree.IndentSettings{Spaces: 2, PreserveLeafWhitespace: true})
	out := bytes.NewBufferString(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
	root.WriteTo(out, &writeSettings)
	return append(out.Bytes(), '\n')
}

// A composition is a synthesized CPL.
type composition struct {
	text  []byte
	id    uuid.UUID
	roles map[role]bool
}

func (l *layout) composition() (c composition, err error) {
	var root *etree.Element
	if l.flavor != IMF {
		root = l.dcpComposition()
	} else if root, err = l.imfComposition(); err != nil {
		return c, err
	}
	c.roles = l.rolesIn(root)
	c.text = edition(serialize(root), c.roles)
	_, c.id = sniff(c.text)
	return c, nil
}

func (l *layout) packingList(items []item) ([]byte, uuid.UUID) {
	namespace := l.spelling(nsPKL, nsInteropPKL)
	if l.flavor == IMF {
		namespace = nsIMFPKL
	}
	from := []string{namespace, l.title(), l.issueDate()}
	for _, it := range items {
		from = append(from, it.id.String(), it.path, it.Hash.String(), decimal(it.Size))
	}
	id := derivedID("packing list", from...)
	root := newList(RootPKL, namespace)
	add(root, "Id", id.URN())
	add(root, "AnnotationText", l.title())
	add(root, "IssueDate", l.issueDate())
	add(root, "Issuer", creator)
	add(root, "Creator", creator)
	list := root.CreateElement("AssetList")
	for _, it := range items {
		e := list.CreateElement("Asset")
		add(e, "Id", it.id.URN())
		add(e, "Hash", it.Hash.String())
		add(e, "Size", decimal(it.Size))
		add(e, "Type", it.kind)
		add(e, "OriginalFileName", it.path)
		if l.flavor == IMF {
			e.CreateElement("HashAlgorithm").CreateAttr("Algorithm", digestSHA1)
		}
	}
	return serialize(root), id
}

func (l *layout) assetMap(packingListID uuid.UUID, pkl []byte, items []item) []byte {
	root := newList(RootAssetMap, l.spelling(nsAssetMap, nsInteropMap))
	add(root, "Id", derivedID("asset map", packingListID.String()).URN())
	add(root, "AnnotationText", l.title())
	if l.flavor != interopDCP {
		add(root, "Creator", creator)
	}
	add(root, "VolumeCount", "1")
	add(root, "IssueDate", l.issueDate())
	add(root, "Issuer", creator)
	if l.flavor == interopDCP {
		add(root, "Creator", creator)
	}
	list := root.CreateElement("AssetList")
	for i, it := range slices.Concat([]item{{id: packingListID, path: pklName, Seal: Seal{Size: int64(len(pkl))}}}, items) {
		e := list.CreateElement("Asset")
		add(e, "Id", it.id.URN())
		if i == 0 {
			add(e, "PackingList", "true")
		}
		chunk := e.CreateElement("ChunkList").CreateElement("Chunk")
		add(chunk, "Path", statePath(it.path))
		add(chunk, "VolumeIndex", "1")
		add(chunk, "Offset", "0")
		add(chunk, "Length", decimal(it.Size))
	}
	return serialize(root)
}

func (l *layout) volumeIndex() []byte {
	root := newList("VolumeIndex", l.spelling(nsAssetMap, nsInteropMap))
	add(root, "Index", "1")
	return serialize(root)
}
