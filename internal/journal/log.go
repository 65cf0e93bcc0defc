package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

var (
	// ErrBusy reports that another process holds the journal.
	ErrBusy = errors.New("another mxffs is changing this file")
	// ErrForeign reports a journal that was written for another file, or for another state of it.
	ErrForeign = errors.New("the journal does not belong to the file beside it")
	// ErrUndecided reports a failed write that could not be taken back either, and that recovery may find whole.
	ErrUndecided = errors.New("the journal may still hold the change")
)

// Log is the journal of one file. While it is open for writing it is locked,
// with a lock that NFS carries to other machines. Only ReadAt is safe for concurrent use.
type Log struct {
	file
	subject  string
	identity // of the subject, before any patch
	patches  []patch
	end      int64
	named    bool // the journal's name is durable
	found    bool // an earlier run left it, and Redo has not run since
	saves    bool // it was found with records of the caller's
	buffer   []byte
}

// Create starts the journal of subject, which need not exist yet.
func (d *Disk) Create(subject string) (*Log, error) {
	original, info, err := d.Folder.OpenFile(subject, os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return d.start(subject, beside(subject, logSuffix), identity{}, nil)
	}
	if err != nil {
		return nil, err
	}
	defer original.Close()
	id, err := identify(original, info.Size)
	if err != nil {
		return nil, err
	}
	return d.start(subject, beside(subject, logSuffix), id, original)
}

// start creates a journal that is no more readable than the file like.
func (d *Disk) start(subject, name string, id identity, like *os.File) (*Log, error) {
	f, err := d.create(name, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil, ErrBusy
	}
	if err != nil {
		return nil, err
	}
	l := &Log{file: f, subject: subject, identity: id}
	if err := l.lock(); err != nil {
		l.Close()
		return nil, err
	}
	if like != nil {
		err = resemble(f.File, like, asJournal)
	}
	start := appendRecord([]byte(magic), Record{Kind: kindBase, Data: id.base}, false)
	if l.end = int64(len(start)); err == nil {
		_, err = f.WriteAt(start, 0)
	}
	if err != nil {
		return nil, errors.Join(err, l.Remove())
	}
	return l, nil
}

// lock takes the lock, and makes sure that the last holder did not remove the journal first.
func (l *Log) lock() error {
	if err := lock(l.File); err != nil {
		return err
	}
	if !l.disk.Folder.Names(l.name, l.File) {
		return ErrBusy
	}
	return nil
}

// load opens the journal of that name and reads its base and patches. It returns nil if there is none.
func (d *Disk) load(subject, name string, writable bool) (*Log, error) {
	flag := os.O_RDONLY
	if writable {
		flag = os.O_RDWR
	}
	f, info, err := d.Folder.OpenFile(name, flag)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	l, based := &Log{file: file{f, d, name}, subject: subject, found: true}, false
	if writable {
		if err = l.lock(); err == nil {
			info, err = source.Describe(f)
		}
	}
	if err == nil {
		l.end, err = scan(f, info.Size, func(r Record) error {
			if r.Kind == kindBase && !based {
				l.base, based = bytes.Clone(r.Data), true
			}
			l.saves = l.saves || r.Kind >= FirstKind
			return l.note(r)
		})
	}
	switch {
	case err == nil && !based && writable: // cut before its first record, so it promised nothing
		return nil, l.Remove()
	case err != nil || !based:
		l.Close()
		return nil, err
	}
	return l, nil
}

