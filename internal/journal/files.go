package journal

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"time"
)

// File is the new content of a small file.
type File struct {
	Name  string // from the folder
	Data  []byte
	MTime time.Time

	old [sha256.Size]byte // the digest of what it replaces; zero if that does not exist
}

func (d *Disk) digest(name string) (sum [sha256.Size]byte, err error) {
	f, _, err := d.Folder.OpenFile(name, os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return sum, nil
	}
	if err != nil {
		return sum, err
	}
	defer f.Close()
	digest := sha256.New()
	_, err = io.Copy(digest, f)
	digest.Sum(sum[:0])
	return sum, err
}

// Batch is the journal of a folder, held while several of its files change together.
type Batch struct {
	log    *Log
	folder string
}

// Begin locks a folder's journal. It first finishes whatever an earlier run left there.
func (d *Disk) Begin(folder string) (*Batch, error) {
	if err := d.FinishFiles(folder); errors.Is(err, ErrForeign) {
		err = d.rename(path.Join(folder, logSuffix), path.Join(folder, "."+time.Now().UTC().Format("20060102T150405.000")+orphanSuffix))
		if err != nil {
			return nil, err
		}
	} else if err != nil {
		return nil, err
	}
	l, err := d.start("", path.Join(folder, logSuffix), nil, nil)
	return &Batch{l, folder}, err
}

// Abandon unlocks the folder without writing.
func (b *Batch) Abandon() error { return b.log.Remove() }

// Write replaces the files, all or none, and unlocks the folder. If it reports
// accepted, they are in the journal, and after an error FinishFiles writes them.
func (b *Batch) Write(files []File) (accepted bool, err error) {
	d, records := b.log.disk, make([]*Record, len(files))
	for i, f := range files {
		if f.old, err = d.digest(path.Join(b.folder, f.Name)); err != nil {
			return false, errors.Join(err, b.Abandon())
		}
		records[i] = &Record{Kind: kindFile, Key: uint64(len(f.Name)), Time: f.MTime, Data: slices.Concat(f.old[:], []byte(f.Name), f.Data)}
	}
	if err := b.log.Commit(records...); err != nil {
		return false, errors.Join(err, b.Abandon())
	}
	return true, b.apply(files)
}

func (b *Batch) apply(files []File) error {
	d := b.log.disk
	defer b.log.Close()
	// All are written before any is renamed, so that a full disk leaves the folder as it was.
	var rebuilds []*Rebuild
	for _, f := range files {
		r, err := d.Rebuild(path.Join(b.folder, f.Name))
		if err != nil {
			return err
		}
		defer r.Discard()
		if err := errors.Join(r.Add(f.Data), r.Finish(f.MTime)); err != nil {
			return err
		}
		rebuilds = append(rebuilds, r)
	}
	folders := map[string]string{}
	for _, r := range rebuilds {
		if err := r.Install(); err != nil {
			return err
		}
		folders[path.Dir(r.subject)] = r.subject
	}
	for _, name := range folders {
		if err := d.SyncFolder(name); err != nil {
			return err
		}
	}
	return b.log.Remove()
}

func (d *Disk) loadFiles(folder string, writable bool) (*Batch, []File, error) {
	l, err := d.load("", path.Join(folder, logSuffix), writable)
	if l == nil {
		return nil, nil, err
	}
	var files []File
	foreign := fmt.Errorf("%s: %w", l.name, ErrForeign)
	_, err = scan(l.File, l.end, func(r Record) error {
		if r.Kind != kindFile {
			return nil
		}
		if len(r.Data) < sha256.Size || r.Key > uint64(len(r.Data)-sha256.Size) {
			return foreign
		}
		rest := r.Data[sha256.Size:]
		f := File{Name: string(rest[:r.Key]), Data: bytes.Clone(rest[r.Key:]), MTime: r.Time, old: [sha256.Size]byte(r.Data)}
		if !fs.ValidPath(f.Name) {
			return foreign
		}
		now, err := d.digest(path.Join(folder, f.Name))
		if err == nil && now != f.old && now != sha256.Sum256(f.Data) {
			err = foreign
		}
		files = append(files, f)
		return err
	})
	if err != nil {
		l.Close()
		return nil, nil, err
	}
	return &Batch{l, folder}, files, nil
}

// FinishFiles writes the files that a folder's journal holds, if it has one.
func (d *Disk) FinishFiles(folder string) error {
	b, files, err := d.loadFiles(folder, true)
	if b == nil {
		return err
	}
	if err := b.log.Sync(); err != nil {
		b.log.Close()
		return err
	}
	return b.apply(files)
}

// PendingFiles returns the files that a folder's journal holds, without writing them.
func (d *Disk) PendingFiles(folder string) ([]File, error) {
	b, files, err := d.loadFiles(folder, false)
	if b != nil {
		b.log.Close()
	}
	return files, err
}
