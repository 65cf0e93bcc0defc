package tree

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// Progress is told of work as it is found and as it is done, in bytes or in files. Its methods may be called concurrently.
type Progress interface {
	Found(n int64)
	Done(n int64)
}

// Contains reports whether a local path, which need not exist, is the source folder or lies in it.
func (t *Tree) Contains(local string) bool { return t.only == "" && Within(t.dir, local) }

// Within reports whether the local path inner, which need not exist, is outer or lies in it, links resolved.
func Within(outer, inner string) bool {
	rel, err := filepath.Rel(Resolved(outer), Resolved(inner))
	return err == nil && rel != ".." && !strings.HasPrefix(rel, ".."+string(filepath.Separator))
}

// Resolved returns the absolute form of a local path, which need not exist, with its links resolved.
func Resolved(local string) string {
	local, _ = filepath.Abs(local)
	if real, err := filepath.EvalSymlinks(local); err == nil {
		return real
	}
	if dir := filepath.Dir(local); dir != local {
		return filepath.Join(Resolved(dir), filepath.Base(local))
	}
	return local
}

type exporter struct {
	*Tree
	to       *os.Root
	progress Progress

	mu     sync.Mutex
	files  int
	faults []error
}

// Export writes the tree into a folder, with its modes and times, and counts
// files to progress. It overwrites nothing: a file that is already there has to
// be the same. It goes on after a fault, and returns the files
// that are in place and all the faults.
func (t *Tree) Export(dir string, progress Progress) (files int, faults []error) {
	if t.Contains(dir) {
		return 0, []error{fmt.Errorf("%s is inside the source", dir)}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return 0, []error{err}
	}
	to, err := os.OpenRoot(dir)
	if err != nil {
		return 0, []error{err}
	}
	defer to.Close()
	e := &exporter{Tree: t, to: to, progress: progress}
	e.note(".", e.folder("."), false)
	return e.files, e.faults
}

func (e *exporter) note(p string, err error, isFile bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if err != nil && len(e.faults) < maxProblems {
		e.faults = append(e.faults, fmt.Errorf("%s: %w", p, err))
	} else if err == nil && isFile {
		e.files++
	}
}

func (e *exporter) folder(dir string) error {
	l, err := e.List(dir)
	if err != nil {
		return err
	}
	e.progress.Found(int64(l.Len()))
	if err := e.frames(dir, l.frames); err != nil {
		return err
	}
	for _, entry := range l.entries {
		p := join(dir, entry.Name)
		e.note(p, e.entry(p), !entry.Type.IsDir())
		e.progress.Done(1)
	}
	return nil
}

// An emptyFrame is a frame's file between being made and being filled.
type emptyFrame struct {
	file smallFile
	path string
	attr Attr
}

// frames writes a directory's frames. Making a file takes the folder's lock and
// most of the time, so one goroutine does nothing else, and another fills the files.
func (e *exporter) frames(dir string, numbers []uint32) error {
	if len(numbers) == 0 {
		return nil
	}
	files, err := openSmallFiles(e.to, dir)
	if err != nil {
		return err
	}
	defer files.close()
	made := make(chan []emptyFrame, 2)
	var filling sync.WaitGroup
	filling.Go(func() {
		var text []byte
		for batch := range made {
			for _, f := range batch {
				text = slices.Grow(text[:0], int(f.attr.Size))[:f.attr.Size]
				e.note(f.path, e.fill(files, f, text), true)
			}
		}
	})
	for some := range slices.Chunk(numbers, 64) {
		batch := make([]emptyFrame, 0, len(some))
		for _, n := range some {
			f := emptyFrame{path: join(dir, frameName(n))}
			if f.attr, err = e.Stat(f.path); err == nil && f.attr.Size <= hashStep {
				if f.file, err = files.create(frameName(n), f.attr.Mode); err == nil {
					batch = append(batch, f)
					continue
				}
			}
			e.note(f.path, e.entry(f.path), true) // it is large, or there already, or fails again and says why
		}
		made <- batch
		e.progress.Done(int64(len(some)))
	}
	close(made)
	filling.Wait()
	return nil
}

func (e *exporter) fill(files smallFiles, f emptyFrame, text []byte) error {
	n, err := e.ReadAt(f.path, text, 0)
	if err == nil && n != len(text) {
		err = io.ErrUnexpectedEOF
	}
	if err = errors.Join(err, files.fill(f.file, path.Base(f.path), text, f.attr)); err != nil {
		return errors.Join(err, e.to.Remove(f.path))
	}
	return nil
}

func (e *exporter) entry(p string) error {
	a, err := e.Stat(p)
	if err != nil {
		return err
	}
	switch a.Mode.Type() {
	case fs.ModeDir:
		if err := e.to.Mkdir(p, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
		if err := e.folder(p); err != nil {
			return err
		}
		return setAttrs(e.to, p, a)
	case fs.ModeSymlink:
		link, err := e.Readlink(p)
		if there, _ := e.to.Readlink(p); err != nil || there == link {
			return err
		}
		return e.to.Symlink(link, p)
	case 0:
		return e.file(p, a)
	}
	return nil // pipes and devices hold no data
}

func setAttrs(root *os.Root, p string, a Attr) error {
	if os.Geteuid() == 0 {
		_ = root.Lchown(p, int(a.UID), int(a.GID)) // some file systems keep no owners
	}
	err := root.Chtimes(p, a.MTime, a.MTime)
	if chmodErr := root.Chmod(p, a.Mode&^fs.ModeType); !errors.Is(chmodErr, fs.ErrPermission) {
		err = errors.Join(err, chmodErr)
	}
	return err
}

var errDiffers = errors.New("a different file is already there, and is not overwritten")

func (e *exporter) file(p string, a Attr) error {
	h, err := e.Open(p, os.O_RDONLY, 0, Caller{})
	if err != nil {
		return err
	}
	defer h.Close()
	from := Reader(h)
	if h.File() != nil {
		from = h.File() // so that the kernel copies
	}
	if info, err := e.to.Lstat(p); err == nil {
		if same, err := sameAs(e.to, p, info, a.Size, from); !same {
			return errors.Join(errDiffers, err)
		}
		return nil
	}
	f, err := e.to.OpenFile(p, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	n, err := io.Copy(f, from)
	if err == nil && n != a.Size {
		err = errors.New("it changed while it was being copied")
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, e.to.Remove(p))
	}
	return setAttrs(e.to, p, a)
}

// sameAs reports whether the file at p holds exactly the size bytes of r.
func sameAs(root *os.Root, p string, info fs.FileInfo, size int64, r io.Reader) (bool, error) {
	if !info.Mode().IsRegular() || info.Size() != size {
		return false, nil
	}
	f, err := root.Open(p)
	if err != nil {
		return false, err
	}
	defer f.Close()
	a, b := make([]byte, min(size, hashStep)), make([]byte, min(size, hashStep))
	for ; size > 0; size -= int64(len(a)) {
		a, b = a[:min(size, int64(len(a)))], b[:min(size, int64(len(b)))]
		if _, err := io.ReadFull(f, a); err != nil {
			return false, err
		}
		if _, err := io.ReadFull(r, b); err != nil || !bytes.Equal(a, b) {
			return false, err
		}
	}
	return true, nil
}
