package history

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
)

// A disk is the store's folder. All that changes it passes the hook first.
type disk struct {
	dir    string
	before func(journal.Op) error
}

func (d disk) path(name string) string { return filepath.Join(d.dir, name) }

func (d disk) do(op journal.Op, action func() error) error {
	if d.before != nil {
		if err := d.before(op); err != nil {
			return &fs.PathError{Op: op.Kind, Path: op.Name, Err: err}
		}
	}
	return action()
}

// makeFolder makes a private folder, and those above it, durably.
func (d disk) makeFolder(dir string) error {
	if source.IsFolder(dir) || dir == filepath.Dir(dir) {
		return nil
	}
	if err := d.makeFolder(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := d.do(journal.Op{Kind: "create", Name: dir}, func() error { return os.MkdirAll(dir, 0o700) }); err != nil {
		return err
	}
	return d.syncFolder(filepath.Dir(dir))
}

func (d disk) syncFolder(dir string) error {
	return d.do(journal.Op{Kind: "syncdir", Name: dir}, func() error {
		folder, err := source.OpenFolder(dir)
		if err != nil {
			return err
		}
		defer folder.Close()
		return folder.SyncDir(".")
	})
}

func (d disk) create(name string, flag int) (file, error) {
	f := file{disk: d}
	err := d.do(journal.Op{Kind: "create", Name: d.path(name)}, func() (err error) {
		f.File, err = os.OpenFile(d.path(name), os.O_RDWR|os.O_CREATE|flag, 0o600)
		return err
	})
	return f, err
}

func (d disk) open(name string, flag int) (file, error) {
	f, err := os.OpenFile(d.path(name), flag, 0)
	return file{f, d}, err
}

func (d disk) rename(from, to string) error {
	return d.do(journal.Op{Kind: "rename", Name: d.path(to)}, func() error { return os.Rename(d.path(from), d.path(to)) })
}

func (d disk) remove(name string) error {
	return d.do(journal.Op{Kind: "remove", Name: d.path(name)}, func() error {
		if err := os.Remove(d.path(name)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}

type file struct {
	*os.File
	disk disk
}

func (f file) do(kind string, action func() error) error {
	return f.disk.do(journal.Op{Kind: kind, Name: f.Name(), File: f.File}, action)
}

func (f file) WriteAt(p []byte, offset int64) (n int, err error) {
	err = f.do("write", func() error {
		n, err = f.File.WriteAt(p, offset)
		return err
	})
	return n, err
}

func (f file) Truncate(size int64) error {
	return f.do("truncate", func() error { return f.File.Truncate(size) })
}

func (f file) Sync() error { return f.do("sync", f.File.Sync) }

// append writes records at end, in place of any torn ones. A new file gets the magic first.
func (f file) append(end int64, records ...outgoing) error {
	info, err := f.Stat()
	if err == nil && info.Size() > end {
		err = f.Truncate(end)
	}
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(io.NewOffsetWriter(f, end), int(min(firstRecord+sizeOf(records), 1<<20)))
	if end == 0 {
		_, _ = w.Write(sealed(append([]byte(magic), formatVersion))) // Flush reports it
	}
	for _, r := range records {
		if err := r.writeTo(w); err != nil {
			return err
		}
	}
	return w.Flush()
}

func sizeOf(records []outgoing) (size int64) {
	for _, r := range records {
		size += recordSize(r.data.Size)
	}
	return size
}
