//go:build unix

package tree_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
)

func BenchmarkSaveAHeaderInPlace(b *testing.B) {
	dir := b.TempDir()
	must(b, sample.Picture(filepath.Join(dir, "a.mxf"), 20, 1<<20, false))
	tree, name := open(b, dir, recorded(b)), "Sample picture"
	for n := 0; b.Loop(); n++ {
		next := fmt.Sprint("Name ", n)
		must(b, replace(tree, "a.mxf/header.xml", nameTag+name, nameTag+next))
		synced(b, tree)
		name = next
	}
}

func BenchmarkSaveEveryFrame(b *testing.B) {
	const frames = 20_000
	tree, tag := open(b, looseTrack(b, frames), recorded(b)), "<Level>"
	for b.Loop() {
		for n := range frames {
			must(b, replace(tree, fmt.Sprintf("a.mxf/frames/%06d.xml", n), tag, tag+"-"))
		}
		synced(b, tree)
	}
}
