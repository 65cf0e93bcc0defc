package history_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

// failer is what the tests and the properties have in common.
type failer interface {
	Helper()
	Fatalf(string, ...any)
}

// A site is a folder of files, which is changed as mxffs would change it, and its history.
type site struct {
	t          failer
	dir, state string
	store      *history.Store
}

var month = history.Options{Age: history.DefaultAge}

func newSite(t testing.TB, o history.Options) *site { return siteIn(t, testenv.QuickDir(t), o) }

// siteIn makes a site with a.mxf, b.mxf and PKL.xml.
func siteIn(t failer, top string, o history.Options) *site {
	top = source.Resolved(top)
	s := &site{t: t, dir: filepath.Join(top, "delivery"), state: filepath.Join(top, "state", "history")}
	s.store = history.Open(s.state, o)
	s.put("a.mxf", noise(1, 5000))
	s.put("b.mxf", noise(2, 5000))
	s.put("PKL.xml", []byte("<PackingList/>"))
	return s
}

func noise(seed uint64, size int) []byte {
	data := make([]byte, size)
	r := rand.New(rand.NewPCG(seed, 0))
	for i := range data {
		data[i] = byte(r.Uint32())
	}
	return data
}

func (s *site) must(err error) {
	if s.t.Helper(); err != nil {
		s.t.Fatalf("%v", err)
	}
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

// reopened returns the site as another process sees it.
func (s *site) reopened(o history.Options) *site {
	return &site{s.t, s.dir, s.state, history.Open(s.state, o)}
}

// put writes a file in place, or removes it if data is nil.
func (s *site) put(name string, data []byte) {
	if data == nil {
		s.must(os.Remove(s.path(name)))
		return
	}
	s.must(os.MkdirAll(filepath.Dir(s.path(name)), 0o755))
	s.must(os.WriteFile(s.path(name), data, 0o640))
}

// get returns a file's bytes, or nil.
func (s *site) get(name string) []byte {
	data, err := os.ReadFile(s.path(name))
	if !errors.Is(err, fs.ErrNotExist) {
		s.must(err)
	}
	return data
}

func contentOf(data []byte) history.Content {
	if data == nil {
		return history.Content{}
	}
	return history.Content{From: bytes.NewReader(data), Size: int64(len(data))}
}

func (s *site) bytesOf(c history.Content) []byte {
	if s.t.Helper(); c.From == nil {
		return nil
	}
	data, err := io.ReadAll(io.NewSectionReader(c.From, 0, c.Size))
	s.must(err)
	return data
}

// An image is the files of a folder, by their slash-separated paths.
type image map[string]string

func (s *site) imageOf(dir string) image {
	found := image{}
	s.must(fs.WalkDir(os.DirFS(dir), ".", func(p string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			var data []byte
			data, err = os.ReadFile(filepath.Join(dir, p))
			found[p] = string(data)
		}
		return err
	}))
	return found
}

func (s *site) image() image { return s.imageOf(s.dir) }

func (s *site) same(got, want image, when string) {
	if s.t.Helper(); !maps.Equal(got, want) {
		differing := slices.DeleteFunc(slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))), func(name string) bool { return got[name] == want[name] })
		s.t.Fatalf("%s, these differ: %v", when, slices.Compact(slices.Sorted(slices.Values(differing))))
	}
}

// An edit is a part, and the carrying out of it.
type edit struct {
	history.Part
	do func()
}

// memory is a file that a plan is applied to.
type memory []byte

func (m memory) WriteAt(p []byte, offset int64) (int, error) { return copy(m[offset:], p), nil }

func (s *site) applied(plan *mxf.Plan, old []byte) []byte {
	s.t.Helper()
	result := make(memory, plan.Size)
	if plan.InPlace {
		copy(result, old)
	}
	s.must(plan.Apply(result))
	return result
}

func (s *site) planned(name string, before history.Content, plan *mxf.Plan) edit {
	after := s.applied(plan, s.bytesOf(before))
	part := history.Part{Path: s.path(name), Before: before, After: contentOf(after), Shared: history.Shared(plan, before.From), Access: source.Access{Mode: 0o640}}
	if part.Documents = []string{"header.xml"}; plan.InPlace {
		return edit{part, func() { s.put(name, after) }}
	}
	part.Documents = []string{"frames/000001.xml"}
	return edit{part, func() {
		s.put(".new", after)
		s.must(os.Rename(s.path(".new"), s.path(name)))
	}}
}

