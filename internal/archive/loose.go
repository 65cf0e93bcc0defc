package archive

import (
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// LeftOut returns a finding for each loose MXF file that its folder's synthesized CPL does not play.
func LeftOut(t *tree.Tree) (findings []rules.Finding) {
	if t.Only != "" {
		return nil
	}
	t.Walk(func(dir string, entries []source.Entry) bool {
		if !mxffile.HasName(path.Base(dir)) && slices.ContainsFunc(entries, func(e source.Entry) bool { return mxffile.HasName(e.Name) }) {
			for _, w := range t.Lists.LeftOutOf(dir) {
				findings = append(findings, rules.LeftOut.Found(w.Path, "%s", w.Message))
			}
		}
		return true
	})
	return findings
}
