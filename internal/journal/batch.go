package journal

import (
	"errors"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// Batch is the journal of a folder, held while several entries in or below it change together.
//
// It has steps, which are taken in order, and then small files to write. A batch with steps counts from
// its first step on, and one without from its commit. So whoever reads the folder sees what recovery would make of it.
type Batch struct {
	log    *Log
	folder string
	held   map[string]*Log // the journals of single files, which keep other writers from them

	staged []string
	start  int64 // where the steps begin in the journal
	steps  []*step
	taken  int
	files  []File
}

// Begin locks a folder's journal. It first finishes whatever an earlier run left there.
func (d *Disk) Begin(folder string) (*Batch, error) {
	if err := d.FinishFiles(folder); errors.Is(err, ErrForeign) {
		if err := d.orphan(folder); err != nil {
			return nil, err
		}
	} else if err != nil {
		return nil, err
	}
	l, err := d.start("", path.Join(folder, logSuffix), identity{}, nil)
	return &Batch{log: l, folder: folder, held: map[string]*Log{}}, err
}

// Hold keeps other writers from a file until its step is over. The error is ErrBusy if it has saves pending.
func (b *Batch) Hold(name string) error {
	if b.held[name] != nil {
		return nil
	}
	own, err := b.log.disk.Recover(name, true)
	if err == nil && own == nil {
		own, err = b.log.disk.Create(name)
	}
	if err != nil {
		return err
	}
	// Only an interrupted batch may find writes of its own there.
	if own.saves || own.HasPatches() && !b.log.found {
		own.Close()
		return ErrBusy
	}
	b.held[name] = own
	return nil
}

// release lets go of held files, whose journals hold nothing that is still needed.
func (b *Batch) release(under string) (err error) {
	for _, name := range slices.Sorted(maps.Keys(b.held)) {
		if source.Under(under, name) {
			err = errors.Join(err, b.held[name].Remove())
			delete(b.held, name)
		}
	}
	return err
}

// Remove adds a step that removes a file.
func (b *Batch) Remove(name string) error { return b.add(&step{kind: kindRemove, name: name}) }

// Move adds a step that renames a file or a folder.
func (b *Batch) Move(from, to string) {
	b.steps = append(b.steps, &step{kind: kindMove, name: from, to: to})
}

// Edit adds a step that writes into a file, and gives it a time.
func (b *Batch) Edit(name string, writes []Write, mtime time.Time) (err error) {
	edited := &Log{}
	for _, w := range writes {
		edited.patches = append(edited.patches, patch{offset: w.Offset, after: w.Data})
	}
	s := &step{kind: kindEdit, name: name, writes: writes, mtime: mtime}
	if s.after, _, err = b.log.disk.inspect(name, edited, nil); err != nil {
		return err
	}
	return b.add(s)
}

// Install adds a step that replaces or makes a file. build writes it now, and finishes it.
func (b *Batch) Install(name string, build func(*Rebuild) error) (err error) {
	d, s := b.log.disk, &step{kind: kindInstall, name: name}
	if err := b.commit(&Record{Kind: kindStaged, Data: []byte(from(b.folder, name))}); err != nil {
		return err
	}
	b.staged = append(b.staged, name)
	if s.built, err = d.rebuild(name, beside(name, readySuffix)); err != nil {
		return err
	}
	if err = build(s.built); err == nil {
		s.after, err = Fingerprint(s.built, s.built.end)
	}
	if err == nil {
		err = d.SyncFolder(name)
	}
	if err == nil {
		err = b.add(s)
	}
	if err != nil {
		s.built.Close()
	}
	return err
}

func (b *Batch) add(s *step) (err error) {
	if now := b.origin(s.name); now != "" {
		s.before, _, err = b.log.disk.inspect(now, nil, nil)
	}
	if err == nil {
		b.steps = append(b.steps, s)
	}
	return err
}

// origin returns where the entry is now that will have a name after the steps so far, or "" if they free that name.
func (b *Batch) origin(name string) string {
	for _, s := range slices.Backward(b.steps) {
		switch {
		case s.kind == kindMove && source.Under(s.to, name):
			name = s.name + name[len(s.to):]
		case (s.kind == kindMove || s.kind == kindRemove) && source.Under(s.name, name):
			return ""
		}
	}
	return name
}

func (b *Batch) commit(records ...*Record) error {
	if slices.ContainsFunc(records, func(r *Record) bool { return r.Kind != kindFile }) {
		if _, err := b.log.WriteAt([]byte{versionOfSteps}, int64(len(magic)-1)); err != nil {
			return err
		}
	}
	return b.log.Commit(records...)
}

// Abandon unlocks the folder without writing.
func (b *Batch) Abandon() error {
	defer b.close()
	err := b.release(".")
	if err == nil && b.start != 0 && b.staged != nil {
		// A step whose new file is gone could pass for one that has been taken.
		err = errors.Join(b.log.Truncate(b.start), b.log.Sync())
	}
	for _, name := range b.staged {
		if err == nil {
			b.closeBuilt()
			err = errors.Join(b.log.disk.remove(beside(name, readySuffix)), b.log.disk.SyncFolder(name))
		}
	}
	if err != nil {
		return err
	}
	return b.log.Remove()
}

func (b *Batch) closeBuilt() {
	for _, s := range b.steps {
		if s.built != nil {
			s.built.Close()
		}
	}
}

// close lets go of everything, and leaves on the disk what is there.
func (b *Batch) close() {
	for _, own := range b.held {
		own.Close()
	}
	b.closeBuilt()
	b.log.Close()
}

// Write takes the steps and replaces the files, all or none, and unlocks the folder. The files have the
// names that the steps leave. If it reports accepted, the batch counts, and after an error FinishFiles completes it.
func (b *Batch) Write(files []File) (accepted bool, err error) {
	var records []*Record
	for _, s := range b.steps {
		records = append(records, s.records(b.folder)...)
	}
	for _, f := range files {
		if now := b.origin(path.Join(b.folder, f.Name)); now != "" {
			if f.old, err = b.log.disk.digest(now); err != nil {
				return false, errors.Join(err, b.Abandon())
			}
		}
		records, b.files = append(records, f.record()), append(b.files, f)
	}
	b.start = b.log.Len()
	if err := b.commit(records...); err != nil {
		return false, errors.Join(err, b.Abandon())
	}
	if len(b.steps) > 0 {
		if err := b.take(b.steps[0]); err != nil {
			if taken, _ := b.log.disk.isTaken(b.steps[0], b.held[b.steps[0].name]); !taken {
				return false, errors.Join(err, b.Abandon())
			}
			b.close()
			return true, err
		}
	}
	return true, b.apply()
}

// isTaken is Disk.isTaken, with the file held if its own journal has a part in that.
func (b *Batch) isTaken(s *step) (bool, error) {
	if s.kind == kindEdit || s.kind != kindMove && b.log.disk.Trace(s.name) != (Trace{}) {
		if err := b.Hold(s.name); err != nil {
			return false, err
		}
	}
	taken, err := b.log.disk.isTaken(s, b.held[s.name])
	if errors.Is(err, ErrForeign) {
		err = b.log.unlessFits(false, nil)
	}
	return taken, err
}

// take takes a step, unless it has been taken.
func (b *Batch) take(s *step) error {
	taken, err := b.isTaken(s)
	if err == nil && s.kind == kindMove {
		err = b.release(s.name) // a journal would move along, or stay without its file
	}
	if err != nil || taken {
		return err
	}
	return b.log.disk.take(s, b.held[s.name])
}

// apply carries out what is left of a batch that counts.
func (b *Batch) apply() error {
	defer b.close()
	d := b.log.disk
	for _, s := range b.steps[b.taken:] {
		err := b.take(s)
		if err == nil {
			err = d.complete(s, b.held[s.name])
		}
		if err == nil {
			err = b.release(s.name)
		}
		if err == nil {
			err = b.log.Commit(&Record{Kind: kindTaken})
		}
		if err != nil {
			return err
		}
	}
	if err := b.log.unlessFits(d.fit(b.folder, b.files)); err != nil {
		return err
	}
	if err := errors.Join(d.replace(b.folder, b.files), b.release(".")); err != nil {
		return err
	}
	return b.log.Remove()
}

// Enclosing returns the deepest folder that is or holds each of the given ones.
func Enclosing(folders []string) string {
	top := folders[0]
	for _, folder := range folders {
		for !source.Under(top, folder) {
			top = path.Dir(top)
		}
	}
	return top
}

// BeginAll is Begin for the folder that encloses the given ones. Their own journals are locked until unlock is called.
func (d *Disk) BeginAll(folders []string) (b *Batch, unlock func(), err error) {
	top := Enclosing(folders)
	if b, err = d.Begin(top); err != nil {
		return nil, nil, err
	}
	var others []*Batch
	unlock = func() {
		for _, other := range others {
			_ = other.Abandon() // it holds nothing, and the next writer clears it away
		}
	}
	for _, folder := range slices.Compact(slices.Sorted(slices.Values(folders))) {
		if folder == top {
			continue
		}
		other, err := d.Begin(folder)
		if err != nil {
			unlock()
			return nil, nil, errors.Join(err, b.Abandon())
		}
		others = append(others, other)
	}
	return b, unlock, nil
}

// Folder returns the folder whose journal the batch is.
func (b *Batch) Folder() string { return b.folder }
