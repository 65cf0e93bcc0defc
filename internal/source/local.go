package source

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Locate opens the folder at a local path or, if that is a file, the folder that holds it. only is then the file's name.
func Locate(local string) (f *Folder, only string, err error) {
	info, err := os.Stat(local)
	if err != nil {
		return nil, "", err
	}
	if info.IsDir() {
		f, err = OpenFolder(local)
		return f, "", err
	}
	if !info.Mode().IsRegular() || info.Size() == 0 {
		return nil, "", fmt.Errorf("%s is neither a folder nor an MXF file", local)
	}
	dir, only := filepath.Split(Resolved(local))
	f, err = OpenFolder(dir)
	return f, only, err
}

// MakeFolder opens the folder at a local path, after making it if need be.
func MakeFolder(local string) (*Folder, error) {
	if err := os.MkdirAll(local, 0o777); err != nil {
		return nil, err
	}
	return OpenFolder(local)
}

// IsFolder reports whether a local path leads to a folder.
func IsFolder(local string) bool {
	info, err := os.Stat(local)
	return err == nil && info.IsDir()
}

// Within reports whether the local path inner, which need not exist, is outer or lies in it, links resolved.
func Within(outer, inner string) bool {
	rel, err := filepath.Rel(Resolved(outer), Resolved(inner))
	return err == nil && rel != ".." && !strings.HasPrefix(rel, ".."+string(filepath.Separator))
}

// Resolved returns the absolute form of a local path, which need not exist, with its links resolved.
func Resolved(local string) string {
	local, _ = filepath.Abs(local)
	if real, err := filepath.EvalSymlinks(local); err == nil {
		return real
	}
	if dir := filepath.Dir(local); dir != local {
		return filepath.Join(Resolved(dir), filepath.Base(local))
	}
	return local
}
