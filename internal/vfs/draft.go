package vfs

import (
	"errors"
	"os"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/tree"
)

// A draft is a document opened for writing.
type draft struct {
	v       *FS
	at      tree.Target
	flags   int
	caller  Caller
	basis   mxffile.Basis
	creates bool

	mu sync.Mutex
	buffer
	attr    tree.Attr
	dirty   bool
	verdict error // of the text as it is, if it is not dirty
}

func (d *draft) ReadAt(p []byte, offset int64) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.readAt(p, offset), nil
}

func (d *draft) WriteAt(p []byte, offset int64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.dirty = true; d.flags&os.O_APPEND != 0 {
		offset = int64(len(d.data))
	}
	return d.writeAt(p, offset)
}

func (d *draft) Truncate(size int64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.dirty = d.dirty || size != int64(len(d.data))
	return d.truncate(size)
}

func (d *draft) judge(durable bool) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	// The empty state between a truncation and the first write is never a save.
	if !d.dirty || len(d.data) == 0 {
		if d.verdict == nil && durable {
			return d.v.SyncAt(d.at)
		}
		return d.verdict
	}
	// A shell's commands each close the file that they write to in turn, so parts of it are judged too.
	earlier, _ := errors.AsType[*report.Refusal](d.verdict)
	d.dirty, d.verdict = false, d.v.save(d.at, mxffile.Save{Text: d.data, Durable: durable, Basis: d.basis}, d.caller)
	if _, again := errors.AsType[*report.Refusal](d.verdict); earlier != nil && (d.verdict == nil || again && d.verdict.Error() != earlier.Error()) {
		d.v.Book.Withdraw(earlier.Problem)
	}
	return d.verdict
}

func (d *draft) Flush() error { return d.judge(false) }
func (d *draft) Sync() error  { return d.judge(true) }

// Close judges what a memory mapping wrote after the last flush.
func (d *draft) Close() error {
	err := d.judge(false)
	if d.creates && err != nil {
		d.v.dropScratch(d.at)
	}
	return err
}

func (d *draft) Stat() (tree.Attr, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	a := d.attr
	if a.Size = int64(len(d.data)); d.dirty {
		a.MTime = time.Now()
	} else if now, err := d.v.Stat(d.at.Path); err == nil {
		a.MTime, a.CTime, a.Inode = now.MTime, now.CTime, now.Inode
	}
	return a, nil
}

func (d *draft) File() *os.File { return nil }
