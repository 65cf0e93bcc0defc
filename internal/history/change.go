package history

import (
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"
)

// Change is one commit, to which parts are added as it goes on. It is safe for concurrent use, and needs no closing.
type Change struct {
	store *Store
	id    id
	user  string
	// durable is the number under which the file's name is known to be on the disk. The change's writer guards it.
	durable int64
}

// Begin starts a change by the named user. Nothing is written before the first Record.
func (s *Store) Begin(user string) *Change {
	if s == nil {
		return nil
	}
	c := &Change{store: s, user: user}
	_, _ = rand.Read(c.id[:]) // never fails
	return c
}

// Resume returns the latest change that left the file at an absolute path as it is now, or nil.
func (s *Store) Resume(path string, now Content) *Change {
	if s == nil {
		return nil
	}
	parts, present := s.leadingTo(now)
	i := slices.IndexFunc(parts, func(p *part) bool { return p.After == present && p.path == path })
	if i < 0 && present.Kind == regular {
		// The folder may have been moved since the crash.
		i = slices.IndexFunc(parts, func(p *part) bool { return p.After == present && look(p.path).kind == absent })
	}
	var c *Change
	if i >= 0 {
		_ = s.view(func() { // without a store there is nothing to resume
			if found := s.byID(parts[i].change); found != nil {
				c = &Change{store: s, id: found.ID, user: found.user}
			}
		})
	}
	return c
}

// Record durably keeps what is needed to undo the parts, which the caller carries out
// afterwards and in this order. It makes this change the one with the highest number.
func (c *Change) Record(parts ...Part) (*Receipt, error) {
	if c == nil || len(parts) == 0 {
		return nil, nil
	}
	r, err := c.record(parts)
	if err != nil {
		return nil, fmt.Errorf("the change could not be undone, so it needs --no-history: %w", err)
	}
	return r, nil
}

func (c *Change) record(parts []Part) (*Receipt, error) {
	s := c.store
	if s.age <= 0 {
		return nil, errors.New("--keep-history keeps it for no time")
	}
	d, err := draftOf(parts)
	if err != nil {
		return nil, err
	}
	w, release := s.claim(c.id)
	defer release()
	r, size := &Receipt{change: c}, d.size()
	err = s.update(&c.id, func() error {
		own, err := c.prepare(w, size)
		if err == nil {
			r.number, r.start = own.number, own.end
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("writing the history: %w", err)
	}
	records := d.records(r.number, r.start)
	r.group, r.end = r.start+sizeOf(records[:len(records)-1]), r.start+sizeOf(records)
	for _, p := range parts {
		r.paths = append(r.paths, p.Path)
	}
	// Gigabytes may be written here, so other changes go on meanwhile.
	if err = c.write(r.number, r.start, records); err == nil {
		err = c.amend(func(*stored, file) error { w.adding = 0; return nil })
	}
	if err != nil {
		_ = c.cut(r.start) // what stays is a part that never happened
		return nil, fmt.Errorf("writing the history: %w", err)
	}
	return r, nil
}

// prepare gives the change a file with the highest number, and room for so many more bytes.
func (c *Change) prepare(w *writer, size int64) (*stored, error) {
	s, now := c.store, time.Now()
	if err := s.drop(func(old *stored) bool { return old.ID == c.id && old.expired(now) }); err != nil {
		return nil, err
	}
	h := heading{headingFields{c.id, now.UnixNano(), now.UnixNano() + min(int64(s.age), math.MaxInt64-now.UnixNano())}, c.user}
	own, held := s.byID(c.id), int64(0)
	if own == nil {
		size += firstRecord + recordSize(h.record().data.Size)
	} else {
		held = own.end
	}
	if held+size > s.bound {
		return nil, fmt.Errorf("it would take %s, and the history is limited to %s", amount(held+size), amount(s.bound))
	}
	w.adding = size
	if err := s.makeRoom(); err != nil {
		return nil, err
	}
	if own != nil {
		if own.number == s.highest {
			return own, nil
		}
		return own, s.renumber(own, s.highest)
	}
	own = &stored{number: s.highest}
	f, err := s.disk.create(changeName(own.number), os.O_EXCL)
	if err != nil {
		return nil, err
	}
	if err = f.append(0, h.record()); err == nil {
		err = own.load(f.File)
	}
	if err = errors.Join(err, f.Close()); err != nil {
		_ = s.disk.remove(changeName(own.number)) // or else it is pruned, as it has no parts
		return nil, err
	}
	s.changes, w.adding = append(s.changes, own), size-own.size
	return own, nil
}

func amount(n int64) string {
	switch {
	case n >= 1<<30:
		return fmt.Sprintf("%.1f GiB", float64(n)/(1<<30))
	case n >= 1<<20:
		return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20))
	}
	return fmt.Sprintf("%d bytes", n)
}

