package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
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

// A batch is frames that have been read, and whose files have been made but not filled.
type batch struct {
	room   []byte
	frames tree.Frames
	empty  []emptyFrame
}

type emptyFrame struct {
	file  source.SmallFile
	name  string
	index int // among the frames
}

// frames writes a directory's frames. Making a file takes the folder's lock and
// most of the time, so one goroutine makes them while another fills them.
func (e *exporter) frames(dir string, numbers []uint32) error {
	const batches, batchSize = 3, 64
	if len(numbers) == 0 {
		return nil
	}
	files, err := e.to.OpenSmallFiles(dir)
	if err != nil {
		return err
	}
	defer files.Close()
	made, free := make(chan *batch, batches), make(chan *batch, batches)
	for range batches {
		free <- &batch{room: make([]byte, source.Step)}
	}
	var filling sync.WaitGroup
	filling.Go(func() {
		for b := range made {
			e.fill(files, dir, b)
			free <- b
		}
	})
	for len(numbers) > 0 {
		b := <-free
		count := e.create(files, dir, numbers[:min(batchSize, len(numbers))], b)
		made <- b
		numbers = numbers[count:]
		e.meter.Done(int64(count))
	}
	close(made)
	filling.Wait()
	return nil
}

// create makes a batch of at least the first of some frames, and returns of how many.
func (e *exporter) create(files source.SmallFiles, dir string, numbers []uint32, b *batch) int {
	b.frames, b.empty = e.from.Frames(dir, numbers, b.room), b.empty[:0]
	count := max(len(b.frames.Each), 1)
	for i, n := range numbers[:count] {
		name := document.FrameName(n)
		if i < len(b.frames.Each) {
			if file, err := files.Create(name, b.frames.Attr(i).Mode); err == nil {
				b.empty = append(b.empty, emptyFrame{file, name, i})
				continue
			}
		}
		p := source.Join(dir, name)
		e.note(p, e.entry(p), true) // it is large, or there already, or fails again and says why
	}
	return count
}

func (e *exporter) fill(files source.SmallFiles, dir string, b *batch) {
	for _, f := range b.empty {
		p := source.Join(dir, f.name)
		err := files.Fill(f.file, f.name, b.frames.Each[f.index].Text, b.frames.Attr(f.index).Info)
		if err != nil {
			err = errors.Join(err, e.to.Remove(p))
		}
		e.note(p, err, true)
	}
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
