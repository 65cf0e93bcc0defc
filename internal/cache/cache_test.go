package cache

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"

	"github.com/mxffs/mxffs/internal/source"
)

func put(s *Store, name string, latest int64) {
	s.Put("/delivery", name, Entry{Latest: latest})
	s.Flush()
}

func latest(s *Store, name string) int64 {
	e, _ := s.Get("/delivery", name)
	return e.Latest
}

func logPath(dir string) string { return Open(dir).log("/delivery").path }

func TestEntriesOutliveTheStoreWhateverTheirNames(t *testing.T) {
	dir := t.TempDir()
	s, names := Open(dir), []string{"", "a.mxf", "tab\tand\nnewline", "\xff", "\xfe", `"é"`}
	entry := func(i int) Entry {
		return Entry{Version: source.Version{Size: int64(i), Inode: 1<<64 - 1}, Saved: []Run{{1, 2, 3}}, Rendered: map[string]Rendering{"CPL.xml": {1<<63 + 1, 5}}, Hash: []byte{0, 255}}
	}
	for i, name := range names {
		s.Put("/delivery", name, entry(i))
	}
	s.Flush()
	for i, name := range names {
		if got, _ := Open(dir).Get("/delivery", name); !reflect.DeepEqual(got, entry(i)) {
			t.Errorf("%q: %+v", name, got)
		}
	}
	if _, ok := Open(dir).Get("/other", "a.mxf"); ok {
		t.Error("another folder has the entry")
	}
}

func TestStoresSeeEachOtherAndKeepWhatIsUnsaved(t *testing.T) {
	dir := t.TempDir()
	a, b := Open(dir), Open(dir)
	put(a, "x", 1)
	b.Put("/delivery", "y", Entry{Latest: 7})
	put(a, "y", 2)
	put(a, "x", 3)
	if x, y := latest(b, "x"), latest(b, "y"); x != 3 || y != 7 {
		t.Errorf("x is %d and y is %d", x, y)
	}
}

func TestLogStaysSmall(t *testing.T) {
	for name, step := range map[string]int64{"changing entry": 1, "same entry": 0} {
		dir := t.TempDir()
		s, other := Open(dir), Open(dir)
		put(other, "kept", 9)
		for i := range int64(500) {
			put(s, "x", 1+i*step)
		}
		if size := len(testenv.Read(t, logPath(dir))); size > 16<<10 || latest(other, "x") != 1+499*step || latest(Open(dir), "kept") != 9 {
			t.Errorf("%s: the log has %d bytes, or lost an entry", name, size)
		}
	}
}

func TestWithoutAUsableFolderItRemembersWhileItLives(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	testenv.Must(t, os.WriteFile(file, nil, 0o600))
	for _, dir := range []string{"", file} {
		s := Open(dir)
		if put(s, "x", 4); latest(s, "x") != 4 {
			t.Errorf("%q: forgotten", dir)
		}
	}
}

func TestManyFoldersAtOnceAreBoundedAndKept(t *testing.T) {
	s := Open(t.TempDir())
	var all sync.WaitGroup
	for i := range maxLogs + 20 {
		all.Go(func() { s.Put(fmt.Sprint(i), "x", Entry{Latest: int64(i)}) })
	}
	all.Wait()
	for i := range maxLogs + 20 {
		if e, ok := s.Get(fmt.Sprint(i), "x"); !ok || e.Latest != int64(i) || len(s.logs) > maxLogs {
			t.Fatalf("folder %d: %+v, with %d logs held", i, e, len(s.logs))
		}
	}
}

// Whatever a crash left in the log, what is put afterwards is remembered.
func FuzzLog(f *testing.F) {
	dir := f.TempDir()
	put(Open(dir), "x", 1)
	sound := testenv.Read(f, logPath(dir))
	for _, seed := range [][]byte{sound, sound[:len(sound)/2], make([]byte, 64), []byte("\t\n\"x\"\tnull\n")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.Must(t, os.WriteFile(logPath(dir), data, 0o600))
		s := Open(dir)
		latest(s, "x")
		if put(s, "x", 2); latest(Open(dir), "x") != 2 {
			t.Error("forgotten")
		}
	})
}
