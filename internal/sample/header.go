package sample

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"fmt"
	"strings"
	"text/template"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

var be = binary.BigEndian

const (
	frameRate = 24

	bodySID    = 1
	genericSID = 2 // of a file's static document or font
	indexSID   = 129
)

//go:embed header.tmpl
var headerText string

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"id":         derivedID,
	"umid":       umid,
	"date":       func() string { return "2025-01-01T12:00:00Z" },
	"coding":     func() coding { return grey },
	"namespace":  func() string { return namespace },
	"genericSID": func() int { return genericSID },
}).Parse(headerText))

// A trackFile is what differs between the headers of the samples. Its exported names are for the templates.
type trackFile struct {
	Name       string // of the descriptor's template too
	Container  mxf.UL
	Rate       int32
	Length     int
	key        mxf.UL // of the essence elements
	definition string // the essence track's data definition
	variant    string // tells apart the Ids of files with the same name and length
	more       []track
}

// A track is a timeline track of one clip.
type track struct {
	ID, Number  uint32
	Definition  string
	Rate        int32
	Length      int
	Source      uuid.UUID // zero at the end of the chain
	SourceTrack uint32
}

func derivedID(name string) uuid.UUID {
	return uuid.NewSHA1(uuid.NameSpaceURL, []byte(namespace+":"+name))
}

func umid(id uuid.UUID) string {
	b := make([]byte, 32)
	if id != uuid.Nil {
		b = structural.NewUMID(id)
	}
	return "urn:smpte:umid:" + fmt.Sprintf("%x.%x.%x.%x.%x.%x.%x.%x", b[:4], b[4:8], b[8:12], b[12:16], b[16:20], b[20:24], b[24:28], b[28:])
}

// ID returns the Id of a part of the file.
func (f trackFile) ID(part string) uuid.UUID {
	return derivedID(fmt.Sprintf("%s:%d:%s:%s", f.Name, f.Length, f.variant, part))
}

// MaterialTrack returns the track that plays the essence.
func (f trackFile) MaterialTrack() track {
	return track{ID: 1, Definition: f.definition, Rate: f.Rate, Length: f.Length, Source: f.ID("file"), SourceTrack: 1}
}

// FileTracks returns the tracks of the file package.
func (f trackFile) FileTracks() []track {
	essence := track{ID: 1, Number: be.Uint32(f.key[12:]), Definition: f.definition, Rate: f.Rate, Length: f.Length}
	return append([]track{essence}, f.more...)
}

// Descriptor returns the essence descriptor as Reg-XML.
func (f trackFile) Descriptor() (string, error) {
	var text strings.Builder
	err := templates.ExecuteTemplate(&text, f.Name, f)
	return text.String(), err
}

// Layout returns what the partition packs say: OP1a with one essence container.
func (f trackFile) Layout() mxf.Layout {
	return mxf.Layout{
		Pattern:    structural.Label("060e2b34.04010101.0d010201.01010100"),
		Containers: []mxf.UL{f.Container},
		BodySID:    bodySID, IndexSID: indexSID, EditRate: [2]int32{f.Rate, 1},
	}
}

// header returns the header metadata, after amend, if there is one, has added to it.
func (f trackFile) header(amend func(*mxf.Header)) (*mxf.Header, error) {
	if f.Length < 1 {
		return nil, fmt.Errorf("a sample %s track cannot have %d edit units", f.Name, f.Length)
	}
	var text bytes.Buffer
	if err := templates.ExecuteTemplate(&text, "header", f); err != nil {
		return nil, err
	}
	edit, err := regxml.Builtin().Apply(nil, text.Bytes())
	if err != nil {
		return nil, fmt.Errorf("the header of the sample %s: %w", f.Name, err)
	}
	if amend != nil {
		amend(edit.Header)
	}
	f.fixInstanceIDs(edit.Header)
	return edit.Header, nil
}

// fixInstanceIDs replaces the random InstanceIDs of new sets, and the references to them, with derived ones.
func (f trackFile) fixInstanceIDs(h *mxf.Header) {
	var pairs []string
	for i, s := range h.Sets {
		random, fixed := s.InstanceID(), f.ID(fmt.Sprint("set ", i))
		pairs = append(pairs, string(random[:]), string(fixed[:]))
	}
	replacer := strings.NewReplacer(pairs...)
	for _, s := range h.Sets {
		for i, p := range s.Properties {
			s.Properties[i].Value = []byte(replacer.Replace(string(p.Value)))
		}
	}
}
