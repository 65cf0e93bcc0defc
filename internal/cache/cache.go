// Package cache remembers, between runs, each document's modification time and
// each file's hash. Losing it costs time only: hashes are computed again, and
// documents take the time of their file, which is never earlier.
//
// There is one log for each source folder, with a line of JSON for each entry;
// the last line for a name counts. Several processes can append to it.
package cache

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/mxffs/mxffs/internal/source"
)

// Entry is what is remembered of one file. Times are in nanoseconds since 1970.
type Entry struct {
	Version source.Version `json:"version"`
	Sample  uint64         `json:"sample,omitempty"` // see source.State
	File    int64          `json:"file"`             // the time shown for the file itself
	Base    int64          `json:"base"`             // of stored documents that no save has changed
	Latest  int64          `json:"latest"`           // the latest time given to anything
	// Saved holds the times of stored documents that saves have changed.
	Saved []Run `json:"saved,omitempty"`
	// Rendered holds the times of documents that are made on demand, by name.
	Rendered map[string]Rendering `json:"rendered,omitempty"`
	Hash     []byte               `json:"hash,omitempty"`
}

// Run gives Count consecutive documents, from First on, one time.
type Run struct {
	First uint64 `json:"first"`
	Count uint64 `json:"count"`
	Time  int64  `json:"time"`
}

// Rendering is the time of a document for as long as its content has this checksum.
type Rendering struct {
	Sum  uint64 `json:"sum"`
	Time int64  `json:"time"`
}

// Store is the memory of one user. It is safe for concurrent use, and never fails: what it cannot read or write, it forgets.
type Store struct {
	Texts Texts

	dir  string
	mu   sync.Mutex
	logs map[string]*log
}

type log struct {
	path    string
	lines   map[string][]byte // by the name's JSON
	read    int64
	file    os.FileInfo // that read refers to
	unsaved []byte
	count   int // of the entries up to read, replaced ones included
}

// maxLogs bounds the folders held in memory.
const maxLogs = 256

// Open returns the store in a folder; with no folder it remembers only while it lives.
func Open(dir string) *Store { return &Store{dir: dir, logs: map[string]*log{}} }

// Folder returns the name under which a folder of a source is remembered.
func (*Store) Folder(source, dir string) string {
	return filepath.Join(source, filepath.FromSlash(dir))
}

func (s *Store) log(folder string) *log {
	if l := s.logs[folder]; l != nil {
		return l
	}
	for name, l := range s.logs {
		if len(s.logs) < maxLogs || s.dir == "" {
			break
		}
		l.flush()
		delete(s.logs, name)
	}
	l := &log{lines: map[string][]byte{}}
	if s.dir != "" {
		l.path = filepath.Join(s.dir, "v1", fmt.Sprintf("%x", sha256.Sum256([]byte(folder)))[:32])
	}
	s.logs[folder] = l
	return l
}

// key is a name as it starts a line. Names need not be UTF-8, so they are quoted as Go does.
func key(name string) string { return fmt.Sprintf("%+q", name) }

// Get returns the entry for a file in a folder, taking in what other processes have added.
func (s *Store) Get(folder, name string) (Entry, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.log(folder)
	l.catchUp()
	var e Entry
	if json.Unmarshal(l.lines[key(name)], &e) != nil {
		return Entry{}, false
	}
	return e, true
}

// Put records an entry. It reaches the disk at the next Flush.
func (s *Store) Put(folder, name string, e Entry) {
	line, err := json.Marshal(e)
	if err != nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.log(folder)
	if l.lines[key(name)] = line; l.path != "" {
		l.unsaved = fmt.Appendf(l.unsaved, "%s\t%s\n", key(name), line)
	}
}

// Flush writes what has been put.
func (s *Store) Flush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, l := range s.logs {
		l.flush()
	}
}

func (l *log) catchUp() {
	info, err := os.Stat(l.path)
	if err != nil || l.file != nil && os.SameFile(info, l.file) && info.Size() == l.read {
		return
	}
	f, err := os.Open(l.path)
	if err != nil {
		return
	}
	defer f.Close()
	if info, err = f.Stat(); err != nil { // another process may have replaced it meanwhile
		return
	}
	if l.file == nil || !os.SameFile(info, l.file) || info.Size() < l.read {
		l.read, l.count = 0, 0
	}
	data, _ := io.ReadAll(io.NewSectionReader(f, l.read, info.Size()-l.read))
	data = data[:bytes.LastIndexByte(data, '\n')+1]
	l.file, l.read = info, l.read+int64(len(data))
	l.count += l.take(data)
	l.take(l.unsaved)
}

// take reads lines, and returns how many of them are entries.
func (l *log) take(data []byte) (count int) {
	for line := range bytes.Lines(data) {
		if name, entry, ok := bytes.Cut(bytes.TrimSuffix(line, []byte("\n")), []byte("\t")); ok {
			if count++; !bytes.Equal(l.lines[string(name)], entry) {
				l.lines[string(name)] = bytes.Clone(entry)
			}
		}
	}
	return count
}

func (l *log) flush() {
	if len(l.unsaved) == 0 {
		return
	}
	l.catchUp()
	data := l.unsaved
	l.unsaved = nil
	if os.MkdirAll(filepath.Dir(l.path), 0o700) != nil {
		return
	}
	if l.count > 2*len(l.lines)+64 {
		l.compact()
		return
	}
	if f, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		// The blank line ends whatever a crash left half written.
		_, _ = f.Write(append([]byte("\n"), data...))
		f.Close()
	}
}

func (l *log) compact() {
	var data []byte
	for name, line := range l.lines {
		data = fmt.Appendf(data, "%s\t%s\n", name, line)
	}
	f, err := os.CreateTemp(filepath.Dir(l.path), "compact")
	if err != nil {
		return
	}
	_, err = f.Write(data)
	if errors.Join(err, f.Close()) != nil || os.Rename(f.Name(), l.path) != nil {
		os.Remove(f.Name())
	}
	l.file = nil // a later file may be given the old one's inode
}
