// Package adm tells which IDs an Audio Definition Model document (ITU-R BS.2076) defines.
//
// It reads the document as a stream, since that of an object-based feature runs to hundreds of megabytes.
package adm

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// An ID names an element. Its prefix tells of which kind.
type ID string

// IDOf returns an ID in the one spelling by which it is compared. The case of hexadecimal digits does not
// count, nor does the suffix that a channel format's ID has in a chna chunk (ITU-R BS.2088).
func IDOf(text string) ID {
	text = strings.ToUpper(strings.TrimSpace(text))
	if strings.HasPrefix(text, "AC_") && len(text) == len("AC_yyyyxxxx_00") {
		text = strings.TrimSuffix(text, "_00")
	}
	return ID(text)
}

// Numbers below 0x1000 are those of ITU-R BS.2094. The track with the UID zero is silence.
var common = lazy.Regexp(`^(A[PCS]_000[1-5]0[0-9A-F]{3}|AT_000[1-5]0[0-9A-F]{3}_[0-9A-F]{2}|ATU_00000000)$`)

// IsCommon reports whether an ID needs no definition in the document.
func (id ID) IsCommon() bool { return common().MatchString(string(id)) }

// Prefix returns the letters that tell the kind, such as APR for a programme.
func (id ID) Prefix() string {
	prefix, _, _ := strings.Cut(string(id), "_")
	return prefix
}

// Standing is how well a document knows an ID.
type Standing int

// The standings, from the worst.
const (
	Unknown Standing = iota
	Referred
	Defined
)

// Track is what an audioTrackUID element says of its track. Either may be empty.
type Track struct{ Format, Pack ID }

// Document is the IDs in an ADM document.
type Document struct {
	IDs    map[ID]Standing
	Tracks map[ID]Track
}

// identifiers gives the attribute that holds the ID of each element that a file's header can name.
var identifiers = map[string]string{
	"audioProgramme": "audioProgrammeID", "audioContent": "audioContentID", "audioObject": "audioObjectID", "audioTrackUID": "UID",
	"audioPackFormat": "audioPackFormatID", "audioChannelFormat": "audioChannelFormatID", "audioTrackFormat": "audioTrackFormatID",
}

// Read reads a document in UTF-8. It fails if that is not well-formed.
func Read(r io.Reader) (*Document, error) {
	d, decoder := &Document{IDs: map[ID]Standing{}, Tracks: map[ID]Track{}}, xml.NewDecoder(bufio.NewReaderSize(r, 256<<10))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var (
		open  []ID // of each element that has not ended, or ""
		roots int
		text  []byte
	)
	for {
		token, err := decoder.Token()
		switch {
		case err == io.EOF && roots == 1: //nolint:errorlint // one that is wrapped is a failure to read
			return d, nil
		case err == io.EOF: //nolint:errorlint
			return nil, fmt.Errorf("there are %d root elements", roots)
		case err != nil:
			return nil, err
		case len(open) > xmlio.MaxDepth || len(d.IDs) > xmlio.MaxElements:
			return nil, errors.New("the elements are too many, or nested too deeply")
		}
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) == 0 {
				roots++
			}
			open, text = append(open, d.define(token)), text[:0]
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement:
			if open = open[:len(open)-1]; len(open) > 0 && strings.HasSuffix(token.Name.Local, "IDRef") {
				d.refer(open[len(open)-1], IDOf(string(text)))
			}
		}
	}
}

func (d *Document) define(e xml.StartElement) ID {
	for _, a := range e.Attr {
		if a.Name.Local == identifiers[e.Name.Local] {
			id := IDOf(a.Value)
			if d.IDs[id] = Defined; id.Prefix() == "ATU" {
				d.Tracks[id] = Track{}
			}
			return id
		}
	}
	return ""
}

func (d *Document) refer(from, to ID) {
	d.IDs[to] = max(d.IDs[to], Referred)
	if track, ok := d.Tracks[from]; ok {
		if to.Prefix() == "AP" {
			track.Pack = to
		} else {
			track.Format = to
		}
		d.Tracks[from] = track
	}
}
