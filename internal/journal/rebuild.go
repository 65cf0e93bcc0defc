package journal

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// Rebuild is a new file being written beside the one that it will replace.
type Rebuild struct {
	file
	subject string
	// Progress, if set, is told of the bytes as Add and Copy write them.
	Progress func(n int64)

	received  bool // the file is somebody's copy, which stays theirs until it is installed
	installed bool

	buffer  []byte
	end     int64 // of what has left the buffer
	started int64 // of what the disk has been asked to start on
}

const (
	bufferSize = 1 << 20
	copyStep   = 32 << 20
	block      = 4096
)

// Rebuild starts the file that will take subject's place. The caller has the subject's journal, or knows that it needs none.
func (d *Disk) Rebuild(subject string) (*Rebuild, error) {
	return d.rebuild(subject, beside(subject, newSuffix))
}

func (d *Disk) rebuild(subject, name string) (*Rebuild, error) {
	perm := fs.FileMode(0o666)
	if d.exists(subject) {
		perm = 0o600 // until it takes the subject's own
	}
	if err := d.remove(name); err != nil {
		return nil, err
	}
	f, err := d.create(name, perm)
	if err != nil {
		return nil, err
	}
	return &Rebuild{file: f, subject: subject}, nil
}

// WriteAt writes around Add and Copy, for callers that do their own buffering.
func (r *Rebuild) WriteAt(p []byte, offset int64) (int, error) {
	n, err := r.file.WriteAt(p, offset)
	r.wrote(offset + int64(n))
	return n, err
}

// wrote keeps the disk busy while more is being written, so that the closing sync finds little to do.
func (r *Rebuild) wrote(end int64) {
	if end <= r.end {
		return
	}
	if r.Progress != nil {
		r.Progress(end - r.end)
	}
	if r.end = end; end-r.started >= 8*bufferSize {
		startWriting(r.File, r.started, end-r.started)
		r.started = end
	}
}

// Flush writes out what Add and Copy have buffered.
func (r *Rebuild) Flush() error {
	if len(r.buffer) == 0 {
		return nil
	}
	_, err := r.WriteAt(r.buffer, r.end)
	r.buffer = r.buffer[:0]
	return err
}

// Add appends bytes.
func (r *Rebuild) Add(data []byte) error {
	if r.buffer = append(r.buffer, data...); len(r.buffer) >= bufferSize {
		return r.Flush()
	}
	return nil
}

// Copy appends a range of another file. The kernel copies long ranges itself
// where it can, which costs nothing on file systems that share blocks.
func (r *Rebuild) Copy(from io.ReaderAt, offset, length int64) error {
	if local := source.Local(from); local != nil && length >= bufferSize/4 {
		// The kernel shares blocks only if the range starts at one in both files.
		head := -offset & (block - 1)
		if err := r.read(from, offset, head); err != nil {
			return err
		}
		offset, length = offset+head, length-head
		if err := r.Flush(); err != nil {
			return err
		}
		for n := int64(1); length > 0 && n > 0; offset, length = offset+n, length-n {
			err := r.disk.do(Op{"write", r.name, r.File}, func() error {
				// Whatever stops it, the loop below meets again and reports.
				n = copyRange(r.File, r.end, local, offset, min(length, copyStep))
				return nil
			})
			if err != nil {
				return err
			}
			r.wrote(r.end + n)
		}
	}
	return r.read(from, offset, length)
}

// read appends a range of another file through the buffer.
func (r *Rebuild) read(from io.ReaderAt, offset, length int64) error {
	for length > 0 {
		n, at := int(min(length, bufferSize)), len(r.buffer)
		r.buffer = slices.Grow(r.buffer, n)[:at+n]
		if got, err := from.ReadAt(r.buffer[at:], offset); got < n {
			return errors.Join(errors.New("a source of the rebuild ends early"), err)
		}
		if err := r.Add(nil); err != nil {
			return err
		}
		offset, length = offset+int64(n), length-int64(n)
	}
	return nil
}

