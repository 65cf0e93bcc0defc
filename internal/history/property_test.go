package history_test

import (
	"fmt"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/testenv"
)

// A model is a site, and what it held before each of its changes.
type model struct {
	*site
	past   []image // oldest first
	serial int
	copies int
	// findable tells that a change made at the folder's present place has left a file by which a move can be seen.
	findable bool
}

func (m *model) fresh() string {
	m.serial++
	return fmt.Sprintf("<%d>", m.serial)
}

func (m *model) pick(t *rapid.T) string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(m.image())), func(name string) bool { return path.Ext(name) != ".mxf" })
	if len(names) == 0 {
		t.Skip("no file is left")
	}
	return rapid.SampledFrom(names).Draw(t, "file")
}

// folder returns the one folder within the site.
func (m *model) folder() string {
	if _, err := os.Stat(m.path("reels")); err == nil {
		return "reels"
	}
	return "tracks"
}

func (m *model) freeName(t *rapid.T) string {
	name := rapid.SampledFrom([]string{"a.mxf", "b.mxf", "c.mxf", m.folder() + "/a.mxf", m.folder() + "/d.mxf"}).Draw(t, "name")
	if m.get(name) != nil {
		t.Skip("the name is taken")
	}
	return name
}

// change commits an edit, which the list may follow.
func (m *model) change(t *rapid.T, e edit) {
	m.past = append(m.past, m.image())
	c := m.store.Begin("ann")
	m.must(try(c, e))
	if rapid.Bool().Draw(t, "listed") {
		m.must(try(c, m.replace("PKL.xml", []byte(m.fresh()))))
		m.findable = true
	}
}

func (m *model) edits() map[string]func(*rapid.T) {
	offset := func(t *rapid.T, name string) int { return rapid.IntRange(0, len(m.get(name))-20).Draw(t, "offset") }
	return map[string]func(*rapid.T){
		"patch": func(t *rapid.T) {
			name := m.pick(t)
			m.change(t, m.patch(name, offset(t, name), m.fresh()))
		},
		"rebuild": func(t *rapid.T) {
			name := m.pick(t)
			m.change(t, m.rebuild(name, offset(t, name), rapid.IntRange(0, 20).Draw(t, "cut"), m.fresh()))
		},
		"replace": func(t *rapid.T) {
			name := m.pick(t)
			m.change(t, m.replace(name, append([]byte(m.fresh()), m.get(name)...)))
		},
		"remove": func(t *rapid.T) { m.change(t, m.replace(m.pick(t), nil)) },
		"create": func(t *rapid.T) { m.change(t, m.replace(m.freeName(t), append(noise(3, 3000), m.fresh()...))) },
		"rename": func(t *rapid.T) { m.change(t, m.rename(m.pick(t), m.freeName(t))) },
		"rename the inner folder": func(t *rapid.T) {
			m.change(t, m.rename(m.folder(), map[string]string{"reels": "tracks", "tracks": "reels"}[m.folder()]))
		},
		"undo": func(t *rapid.T) {
			if len(m.past) == 0 {
				t.Skip("there is no change")
			}
			n := rapid.IntRange(1, len(m.past)).Draw(t, "changes")
			if _, err := m.reverted(m.log(".")[:n]); isSwap(err) {
				t.Skip("files have taken each other's names")
			}
			before, want := m.image(), m.past[len(m.past)-n]
			if m.undo(".", n) {
				m.past = append(m.past, before)
			}
			m.same(m.image(), want, "after undo")
		},
		"move the folder": func(t *rapid.T) {
			if !m.findable {
				t.Skip("nothing would show the move")
			}
			m.copies++
			m.move(fmt.Sprint("moved", m.copies))
			m.findable = false
		},
		"edit a copy": func(t *rapid.T) {
			name := m.pick(t)
			m.copies++
			other := m.copyTo(fmt.Sprint("copy", m.copies))
			before := other.image()
			other.commit(other.patch(name, 0, m.fresh()))
			other.revertsTo(1, before)
		},
		"start again": func(*rapid.T) { m.site = m.reopened(month) },
	}
}

func isSwap(err error) bool { return err != nil && strings.Contains(err.Error(), "each other's names") }

// everyStateComesBack fails unless the log has every change, and each can be taken back with those after it.
func (m *model) everyStateComesBack() {
	entries := m.log(".")
	if len(entries) != len(m.past) {
		m.t.Fatalf("the log has %d changes, not %d", len(entries), len(m.past))
	}
	for n := 1; n <= len(entries); n++ {
		if got, err := m.reverted(entries[:n]); !isSwap(err) {
			m.must(err)
			m.same(got, m.past[len(m.past)-n], fmt.Sprintf("%d changes back", n))
		}
	}
}

func withModel(t *testing.T, check func(*rapid.T, *model)) {
	testenv.SeedProperties(t, 25)
	top := testenv.QuickDir(t)
	rapid.Check(t, func(t *rapid.T) {
		dir, err := os.MkdirTemp(top, "")
		m := &model{site: siteIn(t, dir, month)}
		m.must(err)
		defer os.RemoveAll(dir)
		m.put("reels/e.mxf", noise(4, 3000))
		check(t, m)
	})
}

func TestEveryEarlierStateComesBack(t *testing.T) {
	withModel(t, func(t *rapid.T, m *model) {
		t.Repeat(m.edits())
		m.everyStateComesBack()
	})
}

func TestWhatAnotherProgramWroteIsNeverUndone(t *testing.T) {
	withModel(t, func(t *rapid.T, m *model) {
		t.Repeat(m.edits())
		name := m.pick(t)
		m.tamper(name, rapid.Int64Range(0, m.stat(name).Size()-1).Draw(t, "offset"))
		theirs, entries := string(m.get(name)), m.log(".")
		for n := 1; n <= len(entries); n++ {
			r, err := history.Revert(entries[:n])
			if err != nil {
				continue
			}
			for _, f := range r.Files {
				if !strings.HasPrefix(f.Path, m.dir+string(os.PathSeparator)) {
					t.Fatalf("%d changes back, %s would be changed", n, f.Path)
				}
			}
			r.Close()
			if got, _ := m.reverted(entries[:n]); !slices.Contains(slices.Collect(maps.Values(got)), theirs) {
				t.Fatalf("%d changes back, what was written to %s is lost", n, name)
			}
		}
	})
}
