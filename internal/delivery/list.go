package delivery

import (
	"bytes"
	"encoding/xml"
	"io"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

const (
	nsCPL              = "http://www.smpte-ra.org/schemas/429-7/2006/CPL"
	nsPKL              = "http://www.smpte-ra.org/schemas/429-8/2007/PKL"
	nsAssetMap         = "http://www.smpte-ra.org/schemas/429-9/2007/AM"
	NamespaceStereo    = "http://www.smpte-ra.org/schemas/429-10/2008/Main-Stereo-Picture-CPL"
	nsAtmos            = "http://www.dolby.com/schemas/2012/AD"
	nsInteropCPL       = "http://www.digicine.com/PROTO-ASDCP-CPL-20040511#"
	nsInteropStereo    = "http://www.digicine.com/schemas/437-Y/2007/Main-Stereo-Picture-CPL"
	nsInteropPKL       = "http://www.digicine.com/PROTO-ASDCP-PKL-20040311#"
	nsInteropMap       = "http://www.digicine.com/PROTO-ASDCP-AM-20040311#"
	nsIMF2013CPL       = "http://www.smpte-ra.org/schemas/2067-3/2013"
	nsIMFCPL           = "http://www.smpte-ra.org/schemas/2067-3/2016"
	nsIMFPKL           = "http://www.smpte-ra.org/schemas/2067-2/2016/PKL"
	nsCore2016         = "http://www.smpte-ra.org/schemas/2067-2/2016"
	nsCore2020         = "http://www.smpte-ra.org/ns/2067-2/2020"
	nsIAB              = "http://www.smpte-ra.org/ns/2067-201/2019"
	NamespaceISXD      = "http://www.smpte-ra.org/ns/2067-202/2022"
	NamespaceSignature = "http://www.w3.org/2000/09/xmldsig#"
	NamespaceInstance  = "http://www.w3.org/2001/XMLSchema-instance"
	nsOwn              = "https://github.com/mxffs/mxffs/ns/cpl" // for essence that no standard asset describes
)

// The root elements of the lists.
const (
	RootCPL      = "CompositionPlaylist"
	RootOPL      = "OutputProfileList"
	RootSCM      = "SidecarCompositionMap"
	RootPKL      = "PackingList"
	RootAssetMap = "AssetMap"
)

// A List is a parsed CPL, OPL, sidecar map (ST 2067-9), PKL or asset map.
type List struct {
	*xmlio.Document
	Path string
	Data []byte // as stored
}

// ParseList reads a list that has to have that root element. Its errors are of type *xmlio.Error.
func ParseList(path string, data []byte, root string) (*List, error) {
	document, err := xmlio.Parse(data)
	if err != nil {
		return nil, err
	}
	if found := document.Root.Name.Local; found != root {
		return nil, document.Root.Errorf("the root element is %s; expected %s", found, root)
	}
	return &List{document, path, data}, nil
}

// isPlaylist reports whether a root element is that of a list which is itself an asset.
func isPlaylist(root string) bool { return root == RootCPL || root == RootOPL || root == RootSCM }

// Kind returns the name of the root element.
func (l *List) Kind() string { return l.Root.Name.Local }

// ID returns the list's own Id, or uuid.Nil.
func (l *List) ID() uuid.UUID { return IDOf(l.Root.Child("Id")) }

// Standard is what a list is written to, as its namespace tells.
type Standard int

// The standards. IMF has ST 429's asset map, and in 2013 its packing list too.
const (
	NoStandard Standard = iota
	Interop
	ST429
	ST2067Of2013
	ST2067
)

var standards = map[xmlio.Name]Standard{
	{Space: nsInteropCPL, Local: RootCPL}: Interop, {Space: nsInteropPKL, Local: RootPKL}: Interop, {Space: nsInteropMap, Local: RootAssetMap}: Interop,
	{Space: nsCPL, Local: RootCPL}: ST429, {Space: nsPKL, Local: RootPKL}: ST429, {Space: nsAssetMap, Local: RootAssetMap}: ST429,
	{Space: nsIMF2013CPL, Local: RootCPL}: ST2067Of2013, {Space: nsIMFCPL, Local: RootCPL}: ST2067, {Space: nsIMFPKL, Local: RootPKL}: ST2067,
}

// Standard returns what a CPL, a PKL or an asset map is written to.
func (l *List) Standard() Standard { return standards[l.Root.Name] }

func (l *List) interop() bool { return l.Standard() == Interop }

// IMF reports whether the list is one of ST 2067.
func (l *List) IMF() bool { return l.Standard() == ST2067 || l.Standard() == ST2067Of2013 }

// Assets returns the entries of a PKL or an asset map.
func (l *List) Assets() []*xmlio.Element {
	if l == nil {
		return nil
	}
	return l.Root.Child("AssetList").All("Asset")
}

func children(e *xmlio.Element) []*xmlio.Element {
	if e == nil {
		return nil
	}
	return e.Children
}

// descendant returns the first element below e with the local name, or nil.
func descendant(e *xmlio.Element, local string) *xmlio.Element {
	for _, c := range children(e) {
		if c.Name.Local == local {
			return c
		}
		if found := descendant(c, local); found != nil {
			return found
		}
	}
	return nil
}

// sniffSize is how much of a file is read to learn what it is.
const sniffSize = 16 << 10

// sniff returns the name of a document's root element, and the Id that opens
// it, from its first bytes. It is lenient: the parser has the last word.
func sniff(head []byte) (root string, id uuid.UUID) {
	// Without its zero bytes, the markup of UTF-16 and UTF-32 reads as ASCII.
	head = head[:min(len(head), sniffSize)]
	narrow := make([]byte, 0, len(head))
	for _, c := range head {
		if c != 0 && c < 0x80 {
			narrow = append(narrow, c)
		}
	}
	decoder := xml.NewDecoder(bytes.NewReader(narrow))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := decoder.Token()
		if err != nil {
			return root, uuid.Nil
		}
		start, ok := token.(xml.StartElement)
		switch {
		case !ok:
		case root == "":
			root = start.Name.Local
		default:
			var first xmlio.Element
			if start.Name.Local != "Id" || decoder.DecodeElement(&first.Text, &start) != nil {
				return root, uuid.Nil
			}
			return root, IDOf(&first)
		}
	}
}
