package delivery

import (
	"bytes"
	"encoding/xml"
	"io"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

const (
	nsCPL        = "http://www.smpte-ra.org/schemas/429-7/2006/CPL"
	nsPKL        = "http://www.smpte-ra.org/schemas/429-8/2007/PKL"
	nsAssetMap   = "http://www.smpte-ra.org/schemas/429-9/2007/AM"
	nsStereo     = "http://www.smpte-ra.org/schemas/429-10/2008/Main-Stereo-Picture-CPL"
	nsAtmos      = "http://www.dolby.com/schemas/2012/AD"
	nsInteropCPL = "http://www.digicine.com/PROTO-ASDCP-CPL-20040511#"
	nsInteropPKL = "http://www.digicine.com/PROTO-ASDCP-PKL-20040311#"
	nsInteropMap = "http://www.digicine.com/PROTO-ASDCP-AM-20040311#"
	nsIMF2013CPL = "http://www.smpte-ra.org/schemas/2067-3/2013"
	nsIMFCPL     = "http://www.smpte-ra.org/schemas/2067-3/2016"
	nsIMFPKL     = "http://www.smpte-ra.org/schemas/2067-2/2016/PKL"
	nsCore2016   = "http://www.smpte-ra.org/schemas/2067-2/2016"
	nsCore2020   = "http://www.smpte-ra.org/ns/2067-2/2020"
	nsIAB        = "http://www.smpte-ra.org/ns/2067-201/2019"
	nsISXD       = "http://www.smpte-ra.org/ns/2067-202/2022"
	nsSignature  = "http://www.w3.org/2000/09/xmldsig#"
	nsInstance   = "http://www.w3.org/2001/XMLSchema-instance"
	nsOwn        = "https://github.com/mxffs/mxffs/ns/cpl" // for essence that no standard asset describes
)

// The root elements of the lists.
const (
	rootCPL      = "CompositionPlaylist"
	rootOPL      = "OutputProfileList"
	rootPKL      = "PackingList"
	rootAssetMap = "AssetMap"
)

// A list is a parsed CPL, OPL, PKL or asset map.
type list struct {
	*xmlio.Document
	path string
	data []byte // as stored
}

func parseList(path string, data []byte, root string) (*list, error) {
	document, err := xmlio.Parse(data)
	if err != nil {
		return nil, err
	}
	if found := document.Root.Name.Local; found != root {
		return nil, document.Root.Errorf("the root element is %s; expected %s", found, root)
	}
	return &list{document, path, data}, nil
}

func (l *list) kind() string { return l.Root.Name.Local }

func (l *list) id() uuid.UUID { return idOf(l.Root.Child("Id")) }

func (l *list) interop() bool {
	space := l.Root.Name.Space
	return space == nsInteropCPL || space == nsInteropPKL || space == nsInteropMap
}

// assets returns the entries of a PKL or an asset map.
func (l *list) assets() []*xmlio.Element {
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
			return root, idOf(&first)
		}
	}
}
