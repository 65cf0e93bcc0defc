package source

import (
	"io"
	"io/fs"
	"os"
	"time"
)

const noWait = 0

func infoOf(info fs.FileInfo) Info {
	return Info{Mode: info.Mode(), Size: info.Size(), MTime: info.ModTime(), ATime: info.ModTime(), CTime: info.ModTime(), Links: 1}
}

func isFUSE(string) bool { return false }

func (f *Folder) openDir(p string) (*os.File, error) { return f.root.Open(p) }

func (f *Folder) rename(from, to string) error { return f.root.Rename(from, to) }

// NTFS journals names itself.
func syncDir(*os.File) error { return nil }

func setTime(file *os.File, t time.Time) error { return os.Chtimes(file.Name(), t, t) }

func (f *Folder) setLinkTimes(string, Info, Changes) error { return nil }

// Reach returns all permission bits: nobody else comes through a process on Windows.
func (f *Folder) Reach() (fs.FileMode, error) { return fs.ModePerm, nil }

// HasAccessList reports false, for the same reason.
func (f *Folder) HasAccessList(string) bool { return false }

// Claim leaves it to the journals' locks to keep writers apart.
func (f *Folder) Claim(bool) (io.Closer, error) { return io.NopCloser(nil), nil }

// SyncAll does nothing here.
func SyncAll(string) error { return nil }