// patch overwrites bytes in place.
func (s *site) patch(name string, at int, text string) edit {
	before := contentOf(s.get(name))
	return s.planned(name, before, &mxf.Plan{InPlace: true, Size: before.Size, Steps: slices.Values([]mxf.Step{{Offset: int64(at), Data: []byte(text)}})})
}

// rebuild puts a text in the place of so many bytes, and shifts all that follows.
func (s *site) rebuild(name string, at, cut int, text string) edit {
	before, from, n := contentOf(s.get(name)), int64(at+cut), int64(at+len(text))
	return s.planned(name, before, &mxf.Plan{Size: n + before.Size - from, Steps: slices.Values([]mxf.Step{
		{Copy: mxf.Span{From: before.From, Length: int64(at)}},
		{Offset: int64(at), Data: []byte(text)},
		{Offset: n, Copy: mxf.Span{From: before.From, Offset: from, Length: before.Size - from}},
	})})
}

// replace makes, replaces or, if data is nil, removes a file.
func (s *site) replace(name string, data []byte) edit {
	part := history.Part{Path: s.path(name), Before: contentOf(s.get(name)), After: contentOf(data), Access: source.Access{Mode: 0o640}}
	var err error
	part.Shared, err = history.Compare(part.Before, part.After)
	s.must(err)
	return edit{part, func() { s.put(name, data) }}
}

func (s *site) rename(from, to string) edit {
	return edit{history.Part{Path: s.path(to), MovedFrom: s.path(from)}, func() { s.must(os.Rename(s.path(from), s.path(to))) }}
}

// try adds edits to a change, and carries them out if they could be recorded.
func try(c *history.Change, edits ...edit) error {
	var parts []history.Part
	for _, e := range edits {
		parts = append(parts, e.Part)
	}
	receipt, err := c.Record(parts...)
	if err != nil {
		return err
	}
	for _, e := range edits {
		e.do()
	}
	receipt.Done()
	return nil
}

// commit makes one change.
func (s *site) commit(edits ...edit) {
	s.t.Helper()
	s.must(try(s.store.Begin("ann"), edits...))
}

func (s *site) log(name string) []*history.Entry {
	s.t.Helper()
	entries, err := s.store.Find(s.path(name))
	s.must(err)
	return entries
}

// logIs compares the log of a path with lines such as "2 a.mxf header.xml,PKL.xml".
func (s *site) logIs(name string, want ...string) {
	s.t.Helper()
	var got []string
	for _, e := range s.log(name) {
		got = append(got, strings.TrimSpace(fmt.Sprintf("%d %s %s", e.Change, s.name(e.File), strings.Join(e.Documents, ","))))
	}
	if !slices.Equal(got, want) {
		s.t.Fatalf("the log of %s is %q, want %q", name, got, want)
	}
}

func (s *site) name(local string) string {
	rel, err := filepath.Rel(s.dir, local)
	s.must(err)
	return filepath.ToSlash(rel)
}

// reverted returns the folder as it would be if entries were taken back.
func (s *site) reverted(entries []*history.Entry) (image, error) {
	s.t.Helper()
	r, err := history.Revert(entries)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	files := s.image()
	for _, f := range r.Files {
		name := s.name(f.Path)
		if old, isThere := files[name]; f.Plan != nil {
			if isThere != (f.Now.From != nil) && f.MoveTo == "" {
				s.t.Fatalf("%s is not as its restoration expects", name)
			}
			then := string(s.applied(f.Plan, []byte(old)))
			if then != string(s.bytesOf(f.Then)) {
				s.t.Fatalf("the plan for %s does not give its earlier state", name)
			}
			if f.Now.From == nil && f.MoveTo != "" {
				files[s.name(f.MoveTo)] = then
				continue
			}
			files[name] = then
		} else if f.Now.From != nil {
			delete(files, name)
		}
		for old, data := range maps.Clone(files) {
			if f.MoveTo != "" && source.Under(name, old) {
				to := s.name(f.MoveTo) + old[len(name):]
				if _, taken := files[to]; taken {
					s.t.Fatalf("%s is moved onto %s", old, to)
				}
				delete(files, old)
				files[to] = data
			}
		}
	}
	return files, nil
}

