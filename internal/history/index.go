package history

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

const (
	headName     = "head"
	changeSuffix = ".change"
	// smallChange is the size up to which one read of a whole file is cheaper than one for each record.
	smallChange = 32 << 10
)

func changeName(number int64) string { return fmt.Sprintf("%08d%s", number, changeSuffix) }

// An index knows the changes in the store's folder.
//
// The file "head" is the lock between processes. It holds the highest number given out, and a stamp that
// every writer renews: while that is the same, the index is right and the folder need not be read.
type index struct {
	disk disk

	mu      sync.Mutex // guards all below and every stored; taken before the head's lock, and never held over an fsync of a change
	changes []*stored  // by number
	highest int64
	stamp   uint64 // zero if the folder has to be read
}

// A stored change is one file of the store.
type stored struct {
	ledger
	number int64
	size   int64
	mtime  time.Time
}

// load takes in what has been added to the change's file.
func (c *stored) load(f *os.File) error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if c.size, c.mtime = info.Size(), info.ModTime(); c.size < c.end {
		c.ledger = ledger{}
	}
	if c.end > 0 || c.size > smallChange {
		return c.read(f, c.size)
	}
	data := make([]byte, c.size)
	n, err := source.ReadUpTo(f, data, 0)
	if err != nil {
		return err
	}
	return c.read(bytes.NewReader(data[:n]), int64(n))
}

// view runs do with the index up to date. It changes nothing on the disk.
func (x *index) view(do func()) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	head, err := x.disk.open(headName, os.O_RDONLY)
	if err == nil {
		defer head.Close()
		err = lock(head.File, false)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := x.refresh(head); err != nil {
		return err
	}
	do()
	return nil
}

// update runs do, which may change the store, with the index up to date and other processes kept out.
// If newest is set, x.highest is the number for that change: its own if none is later, and otherwise a fresh one.
func (x *index) update(newest *id, do func() error) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	head, err := x.disk.open(headName, os.O_RDWR)
	if errors.Is(err, fs.ErrNotExist) && newest != nil {
		if err = x.disk.makeFolder(x.disk.dir); err == nil {
			head, err = x.disk.create(headName, 0)
		}
	}
	if err != nil {
		return err
	}
	defer head.Close()
	if err := lock(head.File, true); err != nil {
		return err
	}
	if err := x.refresh(head); err != nil {
		return err
	}
	if newest != nil {
		if c := x.byID(*newest); c == nil || c.number != x.highest {
			x.highest++
		}
	}
	x.stamp = rand.Uint64() | 1
	if _, err = head.WriteAt(sealed(be.AppendUint64(be.AppendUint64(nil, uint64(x.highest)), x.stamp)), 0); err == nil {
		err = do()
	}
	if err != nil {
		x.stamp = 0
	}
	return err
}

// refresh reads what other processes have changed. The head may be missing or torn, since it is never synced.
func (x *index) refresh(head file) error {
	var highest int64
	var stamp uint64
	if head.File != nil {
		if data, err := readSealed(head, make([]byte, 20), 0); err == nil {
			highest, stamp = int64(be.Uint64(data)), be.Uint64(data[8:])
		}
	}
	if stamp != 0 && stamp == x.stamp {
		return nil
	}
	entries, err := os.ReadDir(x.disk.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	changes := map[int64]*stored{}
	for _, e := range entries {
		number, err := strconv.ParseInt(strings.TrimSuffix(e.Name(), changeSuffix), 10, 63)
		if err != nil || changeName(number) != e.Name() || !e.Type().IsRegular() {
			continue
		}
		highest = max(highest, number)
		c, err := x.current(number, e)
		// A change that can never be read, such as one that sudo left, costs only itself.
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EIO) {
			continue
		}
		if err != nil {
			return fmt.Errorf("%s: %w", x.disk.path(e.Name()), err)
		}
		changes[number] = c
	}
	x.changes, x.highest, x.stamp = slices.SortedFunc(maps.Values(changes), byNumber), highest, stamp
	return nil
}

func byNumber(a, b *stored) int { return cmp.Compare(a.number, b.number) }

// current returns the change in a file, which it reads unless the index has it as it is.
func (x *index) current(number int64, e fs.DirEntry) (*stored, error) {
	c := &stored{number: number}
	if i, known := slices.BinarySearchFunc(x.changes, c, byNumber); known {
		if info, err := e.Info(); err == nil && info.Size() == x.changes[i].size && info.ModTime().Equal(x.changes[i].mtime) {
			return x.changes[i], nil
		}
	}
	f, err := x.disk.open(e.Name(), os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return c, c.load(f.File)
}

func (x *index) byID(change id) *stored {
	for _, c := range slices.Backward(x.changes) {
		if c.ID == change {
			return c
		}
	}
	return nil
}

func (x *index) renumber(c *stored, number int64) error {
	if err := x.disk.rename(changeName(c.number), changeName(number)); err != nil {
		return err
	}
	c.number = number
	slices.SortFunc(x.changes, byNumber)
	return nil
}

// drop removes the changes that are unwanted, which it asks oldest first.
func (x *index) drop(unwanted func(*stored) bool) (err error) {
	x.changes = slices.DeleteFunc(x.changes, func(c *stored) bool {
		if err != nil || !unwanted(c) {
			return false
		}
		err = x.disk.remove(changeName(c.number))
		return err == nil
	})
	return err
}

// timeline returns copies of the parts of all changes that have not expired, newest first.
func (x *index) timeline() []*part {
	var parts []*part
	now := time.Now()
	for _, c := range slices.Backward(x.changes) {
		if !c.expired(now) {
			own := slices.Clone(c.parts)
			for i := range slices.Backward(own) {
				parts = append(parts, &own[i])
			}
		}
	}
	slices.SortStableFunc(parts, func(a, b *part) int { return cmp.Compare(b.Number, a.Number) })
	return parts
}
