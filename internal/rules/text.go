package rules

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

var textRules = []fileRule{
	{Rule{"text/well-formed", Error, "RP 2057", "A text in the header metadata whose MIME type is XML is well-formed",
		"correct the XML, which is easier in text/"}, checkTexts},
}

// The rules about a save of an embedded text.
var (
	TextKept = Rule{"edit/text", Error, "", "A saved text stays XML, JSON or plain text as it was, and fits the encoding and the room that it is stored in",
		"correct the text"}
	Renamed = Rule{"edit/renamed", Warning, "", "A save of header.xml leaves the other documents their names",
		"use the new name from now on"}
	Overtaken = Rule{"edit/older-text", Warning, "", "An older copy of header.xml does not take back a save in text/, nor the other way round",
		"to take the edit back, save the document that it was made in"}

	textEditRules = []Rule{TextKept, Renamed, Overtaken}
)

func checkTexts(f *file) {
	for _, t := range structural.Texts(f.File.Header) {
		text, _ := parsed.HeaderText(t)
		// The message has no place, or a change to a text that was faulty before would seem to add the fault.
		if t.IsXML() && !isXML(text) {
			f.report(t.Set, t.Field, "is not well-formed XML, as its MIME type says")
		}
	}
}

func isXML(text []byte) bool {
	_, err := xmlio.Root(text)
	return err == nil
}

func isJSON(text []byte) bool {
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff")))
	return json.Valid(text) && (text[0] == '{' || text[0] == '[')
}

func admitXML(text []byte) ([]byte, error) {
	if _, err := xmlio.Root(text); err != nil {
		return nil, err
	}
	return xmlio.UTF8(text)
}

// AdmitText returns a text in UTF-8, or the *Breach of it. One that is to be XML has to be well-formed, unless the old one was not.
func AdmitText(text, old []byte, asXML bool) ([]byte, error) {
	if asXML && (isXML(old) || isXML(text)) {
		admitted, err := admitXML(text)
		return admitted, TextKept.breach(err)
	}
	admitted, err := xmlio.PlainUTF8(text)
	if err == nil && isJSON(old) && !isJSON(admitted) {
		return nil, &Breach{TextKept.Found("", "the text was JSON, and this is not")}
	}
	return admitted, TextBreach(err)
}

// TextBreach returns a fault at a place in a text as a *Breach, and any other error as it is.
func TextBreach(err error) error {
	if fault, placed := errors.AsType[*xmlio.Error](err); placed {
		return &Breach{TextKept.Found("", "%s", fault.Message).At(fault.Line, fault.Column)}
	}
	return err
}
