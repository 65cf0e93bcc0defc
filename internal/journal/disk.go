// Package journal changes files so that no crash can damage them or lose a save.
//
// A [Log] lies beside its file for as long as work on that file is pending. It
// starts with a fingerprint of the file, so it is never applied to another, and
// goes on with checksummed records, so a torn end is recognized and dropped.
// There are three ways to change something:
//
//   - In place: the old and new bytes go to the log and reach the disk before the
//     file is touched. Recovery writes them again.
//   - By rebuilding: the new file is written beside the old, and so is its log,
//     which holds whatever is still pending. Then both are renamed. Recovery takes
//     the log that fits the file that it finds.
//   - Several files together, with a [Batch].
//
// docs/formats.md gives the format.
package journal

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// Disk is the folder tree in which files are changed. No path leads out of it.
type Disk struct {
	Folder *source.Folder
	// Before, if set, is called before each operation that changes the disk,
	// and can fail it. Tests inject faults and cut the power here.
	Before func(Op) error

	arriving sync.Map // the names of incoming files that are being made, and are not locked yet
}

// Op is an operation on the disk.
type Op struct {
	Kind string   // create, write, truncate, sync, close, rename, remove or syncdir
	Name string   // the path, or for a rename the new path
	File *os.File // for write, truncate and sync
}

func (d *Disk) do(op Op, action func() error) error {
	if d.Before != nil {
		if err := d.Before(op); err != nil {
			return &fs.PathError{Op: op.Kind, Path: op.Name, Err: err}
		}
	}
	return action()
}

// A file is open for writing through a Disk.
type file struct {
	*os.File
	disk *Disk
	name string
}

func (f file) WriteAt(p []byte, offset int64) (n int, err error) {
	err = f.disk.do(Op{"write", f.name, f.File}, func() error {
		n, err = f.File.WriteAt(p, offset)
		return err
	})
	return n, err
}

func (f file) Truncate(size int64) error {
	return f.disk.do(Op{"truncate", f.name, f.File}, func() error { return f.File.Truncate(size) })
}

func (f file) Sync() error { return f.disk.do(Op{"sync", f.name, f.File}, f.File.Sync) }

// finish closes a file that has been written. Network storage may report a failed write only now.
func (f file) finish() error {
	defer f.Close()
	return f.disk.do(Op{Kind: "close", Name: f.name}, f.Close)
}

func (d *Disk) create(name string, perm fs.FileMode) (file, error) {
	f := file{disk: d, name: name}
	err := d.do(Op{Kind: "create", Name: name}, func() (err error) {
		f.File, err = d.Folder.Create(name, os.O_RDWR, perm)
		return err
	})
	return f, err
}

func (d *Disk) rename(from, to string) error {
	return d.do(Op{Kind: "rename", Name: to}, func() error { return d.Folder.Rename(from, to) })
}

// remove removes a file that may not exist.
func (d *Disk) remove(name string) error {
	if !d.exists(name) {
		return nil
	}
	return d.do(Op{Kind: "remove", Name: name}, func() error { return d.Folder.Remove(name) })
}

func (d *Disk) exists(name string) bool {
	return source.Exists(d.Folder, name)
}

// SyncFolder makes the names in the folder that holds name durable.
func (d *Disk) SyncFolder(name string) error {
	return d.do(Op{Kind: "syncdir", Name: path.Dir(name)}, func() error { return d.Folder.SyncDir(path.Dir(name)) })
}

func (d *Disk) setTime(name string, mtime time.Time) error {
	err := d.Folder.Change(name, source.Changes{MTime: mtime})
	if errors.Is(err, fs.ErrPermission) {
		return nil // only the owner may choose a time; the write has set one anyway
	}
	return err
}

// The endings of the files that stand beside a file being changed.
const (
	logSuffix      = ".mxffs-journal"
	nextSuffix     = ".mxffs-next"
	newSuffix      = ".mxffs-new"
	readySuffix    = ".mxffs-ready"
	incomingSuffix = ".mxffs-incoming"
	orphanSuffix   = ".mxffs-orphan"
)

// FolderJournal is the name of a folder's journal.
const FolderJournal = logSuffix

// beside returns the hidden name next to name that has the given ending.
func beside(name, suffix string) string {
	dir, base := path.Split(name)
	if len(base) > 220 || len(base)+len(suffix) > 254 { // names end at 255 bytes
		base = fmt.Sprintf("%x", sha256.Sum256([]byte(base)))
	}
	return dir + "." + base + suffix
}

// IsOwn reports whether a base name is that of a journal or of a file being built.
func IsOwn(base string) bool {
	switch path.Ext(base) {
	case logSuffix, nextSuffix, newSuffix, readySuffix, incomingSuffix:
		return base[0] == '.'
	}
	return false
}

// Subject returns the base name of the file that a journal is for; it is empty for a folder's journal.
func Subject(base string) (subject string, isJournal bool) {
	ext := path.Ext(base)
	if ext != logSuffix && ext != nextSuffix || base[0] != '.' {
		return "", false
	}
	return strings.TrimPrefix(strings.TrimSuffix(base, ext), "."), true
}
