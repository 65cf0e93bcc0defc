package delivery

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// A folder is a package's files, with documents that are not yet written laid over them.
type folder struct {
	fsys    fs.FS             // nil for a package that is still only proposed
	pending map[string][]byte // by path
	sizes   map[string]int64  // of a proposed package's track files
}

var errNotRegular = errors.New("not a regular file")

func (f folder) size(name string) (int64, error) {
	if data, ok := f.pending[name]; ok {
		return int64(len(data)), nil
	}
	if size, ok := f.sizes[name]; ok {
		return size, nil
	}
	if f.fsys == nil {
		return 0, fs.ErrNotExist
	}
	info, err := fs.Stat(f.fsys, name)
	if err != nil {
		return 0, err
	}
	// Opening a named pipe would block.
	if !info.Mode().IsRegular() {
		return 0, errNotRegular
	}
	return info.Size(), nil
}

// head returns a file's first bytes, up to the limit.
func (f folder) head(name string, limit int) ([]byte, error) {
	if data, ok := f.pending[name]; ok {
		return data[:min(len(data), limit)], nil
	}
	if f.fsys == nil {
		return nil, fs.ErrNotExist
	}
	if _, err := f.size(name); err != nil {
		return nil, err
	}
	file, err := f.fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, int64(limit)))
}

// list reads and parses a list with the root element.
func (f folder) list(name, root string) (*List, error) {
	data, err := f.head(name, xmlio.MaxSize+1)
	if err != nil {
		return nil, err
	}
	return ParseList(name, data, root)
}

// names returns the entries at the top of the folder, without hidden ones such as macOS's "._" files.
func (f folder) names() ([]string, error) {
	if f.fsys == nil {
		return slices.Sorted(maps.Keys(f.pending)), nil
	}
	entries, err := fs.ReadDir(f.fsys, ".")
	var names []string
	for _, entry := range entries {
		if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

func hasExtension(name, extension string) bool { return strings.EqualFold(path.Ext(name), extension) }

// resolve returns the file that a list's path names, or "" if it leads out of the folder.
// Some writers percent-encode and some do not, so the first reading that exists wins.
func (f folder) resolve(stated string) string {
	relative := stated
	if len(stated) > len("file:") && strings.EqualFold(stated[:len("file:/")], "file:/") {
		relative = strings.TrimLeft(stated[len("file:"):], "/")
	}
	readings := []string{relative}
	if decoded, err := url.PathUnescape(relative); err == nil {
		readings = append(readings, decoded)
	}
	readings = append(readings, strings.ReplaceAll(readings[len(readings)-1], `\`, "/"))
	for i, reading := range readings {
		name := path.Clean(reading)
		if name == "." || name == ".." || strings.HasPrefix(name, "../") || path.IsAbs(name) || strings.ContainsRune(name, 0) {
			return ""
		}
		readings[i] = name
	}
	if readings = slices.Compact(readings); len(readings) > 1 {
		for _, name := range readings {
			if _, err := f.size(name); err == nil {
				return name
			}
		}
	}
	return readings[0]
}

const stray = `%([^0-9a-fA-F]|.[^0-9a-fA-F]|.?$)`

var strayPercent = lazy.Regexp(stray)

// IsURI reports whether a value is an xs:anyURI, which asks for little.
func IsURI(value string) bool { return !strayPercent().MatchString(value) }

// notPlain matches what keeps a name from being a valid xs:anyURI, or from
// surviving as XML text: a stray %, brackets, a second #, outer white space
// and control characters.
var notPlain = lazy.Regexp(stray + `|[\[\]]|#(?s:.*)#|^\s|\s$|[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}]`)

// statePath returns a file's path as an asset map states it. That is plain
// text where possible, because many readers do not decode.
func statePath(name string) string {
	if !utf8.ValidString(name) || notPlain().MatchString(name) {
		segments := strings.Split(name, "/")
		for i, segment := range segments {
			segments[i] = url.PathEscape(segment)
		}
		name = strings.Join(segments, "/")
	}
	// A colon in the first segment would end a scheme (RFC 3986 section 4.2).
	if first, _, _ := strings.Cut(name, "/"); strings.Contains(first, ":") {
		return "./" + name
	}
	return name
}
