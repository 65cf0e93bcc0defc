package archive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"sync"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

type exporter struct {
	from  *tree.Tree
	to    *source.Folder
	meter report.Meter

	mu     sync.Mutex // guards all below
	files  int
	faults []error
}

// Export writes a tree into a local folder, with its modes and times, and counts
// files to meter. It overwrites nothing: a file that is already there has to
// be the same. It goes on after a fault, and returns the files
// that are in place and all the faults.
func Export(t *tree.Tree, dir string, meter report.Meter) (files int, faults []error) {
	if t.Contains(dir) {
		return 0, []error{fmt.Errorf("%s is inside the source", dir)}
	}
	to, err := source.MakeFolder(dir)
	if err != nil {
		return 0, []error{err}
	}
	defer to.Close()
	e := &exporter{from: t, to: to, meter: meter}
	e.note(".", e.folder("."), false)
	return e.files, e.faults
}

func (e *exporter) note(p string, err error, isFile bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if err != nil && len(e.faults) < report.Max {
		e.faults = append(e.faults, fmt.Errorf("%s: %w", p, err))
	} else if err == nil && isFile {
		e.files++
	}
}

func (e *exporter) folder(dir string) error {
	l, err := e.from.List(dir)
	if err != nil {
		return err
	}
	e.meter.Found(int64(l.Len()))
	if err := e.frames(dir, l.Frames); err != nil {
		return err
	}
	for _, entry := range l.Entries {
		p := source.Join(dir, entry.Name)
		e.note(p, e.entry(p), !entry.Type.IsDir())
		e.meter.Done(1)
	}
	return nil
}

// An emptyFrame is a frame's file until it is filled.
type emptyFrame struct {
	file  source.SmallFile
	path  string
	attr  tree.Attr
	small bool // and described without a fault
}

// frames writes a directory's frames. Making a file takes the folder's lock and
// most of the time, so one goroutine does nothing else, while others describe and fill the files.
func (e *exporter) frames(dir string, numbers []uint32) error {
	if len(numbers) == 0 {
		return nil
	}
	files, err := e.to.OpenSmallFiles(dir)
	if err != nil {
		return err
	}
	defer files.Close()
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
	described := make(chan []emptyFrame, 2)
	go e.describe(dir, numbers, described)
	for some := range described {
		batch := some[:0]
		for _, f := range some {
			if f.small {
				if f.file, err = files.Create(path.Base(f.path), f.attr.Mode); err == nil {
					batch = append(batch, f)
					continue
				}
			}
			e.note(f.path, e.entry(f.path), true) // it is large, or there already, or fails again and says why
		}
		made <- batch
		e.meter.Done(int64(len(some)))
	}
	close(made)
	filling.Wait()
	return nil
}

// describe sends a directory's frames in batches, and then closes the channel.
func (e *exporter) describe(dir string, numbers []uint32, to chan<- []emptyFrame) {
	defer close(to)
	for some := range slices.Chunk(numbers, 64) {
		batch := make([]emptyFrame, len(some))
		for i, n := range some {
			p := source.Join(dir, document.FrameName(n))
			a, err := e.from.Stat(p)
			batch[i] = emptyFrame{path: p, attr: a, small: err == nil && a.Size <= source.Step}
		}
		to <- batch
	}
}

func (e *exporter) fill(files source.SmallFiles, f emptyFrame, text []byte) error {
	n, err := e.from.ReadAt(f.path, text, 0)
	if err == nil && n != len(text) {
		err = io.ErrUnexpectedEOF
	}
	if err = errors.Join(err, files.Fill(f.file, path.Base(f.path), text, f.attr.Info)); err != nil {
		return errors.Join(err, e.to.Remove(f.path))
	}
	return nil
}

func (e *exporter) entry(p string) error {
	a, err := e.from.Stat(p)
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
		return e.to.Resemble(p, a.Info)
	case fs.ModeSymlink:
		link, err := e.from.Source.Readlink(p)
		if there, _ := e.to.Readlink(p); err != nil || there == link {
			return err
		}
		return e.to.Symlink(link, p)
	case 0:
		return e.file(p, a)
	}
	return nil // pipes and devices hold no data
}

func (e *exporter) file(p string, a tree.Attr) error {
	if source.Exists(e.to, p) {
		from, err := e.from.Open(e.from.Find(p))
		if err != nil {
			return err
		}
		defer from.Close()
		if same, err := holds(e.to, p, from, a.Size); !same {
			return errors.Join(errDiffers, err)
		}
		return nil
	}
	f, err := e.to.Create(p, os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	n, err := e.from.Copy(f, p)
	if err == nil && n != a.Size {
		err = errors.New("it changed while it was being copied")
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, e.to.Remove(p))
	}
	return e.to.Resemble(p, a.Info)
}
