package journal

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"time"
)

type patch struct {
	offset        int64
	before, after []byte
	mtime         time.Time
}

func (l *Log) note(r Record) error {
	if r.Kind != kindPatch {
		return nil
	}
	if r.Key > 1<<62 {
		return ErrForeign
	}
	data, half := bytes.Clone(r.Data), len(r.Data)/2
	l.patches = append(l.patches, patch{int64(r.Key), data[:half], data[half : 2*half], r.Time})
	return nil
}

// Patch commits writes to the subject, with further records in the same group,
// and does not touch the subject: Redo does. mtime is the time to give it then.
func (l *Log) Patch(writes []Write, mtime time.Time, records ...*Record) error {
	// Opening for writing finds a write-protected file before anything is promised.
	f, _, err := l.disk.Folder.OpenFile(l.subject, os.O_RDWR)
	if err != nil {
		return err
	}
	defer f.Close()
	patched := l.Patched(f)
	for _, w := range writes {
		before := make([]byte, len(w.Data), 2*len(w.Data))
		if _, err := patched.ReadAt(before, w.Offset); err != nil {
			return err
		}
		records = append(records, &Record{Kind: kindPatch, Key: uint64(w.Offset), Time: mtime, Data: append(before, w.Data...)})
	}
	if err := l.Commit(records...); err != nil {
		return err
	}
	for _, r := range records {
		err = errors.Join(err, l.note(*r))
	}
	return err
}

// Redo makes the subject hold all the journal's patches, durably. It can be repeated.
func (l *Log) Redo() error {
	if len(l.patches) == 0 {
		return nil
	}
	// A journal recovered after a kill may not have reached the disk yet.
	if !l.named {
		if err := l.Sync(); err != nil {
			return err
		}
	}
	opened, info, err := l.disk.Folder.OpenFile(l.subject, os.O_RDWR)
	if err != nil {
		return err
	}
	f := file{opened, l.disk, l.subject}
	if err := l.unlessFits(l.fits(opened, info.Size)); err != nil {
		f.Close()
		return err
	}
	// The time is given last. Writing a finished file again would pass for another program's change.
	found := l.found
	if l.found = false; found && info.MTime.Equal(l.PatchTime()) && l.isWritten(f) {
		return errors.Join(f.Sync(), f.finish())
	}
	// Overlapping patches are written as their final bytes, so that no older state reappears.
	for _, w := range l.final() {
		if _, err = f.WriteAt(w.Data, w.Offset); err != nil {
			break
		}
	}
	// The sync sends the writes to a server, which would otherwise set a time of its own later.
	if err == nil {
		err = f.Sync()
	}
	if err == nil {
		err = l.disk.setTime(l.subject, l.PatchTime())
	}
	return errors.Join(err, f.finish())
}

func (l *Log) isWritten(subject io.ReaderAt) bool {
	return !slices.ContainsFunc(l.final(), func(w Write) bool { return !holds(subject, w) })
}

func holds(r io.ReaderAt, w Write) bool {
	now := make([]byte, len(w.Data))
	n, _ := r.ReadAt(now, w.Offset) // a short read shows in the comparison
	return bytes.Equal(now[:n], w.Data)
}

// PatchTime returns the time that Redo gives the subject. The journal has to have patches.
func (l *Log) PatchTime() time.Time { return l.patches[len(l.patches)-1].mtime }

// final returns what the patches so far come to.
func (l *Log) final() runs {
	writes := make([]Write, len(l.patches))
	for i, p := range l.patches {
		writes[i] = Write{p.offset, p.after}
	}
	return runsOf(writes)
}

// Patched shows the subject as it is with all the patches so far, whether or not they have been written.
func (l *Log) Patched(subject io.ReaderAt) io.ReaderAt { return overlay{subject, l.final()} }

// Original shows the subject as it was before the patches so far.
func (l *Log) Original(subject io.ReaderAt) io.ReaderAt {
	writes := make([]Write, 0, len(l.patches))
	for _, p := range slices.Backward(l.patches) {
		writes = append(writes, Write{p.offset, p.before})
	}
	return Written(subject, writes)
}

// HasPatches reports whether the journal holds writes in place.
func (l *Log) HasPatches() bool { return len(l.patches) > 0 }

// explains reports whether each patched byte of the subject is one that the journal found there or put there.
func (l *Log) explains(subject io.ReaderAt, size int64) (bool, error) {
	found := l.final()
	known := make([][]bool, len(found))
	for i, w := range found {
		if w.Offset > size-int64(len(w.Data)) {
			return false, nil
		}
		found[i].Data, known[i] = make([]byte, len(w.Data)), make([]bool, len(w.Data))
		if _, err := subject.ReadAt(found[i].Data, w.Offset); err != nil {
			return false, err
		}
	}
	for _, p := range l.patches {
		i := found.from(p.offset)
		for n := range p.after {
			at := p.offset - found[i].Offset + int64(n)
			if b := found[i].Data[at]; b == p.before[n] || b == p.after[n] {
				known[i][at] = true
			}
		}
	}
	return !slices.ContainsFunc(known, func(run []bool) bool { return slices.Contains(run, false) }), nil
}
