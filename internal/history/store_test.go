package history_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/testenv"
)

func says(t *testing.T, err error, words ...string) {
	t.Helper()
	if err == nil || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(err.Error(), w) }) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

func TestANilStoreKeepsAndFindsNothing(t *testing.T) {
	s := newSite(t, month)
	s.store = nil
	s.commit(s.patch("a.mxf", 0, "one"))
	s.store.Expire(s.dir)
	(*history.Receipt)(nil).Retract()
	now := contentOf(s.get("a.mxf"))
	if s.logIs("."); s.store.Resume(s.path("a.mxf"), now) != nil || slices.Collect(s.store.Earlier(s.path("a.mxf"), now)) != nil {
		t.Error("something was found")
	}
}

func TestReadingMakesNoFolder(t *testing.T) {
	s := newSite(t, month)
	s.logIs(".")
	s.store.Expire(s.dir)
	s.commit()
	if _, err := os.Stat(filepath.Dir(s.state)); err == nil {
		t.Error("the state folder was made")
	}
}

func TestTheHistoryIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there are no modes")
	}
	s := newSite(t, month)
	s.commit(s.patch("a.mxf", 0, "one"))
	var modes []string
	s.must(filepath.Walk(filepath.Dir(s.state), func(_ string, info fs.FileInfo, err error) error {
		modes = append(modes, info.Mode().String())
		return err
	}))
	if got, want := strings.Join(modes, " "), "drwx------ drwx------ -rw------- -rw-------"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAnEntryTellsWhoAndWhen(t *testing.T) {
	s, start := newSite(t, month), time.Now()
	s.commit(s.replace("PKL.xml", []byte("new")), s.patch("a.mxf", 0, "one"))
	s.logIs(".", "1 a.mxf PKL.xml,header.xml")
	if e := s.log(".")[0]; e.User != "ann" || e.Time.Before(start) || e.Time.After(time.Now()) {
		t.Errorf("got %+v", e)
	}
}

func TestAChangeThatGoesOnBecomesTheLast(t *testing.T) {
	s := newSite(t, month)
	original, first := s.image(), s.store.Begin("ann")
	s.must(try(first, s.patch("a.mxf", 0, "one")))
	s.commit(s.patch("b.mxf", 0, "two"))
	second := s.image()
	s.must(try(first, s.replace("PKL.xml", []byte("three"))))
	s.logIs(".", "3 a.mxf header.xml,PKL.xml", "2 b.mxf header.xml")
	second["a.mxf"] = original["a.mxf"]
	s.revertsTo(1, second)
	s.revertsTo(2, original)
}

func TestRetractTakesBackOnlyItsOwnParts(t *testing.T) {
	s := newSite(t, month)
	original, c := s.image(), s.store.Begin("ann")
	record := func(e edit) *history.Receipt {
		r, err := c.Record(e.Part)
		s.must(err)
		return r
	}
	if record(s.patch("a.mxf", 0, "never")).Retract(); len(s.changeFiles()) > 0 {
		t.Error("a change without parts was kept")
	}
	buried, e := record(s.patch("b.mxf", 0, "never")), s.patch("a.mxf", 0, "one")
	done := record(e)
	e.do()
	done.Done()
	done.Retract()
	buried.Retract()
	s.commit(s.replace("PKL.xml", []byte("two")))
	record(s.patch("a.mxf", 0, "never")).Retract()
	s.revertsTo(2, original)
	s.tamper("b.mxf", 0)
	s.logIs("b.mxf")
	s.reopened(month).logIs(".", "3 PKL.xml PKL.xml", "2 a.mxf header.xml")
}

func TestTheFilesShowWhatBecameOfAnUnansweredPart(t *testing.T) {
	s := newSite(t, month)
	original, happens := s.image(), s.patch("a.mxf", 0, "one")
	for _, e := range []edit{happens, s.patch("b.mxf", 0, "never"), s.rename("b.mxf", "c.mxf"), s.replace("d.mxf", []byte("never")), s.replace("b.mxf", nil)} {
		_, err := s.store.Begin("ann").Record(e.Part)
		s.must(err)
	}
	happens.do()
	s.logIs(".", "1 a.mxf header.xml")
	s.revertsTo(1, original)
}

func TestResumeGoesOnWithTheChangeThatLeftAFile(t *testing.T) {
	for _, moved := range []bool{false, true} {
		s := newSite(t, month)
		original := s.image()
		s.commit(s.patch("a.mxf", 0, "one"))
		if s = s.reopened(month); moved {
			s.move("moved")
		}
		copied := s.copyTo("copy")
		if s.store.Resume(s.path("b.mxf"), contentOf(s.get("b.mxf"))) != nil || !moved && s.store.Resume(copied.path("a.mxf"), contentOf(s.get("a.mxf"))) != nil {
			t.Error("another file's change was resumed")
		}
		s.must(try(s.store.Resume(s.path("a.mxf"), contentOf(s.get("a.mxf"))), s.replace("PKL.xml", []byte("follows"))))
		s.logIs(".", "1 a.mxf header.xml,PKL.xml")
		s.revertsTo(1, original)
	}
}

