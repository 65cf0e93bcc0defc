package tree

import (
	"fmt"
	"io/fs"
	"path"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/journal"
)

// isMXFName reports whether a base name is that of an MXF file, and not of macOS's companion to one.
func isMXFName(name string) bool {
	return len(name) > 4 && strings.EqualFold(name[len(name)-4:], ".mxf") && !strings.HasPrefix(name, "._")
}

// isMaster reports whether the real file at p is shown as a directory.
func (t *Tree) isMaster(p string, info fs.FileInfo) bool {
	if !info.Mode().IsRegular() || info.Size() == 0 || !isMXFName(path.Base(p)) && p != t.only {
		return false
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.writers[p] == 0
}

// A target is where a path leads.
type target struct {
	path   string
	master *master // nil for a real path
	rest   string  // the path within the master; "." for its directory
}

// enter resolves a path. If it leads into a master, that is locked and up to
// date, and the caller ends with leave. With fresh, the file is looked at even if it just was.
func (t *Tree) enter(p string, fresh bool) (target, error) {
	for start := 0; start < len(p); {
		end := len(p)
		if i := strings.IndexByte(p[start:], '/'); i >= 0 {
			end = start + i
		}
		name := p[start:end]
		if start == 0 && t.only != "" && name != t.only && name != "." || name != "" && name[0] == '.' && journal.IsOwn(name) {
			return target{}, fs.ErrNotExist
		}
		if isMXFName(name) || start == 0 && name == t.only {
			if m := t.lockMaster(p[:end], fresh); m != nil {
				if end == len(p) {
					return target{p, m, "."}, nil
				}
				return target{p, m, p[end+1:]}, nil
			}
		}
		start = end + 1
	}
	return target{path: p}, nil
}

func (at target) leave() {
	if at.master != nil {
		at.master.mu.Unlock()
	}
}

func join(dir, name string) string {
	if dir == "." {
		return name
	}
	return dir + "/" + name
}

// A kind is a sort of entry in a master's directory. Journals and the cache store
// the numbers of the writable ones.
type kind uint8

const (
	other       kind = iota // a name that editors may use
	headerDoc   kind = 1
	frameDoc    kind = 2
	staticDoc   kind = 3
	subtitleDoc kind = 4

	descriptorDoc kind = iota + 11
	infoDoc
	errorDoc
	partitionDoc
	resourceDoc
	cplDoc
	pklDoc
	assetMapDoc
	mediaDoc

	ownDir
	framesDir
	staticDir
	partitionsDir
	resourcesDir
)

func (k kind) writable() bool { return k >= headerDoc && k <= subtitleDoc }
func (k kind) isList() bool   { return k >= cplDoc && k <= assetMapDoc }
func (k kind) isDir() bool    { return k >= ownDir }

// A docID names an entry of a master's directory, whether or not the file has it.
type docID struct {
	kind  kind
	track uint8  // of frames, from 0
	n     uint32 // the frame, stream or partition
}

func (id docID) key() uint64 { return uint64(id.kind)<<40 | uint64(id.track)<<32 | uint64(id.n) }

func docOfKey(key uint64) docID { return docID{kind(key >> 40), uint8(key >> 32), uint32(key)} }

const (
	headerName   = "header.xml"
	cplName      = "CPL.xml"
	pklName      = "PKL.xml"
	assetMapName = "ASSETMAP.xml"
	volumeName   = "VOLINDEX.xml"
	errorSuffix  = ".error"
)

var fixedNames = map[kind]string{
	headerDoc: headerName, subtitleDoc: "timed-text.xml", descriptorDoc: "descriptor.xml", infoDoc: "info.json",
	errorDoc: "ERROR.txt", cplDoc: cplName, pklDoc: pklName, assetMapDoc: assetMapName,
	ownDir: ".", staticDir: "static", partitionsDir: "partitions", resourcesDir: "resources",
}

var fixedKinds = func() map[string]kind {
	kinds := map[string]kind{}
	for k, name := range fixedNames {
		kinds[name] = k
	}
	return kinds
}()

func frameName(n uint32) string {
	name := strconv.AppendUint(append(make([]byte, 0, 20), "00000"...), uint64(n), 10)
	return string(append(name[min(5, len(name)-6):], ".xml"...))
}

// String returns the path within the master. Resources and the file itself have names of their own.
func (id docID) String() string {
	switch id.kind {
	case framesDir:
		if id.track == 0 {
			return "frames"
		}
		return fmt.Sprintf("frames-%d", int(id.track)+1)
	case frameDoc:
		return docID{kind: framesDir, track: id.track}.String() + "/" + frameName(id.n)
	case staticDoc:
		return fmt.Sprintf("static/%d.xml", id.n)
	case partitionDoc:
		return fmt.Sprintf("partitions/%d.xml", id.n)
	}
	return fixedNames[id.kind]
}

// number reads a number that is written with exactly the digits that it needs, or with width.
func number(text string, width int) (uint32, bool) {
	n, err := strconv.ParseUint(text, 10, 32)
	return uint32(n), err == nil && (len(text) == width || len(text) > width && text[0] != '0')
}

// parseDoc tells what a path within the directory of the MXF file named base would be.
func parseDoc(base, rest string) docID {
	dir, name, nested := strings.Cut(rest, "/")
	id := docID{kind: framesDir}
	if suffix, ok := strings.CutPrefix(dir, "frames-"); ok {
		n, ok := number(suffix, 1)
		if !ok || n < 2 || n > 256 {
			return docID{}
		}
		id.track = uint8(n - 1)
	} else if dir != "frames" {
		id.kind = fixedKinds[dir]
	}
	if !nested {
		if id.kind == other && rest == base {
			id.kind = mediaDoc
		}
		return id
	}
	stem, ok := strings.CutSuffix(name, ".xml")
	switch {
	case id.kind == resourcesDir && !strings.Contains(name, "/") && name[0] != '.':
		return docID{kind: resourceDoc}
	case !ok:
	case id.kind == framesDir:
		id.kind = frameDoc
		id.n, ok = number(stem, 6)
		ok = ok && id.n < 1<<31
	case id.kind == staticDir:
		id.kind = staticDoc
		id.n, ok = number(stem, 1)
	case id.kind == partitionsDir:
		id.kind = partitionDoc
		id.n, ok = number(stem, 1)
	default:
		ok = false
	}
	if !ok {
		return docID{}
	}
	return id
}
