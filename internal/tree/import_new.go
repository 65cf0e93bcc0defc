package tree

import (
	"errors"
	"fmt"
	"iter"
	"path"
	"runtime"
	"sync"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// make writes an ISXD track file from its XML alone. The frames go straight
// into the new file: the archive still has them, so they need no journal.
func (r *restore) make(p string, a *archived) error {
	t := r.target
	if t == nil {
		t = &Tree{Options: r.Options}
		t.setDefaults()
	}
	h, what, err := r.headerFor(t, p, a)
	if err != nil {
		return err
	}
	first, err := r.read(a.pathOf(a.frames[0]))
	if err != nil {
		return err
	}
	statics := map[uint32][]byte{}
	for _, id := range a.docs[len(a.frames):] {
		text, err := r.read(a.pathOf(id))
		if err == nil && id.kind != staticDoc {
			err = errors.New("an ISXD track file has no place for it")
		}
		if err == nil {
			statics[id.n], err = r.admitArchived(a, id, text, func(text []byte) ([]byte, error) { return isxd.Admit(text, nil) })
		}
		if err != nil {
			return errors.New(Problem{Message: err.Error()}.line(id.String()))
		}
	}
	completeHeader(h, int64(len(a.frames)), first, statics)
	root, _ := isxd.RootOf(first)
	root.Namespace = structural.Describe(h).Namespace
	frames := r.frames(a, root)
	if r.DryRun {
		for _, err = range frames {
			if err != nil {
				return err
			}
		}
	} else if err := r.write(p, a, func(to *journal.Rebuild) error { return isxd.Write(to, h, frames, statics) }); err != nil {
		return err
	}
	r.Changed(p, fmt.Sprintf("%s, with %d frames", what, len(a.frames)))
	return nil
}

func (r *restore) headerFor(t *Tree, p string, a *archived) (h *mxf.Header, what string, err error) {
	if h, what = t.newHeader(), "made new"; a.header != nil {
		if h, err = t.readNewHeader(a.header); err != nil {
			return nil, "", errors.New(Problem{Message: err.Error()}.line(headerName))
		}
		what = "rebuilt from its XML"
	}
	facts := structural.Describe(h)
	if a.header == nil && len(a.frames) == 0 {
		facts.Kind = structural.Unknown
	}
	if why := needsMedia(facts, path.Base(p)); why != "" {
		return nil, "", errors.New(why)
	}
	if len(a.frames) == 0 {
		return nil, "", errors.New(noFrames)
	}
	for n, id := range a.frames {
		if id.n != uint32(n) {
			return nil, "", errors.New(gapAt(uint32(n)))
		}
	}
	return h, what, nil
}

func (r *restore) write(p string, a *archived, write func(*journal.Rebuild) error) error {
	t, attr := r.target, r.fileAttr(a)
	if err := t.startMaster(p, attr.Mode, Caller{}); err != nil {
		return err
	}
	return t.withMaster(p, func(m *master) error {
		err := m.rebuild(&batch{header: m.work.header, reshapes: true}, nil, 0, write)
		if err != nil && m.isNew() {
			err = errors.Join(err, m.removeJournal())
			m.forget()
		}
		return err
	})
}

// admitArchived judges a document of an archive. One that was faulty in the file
// itself is restored as it was: the archive's info.json says so, or the document
// still has the very time of the first frame, and so has not been edited.
func (r *restore) admitArchived(a *archived, id docID, text []byte, admit func([]byte) ([]byte, error)) ([]byte, error) {
	stored, err := admit(text)
	if err == nil {
		return stored, nil
	}
	infoText, infoErr := r.read(join(a.dir, fixedNames[infoDoc]))
	own, ownErr := r.from.Lstat(a.pathOf(id))
	first, firstErr := r.from.Lstat(a.pathOf(a.frames[0]))
	if errors.Join(infoErr, ownErr, firstErr) == nil && (hadFaultyFrames(infoText) || id != a.frames[0] && own.ModTime().Equal(first.ModTime())) {
		return text, nil
	}
	return nil, err
}

// chunk is how many frames one worker takes at a time.
const chunk = 256

// A frameChunk is some consecutive frames, read and judged.
type frameChunk struct {
	memory []byte
	texts  [][]byte
	err    error
	ready  chan struct{}
}

// frames yields an archive's frames in order, while workers read and judge those ahead.
func (r *restore) frames(a *archived, root isxd.Root) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		files, err := openSmallFiles(r.from, a.framed)
		if err != nil {
			yield(nil, err)
			return
		}
		defer files.close()
		var workers sync.WaitGroup
		defer workers.Wait()
		var queue []*frameChunk
		next := 0
		start := func(c *frameChunk) {
			if next < len(a.frames) {
				ids := a.frames[next:min(next+chunk, len(a.frames))]
				next, c.ready, queue = next+len(ids), make(chan struct{}), append(queue, c)
				workers.Go(func() { r.readChunk(c, a, files, ids, root) })
			}
		}
		for range min(2*runtime.GOMAXPROCS(0), 16) {
			start(&frameChunk{})
		}
		for len(queue) > 0 {
			c := queue[0]
			queue = queue[1:]
			if <-c.ready; c.err != nil {
				yield(nil, c.err)
				return
			}
			for _, text := range c.texts {
				if !yield(text, nil) {
					return
				}
			}
			start(c)
		}
	}
}

func (r *restore) readChunk(c *frameChunk, a *archived, files smallFiles, ids []docID, root isxd.Root) {
	defer close(c.ready)
	c.memory, c.texts = c.memory[:0], c.texts[:0]
	admit := func(text []byte) ([]byte, error) { return admitNew(text, root) }
	for _, id := range ids {
		start := len(c.memory)
		if c.memory, c.err = files.read(c.memory, frameName(id.n)); c.err != nil {
			return
		}
		text, err := r.admitArchived(a, id, c.memory[start:], admit)
		if err != nil {
			c.err = errors.New(Problem{Message: err.Error()}.line(id.String()))
			return
		}
		c.texts = append(c.texts, text)
	}
}
