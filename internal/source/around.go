package source

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/moby/sys/mountinfo"
)

// Surroundings is the local file system around a folder, without the mounts that are no part of it.
// Those are never touched: one may hang, or be the very mount whose call is being answered.
type Surroundings struct {
	home    string
	avoided map[string]bool
}

// Surroundings returns those of the folder, with the mounts that there are now. Its own may come at any moment.
func (f *Folder) Surroundings() Surroundings {
	s := Surroundings{home: f.Name(), avoided: map[string]bool{}}
	if f.Mountpoint != "" {
		s.avoided[f.Mountpoint] = true
	}
	mounts, _ := mountinfo.GetMounts(nil) // where the system does not tell, none is avoided
	for _, m := range mounts {
		at := filepath.Clean(m.Mountpoint)
		if !isInside(at, s.home) && (!isInside(s.home, at) || strings.HasSuffix(m.FSType, "mxffs")) {
			s.avoided[at] = true
		}
	}
	return s
}

// isInside compares two clean local paths as they are spelled.
func isInside(outer, inner string) bool {
	rel, err := filepath.Rel(outer, inner)
	return err == nil && filepath.IsLocal(rel)
}

// Avoids reports whether a local path is a mount that is not to be entered.
func (s Surroundings) Avoids(local string) bool { return s.avoided[local] }

// Folders returns the local paths of the folders above the folder, and of those beside it.
func (s Surroundings) Folders() (found []string) {
	for dir := s.home; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		found = append(found, filepath.Dir(dir))
	}
	if found == nil {
		return nil
	}
	entries, _ := os.ReadDir(found[0]) // what cannot be listed cannot be asked
	for _, e := range entries {
		if dir := filepath.Join(found[0], e.Name()); e.IsDir() && dir != s.home && !s.avoided[dir] {
			found = append(found, dir)
		}
	}
	return found
}

// Leads returns the path in the folder that a clean local path leads to through links of any kind, or "" if it leads elsewhere.
func (s Surroundings) Leads(local string) string {
	const maxLinks = 16
	at, rest := split(local)
	for links := 0; len(rest) > 0; {
		next := filepath.Join(at, rest[0])
		if rest = rest[1:]; s.avoided[next] {
			return ""
		}
		if info, err := os.Lstat(next); err != nil || info.Mode()&fs.ModeSymlink == 0 {
			at = next
			continue
		}
		to, err := os.Readlink(next)
		if links++; err != nil || links > maxLinks {
			return ""
		}
		root, steps := split(to)
		if rest = slices.Concat(steps, rest); filepath.IsAbs(to) {
			at = root
		}
	}
	rel, err := filepath.Rel(s.home, at)
	if err != nil || !filepath.IsLocal(rel) {
		return ""
	}
	return filepath.ToSlash(rel)
}

func split(local string) (root string, steps []string) {
	volume := filepath.VolumeName(local)
	return volume + string(filepath.Separator), strings.Split(filepath.ToSlash(local[len(volume):]), "/")
}
