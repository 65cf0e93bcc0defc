package journal

import (
	"crypto/rand"
	"os"
	"path"
	"strings"
)

// Incoming makes a hidden file beside subject, in which a copy can arrive. No other has its name.
func (d *Disk) Incoming(subject string) (name string, f *os.File, err error) {
	name = beside(subject, "."+strings.ToLower(rand.Text()[:12])+incomingSuffix)
	d.arriving.Store(name, nil)
	defer d.arriving.Delete(name)
	created, err := d.create(name, 0o600)
	if err == nil {
		_ = lock(created.File) // it only keeps recovery from taking the file for abandoned
	}
	return name, created.File, err
}

// Abandoned reports whether the file at name, in which a copy was to arrive, is no longer being written; and its size.
func (d *Disk) Abandoned(name string) (size int64, is bool) {
	if _, ours := d.arriving.Load(name); ours {
		return 0, false
	}
	f, info, err := d.Folder.OpenFile(name, os.O_RDWR)
	if err != nil {
		return 0, false
	}
	defer f.Close()
	return info.Size, lock(f) == nil
}

// IsIncoming reports whether a base name is that of a file in which a copy arrives.
func IsIncoming(base string) bool { return path.Ext(base) == incomingSuffix && base[0] == '.' }

// Received returns the copy at name, which is open as f, as the file that will take subject's place.
// Installing it closes f. Until then it stays the caller's.
func (d *Disk) Received(subject, name string, f *os.File) *Rebuild {
	return &Rebuild{file: file{f, d, name}, subject: subject, received: true}
}
