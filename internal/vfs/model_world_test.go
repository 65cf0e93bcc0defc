//go:build linux

package vfs_test

import (
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	fuse "github.com/mxffs/mxffs/fs"
	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

// A world is a source with a package and two loose folders, a mount of it, and two clients.
type world struct {
	setting
	t        *testing.T
	raw      string // the source's bytes
	source   string // what is mounted, and what the other program changes
	state    string
	point    string
	original string // the MXF file that all are made from

	fs      *vfs.FS
	server  *fuse.Server
	clients [2]chan func()
	doubts  bool // the source has changed, and the next look is to come after the mount's caches have run out
}

func newWorld(t *testing.T, s setting) *world {
	testenv.FUSE(t)
	w := &world{setting: s, t: t, raw: testenv.QuickDir(t), state: testenv.QuickDir(t), point: t.TempDir()}
	testenv.Guard(t, w.point)
	must(t, os.CopyFS(filepath.Join(w.raw, "package"), os.DirFS(filepath.Join(testenv.Root(), "testdata", "formats", "v2", "steps-edit-finished"))))
	w.original = string(testenv.Read(t, w.raw, "package", "a.mxf"))
	for i, p := range []string{"one/a.mxf", "one/b.mxf", "two/a.mxf"} {
		testenv.Write(t, []byte(marked(w.original, i+1)), w.raw, p)
	}
	if w.source = w.raw; s.weak {
		w.source = testenv.Weak(t, w.raw)
	}
	for i := range w.clients {
		calls := make(chan func())
		w.clients[i] = calls
		t.Cleanup(func() { close(calls) })
		go func() {
			runtime.LockOSThread() // FUSE tells callers apart by thread
			for call := range calls {
				call()
			}
		}()
	}
	return w
}

func (w *world) as(client int, do func() error) error {
	done := make(chan error)
	w.clients[client] <- func() { done <- do() }
	return <-done
}

func (w *world) at(p string) string { return w.point + "/" + p }

const quiet = time.Millisecond

func (w *world) options() tree.Options {
	o := tree.Options{KeepDir: filepath.Join(w.state, "kept"), CacheDir: filepath.Join(w.state, "cache")}
	o.Media, o.Writable, o.History = true, true, history.Open(filepath.Join(w.state, "history"), history.Options{Age: history.DefaultAge})
	if o.Quiet = time.Hour; w.pauses {
		o.Quiet = quiet
	}
	return o
}

// pause lets the flushes begin. Whether they end before the next call is left to chance.
func (w *world) pause() { time.Sleep(2 * quiet) }

func (w *world) mount() {
	opened, err := tree.Open(w.source, w.options())
	must(w.t, err)
	opened.Recovered()
	w.fs = vfs.New(opened)
	w.server, err = fuse.Mount(w.fs, w.point, fuse.Options{})
	must(w.t, err)
}

func (w *world) unmount() []report.Problem {
	if w.server == nil {
		return nil
	}
	must(w.t, w.server.Unmount())
	<-w.server.Done()
	w.server = nil
	return w.fs.Close()
}

func (w *world) askToSync() ([]report.Problem, error) {
	reply, err := fuse.Ask(w.point, fuse.Sync)
	return reply.Problems, err
}

// awaitCloses waits until only these files are open.
func (w *world) awaitCloses(files []*openFile) {
	want := 0
	for _, f := range files {
		want += f.counted
	}
	for deadline := time.Now().Add(time.Minute); w.fs.Opens() != want; time.Sleep(50 * time.Microsecond) {
		if time.Now().After(deadline) {
			w.t.Fatalf("%d files are open, and not %d", w.fs.Opens(), want)
		}
	}
}

// The mount is in this process, so its files are kept from Go's poller, whose first question to them would wait for itself.

func readAll(fd int) (string, error) {
	var all []byte
	for block := make([]byte, 32<<10); ; {
		n, err := unix.Pread(fd, block, int64(len(all)))
		if n <= 0 {
			return string(all), err
		}
		all = append(all, block[:n]...)
	}
}

func put(name, data string, flags int) error {
	fd, err := unix.Open(name, unix.O_WRONLY|unix.O_CLOEXEC|flags, 0o644)
	if err != nil {
		return err
	}
	_, err = unix.Write(fd, []byte(data))
	return errors.Join(err, unix.Close(fd))
}

func writeFile(name, data string) error     { return put(name, data, unix.O_CREAT|unix.O_TRUNC) }
func overwriteFile(name, data string) error { return put(name, data, 0) }

func (w *world) text(p string) (string, error) {
	fd, err := unix.Open(w.at(p), unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", err
	}
	defer unix.Close(fd)
	return readAll(fd)
}

// baseFor returns the text that a client would edit to write to a name.
func (w *world) baseFor(p string) string {
	if name := documentFor(p); name != frameName {
		if text, _ := w.text(homeOf(p) + "/" + name); field.MatchString(text) && len(text) > 100 {
			return text
		}
	}
	return string(sample.Frame(1))
}

// readMount reads every name that its directory lists, and wants the others under near to be missing.
func (w *world) readMount(s stored, near string) view {
	if w.doubts {
		w.fs.Doubt()
		w.doubts = false
	}
	all, listings := view{}, map[string][]fs.DirEntry{}
	for _, p := range s.names() {
		dir := path.Dir(p)
		if _, read := listings[dir]; !read {
			listings[dir], _ = os.ReadDir(w.at(dir)) // what it lacks is compared below
		}
		listed := slices.ContainsFunc(listings[dir], func(e fs.DirEntry) bool { return e.Name() == path.Base(p) })
		if !listed && !isUnder(near, p) {
			continue
		}
		text, err := w.text(p)
		if listed && err != nil || !listed && !errors.Is(err, unix.ENOENT) {
			w.t.Fatalf("%s is listed: %t, and reading it gives %v", p, listed, err)
		}
		if err == nil {
			all[p] = versionOf(text)
		}
	}
	return all
}

func (w *world) walk(dir string, visit func(p string, isDir bool)) {
	_ = fs.WalkDir(os.DirFS(dir), ".", func(p string, e fs.DirEntry, err error) error { // a flush may take a hidden file away meanwhile
		if err == nil && p != "." {
			visit(p, e.IsDir())
		}
		return nil
	})
}

func (w *world) readSource() stored {
	all := stored{}
	w.walk(w.raw, func(p string, isDir bool) {
		if isDir {
			all[p+"/"] = ""
		} else if path.Base(p)[0] != '.' {
			all[p] = string(testenv.Read(w.t, w.raw, p))
		}
	})
	return all
}

func (w *world) hiddenFiles() (found []string) {
	w.walk(w.raw, func(p string, _ bool) {
		if path.Base(p)[0] == '.' {
			found = append(found, p)
		}
	})
	return found
}

// keptAt returns the texts in the file or folder that a problem names.
func (w *world) keptAt(where string) (found []version) {
	if data, err := os.ReadFile(where); err == nil || where == "" {
		return []version{versionOf(string(data))}
	}
	w.walk(where, func(p string, isDir bool) {
		if !isDir {
			found = append(found, versionOf(string(testenv.Read(w.t, where, p))))
		}
	})
	return found
}

var assetPath = regexp.MustCompile(`<Path>([^<]*)`)

// checkValid wants no error in any MXF file or, unless it is broken, in the package.
func (w *world) checkValid(broken bool) {
	s := w.readSource()
	checked := []string{"."}
	if broken {
		checked = s.files()
	}
	for _, p := range checked {
		local := path.Join(w.raw, p)
		if broken { // away from its lists
			local = path.Join(w.state, "alone.mxf")
			testenv.Write(w.t, []byte(s[p]), local)
		}
		opened, err := tree.Open(local, tree.Options{})
		must(w.t, err)
		found := archive.Check(opened, report.NoMeter{})
		if opened.Close(); len(found.Errors) > 0 {
			w.t.Fatalf("%s is not valid: %v", p, found.Errors)
		}
	}
	for _, dir := range s.folders() {
		var assets []string
		packingList := ""
		for _, found := range assetPath.FindAllStringSubmatch(s[dir+"/ASSETMAP.xml"], -1) {
			if data := s[dir+"/"+found[1]]; strings.Contains(data, "<PackingList") {
				packingList = data
			} else {
				assets = append(assets, dir+"/"+found[1])
			}
		}
		for _, p := range assets {
			if sum := sha1.Sum([]byte(s[p])); !broken && !strings.Contains(packingList, base64.StdEncoding.EncodeToString(sum[:])) {
				w.t.Fatalf("the packing list does not have the hash of %s", p)
			}
		}
	}
}