// Finish gives the new file the old one's owner, mode and extended attributes, and a time, and makes it durable.
func (r *Rebuild) Finish(mtime time.Time) error {
	if err := r.Flush(); err != nil {
		return err
	}
	old, _, err := r.disk.Folder.OpenFile(r.subject, os.O_RDONLY)
	if err == nil {
		err = resemble(r.File, old, r.likeness())
		old.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := r.disk.setTime(r.name, mtime); err != nil {
		return err
	}
	return r.Sync()
}

func (r *Rebuild) likeness() likeness {
	if r.received {
		return asCopy
	}
	return asSuccessor
}

// A likeness is how much a new file takes from an old one.
type likeness int

const (
	asSuccessor likeness = iota // owner, mode and all extended attributes
	asCopy                      // the same, but it keeps the user's attributes that it has
	asJournal                   // only what decides who may read it, and it stays writable by its owner
)

// Install renames the finished file into place, without a journal, and closes it. After an error, see Installed.
func (r *Rebuild) Install() error {
	if !renamesOpenFiles {
		if err := r.finish(); err != nil {
			return err
		}
	}
	err := r.disk.rename(r.name, r.subject)
	if r.installed = err == nil; err != nil || !renamesOpenFiles {
		return err
	}
	// rclone starts an upload at close, and loses the file if it is renamed meanwhile; so it closes after.
	return r.finish()
}

// Installed reports whether the file has taken its place.
func (r *Rebuild) Installed() bool { return r.installed }

// Discard removes the new file, unless it has been installed or was received.
func (r *Rebuild) Discard() {
	if r.installed || r.received {
		return
	}
	r.Close()
	_ = r.disk.remove(r.name) // the next rebuild or recovery tries again
}

// Restart replaces the journal with a new one, which carry fills with what is
// still pending. If r is not nil, the finished rebuild replaces the subject in the
// same step. A new journal with an error means that the step was taken, but may not be durable yet.
func (l *Log) Restart(r *Rebuild, carry func(next *Log) error) (*Log, error) {
	// An earlier restart may have failed to give the journal its name.
	if name := beside(l.subject, logSuffix); l.name != name {
		if err := l.resume(name, l.name); err != nil {
			return nil, err
		}
	}
	if err := l.unlessFits(l.Fits()); err != nil {
		return nil, err
	}
	if inPlace, err := l.isInPlace(); !inPlace && l.disk.exists(l.name) {
		return nil, cmp.Or(err, ErrBusy)
	}
	next, err := l.successor(r)
	if err != nil {
		return nil, err
	}
	if err = carry(next); err == nil {
		err = next.Sync()
	}
	if err == nil && r != nil {
		err = r.Install()
	}
	if err != nil && (r == nil || !r.installed) {
		return nil, errors.Join(err, next.Remove())
	}
	closing := err
	if r != nil {
		err = l.disk.SyncFolder(l.name)
	}
	if !renamesOpenFiles {
		l.Close()
	}
	if err == nil {
		err = next.takeName(l.name)
	}
	if err != nil && r == nil && renamesOpenFiles {
		return nil, errors.Join(err, next.Remove())
	}
	// Where both journals fit, recovery takes the old one; so it must not stay once the new one is written to.
	if err != nil {
		err = errors.Join(err, l.disk.SyncFolder(l.name), l.disk.remove(l.name))
	}
	next.named = false
	l.Close()
	return next, errors.Join(closing, err)
}

func (l *Log) successor(r *Rebuild) (*Log, error) {
	var like *os.File
	var id identity
	if r != nil {
		like = r.File
	} else if f, _, err := l.disk.Folder.OpenFile(l.subject, os.O_RDONLY); err == nil {
		defer f.Close()
		like = f
	} else if !l.IsNew() {
		return nil, err
	}
	if like != nil {
		info, err := source.Describe(like)
		if err == nil {
			id, err = identify(like, info.Size)
		}
		if err != nil {
			return nil, err
		}
	}
	name := beside(l.subject, nextSuffix)
	if err := l.disk.remove(name); err != nil {
		return nil, err
	}
	return l.disk.start(l.subject, name, id, like)
}

func (l *Log) takeName(name string) error {
	if renamesOpenFiles {
		err := l.disk.rename(l.name, name)
		if err == nil {
			l.name = name
		}
		return err
	}
	l.Close()
	err := l.disk.rename(l.name, name)
	if err == nil {
		l.name = name
	}
	f, _, openErr := l.disk.Folder.OpenFile(l.name, os.O_RDWR)
	l.File = f
	return errors.Join(err, openErr)
}