// revertsTo fails unless taking back the last n changes would give an image.
func (s *site) revertsTo(n int, want image) {
	s.t.Helper()
	entries := s.log(".")
	if len(entries) < n {
		s.t.Fatalf("there are %d changes, not %d", len(entries), n)
	}
	got, err := s.reverted(entries[:n])
	s.must(err)
	s.same(got, want, fmt.Sprintf("%d changes back", n))
}

// refuses fails unless taking back the last n changes of a path is refused with some words.
func (s *site) refuses(name string, n int, words string) {
	s.t.Helper()
	entries := s.log(name)
	if len(entries) < n {
		s.t.Fatalf("there are %d changes, not %d", len(entries), n)
	}
	r, err := history.Revert(entries[:n])
	if err == nil {
		r.Close()
	}
	if err == nil || !strings.Contains(err.Error(), words) {
		s.t.Fatalf("got %v, want a refusal with %q", err, words)
	}
}

// undo takes back the last n changes of a path, as a new change. It reports whether there was anything to do.
func (s *site) undo(name string, n int) bool {
	s.t.Helper()
	r, err := history.Revert(s.log(name)[:n])
	s.must(err)
	defer r.Close()
	c := s.store.Begin("ann")
	for _, f := range r.Files {
		name := s.name(f.Path)
		switch {
		case f.Now.From == nil && f.Plan != nil:
			if f.MoveTo != "" {
				name, f.MoveTo = s.name(f.MoveTo), ""
			}
			s.must(try(c, s.replace(name, s.bytesOf(f.Then))))
		case f.Now.From != nil && f.Plan == nil:
			s.must(try(c, s.replace(name, nil)))
		case f.Plan != nil && !bytes.Equal(s.bytesOf(f.Now), s.bytesOf(f.Then)):
			e := s.planned(name, f.Now, f.Plan)
			e.Documents = f.Documents
			s.must(try(c, e))
		}
		if f.MoveTo != "" {
			s.must(try(c, s.rename(name, s.name(f.MoveTo))))
		}
	}
	return len(r.Files) > 0
}

// move renames the folder, as another program would.
func (s *site) move(name string) {
	to := filepath.Join(filepath.Dir(s.dir), name)
	s.must(os.Rename(s.dir, to))
	s.dir = to
}

// copyTo copies the folder as cp -a does, and returns the site of the copy.
func (s *site) copyTo(name string) *site {
	other := &site{s.t, filepath.Join(filepath.Dir(s.dir), name), s.state, s.store}
	s.must(os.Mkdir(other.dir, 0o755))
	for name, data := range s.image() {
		other.put(name, []byte(data))
		other.setTime(name, s.stat(name))
	}
	return other
}

func (s *site) stat(name string) fs.FileInfo {
	info, err := os.Stat(s.path(name))
	s.must(err)
	return info
}

func (s *site) setTime(name string, like fs.FileInfo) {
	s.must(os.Chtimes(s.path(name), like.ModTime(), like.ModTime()))
}

// tamper changes one byte, and keeps the file's size and time.
func (s *site) tamper(name string, at int64) {
	was := s.stat(name)
	f, err := os.OpenFile(s.path(name), os.O_RDWR, 0)
	s.must(err)
	b := []byte{0}
	_, err = f.ReadAt(b, at)
	s.must(err)
	_, err = f.WriteAt([]byte{^b[0]}, at)
	s.must(errors.Join(err, f.Close()))
	s.setTime(name, was)
}

// changeFiles returns the paths of the store's changes, oldest first.
func (s *site) changeFiles() []string {
	paths, err := filepath.Glob(filepath.Join(s.state, "*.change"))
	s.must(err)
	return paths
}

func (s *site) storeSize() (size int64) {
	for _, p := range s.changeFiles() {
		info, err := os.Stat(p)
		s.must(err)
		size += info.Size()
	}
	return size
}
