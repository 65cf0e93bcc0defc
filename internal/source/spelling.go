package source

import (
	"path"
	"slices"
	"strings"
)

// SameEntry reports whether two paths are one entry, spelled differently, of a source that ignores letter case.
// It goes by the folders' own listings, since such sources may give each spelling an inode number of its own.
func SameEntry(s Source, a, b string) bool {
	if a == b || !strings.EqualFold(a, b) || !Exists(s, a) || !Exists(s, b) {
		return false
	}
	for ; a != b; a, b = path.Dir(a), path.Dir(b) {
		if path.Base(a) != path.Base(b) && isListed(s, a) && isListed(s, b) {
			return false
		}
	}
	return true
}

// isListed reports whether a folder lists an entry in exactly that spelling. One that cannot be listed may.
func isListed(s Source, p string) bool {
	entries, err := s.ReadDir(path.Dir(p))
	return err != nil || slices.ContainsFunc(entries, func(e Entry) bool { return e.Name == path.Base(p) })
}
