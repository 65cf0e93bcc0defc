package lists

import (
	"bytes"
	"crypto/sha1"
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/lazy"
)

// A folder's synthesized asset map ends with a note of which lists are
// synthesized, so that a restore from an archive can leave them out.

func withNote(lists delivery.Lists) delivery.Lists {
	lists.AssetMap = fmt.Appendf(slices.Clip(lists.AssetMap), "<!-- mxffs synthesized v1: %s %s %s %s %s %s -->\n",
		CPL, sumOf(lists.CPL), PKL, sumOf(lists.PKL), VolumeIndex, sumOf(lists.VolumeIndex))
	return lists
}

var note = lazy.Regexp(`<!-- mxffs synthesized v1:((?: \S+ [0-9a-f]{40})+) -->\s*$`)

// Note holds the checksums, by name, of lists that were synthesized together.
type Note map[string]string

// ReadNote returns the note of a synthesized asset map, and nil for a real one.
func ReadNote(assetMap []byte) Note {
	m := note().FindSubmatch(assetMap[max(0, len(assetMap)-1024):])
	if m == nil {
		return nil
	}
	sums := Note{AssetMap: sumOf(assetMap)}
	for pair := range slices.Chunk(bytes.Fields(m[1]), 2) {
		sums[string(pair[0])] = string(pair[1])
	}
	return sums
}

// Covers reports whether a text is the list of that name as it was synthesized.
func (n Note) Covers(name string, text []byte) bool { return n[name] == sumOf(text) }

func sumOf(text []byte) string { return fmt.Sprintf("%x", sha1.Sum(text)) }
