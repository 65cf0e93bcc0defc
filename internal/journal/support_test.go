package journal_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
)

const (
	subject     = "a.mxf"
	journalName = ".a.mxf.mxffs-journal"
	original    = "0123456789abcdef"
)

var (
	must     = testenv.Must
	noon     = time.Unix(1_700_000_000, 0)
	errFault = errors.New("a planted fault")
)

// files are the contents of a folder, by name.
type files map[string]string

// A folder is a temporary one, with a Disk on it.
type folder struct {
	*journal.Disk
	t   *testing.T
	dir string
}

func newDisk(t *testing.T, dir string) *journal.Disk {
	root, err := source.OpenFolder(dir)
	must(t, err)
	t.Cleanup(func() { root.Close() })
	return &journal.Disk{Folder: root}
}

func newFolder(t *testing.T, content files) folder {
	dir := t.TempDir()
	f := folder{newDisk(t, dir), t, dir}
	for name, data := range content {
		f.write(name, data)
	}
	return f
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) write(name, data string) {
	f.t.Helper()
	must(f.t, os.WriteFile(f.path(name), []byte(data), 0o644))
}

func (f folder) content() files {
	f.t.Helper()
	entries, err := os.ReadDir(f.dir)
	must(f.t, err)
	found := files{}
	for _, e := range entries {
		found[e.Name()] = string(testenv.Read(f.t, f.dir, e.Name()))
	}
	return found
}

// holds fails unless the folder has these files and no others.
func (f folder) holds(want files) {
	f.t.Helper()
	if got := f.content(); !maps.Equal(got, want) {
		f.t.Fatalf("the folder holds\n%q, want\n%q", got, want)
	}
}

func (f folder) modified(name string) time.Time {
	f.t.Helper()
	info, err := os.Stat(f.path(name))
	must(f.t, err)
	return info.ModTime()
}

func (f folder) create() *journal.Log {
	f.t.Helper()
	l, err := f.Create(subject)
	must(f.t, err)
	f.t.Cleanup(func() { l.Close() })
	return l
}

func (f folder) recover(writable bool) *journal.Log {
	f.t.Helper()
	l, err := f.Recover(subject, writable)
	must(f.t, err)
	if l == nil {
		f.t.Fatal("no journal was recovered")
	}
	f.t.Cleanup(func() { l.Close() })
	return l
}

// watch notes each operation on the disk, and what a kill just before it would leave.
func (f folder) watch() (ops *[]string, states *[]files) {
	ops, states = new([]string), new([]files)
	f.Before = func(op journal.Op) error {
		*ops, *states = append(*ops, op.Kind+" "+op.Name), append(*states, f.content())
		return nil
	}
	return ops, states
}

// failing makes every operation of a kind fail.
func (f folder) failing(kind string) {
	f.Before = func(op journal.Op) error {
		if op.Kind == kind {
			return errFault
		}
		return nil
	}
}

// The functions below follow docs/formats.md, and share no code with the package.

const versionOne, more = "mxffs-journal\n\x00\x01", 1

func record(kind, flags byte, key uint64, nanos int64, data string) string {
	be := binary.BigEndian
	b := append(be.AppendUint32(nil, uint32(len(data))), kind, flags)
	b = append(be.AppendUint64(be.AppendUint64(b, key), uint64(nanos)), data...)
	return string(be.AppendUint32(b, crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli))))
}

func digest(data string) string {
	sum := sha256.Sum256([]byte(data))
	return string(sum[:])
}

func fingerprint(size int, taken string) string {
	return string(binary.BigEndian.AppendUint64(nil, uint64(size))) + digest(taken)
}

// start returns the empty journal of a small file.
func start(content string) string {
	return versionOne + record(1, 0, 0, 0, fingerprint(len(content), content))
}

func text(key uint64, data string) *journal.Record {
	return &journal.Record{Kind: 18, Key: key, Data: []byte(data)}
}

// replays fails unless the journal has these records of its caller's, each as "key=data".
func replays(t *testing.T, l *journal.Log, want ...string) {
	t.Helper()
	var got []string
	must(t, l.Replay(l.Len(), func(r journal.Record) error {
		got = append(got, fmt.Sprintf("%d=%s", r.Key, r.Data))
		return nil
	}))
	same(t, got, want...)
}

func same(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got the error %v, want %v", err, want)
	}
}

// shows fails unless every range of r reads as that range of want.
func shows(t *testing.T, r io.ReaderAt, want string) {
	t.Helper()
	for from := range len(want) {
		for to := from + 1; to <= len(want); to++ {
			got := make([]byte, to-from)
			if _, err := r.ReadAt(got, int64(from)); err != nil || !bytes.Equal(got, []byte(want[from:to])) {
				t.Fatalf("bytes %d to %d are %q, want %q: %v", from, to, got, want[from:to], err)
			}
		}
	}
}
