package tree

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
)

// A master is an MXF file shown as a directory, or a directory that is to become one.
type master struct {
	tree       *Tree
	path, name string

	settling sync.Mutex // held while work is carried into the file and the lists
	hashing  sync.Mutex // held while the file is hashed for a reader
	progress progress

	mu      sync.Mutex // guards all below; released while a rebuild copies or a hash runs
	gone    bool       // the path no longer leads here
	checked time.Time
	attr    Attr // of the file; made up for one that does not exist yet
	version source.Version
	written []byte   // the fingerprint of what we last wrote, on storage whose times prove nothing
	trace   [2]int64 // of a journal that is not ours
	epoch   uint64   // counts the changes to the frames that did not come from a save of them
	view    *view    // nil until needed
	work    *work    // nil without a journal
	foreign bool     // a journal lies beside the file that does not belong to it
	clock   clock
	reads   reads
	scratch map[string]*scratch

	generation uuid.UUID // of our Identification in this file
	former     struct {
		durations []int64  // that the track had before we changed it
		streams   []uint32 // of the static documents that we have added or removed
	}
	rebuilding bool
	receiving  int        // copies of the file itself that are being written into a new master
	reshaping  *sync.Cond // not nil while a rebuild changes the header, so that saves of it wait
	stopHash   context.CancelFunc
	timer      *time.Timer
}

// recheck is how long a look at the source is trusted.
const recheck = 250 * time.Millisecond

// lockMaster returns the master at p, locked and up to date, or nil if p is something else.
func (t *Tree) lockMaster(p string, fresh bool) *master {
	for {
		t.mu.RLock()
		m := t.masters[p]
		t.mu.RUnlock()
		if m == nil {
			info, err := t.root.Lstat(p)
			if err == nil && !t.isMaster(p, info) || err != nil && t.disk.Trace(p) == [2]int64{} {
				return nil
			}
			m = t.register(p)
		}
		if locked, gone := m.lock(fresh); locked {
			return m
		} else if !gone {
			return nil
		}
	}
}

// lock locks the master if it still is one. It reports gone if it had been given up before.
func (m *master) lock(fresh bool) (locked, gone bool) {
	m.mu.Lock()
	defer func() {
		if !locked { // a panic included
			m.mu.Unlock()
		}
	}()
	if m.gone {
		return false, true
	}
	if !fresh && time.Since(m.checked) < recheck || m.refresh() {
		return true, false
	}
	m.forget()
	return false, false
}

// withMaster runs do on the master at p, locked and freshly looked at.
func (t *Tree) withMaster(p string, do func(*master) error) error {
	m := t.lockMaster(p, true)
	if m == nil {
		return &fs.PathError{Op: "open", Path: p, Err: fs.ErrNotExist}
	}
	defer m.mu.Unlock()
	return do(m)
}

func (t *Tree) register(p string) *master {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.masters[p] == nil {
		t.masters[p] = &master{tree: t, path: p, name: path.Base(p)}
	}
	return t.masters[p]
}

func (t *Tree) allMasters() []*master {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return slices.Collect(maps.Values(t.masters))
}

// isNew reports whether the directory has no file yet.
func (m *master) isNew() bool { return m.work != nil && m.work.log.IsNew() }

