package journal

import (
	"bytes"
	"crypto/sha256"
	"errors"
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

func (f File) record() *Record {
	return &Record{Kind: kindFile, Key: uint64(len(f.Name)), Time: f.MTime, Data: slices.Concat(f.old[:], []byte(f.Name), f.Data)}
}

func fileOf(r Record) (f File, ok bool) {
	if len(r.Data) < sha256.Size || r.Key > uint64(len(r.Data)-sha256.Size) {
		return f, false
	}
	rest := r.Data[sha256.Size:]
	f = File{Name: string(rest[:r.Key]), Data: bytes.Clone(rest[r.Key:]), MTime: r.Time, old: [sha256.Size]byte(r.Data)}
	return f, fs.ValidPath(f.Name)
}

// fit reports whether each of a folder's files is as it was found, or as it is to be.
func (d *Disk) fit(folder string, files []File) (bool, error) {
	for _, f := range files {
		if now, err := d.digest(path.Join(folder, f.Name)); err != nil || now != f.old && now != sha256.Sum256(f.Data) {
			return false, err
		}
	}
	return true, nil
}

// replace durably gives a folder's files their new content.
func (d *Disk) replace(folder string, files []File) error {
	// All are written before any is renamed, so that a full disk leaves the folder as it was.
	var rebuilds []*Rebuild
	for _, f := range files {
		r, err := d.Rebuild(path.Join(folder, f.Name))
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
	return nil
}
