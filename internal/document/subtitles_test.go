package document_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

func TestSubtitlesStayInTheEncodingThatTheDescriptorStates(t *testing.T) {
	f := sampled(t, "subtitles.mxf")
	h := f.Header().Clone()
	ucsEncoding := structural.Field{ID: structural.Label("060e2b34.0101010c.04090500.00000000")}
	ucsEncoding.Put(structural.Describe(h).Descriptor, structural.UTF16("UTF-16"))
	text := `<?xml version="1.0" encoding="UTF-8"?><tt xmlns="http://www.w3.org/ns/ttml">%s</tt>`
	wide := func(words string) []byte {
		return structural.UTF16("\ufeff" + strings.Replace(fmt.Sprintf(text, words), "UTF-8", "UTF-16", 1))
	}
	before := mxf.Span{From: bytes.NewReader(wide("Helo")), Length: int64(len(wide("Helo")))}
	f = f.edited(mxf.Edit{Header: h, Replace: []mxf.Replacement{{Element: *f.Stored.Subtitles(), Value: before}}})

	f.save("timed-text.xml", fmt.Sprintf(text, "Hello"))
	if stored := f.flushed().text("timed-text.xml"); stored != string(wide("Hello")) {
		t.Errorf("stored as %q", stored)
	}
}
