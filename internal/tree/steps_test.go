package tree_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	. "github.com/mxffs/mxffs/internal/tree"
)

// A step is acknowledged when it returns nil, and from then on must survive anything.
type step func(*Tree) error

func durably(p, old, with string) step {
	return func(t *Tree) error {
		if err := replace(t, p, old, with); err != nil {
			return err
		}
		return t.SyncAt(t.Find(p))
	}
}

const nameTag = "<PackageName>"

var (
	rename      = durably("a.mxf/header.xml", nameTag, nameTag+"one ")
	renameAgain = durably("a.mxf/header.xml", nameTag, nameTag+"two ")
	outgrow     = durably("a.mxf/header.xml", nameTag, nameTag+strings.Repeat("x", 20_000))
	editFrame   = durably("a.mxf/frames/000001.xml", "<Number>", "<!-- longer --><Number>")
	sameSize    = durably("a.mxf/frames/000002.xml", "<Number>2", "<Number>7")
)

func put(p string, text []byte) step {
	return func(t *Tree) error {
		_, err := t.SaveFile(p, mxffile.Save{Text: text, Durable: true})
		return err
	}
}

func remove(p string) step {
	return func(t *Tree) error {
		if err := removeFrom(t, p); err != nil {
			return err
		}
		return t.SyncAt(t.Find(p))
	}
}

func flush(t *Tree) error {
	if t.Sync(); report.Any(t.Status().Problems, report.Refused, report.Stuck, report.Dropped) {
		return fmt.Errorf("%v", t.Status().Problems)
	}
	return nil
}

// smallPackage is one short ISXD file with its lists, so that thousands of copies stay quick.
func smallPackage(t testing.TB) string {
	dir := looseTrack(t, 4)
	tree := open(t, dir, writable(t))
	must(t, save(tree, lists.CPL, read(t, tree, lists.CPL)))
	tree.Close()
	return dir
}

func reissue(t *Tree) error {
	_, err := archive.Reissue(t, []string{"a.mxf"})
	return err
}

func makeNew(t *Tree) error {
	_, err := t.Files.Create("a.mxf", source.Access{Mode: 0o644})
	return err
}
