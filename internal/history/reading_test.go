package history_test

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/history"
)

func TestFindGivesAFileItsOwnChanges(t *testing.T) {
	s := newSite(t, month)
	s.commit(s.patch("a.mxf", 0, "one"), s.replace("PKL.xml", []byte("one")))
	s.commit(s.rebuild("b.mxf", 10, 1, "two"))
	s.commit(s.rename("a.mxf", "c.mxf"))
	s.commit(s.replace("b.mxf", nil))
	s.logIs("c.mxf", "3 c.mxf", "1 c.mxf header.xml,PKL.xml")
	s.logIs("a.mxf", "3 c.mxf")
	s.logIs("b.mxf", "4 b.mxf", "2 b.mxf frames/000001.xml")
	s.logIs("PKL.xml", "1 c.mxf header.xml,PKL.xml")
	s.logIs("absent.mxf")
}

func TestHistoryFollowsAFile(t *testing.T) {
	rename := func(s *site, from, to string) { s.must(os.Rename(s.path(from), s.path(to))) }
	for name, move := range map[string]func(*site) (a string){
		"to another name":   func(s *site) string { rename(s, "a.mxf", "z.mxf"); return "z.mxf" },
		"with its folder":   func(s *site) string { s.move("moved"); return "a.mxf" },
		"out of its folder": func(s *site) string { s.put("old/x", []byte{0}); rename(s, "a.mxf", "old/a.mxf"); return "old/a.mxf" },
		"through a swap": func(s *site) string {
			rename(s, "a.mxf", "x")
			rename(s, "b.mxf", "a.mxf")
			rename(s, "x", "b.mxf")
			return "b.mxf"
		},
		"to another disk, without its times": func(s *site) string {
			files, old := s.image(), s.dir
			for name, data := range files {
				s.dir = old + "2"
				s.put(name, []byte(data))
			}
			s.must(os.RemoveAll(old))
			return "a.mxf"
		},
		"away from a new delivery at its old place": func(s *site) string {
			old := *s
			s.move("moved")
			old.put("a.mxf", noise(9, 5000))
			old.put("PKL.xml", []byte("another"))
			return "a.mxf"
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, month)
			original := s.image()
			s.commit(s.patch("a.mxf", 0, "one"), s.replace("PKL.xml", []byte("one")))
			s.commit(s.rebuild("a.mxf", 10, 3, "two"), s.replace("PKL.xml", []byte("two")))
			a := move(s)
			want := s.image()
			want[a], want["PKL.xml"] = original["a.mxf"], original["PKL.xml"]
			s.undo(a, 2)
			s.same(s.image(), want, "after undo")
		})
	}
}

func TestACopyHasOnlyItsOwnChanges(t *testing.T) {
	s := newSite(t, month)
	pristine := s.copyTo("pristine")
	s.commit(s.patch("a.mxf", 0, "one"))
	later := s.copyTo("later")
	later.logIs(".")
	later.commit(later.patch("a.mxf", 0, "two"))
	pristine.commit(pristine.patch("a.mxf", 0, "one"))
	s.logIs(".", "1 a.mxf header.xml")
	later.logIs(".", "2 a.mxf header.xml")
	pristine.logIs(".", "3 a.mxf header.xml")
}

func TestABackupIsNotUndoneInPlaceOfAChangedFile(t *testing.T) {
	for _, backup := range []string{"backup.mxf", "backup/a.mxf"} {
		s := newSite(t, month)
		s.commit(s.patch("a.mxf", 0, "one"))
		s.put(backup, s.get("a.mxf"))
		s.setTime(backup, s.stat("a.mxf"))
		s.tamper("a.mxf", 2000)
		s.refuses(".", 1, "a.mxf: something else has changed it")
	}
}

func TestRevertRefuses(t *testing.T) {
	for name, test := range map[string]struct {
		then  func(*site)
		words string
	}{
		"a changed file": {func(s *site) { s.tamper("a.mxf", 4000) }, "a.mxf: something else"},
		"a changed list": {func(s *site) { s.tamper("PKL.xml", 0) }, "PKL.xml: something else"},
		"a removed file": {func(s *site) { s.put("a.mxf", nil) }, "a.mxf: something else"},
		"a later change of the list": {func(s *site) {
			s.commit(s.patch("b.mxf", 0, "two"), s.replace("PKL.xml", []byte("two")))
		}, "change 2 has changed it since; undo from 1 on the whole folder"},
		"a new file where one was removed": {func(s *site) {
			s.commit(s.replace("a.mxf", nil))
			s.put("a.mxf", []byte("theirs"))
		}, "a.mxf: something else"},
		"a new file at the old name": {func(s *site) {
			s.commit(s.rename("a.mxf", "c.mxf"))
			s.put("a.mxf", []byte("theirs"))
		}, "there is another"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, month)
			s.commit(s.patch("a.mxf", 0, "one"), s.replace("PKL.xml", []byte("one")))
			test.then(s)
			s.refuses("a.mxf", 1, test.words)
		})
	}
}

func TestRevertLooksAtTheFileAgain(t *testing.T) {
	s := newSite(t, month)
	s.commit(s.patch("a.mxf", 0, "one"))
	entries := s.log(".")
	s.tamper("a.mxf", 4000)
	_, err := history.Revert(entries)
	says(t, err, "something else")
}

