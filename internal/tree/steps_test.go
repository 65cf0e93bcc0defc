package tree_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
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
	retitle     = durably(lists.CPL, "<ContentTitle>", "<ContentTitle>one ")
	sameSize    = durably("a.mxf/frames/000002.xml", "<Number>2", "<Number>7")

	sameSizeAgain = durably("a.mxf/frames/000002.xml", "<Number>7", "<Number>8")
	sameSizeToo   = durably("a.mxf/frames/000003.xml", "<Number>3", "<Number>9")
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

// track returns what makes the bytes of an ISXD file, the same each time.
func track(frames int) func(*Tree) ([]byte, error) {
	made := sync.OnceValues(func() ([]byte, error) {
		dir, err := os.MkdirTemp("", "mxffs-track-")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(dir)
		if err := sample.ISXD(filepath.Join(dir, "a.mxf"), frames); err != nil {
			return nil, err
		}
		return os.ReadFile(filepath.Join(dir, "a.mxf"))
	})
	return func(*Tree) ([]byte, error) { return made() }
}

// receive copies a file in as a.mxf.
func receive(content func(*Tree) ([]byte, error)) step {
	return func(t *Tree) error {
		data, err := content(t)
		if err != nil {
			return err
		}
		name, file, err := t.Disk.Incoming("a.mxf")
		if err != nil {
			return err
		}
		if _, err = file.Write(data); err == nil {
			err = t.Receive(t.Files.Get("a.mxf"), mxffile.Copy{Name: name, File: file})
		}
		if err != nil {
			return errors.Join(err, file.Close(), t.Folder.Remove(name))
		}
		return flush(t)
	}
}

// replaceFile copies in a version of a.mxf that has the same Id and size, and another frame.
var replaceFile = receive(func(t *Tree) ([]byte, error) {
	data, err := source.ReadFile(t.Source, "a.mxf")
	return bytes.Replace(data, []byte("<Number>2"), []byte("<Number>7"), 1), err
})

func move(from, to string) step { return func(t *Tree) error { return t.Rename(from, to, nil) } }

func removeLists(t *Tree) error {
	paths := []string{lists.CPL, lists.PKL, lists.AssetMap, lists.VolumeIndex}
	var sums [][sha256.Size]byte
	for _, p := range paths {
		text, err := source.ReadFile(t.Source, p)
		if err != nil {
			return err
		}
		sums = append(sums, sha256.Sum256(text))
	}
	return t.Lists.Remove(paths, sums, nil)
}

// undo takes back the last change beside the tree, as the command does beside a mount.
func undo(t *Tree) error {
	if _, err := (Undo{Options: t.Options, Store: t.History, Path: t.Name()}).Run(); err != nil {
		return err
	}
	t.Doubt()
	return flush(t)
}