func TestExpiredChangesAreUnseenAndThenDropped(t *testing.T) {
	s := newSite(t, history.Options{Age: time.Nanosecond})
	s.commit(s.patch("a.mxf", 0, "one"))
	s = s.reopened(month)
	s.logIs(".")
	s.commit(s.patch("a.mxf", 0, "two"))
	if s.logIs(".", "2 a.mxf header.xml"); len(s.changeFiles()) != 1 {
		t.Errorf("the store has %v", s.changeFiles())
	}
}

func TestExpireShortensOnlyItsOwnFoldersHistory(t *testing.T) {
	s := newSite(t, month)
	other := s.copyTo("delivery2")
	s.commit(s.patch("a.mxf", 0, "one"))
	other.commit(other.patch("a.mxf", 0, "two"))
	s.store.Expire(s.dir)
	s.logIs(".", "1 a.mxf header.xml")
	s.reopened(history.Options{Age: time.Nanosecond}).store.Expire(s.dir)
	s.logIs(".")
	other.logIs(".", "2 a.mxf header.xml")
}

func TestTheOldestChangesMakeRoom(t *testing.T) {
	const bound = 20_000
	s := newSite(t, history.Options{Age: time.Hour, Bound: bound})
	var past []image
	for i := range uint64(10) {
		past = append(past, s.image())
		if s.commit(s.replace("a.mxf", noise(10+i, 5000))); s.storeSize() > bound {
			t.Fatalf("the store takes %d bytes", s.storeSize())
		}
	}
	s.logIs(".", "10 a.mxf", "9 a.mxf", "8 a.mxf")
	s.revertsTo(3, past[7])
}

func TestAChangeThatCannotBeKeptSaysSoFirst(t *testing.T) {
	s := newSite(t, history.Options{Age: time.Hour, Bound: 4000})
	s.commit(s.patch("b.mxf", 0, "one"))
	says(t, try(s.store.Begin("ann"), s.replace("a.mxf", nil)), "--no-history", "limited to 4000 bytes")
	says(t, try(s.reopened(history.Options{}).store.Begin("ann"), s.patch("a.mxf", 0, "one")), "--no-history", "--keep-history")
	beyond := s.patch("a.mxf", 0, "one")
	beyond.Shared = []history.Extent{{Before: 1, After: 1, Length: 5000}}
	says(t, try(s.store.Begin("ann"), beyond), "do not fit")
	s.logIs(".", "1 b.mxf header.xml")
}

func TestALaterFormatIsRefusedAndLeftAlone(t *testing.T) {
	s := newSite(t, month)
	s.commit(s.patch("a.mxf", 0, "one"))
	data := testenv.Read(t, s.changeFiles()[0])
	data[15]++
	binary.BigEndian.PutUint32(data[16:], crc32.Checksum(data[:16], crc32.MakeTable(crc32.Castagnoli)))
	testenv.Write(t, data, s.changeFiles()[0])
	s, before := s.reopened(month), s.imageOf(s.state)
	_, err := s.store.Find(s.dir)
	says(t, err, "00000001.change", "newer mxffs")
	says(t, try(s.store.Begin("ann"), s.patch("b.mxf", 0, "two")), "newer mxffs", "--no-history")
	s.store.Expire(s.dir)
	s.same(s.imageOf(s.state), before, "afterwards")
}

const (
	writers    = 3
	eachWrites = 20
	// writerEnv makes the test binary one of the writers. It holds the file, beside which the store is.
	writerEnv = "HISTORY_TEST_WRITER"
)

func (s *site) writeOften(name string) error {
	for i := range eachWrites {
		c := s.store.Begin("ann")
		for _, at := range []int{0, 100} {
			if err := try(c, s.patch(name, at, fmt.Sprint("<", i, ">"))); err != nil {
				return err
			}
		}
	}
	return nil
}

func TestProcessesAndGoroutinesShareAStore(t *testing.T) {
	if file := os.Getenv(writerEnv); file != "" {
		s := &site{t: t, dir: filepath.Dir(file), state: filepath.Join(file, "..", "..", "state", "history")}
		s.must(s.reopened(month).writeOften(filepath.Base(file)))
		return
	}
	s := newSite(t, month)
	for i := range uint64(2 * writers) {
		s.put(fmt.Sprint(i, ".mxf"), noise(10+i, 500))
	}
	original := s.image()
	var all errgroup.Group
	for i := range writers {
		all.Go(func() error { return s.writeOften(fmt.Sprint(i, ".mxf")) })
		all.Go(func() error {
			c := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
			c.Env = append(os.Environ(), writerEnv+"="+s.path(fmt.Sprint(writers+i, ".mxf")))
			if out, err := c.CombinedOutput(); err != nil {
				return fmt.Errorf("%w: %s", err, out)
			}
			return nil
		})
	}
	s.must(all.Wait())
	if n := len(s.log(".")); n != 2*writers*eachWrites {
		t.Fatalf("there are %d changes", n)
	}
	s.revertsTo(2*writers*eachWrites, original)
}
