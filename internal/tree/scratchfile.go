package tree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/mxf"
)

// A scratchFile is an open scratch file. Its master's lock guards it.
type scratchFile struct {
	master *master
	*scratch
	flags  int
	caller Caller
	dirty  bool
	// own tells that it has the name of the MXF file itself, and takes that one's place when it is whole.
	own bool
}

// isMediaCopy reports whether a name is the file's own, or the one that rsync gives it on the way.
func (m *master) isMediaCopy(rest string) bool {
	// rsync shortens a long name, and adds a dot and six letters.
	stem := strings.TrimPrefix(rest[:max(0, len(rest)-7)], ".")
	return rest == m.name || rest[0] == '.' && len(rest) > 8 && rest[len(rest)-7] == '.' && (stem == m.name || len(stem) > 200 && strings.HasPrefix(m.name, stem))
}

func (m *master) openScratch(at target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	s := m.scratch[at.rest]
	if s == nil {
		if isMXFName(path.Base(at.rest)) && !m.isMediaCopy(at.rest) {
			return nil, fmt.Errorf("an MXF file cannot be put inside another: %w", fs.ErrPermission)
		}
		if m.isMediaCopy(at.rest) {
			return m.openMediaCopy(at, flags, mode, c)
		}
		s = m.newScratch(at.rest, mode.Perm(), nil, c)
	}
	if err := m.tree.spool.load(s); err != nil {
		return nil, err
	}
	s.opens++
	h := &scratchFile{master: m, scratch: s, flags: flags, caller: c}
	if flags&os.O_TRUNC != 0 {
		return h, h.resize(0)
	}
	return h, nil
}

func (m *master) openMediaCopy(at target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	var incoming *os.File
	if m.isNew() {
		if m.receiving > 0 {
			return nil, ErrBusy
		}
		name := journal.IncomingName(m.path)
		_ = m.tree.root.Remove(name) // what an interrupted copy left
		var err error
		if incoming, err = m.tree.root.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
			return nil, err
		}
		m.receiving++
	}
	s := m.newScratch(at.rest, mode.Perm(), nil, c)
	s.incoming, s.sink, s.opens = incoming, incoming == nil, 1
	return &scratchFile{master: m, scratch: s, flags: flags, caller: c, own: at.rest == m.name}, nil
}

// discard lets go of what a scratch file has in the source.
func (m *master) discard(s *scratch) {
	if s.incoming != nil {
		s.incoming.Close()
		s.incoming, s.sink = nil, true
		m.receiving--
		_ = m.tree.root.Remove(journal.IncomingName(m.path)) // gone already if it was received
	}
}

// takeMedia makes a copy of the MXF file that has come in the master's file, if it needs one.
func (m *master) takeMedia(s *scratch, c Caller) error {
	if s.incoming == nil {
		return nil
	}
	defer m.discard(s)
	if s.size == 0 {
		return nil
	}
	if err := m.tree.root.Chtimes(journal.IncomingName(m.path), time.Time{}, s.mtime); err != nil {
		return err
	}
	return m.receive(s.incoming, c)
}

func (h *scratchFile) lock() func() {
	h.master.mu.Lock()
	return h.master.mu.Unlock
}

func (h *scratchFile) ReadAt(p []byte, offset int64) (int, error) {
	defer h.lock()()
	if h.incoming != nil {
		return readUpTo(h.incoming, p, offset)
	}
	return h.readAt(p, offset), nil
}

func readUpTo(r io.ReaderAt, p []byte, offset int64) (int, error) {
	n, err := r.ReadAt(p, offset)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

func (h *scratchFile) WriteAt(p []byte, offset int64) (err error) {
	defer h.lock()()
	if h.flags&os.O_APPEND != 0 {
		offset = h.size
	}
	switch {
	case h.incoming != nil:
		_, err = h.incoming.WriteAt(p, offset)
	case h.sink && h.own:
		err = ErrDerived // it was whole, and is the master now
	case !h.sink:
		err = h.writeAt(p, offset)
	}
	if err == nil {
		h.size, h.mtime, h.dirty = max(h.size, offset+int64(len(p))), time.Now(), true
	}
	return err
}

func (h *scratchFile) resize(size int64) (err error) {
	if h.incoming != nil {
		err = h.incoming.Truncate(size)
	} else if !h.sink {
		err = h.truncate(size)
	}
	if err == nil {
		h.size, h.mtime, h.dirty = size, time.Now(), true
	}
	return err
}

func (h *scratchFile) Truncate(size int64) error {
	defer h.lock()()
	return h.resize(size)
}

// isWholeMXF reports whether a file has reached its footer.
func isWholeMXF(r io.ReaderAt, size int64) bool {
	f, err := mxf.Open(r, size)
	if err != nil {
		return false
	}
	_, err = f.Partitions()
	return err == nil
}

func (h *scratchFile) finish(durable, last bool) error {
	m := h.master
	m.mu.Lock()
	h.synced = h.synced || durable
	if h.own && h.incoming != nil && (last || !durable && isWholeMXF(h.incoming, h.size)) {
		defer m.mu.Unlock()
		delete(m.scratch, m.name)
		return m.takeMedia(h.scratch, h.caller)
	}
	if h.became == "" || !h.dirty || len(h.data) == 0 {
		m.mu.Unlock()
		if h.became != "" && durable {
			return m.tree.SyncPath(h.became)
		}
		return nil
	}
	// It was renamed into place while open, so what has been written since is a further save.
	p, text := h.became, append([]byte(nil), h.data...)
	h.dirty = false
	m.mu.Unlock()
	return m.tree.save(p, saving{text, h.caller, durable, -1})
}

func (h *scratchFile) Flush() error { return h.finish(false, false) }
func (h *scratchFile) Sync() error  { return h.finish(true, false) }

func (h *scratchFile) Close() error {
	err := h.finish(false, true)
	defer h.lock()()
	h.opens--
	return err
}

func (h *scratchFile) Stat() (Attr, error) {
	defer h.lock()()
	return h.attr(), nil
}

func (h *scratchFile) File() *os.File { return nil }
