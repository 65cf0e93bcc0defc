package document

import (
	"bytes"
	"slices"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Its literal start lets a search skip from label to label.
var commentedLabel = lazy.Regexp(`(urn:smpte:ul:[0-9a-f.]+)\s*</[^>]+>\s*<!--\s*([^\s>]+)\s*-->`)

// commentedLabels returns the submatch indices of the labels that are the whole text of an element, and have a comment beside them.
func commentedLabels(text []byte) [][]int {
	return slices.DeleteFunc(commentedLabel().FindAllSubmatchIndex(text, -1), func(m []int) bool {
		return !bytes.HasSuffix(bytes.TrimRight(text[:m[0]], " \t\r\n"), []byte(">"))
	})
}

// changedComment returns the finding for the first label that a text keeps, and gives another name in the comment beside it.
func changedComment(old, saved []byte) (rules.Finding, bool) {
	names := map[string]string{}
	for _, m := range commentedLabels(old) {
		names[string(old[m[2]:m[3]])] = string(old[m[4]:m[5]])
	}
	text, _ := xmlio.UTF8(saved) // it has been read
	for _, m := range commentedLabels(text) {
		label, name := string(text[m[2]:m[3]]), string(text[m[4]:m[5]])
		if was, known := names[label]; known && was != name {
			line, column := 1+bytes.Count(text[:m[4]], []byte("\n")), m[4]-bytes.LastIndexByte(text[:m[4]], '\n')
			return rules.NoEffect.Found("", "the comment says %s, but the label %s is still %s", name, label, was).At(line, column), true
		}
	}
	return rules.Finding{}, false
}