func (c *Change) write(number, offset int64, records []outgoing) error {
	d := c.store.disk
	f, err := d.open(changeName(number), os.O_RDWR)
	if err != nil {
		return err
	}
	if err = f.append(offset, records...); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil || c.durable == number {
		return err
	}
	if err = d.syncFolder(d.dir); err == nil {
		c.durable = number
	}
	return err
}

var errPruned = errors.New("the change has been dropped from the history")

// amend lets edit make a small change to the change's file, and brings the index up to date.
func (c *Change) amend(edit func(*stored, file) error) error {
	s := c.store
	return s.update(nil, func() error {
		own := s.byID(c.id)
		if own == nil {
			return errPruned
		}
		f, err := s.disk.open(changeName(own.number), os.O_RDWR)
		if err != nil {
			return err
		}
		if err := errors.Join(edit(own, f), own.load(f.File), f.Close()); err != nil {
			return err
		}
		if len(own.parts) == 0 {
			return s.drop(func(other *stored) bool { return other == own })
		}
		// Once its latest parts are taken back, the change returns to its earlier place.
		if number := own.parts[len(own.parts)-1].Number; number < own.number {
			return s.renumber(own, number)
		}
		return nil
	})
}

func (c *Change) cut(end int64) error {
	return c.amend(func(_ *stored, f file) error { return f.Truncate(end) })
}

// Receipt stands for recorded parts until the caller knows what became of them.
//
// Neither answer has to reach the disk, and so neither can fail: without one, the files themselves show whether the parts happened.
type Receipt struct {
	change            *Change
	paths             []string
	number            int64
	start, group, end int64 // offsets in the change's file
	answered          bool  // guarded by the change's writer
}

// Done notes that the parts have been carried out, and the files' times, so the files have to be as they will stay.
func (r *Receipt) Done() {
	if r == nil {
		return
	}
	left := make([]version, len(r.paths))
	for i, p := range r.paths {
		left[i] = look(p).version
	}
	r.answer(func(own *stored, f file) error { return f.append(own.end, outcomeRecord(kindDone, r.group, left)) })
}

// Retract takes back parts that have not been carried out.
func (r *Receipt) Retract() {
	if r == nil {
		return
	}
	r.answer(func(own *stored, f file) error {
		if own.end == r.end {
			return f.Truncate(r.start)
		}
		return f.append(own.end, outcomeRecord(kindRetracted, r.group, nil))
	})
}

// answer makes the edit unless the receipt has been answered, so that a Retract can be deferred.
func (r *Receipt) answer(edit func(*stored, file) error) {
	_, release := r.change.store.claim(r.change.id)
	defer release()
	if r.answered {
		return
	}
	r.answered = true
	_ = r.change.amend(func(own *stored, f file) error {
		if !slices.ContainsFunc(own.parts, func(p part) bool { return p.group == r.group && p.Number == r.number }) {
			return nil // the change was pruned, and has begun again
		}
		return edit(own, f)
	})
}