func TestLaterChangesThatCancelOutAreNoObstacle(t *testing.T) {
	s := newSite(t, month)
	original := s.image()
	s.commit(s.patch("a.mxf", 0, "one"), s.replace("PKL.xml", []byte("one")))
	s.commit(s.patch("b.mxf", 0, "two"), s.replace("PKL.xml", []byte("two")))
	s.undo("b.mxf", 1)
	s.undo("a.mxf", 1)
	s.same(s.image(), original, "after both")
}

func TestARemovedFileComesBackWithItsMode(t *testing.T) {
	s := newSite(t, month)
	s.commit(s.replace("a.mxf", nil))
	r, err := history.Revert(s.log("."))
	s.must(err)
	defer r.Close()
	if f := r.Files[0]; f.Access.Mode != 0o640 || f.Now.From != nil || !bytes.Equal(s.bytesOf(f.Then), noise(1, 5000)) {
		t.Errorf("got %+v", f)
	}
}

func TestANameIsFreedBeforeItsEarlierFileComesBack(t *testing.T) {
	s := newSite(t, month)
	original := s.image()
	s.commit(s.replace("b.mxf", nil))
	s.commit(s.replace("c.mxf", []byte("new")))
	s.commit(s.rename("c.mxf", "b.mxf"))
	s.undo(".", 3)
	s.same(s.image(), original, "after undo")
}

func TestSidesAreTheFileAroundAChange(t *testing.T) {
	s := newSite(t, month)
	states := [][]byte{s.get("a.mxf")}
	for i := range 3 {
		s.commit(s.rebuild("a.mxf", 100*i, i, "longer"), s.replace("PKL.xml", []byte{byte(i)}))
		states = append(states, s.get("a.mxf"))
	}
	s.commit(s.rename("a.mxf", "c.mxf"))
	s.tamper("PKL.xml", 0)
	entries := s.log(".")
	for i := range entries {
		c := history.Sides(entries, i)
		switch file := c.Files[0]; {
		case file.Path != s.path("c.mxf") || !file.IsMXF || file.Err != nil:
			t.Errorf("%d: got %+v", i, file)
		case i == 0 && (file.From != s.path("a.mxf") || file.To != file.Path || file.Before.From != nil):
			t.Errorf("the rename is %+v", file)
		case i > 0 && (!bytes.Equal(s.bytesOf(file.Before), states[3-i]) || !bytes.Equal(s.bytesOf(file.After), states[4-i])):
			t.Errorf("%d: the states are wrong", i)
		case i > 0:
			says(t, c.Files[1].Err, "PKL.xml", "something else")
		}
		s.must(c.Close())
	}
}

func TestEarlierGoesBackUntilAnotherProgramsChange(t *testing.T) {
	s := newSite(t, month)
	s.commit(s.patch("a.mxf", 0, "zero"))
	s.tamper("a.mxf", 4000)
	want := [][]byte{s.get("a.mxf")}
	s.commit(s.rebuild("a.mxf", 10, 0, "one"))
	s.commit(s.rename("a.mxf", "c.mxf"))
	want = slices.Insert(want, 0, s.get("c.mxf"))
	s.commit(s.patch("c.mxf", 0, "two"))
	s.move("moved")
	var got [][]byte
	for c := range s.store.Earlier(s.path("c.mxf"), contentOf(s.get("c.mxf"))) {
		got = append(got, s.bytesOf(c))
	}
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("got %d states, or the wrong ones", len(got))
	}
	for range s.store.Earlier(s.path("b.mxf"), contentOf(s.get("b.mxf"))) {
		t.Error("a file that was never changed has a past")
	}
}

func TestSharedIsWhatAPlanLeaves(t *testing.T) {
	s := newSite(t, month)
	s.put("a.mxf", bytes.Repeat([]byte("-"), 1000))
	for _, test := range []struct {
		edit
		want []history.Extent
	}{
		{s.patch("a.mxf", 100, "--ab--"), []history.Extent{{Before: 0, After: 0, Length: 102}, {Before: 104, After: 104, Length: 896}}},
		{s.patch("a.mxf", 0, "----"), []history.Extent{{Before: 0, After: 0, Length: 1000}}},
		{s.rebuild("a.mxf", 100, 2, "abcde"), []history.Extent{{Before: 0, After: 0, Length: 100}, {Before: 102, After: 105, Length: 898}}},
	} {
		if !slices.Equal(test.Shared, test.want) {
			t.Errorf("got %v, want %v", test.Shared, test.want)
		}
	}
}

func TestCompareFindsMediaThatHasShifted(t *testing.T) {
	media := noise(7, 3<<20)
	for name, after := range map[string][]byte{
		"a longer header":  slices.Concat(noise(8, 5000), media, []byte("footer")),
		"a shorter header": slices.Concat(noise(8, 10), media, []byte("footer")),
		"a longer footer":  slices.Concat(noise(8, 3000), media, noise(9, 7000)),
	} {
		s := newSite(t, month)
		s.put("a.mxf", slices.Concat(noise(6, 3000), media, []byte("footer")))
		original := s.image()
		if s.commit(s.replace("a.mxf", after)); s.storeSize() > 6000 {
			t.Errorf("%s takes %d bytes", name, s.storeSize())
		}
		s.revertsTo(1, original)
	}
}
