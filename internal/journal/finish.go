package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"
)

// loadBatch reads a folder's journal. It returns nil if there is none.
func (d *Disk) loadBatch(folder string, writable bool) (*Batch, error) {
	l, err := d.load("", path.Join(folder, logSuffix), writable)
	if l == nil {
		return nil, err
	}
	b := &Batch{log: l, folder: folder, held: map[string]*Log{}}
	if _, err = scan(l.File, l.end, func(r Record) error { return l.unlessFits(b.note(r), nil) }); err != nil {
		l.Close()
		return nil, err
	}
	return b, nil
}

// note takes in a record, and reports whether that makes sense.
func (b *Batch) note(r Record) bool {
	switch r.Kind {
	case kindFile:
		f, ok := fileOf(r)
		b.files = append(b.files, f)
		return ok
	case kindStaged:
		b.staged = append(b.staged, path.Join(b.folder, string(r.Data)))
		return fs.ValidPath(string(r.Data))
	case kindRemove, kindMove, kindInstall, kindEdit:
		s, ok := stepOf(b.folder, r)
		if b.steps = append(b.steps, s); b.start == 0 {
			b.start = r.Offset - recordHead
		}
		return ok
	case kindWrite:
		if len(b.steps) == 0 || r.Key > 1<<62 {
			return false
		}
		s := b.steps[len(b.steps)-1]
		s.writes = append(s.writes, Write{int64(r.Key), bytes.Clone(r.Data)})
	case kindTaken:
		b.taken++
	}
	return b.taken <= len(b.steps)
}

// FinishFiles completes the batch that a folder's journal holds, if it has one, or clears away one that never counted.
func (d *Disk) FinishFiles(folder string) error {
	b, err := d.loadBatch(folder, true)
	if b == nil {
		return err
	}
	defer b.close()
	counts := b.taken > 0 || len(b.steps) == 0 && len(b.files) > 0
	if !counts && len(b.steps) > 0 {
		if counts, err = b.isTaken(b.steps[0]); err != nil {
			return err
		}
	}
	if !counts {
		return b.Abandon()
	}
	if err := errors.Join(b.log.Truncate(b.log.end), b.log.Sync()); err != nil {
		return fmt.Errorf("taking over the journal: %w", err)
	}
	return b.apply()
}

// PendingFiles returns the small files that a folder's journal will write, without writing them.
func (d *Disk) PendingFiles(folder string) ([]File, error) {
	b, err := d.loadBatch(folder, false)
	if b == nil {
		return nil, err
	}
	defer b.close()
	if len(b.steps) > 0 && b.taken == 0 {
		own, _ := d.Recover(b.steps[0].name, false) // one that does not fit shows nothing
		if own != nil {
			defer own.Close()
		}
		if taken, err := d.isTaken(b.steps[0], own); !taken {
			return nil, err
		}
	}
	if err := b.log.unlessFits(d.fit(folder, b.files)); err != nil {
		return nil, err
	}
	return b.files, nil
}

// orphan sets a folder's foreign journal aside. The files that were built for it go: they may be huge, and the history makes them again.
func (d *Disk) orphan(folder string) error {
	b, _ := d.loadBatch(folder, false) // one that makes no sense names none
	if b != nil {
		b.close()
	}
	err := d.rename(path.Join(folder, logSuffix), path.Join(folder, orphanEnding()))
	if err != nil || b == nil {
		return err
	}
	for _, name := range b.staged {
		err = errors.Join(err, d.remove(beside(name, readySuffix)))
	}
	return err
}
