package tree

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// A scratch is a file, link or folder that an editor keeps in a master's
// directory. It lives in this process alone. The master's lock guards it.
type scratch struct {
	mode     fs.FileMode
	uid, gid uint32
	mtime    time.Time
	inode    uint64

	buffer
	spooled int64 // where the spool has the bytes, if buffer has only their number
	size    int64
	opens   int
	synced  bool
	became  string // the document that it was renamed to while open

	// A copy of the MXF file itself goes to the source if the master is new, and nowhere if it is not.
	incoming *os.File
	sink     bool
}

// A buffer is a file's content in memory.
type buffer struct{ data []byte }

func (b *buffer) readAt(p []byte, offset int64) int {
	return copy(p, b.data[min(offset, int64(len(b.data))):])
}

func (b *buffer) truncate(size int64) error {
	if size > maxDocument {
		return ErrTooLarge
	}
	if old := len(b.data); size > int64(old) {
		b.data = slices.Grow(b.data, int(size)-old)[:size]
		clear(b.data[old:])
	}
	b.data = b.data[:size]
	return nil
}

func (b *buffer) writeAt(p []byte, offset int64) error {
	if err := b.truncate(max(offset+int64(len(p)), int64(len(b.data)))); err != nil {
		return err
	}
	copy(b.data[offset:], p)
	return nil
}

func (s *scratch) attr() Attr {
	return Attr{Mode: s.mode, Size: s.size, Inode: s.inode, UID: s.uid, GID: s.gid, Links: 1, MTime: s.mtime, ATime: s.mtime, CTime: s.mtime, Class: Document}
}

func (m *master) newScratch(rest string, mode fs.FileMode, data []byte, c Caller) *scratch {
	s := &scratch{mode: mode, mtime: time.Now(), inode: m.tree.spool.nextInode(), buffer: buffer{data}, size: int64(len(data)), spooled: -1}
	if s.uid, s.gid = m.attr.UID, m.attr.GID; m.tree.Shared {
		s.uid, s.gid = c.UID, c.GID
	}
	if m.scratch == nil {
		m.scratch = map[string]*scratch{}
	}
	m.scratch[rest] = s
	return s
}

// A spool holds scratch files that are closed, once they are many, so that
// `sed -i.bak` over a long track does not fill memory. It is an unnamed temporary file.
type spool struct {
	mu     sync.Mutex
	file   *os.File
	end    int64
	inodes uint64
}

// keptInMemory is how many scratch files a directory has before closed ones are spooled.
const keptInMemory = 64

func (sp *spool) nextInode() uint64 {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	sp.inodes++
	return synthetic | synthetic/2 | sp.inodes
}

// put moves a scratch file's bytes to the spool; if that fails they stay in memory.
func (sp *spool) put(s *scratch) {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	if sp.file == nil {
		f, err := os.CreateTemp("", "mxffs-spool-")
		if err != nil {
			return
		}
		os.Remove(f.Name())
		sp.file = f
	}
	if _, err := sp.file.WriteAt(s.data, sp.end); err == nil {
		s.spooled, s.data, sp.end = sp.end, nil, sp.end+s.size
	}
}

func (sp *spool) load(s *scratch) error {
	if s.spooled < 0 {
		return nil
	}
	data := make([]byte, s.size)
	if _, err := sp.file.ReadAt(data, s.spooled); err != nil {
		return err
	}
	s.data, s.spooled = data, -1
	return nil
}

func (sp *spool) close() {
	if sp.file != nil {
		sp.file.Close()
	}
}

// rest spools a scratch file that is likely to stay.
func (m *master) rest(s *scratch) {
	if s.opens == 0 && s.spooled < 0 && len(s.data) > 0 && s.mode.IsRegular() && len(m.scratch) > keptInMemory {
		m.tree.spool.put(s)
	}
}

// litter matches the names of editors' backups, swap files and locks.
var litter = regexp.MustCompile(`^[.#]|~$|\.(bak|orig|old|tmp|swp|save)$|^sed\w{6}$|___jb_|^4913$`)

func (m *master) isWorthKeeping(rest string, s *scratch) bool {
	id := parseDoc(m.name, rest)
	return s.mode.IsRegular() && s.size > 0 && !s.sink && s.incoming == nil && (id.kind == other || id.kind.writable()) && !litter.MatchString(path.Base(rest))
}

const strayName = "this name is not part of the file: frames are named 000000.xml, and static documents by stream ID, as 2.xml"

// strays returns the XML files in frames/ and static/ whose names make them no document.
func (m *master) strays() (found []Problem) {
	for rest, s := range m.scratch {
		dir := parseDoc(m.name, path.Dir(rest)).kind
		if (dir == framesDir || dir == staticDir) && strings.HasSuffix(rest, ".xml") && m.isWorthKeeping(rest, s) && len(found) < 10 {
			found = append(found, Problem{Path: join(m.path, rest), Kind: Stuck, Message: strayName})
		}
	}
	return found
}

// keepScratch stores outside the source the scratch files that someone may miss, and drops all.
func (m *master) keepScratch() {
	t, kept, failed := m.tree, "", error(nil)
	for rest, s := range m.scratch {
		m.discard(s)
		if !m.isWorthKeeping(rest, s) {
			continue
		}
		err := t.spool.load(s)
		if err == nil {
			_, err = t.keep(join(m.path, rest), s.data, false)
		}
		if kept, _ = t.keepFolder(); err != nil {
			failed = err
		}
		s.data = nil
	}
	if m.scratch = nil; kept == "" && failed == nil {
		return
	}
	message := "files that are not documents of the MXF file were left in its directory"
	if failed != nil {
		message += ", and not all could be kept: " + failed.Error()
	}
	t.problems.add(t, Problem{m.path, Dropped, message, path.Join(kept, m.path)})
}

// dropDerivedScratch removes the copies of read-only documents that a new master was given, now that it has its own.
func (m *master) dropDerivedScratch() {
	for rest, s := range m.scratch {
		if id := parseDoc(m.name, rest); id.kind != other && !id.kind.writable() && s.opens == 0 && (!id.kind.isDir() || m.hasDir(id)) {
			delete(m.scratch, rest)
		}
	}
}