// refresh takes in what other programs have done to the file. It reports whether there still is a master.
func (m *master) refresh() bool {
	t, first := m.tree, m.checked.IsZero()
	m.checked = time.Now()
	info, err := t.root.Lstat(m.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !first {
		return true // the storage is away for now; reads will say so
	}
	var version source.Version
	if err == nil {
		if !t.isMaster(m.path, info) {
			m.abandon("the file has been replaced")
			return false
		}
		version, m.attr = versionOf(info), t.realAttr(m.path, info)
	}
	changed := !m.isCurrent(version)
	if m.work.isOurs() {
		if changed && m.stillFits(version) {
			changed = false
		}
		if !changed {
			m.noteVersion(version)
			return true
		}
		m.abandon("another program has changed or removed the file")
	}
	trace := t.disk.Trace(m.path)
	if !first && !changed && trace == m.trace {
		if m.noteVersion(version); m.view != nil && m.view.transient {
			m.dropView()
		}
		return err == nil || m.isNew()
	}
	if !first {
		m.reads.outdate()
	}
	m.close()
	m.written = nil
	m.epoch, m.trace, m.version = m.epoch+1, trace, version
	if err == nil {
		m.clock.load(m, version)
	}
	if trace != [2]int64{} {
		m.recover()
	}
	return err == nil || m.isNew()
}

// isCurrent reports whether a state of the file has the content that the master knows.
func (m *master) isCurrent(now source.Version) bool {
	return now.SameContent(m.version) || m.written != nil && now.Size == m.version.Size && bytes.Equal(m.written, m.tree.disk.Fingerprint(m.path))
}

// stillFits tells a change of the file's links or attributes, which leaves pending saves valid, from one of its content.
func (m *master) stillFits(now source.Version) bool {
	// A large file's fingerprint is of samples, so there its time has to hold too, if saves are at stake.
	saves := m.work.header != nil || len(m.work.docs) > 0
	if now.Size != m.version.Size || now.MTime != m.version.MTime && now.Size > journal.WhollyKnown && saves {
		return false
	}
	fits, err := m.work.log.Fits()
	return fits && err == nil
}

func (m *master) noteVersion(v source.Version) {
	if m.version != v {
		m.version, m.clock.Version = v, v
		m.epoch++ // the frames' modes and owners follow the file's
		m.timesChanged()
	}
}

// wrote takes in a change that we made to the file ourselves, with the time that we gave it.
func (m *master) wrote(given time.Time) {
	m.dropView()
	if info, err := m.tree.root.Lstat(m.path); err == nil {
		m.attr, m.checked = m.tree.realAttr(m.path, info), time.Now()
		m.version = versionOf(info)
		m.clock.wrote(m.version, given.UnixNano())
		// rclone shows any time at all for a file until it has passed it on.
		if m.written = nil; m.tree.top.fuse {
			m.written = m.tree.disk.Fingerprint(m.path)
		}
		m.timesChanged()
	}
	m.tree.folder(path.Dir(m.path)).trackChanged()
}

// recover takes over the journal that lies beside the file or, if that cannot be, shows what it holds.
func (m *master) recover() {
	t := m.tree
	owned := t.Writable
	log, err := t.disk.Recover(m.path, owned)
	if owned && err != nil && !errors.Is(err, journal.ErrForeign) {
		owned = false
		log, err = t.disk.Recover(m.path, false)
	}
	if log != nil {
		if m.work, err = replay(log, owned); err != nil {
			log.Close()
		}
	}
	if m.isNew() && m.work.header == nil { // cut before mkdir had returned
		if m.work = nil; owned {
			err = log.Remove()
		}
		log.Close()
	}
	m.foreign = errors.Is(err, journal.ErrForeign)
	if err != nil {
		t.problems.add(t, Problem{Path: m.path, Kind: Stuck, Message: "the journal was not applied: " + err.Error()})
	}
	if m.work == nil {
		return
	}
	m.clock.Latest = max(m.clock.Latest, m.work.latest)
	if m.isNew() {
		m.attr = t.newFileAttr(m.work)
	}
	if owned {
		t.Log.Info("finishing the work in a journal", "file", m.path)
		m.activate()
		m.schedule(0)
	}
}

// close lets go of the file and the journal, which stays on the disk.
func (m *master) close() {
	m.dropView()
	if m.work != nil {
		m.work.log.Close()
		m.endWork()
	}
}

func (m *master) forget() {
	m.keepScratch()
	m.close()
	m.gone = true
	m.tree.mu.Lock()
	delete(m.tree.masters, m.path)
	m.tree.mu.Unlock()
}
