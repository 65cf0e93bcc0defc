package document

import (
	"bytes"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/xmlio"
)

var commentedLabel = lazy.Regexp(`>\s*(urn:smpte:ul:[0-9a-f.]+)\s*</[^>]+>\s*<!--\s*([^\s>]+)\s*-->`)

// changedComment returns the finding for the first label that a text keeps, and gives another name in the comment beside it.
func changedComment(old, saved []byte) (rules.Finding, bool) {
	names := map[string]string{}
	for _, m := range commentedLabel().FindAllSubmatch(old, -1) {
		names[string(m[1])] = string(m[2])
	}
	text, _ := xmlio.UTF8(saved) // it has been read
	for _, m := range commentedLabel().FindAllSubmatchIndex(text, -1) {
		label, name := string(text[m[2]:m[3]]), string(text[m[4]:m[5]])
		if was, known := names[label]; known && was != name {
			line, column := 1+bytes.Count(text[:m[4]], []byte("\n")), m[4]-bytes.LastIndexByte(text[:m[4]], '\n')
			return rules.NoEffect.Found("", "the comment says %s, but the label %s is still %s", name, label, was).At(line, column), true
		}
	}
	return rules.Finding{}, false
}
