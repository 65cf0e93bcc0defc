package tree

import (
	"fmt"
	"strings"
	"testing"
)

// A step is acknowledged when it returns nil, and from then on must survive anything.
type step func(*Tree) error

func durably(p, old, with string) step {
	return func(t *Tree) error {
		if err := t.replace(p, old, with); err != nil {
			return err
		}
		return t.SyncPath(p)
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
	return func(t *Tree) error { return t.save(p, saving{text: text, durable: true, changes: -1}) }
}

func remove(p string) step {
	return func(t *Tree) error {
		if err := t.Remove(p, Caller{}); err != nil {
			return err
		}
		return t.SyncPath(p)
	}
}

func settle(t *Tree) error {
	if t.Sync(); Any(t.Status().Problems, Refused, Stuck, Dropped) {
		return fmt.Errorf("%v", t.Status().Problems)
	}
	return nil
}

// smallPackage is one short ISXD file with its lists, so that thousands of copies stay quick.
func smallPackage(t testing.TB) string {
	dir := looseTrack(t, 4)
	tree := open(t, dir, writable(t))
	must(t, tree.Save(cplName, read(t, tree, cplName), Caller{}))
	tree.Close()
	return dir
}

func reissue(t *Tree) error {
	_, err := t.Reissue([]string{"a.mxf"})
	return err
}