// Recover opens the journal that an earlier run left for subject, and returns
// nil if there is none. If writable, it also clears away what that run had only
// begun. It applies nothing: see Redo and Replay.
func (d *Disk) Recover(subject string, writable bool) (*Log, error) {
	name, next := beside(subject, logSuffix), beside(subject, nextSuffix)
	foreign := false
	for _, candidate := range []string{name, next} {
		l, err := d.load(subject, candidate, writable)
		if err != nil {
			return nil, err
		}
		if l == nil {
			continue
		}
		fits, err := l.Fits()
		if err == nil && fits && writable {
			err = l.resume(name, next)
		}
		if err == nil && fits {
			return l, nil
		}
		// One that holds nothing was only a lock, and whose it was does not matter.
		isLock := !l.saves && !l.HasPatches()
		if err == nil && isLock && writable {
			err = errors.Join(d.remove(beside(subject, newSuffix)), l.Remove())
		}
		if l.Close(); err != nil {
			return nil, err
		}
		foreign = foreign || !isLock
	}
	if foreign {
		return nil, fmt.Errorf("%s: %w", path.Base(name), ErrForeign)
	}
	return nil, nil
}

func (l *Log) resume(name, next string) error {
	if l.name == next {
		// The rebuilt file is in place; its name has to be durable before the old journal goes.
		if err := l.disk.SyncFolder(name); err != nil {
			return err
		}
		if err := l.disk.rename(next, name); err != nil {
			return err
		}
		l.name = name
	}
	return errors.Join(l.Truncate(l.end), l.disk.remove(next), l.disk.remove(beside(l.subject, newSuffix)))
}

// Trace changes whenever a journal does, and is zero if there is none.
type Trace = [2]int64

// Trace tells the state of subject's journal in one look.
func (d *Disk) Trace(subject string) Trace {
	for _, suffix := range []string{logSuffix, nextSuffix} {
		if info, err := d.Folder.Stat(beside(subject, suffix)); err == nil {
			return Trace{info.Size + 1, info.MTime.UnixNano()}
		}
	}
	return Trace{}
}

func orphanEnding() string {
	return "." + time.Now().UTC().Format("20060102T150405.000") + orphanSuffix
}

// CopyAside makes a durable copy of the journal that no recovery applies. The caller closes it, and removes it.
func (l *Log) CopyAside() (name string, copied *os.File, err error) {
	name = beside(l.subject, orphanEnding())
	f, err := l.disk.create(name, 0o600)
	if err != nil {
		return "", nil, err
	}
	if _, err = io.Copy(io.NewOffsetWriter(f, 0), io.NewSectionReader(l, 0, l.end)); err == nil {
		err = f.Sync()
	}
	if err != nil {
		f.Close()
		return "", nil, errors.Join(err, l.disk.remove(name))
	}
	return name, f.File, nil
}

// SetAside renames a foreign journal of subject, so that a new one can start. It returns the new name.
func (d *Disk) SetAside(subject string) (string, error) {
	aside := beside(subject, orphanEnding())
	for _, name := range []string{beside(subject, nextSuffix), beside(subject, logSuffix)} {
		if d.exists(name) {
			if err := d.rename(name, aside); err != nil {
				return "", err
			}
		}
	}
	return aside, d.remove(beside(subject, newSuffix))
}

// Fits reports whether the subject is the file that the journal was written for.
func (l *Log) Fits() (bool, error) {
	f, info, err := l.disk.Folder.OpenFile(l.subject, os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return len(l.base) == 0, nil
	}
	if err != nil {
		return false, err
	}
	defer f.Close()
	return l.fits(f, info.Size)
}

func (l *Log) fits(subject *os.File, size int64) (bool, error) {
	if same, err := l.matches(l.Original(subject), size); !same {
		return false, err
	}
	return l.explains(subject, size)
}

// unlessFits turns the result of a test for the subject into an error.
func (l *Log) unlessFits(fits bool, err error) error {
	if err == nil && !fits {
		return fmt.Errorf("%s: %w", path.Base(l.name), ErrForeign)
	}
	return err
}

// Fingerprint returns what a journal would know a file by, or nil if it cannot be read.
func (d *Disk) Fingerprint(name string) []byte {
	f, info, err := d.Folder.OpenFile(name, os.O_RDONLY)
	if err != nil {
		return nil
	}
	defer f.Close()
	sum, _ := Fingerprint(f, info.Size)
	return sum
}

