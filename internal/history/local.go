package history

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
)

// under reports whether the absolute path p is dir or lies in it.
func under(dir, p string) bool {
	const separator = string(filepath.Separator)
	rest, found := strings.CutPrefix(p, strings.TrimSuffix(dir, separator))
	return found && (rest == "" || strings.HasPrefix(rest, separator))
}

// isRespelling reports whether two names in a folder are one entry's. Inode numbers do not tell: each spelling may have its own.
func isRespelling(from, to string) bool {
	folder, err := source.OpenFolder(filepath.Dir(from))
	if err != nil {
		return false
	}
	defer folder.Close()
	return filepath.Dir(from) == filepath.Dir(to) && (&journal.Disk{Folder: folder}).IsRespelling(filepath.Base(from), filepath.Base(to))
}

// A sighting is what stands at one of the user's paths.
type sighting struct {
	kind    stateKind
	version version
	onFUSE  bool
}

func look(local string) sighting {
	var info, dir source.Info
	folder, err := source.OpenFolder(filepath.Dir(local))
	if err == nil {
		defer folder.Close()
		if dir, err = folder.Stat("."); err == nil {
			info, err = folder.Stat(filepath.Base(local))
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR):
		return sighting{}
	case err != nil || !info.Mode.IsRegular():
		return sighting{kind: opaque}
	}
	v := info.Version()
	return sighting{regular, version{v.Size, v.MTime, v.CTime, v.Inode, dir.Inode, v.Access}, folder.IsFUSE()}
}

// openLocal opens one of the user's files. The caller closes it.
func openLocal(local string) (source.File, source.Info, error) {
	folder, err := source.OpenFolder(filepath.Dir(local))
	if err != nil {
		return nil, source.Info{}, err
	}
	defer folder.Close()
	return source.FS{Source: folder, Dir: "."}.OpenFile(filepath.Base(local))
}

// stateAt returns the state of what stands at a path.
func stateAt(local string) state {
	if kind := look(local).kind; kind != regular {
		return state{Kind: kind}
	}
	f, info, err := openLocal(local)
	if err != nil {
		return state{Kind: opaque}
	}
	defer f.Close()
	s, err := stateOf(Content{f, info.Size})
	if err != nil {
		return state{Kind: opaque}
	}
	return s
}

// filesBySize lists the regular files at or under a path. What cannot be read is left out, and so are
// other file systems: a mount of the same files would show millions of documents, and twins of the lists.
func filesBySize(local string) map[int64][]string {
	files := map[int64][]string{}
	if s := look(local); s.kind == regular {
		files[s.version.Size] = []string{local}
		return files
	}
	folder, err := source.OpenFolder(local)
	if err != nil {
		return files
	}
	defer folder.Close()
	var visit func(dir string)
	visit = func(dir string) {
		entries, _ := source.FS{Source: folder, Dir: "."}.ReadDir(dir)
		for _, e := range entries {
			p := source.Join(dir, e.Name())
			if info, err := folder.Stat(p); err == nil && info.Mode.IsDir() && folder.Holds(info) {
				visit(p)
			} else if err == nil && info.Mode.IsRegular() {
				files[info.Size] = append(files[info.Size], filepath.Join(local, filepath.FromSlash(p)))
			}
		}
	}
	visit(".")
	return files
}
