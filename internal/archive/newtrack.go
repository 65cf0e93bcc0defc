package archive

import (
	"errors"
	"iter"
	"path"
	"runtime"
	"slices"
	"sync"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// newTrack returns the ISXD track file that the XML alone makes, to be named p. Its
// frames are read and judged as they are wanted: the archive still has them, so they need no journal.
func (a *archived) newTrack(from *source.Folder, o *mxffile.Options, p string) (*document.NewTrack, error) {
	h, err := a.newHeader(o, p)
	if err != nil {
		return nil, err
	}
	first, err := a.read(a.frames[0])
	if err != nil {
		return nil, err
	}
	t := &document.NewTrack{Header: h}
	info, _ := a.read(document.Info) // a bare folder has none
	held, described := document.InventoryIn(info).Streams, isxd.Statics(h)
	for _, id := range slices.Concat(a.docs[len(a.frames):], a.shown) {
		if id.IsComposite() || !id.IsEditable() && !id.IsStream() {
			continue
		}
		text, err := a.read(id)
		loose := a.header != nil && slices.Contains(held, id.Number()) && !slices.Contains(described, id.Number())
		if err == nil && id == document.Statics.Child(id.Number()) && !loose {
			text, err = a.admit(id, text, func(text []byte) ([]byte, error) { return isxd.Admit(text, nil) })
		}
		if err == nil {
			err = t.Add(id, text, loose)
		}
		if err != nil {
			return nil, report.At(id.String(), err)
		}
	}
	t.Complete(int64(len(a.frames)), first)
	root, _ := isxd.RootOf(first)
	root.Namespace = structural.Describe(h).Namespace
	t.Frames = a.readFrames(from, root)
	return t, nil
}

func (a *archived) newHeader(o *mxffile.Options, p string) (h *mxf.Header, err error) {
	if h = o.NewHeader(); a.header != nil {
		if h, err = o.Settings.NewHeader(a.header); err != nil {
			return nil, report.At(document.Header.String(), err)
		}
	}
	facts := structural.Describe(h)
	if a.header == nil && len(a.frames) == 0 {
		facts.Kind = structural.Unknown
	}
	if why := document.NeedsMedia(facts, path.Base(p)); why != "" {
		return nil, errors.New(why)
	}
	if len(a.frames) == 0 {
		return nil, errors.New(document.NoFrames)
	}
	for n, id := range a.frames {
		if id.Number() != uint32(n) {
			return nil, errors.New(document.GapAt(uint32(n)))
		}
	}
	return h, nil
}

// admit judges a document. One that was faulty in the file itself is restored as it was: the archive's
// info.json says so, or the document still has the very time of the first frame, and so has not been edited.
func (a *archived) admit(id document.ID, text []byte, admit func([]byte) ([]byte, error)) ([]byte, error) {
	stored, err := admit(text)
	if err == nil {
		return stored, nil
	}
	info, infoErr := a.read(document.Info)
	own, ownErr := a.from.Stat(a.pathOf(id))
	first, firstErr := a.from.Stat(a.pathOf(a.frames[0]))
	if errors.Join(infoErr, ownErr, firstErr) == nil && (document.HadFaultyFrames(info) || id != a.frames[0] && own.MTime.Equal(first.MTime)) {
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

// readFrames yields the frames in order, while workers read and judge those ahead.
func (a *archived) readFrames(from *source.Folder, root isxd.Root) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		files, err := from.OpenSmallFiles(a.framed)
		if err != nil {
			yield(nil, err)
			return
		}
		defer files.Close()
		var workers sync.WaitGroup
		defer workers.Wait()
		var queue []*frameChunk
		next := 0
		start := func(c *frameChunk) {
			if next < len(a.frames) {
				ids := a.frames[next:min(next+chunk, len(a.frames))]
				next, c.ready, queue = next+len(ids), make(chan struct{}), append(queue, c)
				workers.Go(func() { a.readChunk(c, files, ids, root) })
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

func (a *archived) readChunk(c *frameChunk, files source.SmallFiles, ids []document.ID, root isxd.Root) {
	defer close(c.ready)
	c.memory, c.texts = c.memory[:0], c.texts[:0]
	admit := func(text []byte) ([]byte, error) { return document.AdmitNewFrame(text, root) }
	for _, id := range ids {
		start := len(c.memory)
		if c.memory, c.err = files.Read(c.memory, document.FrameName(id.Number())); c.err != nil {
			return
		}
		text, err := a.admit(id, c.memory[start:], admit)
		if err != nil {
			c.err = report.At(id.String(), err)
			return
		}
		c.texts = append(c.texts, text)
	}
}