// IsNew reports whether the journal is for a file that does not exist yet.
func (l *Log) IsNew() bool { return len(l.base) == 0 }

// Append adds records as one group: after a crash, all count or none does. From
// its return they survive the process, and after Sync a loss of power. On an error none counts.
func (l *Log) Append(records ...*Record) error { return l.AppendAll(slices.Values(records)) }

// AppendAll is Append for a group of any size. It needs a record's Data no longer once it asks for the next.
func (l *Log) AppendAll(records iter.Seq[*Record]) error {
	end, last := l.end, 0 // where the buffer goes, and where its last record starts
	write := func() error {
		if _, err := l.WriteAt(l.buffer, end); err != nil {
			return errors.Join(err, l.cutAt(l.end))
		}
		end, l.buffer = end+int64(len(l.buffer)), l.buffer[:0]
		return nil
	}
	l.buffer = l.buffer[:0]
	for r := range records {
		if len(l.buffer) > maxHeld {
			if err := write(); err != nil {
				return err
			}
		}
		last = len(l.buffer)
		r.Offset, r.Length = end+int64(last)+recordHead, int64(len(r.Data))
		l.buffer = appendRecord(l.buffer, *r, true)
	}
	if len(l.buffer) > 0 {
		endGroup(l.buffer[last:])
	}
	if err := write(); err != nil {
		return err
	}
	if l.end = end; cap(l.buffer) > maxHeld {
		l.buffer = nil
	}
	return nil
}

// Commit is Append and Sync together. On an error none of the records counts.
func (l *Log) Commit(records ...*Record) error {
	end := l.end
	if err := l.Append(records...); err != nil {
		return err
	}
	if err := l.Sync(); err != nil {
		l.end = end
		return errors.Join(err, l.cutAt(end))
	}
	return nil
}

func (l *Log) cutAt(end int64) error {
	if err := l.Truncate(end); err != nil {
		return fmt.Errorf("%w: %w", ErrUndecided, err)
	}
	return nil
}

// Sync makes the journal durable.
func (l *Log) Sync() error {
	if err := l.file.Sync(); err != nil || l.named {
		return err
	}
	err := l.disk.SyncFolder(l.name)
	l.named = err == nil
	return err
}

// Len returns the journal's length.
func (l *Log) Len() int64 { return l.end }

// Replay calls visit for each of the caller's records in the first length bytes
// of the journal. It fails if they are no longer intact.
func (l *Log) Replay(length int64, visit func(Record) error) error {
	end, err := scan(l.File, length, func(r Record) error {
		if r.Kind < FirstKind {
			return nil
		}
		return visit(r)
	})
	if err == nil && end != length {
		err = fmt.Errorf("the journal %s is damaged at byte %d", l.name, end)
	}
	return err
}

// isInPlace reports whether the journal's path still leads to it. After a folder has been renamed it may lead to another's.
func (l *Log) isInPlace() (bool, error) {
	named, info, err := l.disk.Folder.OpenFile(l.name, os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, source.ErrNotRegular) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	defer named.Close()
	own, err := source.Describe(l.File)
	if err != nil || own.Size != info.Size || !l.disk.Folder.Names(l.name, l.File) {
		return false, err
	}
	// Some sources make inode numbers from paths. The start has the subject's fingerprint.
	return source.Equal(l.File, named, min(own.Size, 4096))
}

// Remove ends the journal. If its path has come to lead elsewhere, it is only closed.
func (l *Log) Remove() error {
	if inPlace, err := l.isInPlace(); !inPlace {
		return errors.Join(err, l.finish())
	}
	if !renamesOpenFiles {
		return errors.Join(l.finish(), l.disk.remove(l.name))
	}
	return errors.Join(l.disk.remove(l.name), l.finish())
}
