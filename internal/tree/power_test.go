//go:build unix

package tree_test

import (
	"bytes"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
)

// A powerModel follows one flat folder and knows what a disk has promised to
// keep: a file's bytes as of its last sync, and the names as of the folder's.
type powerModel struct {
	t   *testing.T
	dir string

	files    map[uint64]*os.File // by inode; held open, so that no inode is used twice
	durable  map[uint64][]byte
	names    nameSet   // durable
	changes  []nameSet // since, in order; inode 0 is a removal
	current  nameSet
	previous journal.Op
}

type nameSet map[string]uint64

func newPowerModel(t *testing.T, dir string) *powerModel {
	m := &powerModel{t: t, dir: dir, files: map[uint64]*os.File{}, durable: map[uint64][]byte{}}
	m.observe()
	m.names, m.changes = m.current, nil
	for inode := range m.files {
		m.durable[inode] = m.content(inode)
	}
	t.Cleanup(func() {
		for _, f := range m.files {
			f.Close()
		}
	})
	return m
}

func (m *powerModel) content(inode uint64) []byte {
	data, err := io.ReadAll(io.NewSectionReader(m.files[inode], 0, 1<<40))
	must(m.t, err)
	return data
}

// observe takes in the effect of the previous operation.
func (m *powerModel) observe() {
	entries, err := os.ReadDir(m.dir)
	must(m.t, err)
	now, change := nameSet{}, nameSet{}
	for _, e := range entries {
		info, err := e.Info()
		must(m.t, err)
		inode := info.Sys().(*syscall.Stat_t).Ino
		if now[e.Name()] = inode; m.current[e.Name()] != inode {
			change[e.Name()] = inode
		}
		if m.files[inode] == nil {
			m.files[inode], err = os.Open(filepath.Join(m.dir, e.Name()))
			must(m.t, err)
		}
	}
	for name := range m.current {
		if now[name] == 0 {
			change[name] = 0
		}
	}
	if m.previous.Kind == "sync" {
		m.durable[m.current[m.previous.Name]] = m.content(m.current[m.previous.Name])
	}
	if m.current = now; len(change) > 0 {
		m.changes = append(m.changes, change)
	}
	if m.previous.Kind == "syncdir" {
		m.names, m.changes = now, nil
	}
	m.previous = journal.Op{}
}

// torn mixes two states of a file in sectors of 512 bytes, taking every other one from each.
func torn(old, now []byte, phase int) []byte {
	mixed := bytes.Clone(now)
	for at := 512 * phase; at < len(mixed); at += 1024 {
		sector := mixed[at:min(at+512, len(mixed))]
		clear(sector)
		copy(sector, old[min(at, len(old)):])
	}
	return mixed
}

// images returns what a cut at this moment may leave: unsynced data kept,
// dropped, cut in half or torn, under unsynced changes of names that are kept
// up to any point, or with any one of them lost.
func (m *powerModel) images() (all []image) {
	var orders [][]nameSet
	for i := range len(m.changes) + 1 {
		if orders = append(orders, m.changes[:i]); i < len(m.changes) {
			orders = append(orders, slices.Delete(slices.Clone(m.changes), i, i+1))
		}
	}
	fates := []func(old, now []byte) []byte{
		func(_, now []byte) []byte { return now },
		func(old, _ []byte) []byte { return old },
		func(old, now []byte) []byte { return torn(old, now, 0) },
		func(old, now []byte) []byte { return torn(old, now, 1) },
		func(old, now []byte) []byte { return now[:min(len(now), (len(old)+len(now)+1)/2)] },
	}
	contents := map[uint64][]byte{}
	for inode := range m.files {
		contents[inode] = m.content(inode)
	}
	for _, changes := range orders {
		names := maps.Clone(m.names)
		for _, change := range changes {
			maps.Copy(names, change)
		}
		for _, fate := range fates {
			found := image{}
			for name, inode := range names {
				if found[name] = contents[inode]; inode == 0 {
					delete(found, name)
				} else if !bytes.Equal(m.durable[inode], contents[inode]) {
					found[name] = fate(m.durable[inode], contents[inode])
				}
			}
			all = append(all, found)
		}
	}
	return all
}
