package history_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/testenv"
)

// A story is changes that use every operation on the disk, and what the folder held before them.
type story struct {
	*site
	original image
}

func newStory(t *testing.T, before func(journal.Op) error) *story {
	s := newSite(t, history.Options{Age: time.Hour, Before: before})
	return &story{s, s.image()}
}

// tell goes on after a change that is refused, and returns why those were.
func (s *story) tell() error {
	never := func(c *history.Change) error {
		r, err := c.Record(s.patch("b.mxf", 50, "never").Part)
		r.Retract()
		return err
	}
	first := s.store.Begin("ann")
	return errors.Join(
		try(first, s.patch("a.mxf", 0, "one")),
		try(s.store.Begin("ann"), s.rebuild("b.mxf", 10, 2000, "two")),
		never(first),
		try(first, s.replace("PKL.xml", []byte("three"))),
		never(s.store.Begin("ann")),
		try(s.store.Begin("ann"), s.rename("a.mxf", "c.mxf"), s.replace("PKL.xml", []byte("four"))))
}

// canBeUndone fails unless a store takes the folder back to its start, and goes on working.
func (s *story) canBeUndone(state string) {
	s.t.Helper()
	later := &site{s.t, s.dir, state, history.Open(state, month)}
	later.revertsTo(len(later.log(".")), s.original)
	present := s.image()
	later.commit(later.replace("new.mxf", []byte("later")))
	later.undo(".", 1)
	s.same(s.image(), present, "after a later change and its undo")
}

func TestNoFailureLetsAChangeGoUnrecorded(t *testing.T) {
	errPlanted := errors.New("planted")
	for _, lasting := range []bool{false, true} {
		kinds := map[string]bool{}
		for fail, ops := 1, 1; fail <= ops; fail++ {
			ops = 0
			s := newStory(t, func(op journal.Op) error {
				if ops++; ops == fail || lasting && ops > fail {
					kinds[op.Kind] = true
					return errPlanted
				}
				return nil
			})
			if err := s.tell(); err != nil && (!errors.Is(err, errPlanted) || !strings.Contains(err.Error(), "--no-history")) {
				t.Fatalf("operation %d: %v", fail, err)
			}
			s.revertsTo(len(s.log(".")), s.original)
			s.canBeUndone(s.state)
		}
		if len(kinds) != 7 {
			t.Errorf("only %v were made to fail", kinds)
		}
	}
}

// A platter is what of a store has surely reached the disk.
type platter struct {
	names  map[string]fs.FileInfo
	synced []syncedFile
}

type syncedFile struct {
	// held keeps the inode number from being used again.
	held *os.File
	data string
}

func (p *platter) note(t *testing.T, dir string, op journal.Op) {
	switch {
	case op.Kind == "sync":
		held, err := os.Open(op.Name)
		testenv.Must(t, err)
		t.Cleanup(func() { held.Close() })
		p.synced = append(p.synced, syncedFile{held, string(testenv.Read(t, op.Name))})
	case op.Kind == "syncdir" && op.Name == dir:
		p.names = map[string]fs.FileInfo{}
		for _, name := range testenv.Names(t, dir) {
			info, err := os.Stat(filepath.Join(dir, name))
			testenv.Must(t, err)
			p.names[name] = info
		}
	}
}

func (p *platter) dataOf(file fs.FileInfo) string {
	for _, s := range slices.Backward(p.synced) {
		if info, err := s.held.Stat(); err == nil && os.SameFile(info, file) {
			return s.data
		}
	}
	return ""
}

// outcomes returns what a power cut may leave of the store.
func (p *platter) outcomes(s *site) map[string]image {
	all := map[string]image{"only what was synced": {}, "all": {}, "the names": {}, "torn ends": {}, "ends of zeros": {}}
	for name, info := range p.names {
		all["only what was synced"][name] = p.dataOf(info)
	}
	entries, _ := os.ReadDir(s.state) // it may not be there yet
	for _, e := range entries {
		info, err := e.Info()
		s.must(err)
		data, err := os.ReadFile(filepath.Join(s.state, e.Name()))
		s.must(err)
		safe := min(len(p.dataOf(info)), len(data))
		all["all"][e.Name()], all["the names"][e.Name()] = string(data), p.dataOf(info)
		all["torn ends"][e.Name()] = string(data[:(safe+len(data))/2])
		all["ends of zeros"][e.Name()] = string(data[:safe]) + strings.Repeat("\x00", len(data)-safe)
	}
	return all
}

func (s *site) storeOf(files image) string {
	dir, err := os.MkdirTemp(filepath.Dir(s.dir), "store")
	s.must(err)
	for name, data := range files {
		s.must(os.WriteFile(filepath.Join(dir, name), []byte(data), 0o600))
	}
	return dir
}

// during names the moment in a failure.
type during struct {
	*testing.T
	moment string
}

func (d during) Fatalf(format string, args ...any) {
	d.Helper()
	d.Fatal(d.moment + ": " + fmt.Sprintf(format, args...))
}

func TestWhatWasChangedCanBeUndoneAfterAPowerCut(t *testing.T) {
	var s *story
	var p platter
	cuts := 0
	cut := func(op journal.Op) error {
		cuts++
		for name, files := range p.outcomes(s.site) {
			s.t = during{t, fmt.Sprintf("cut %d, before %s of %s, leaves %s", cuts, op.Kind, op.Name, name)}
			s.canBeUndone(s.storeOf(files))
		}
		p.note(t, s.state, op)
		return nil
	}
	s = newStory(t, cut)
	s.must(errors.Join(s.tell(), cut(journal.Op{})))
	if cuts < 40 {
		t.Errorf("the power was cut only %d times", cuts)
	}
}

func TestADamagedChangeCostsOnlyItself(t *testing.T) {
	s := newSite(t, month)
	original := s.image()
	s.commit(s.patch("a.mxf", 0, "one"))
	s.commit(s.rebuild("b.mxf", 10, 5, "two"))
	s.commit(s.patch("a.mxf", 0, "three"))
	onlyA, onlyB := s.image(), s.image()
	onlyA["a.mxf"], onlyB["b.mxf"] = original["a.mxf"], original["b.mxf"]
	file := s.changeFiles()[1]
	good, refused := testenv.Read(t, file), 0
	for at := range good {
		flipped := slices.Clone(good)
		flipped[at] ^= 2
		for how, data := range map[string][]byte{"cut": good[:at], "changed": flipped} {
			testenv.Write(t, data, file)
			s := s.reopened(month)
			s.t = during{t, fmt.Sprintf("%s at byte %d", how, at)}
			got, err := s.reverted(s.log("a.mxf"))
			s.must(err)
			s.same(got, onlyA, "after the others' undo")
			entries := s.log("b.mxf")
			if got, err = s.reverted(entries); err != nil {
				says(t, err, "damaged")
				refused++
			} else if len(entries) > 0 {
				s.same(got, onlyB, "after its own undo")
			}
		}
	}
	if refused == 0 {
		t.Error("no damage to the kept bytes was noticed")
	}
}
