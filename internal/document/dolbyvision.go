package document

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/mxffs/mxffs/internal/dolby"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
)

// dolbyVision is dolby-vision.xml: the frames of a Dolby Vision track and its global document, shot by shot.
type dolbyVision struct{ fixed }

var dolbyVisionKind = dolbyVision{fixed{"dolby-vision.xml"}}

func (dolbyVision) code() uint8       { return 9 }
func (dolbyVision) top(*File) []place { return nil }

func (dolbyVision) isPart(id ID) bool { return id.kind == Frames.kind || id.kind == Statics.kind }

func (dolbyVision) mayRemove(f *File, _ place) bool { return f.IsNew() }

func (k dolbyVision) apply(*File, *Batch, []Change) error { return noPlaceFor(ID{kind: k}) }

// frames returns the directory of the first track that starts with a Dolby Vision frame.
func (k dolbyVision) frames(f *File) (dir ID, ok bool) {
	for _, at := range (frames{}).top(f) {
		dir = framesOf(at.track)
		first, err := f.Text(dir.Child(0))
		if _, unread := errors.AsType[*fs.PathError](err); unread {
			f.damaged(ID{kind: k}, err)
		} else if err == nil && dolby.IsFrame(first) {
			return dir, true
		}
	}
	return ID{}, false
}

func (k dolbyVision) unlisted(f *File) []place {
	if _, ok := k.frames(f); !ok || f.IsNew() {
		return nil
	}
	return []place{{}}
}

// A dolbyTrack is the documents that dolby-vision.xml is made of, with what is pending.
type dolbyTrack struct {
	dolby.Track
	dir, global ID
}

func (k dolbyVision) track(f *File) (t dolbyTrack, err error) {
	var ok bool
	if t.dir, ok = k.frames(f); !ok {
		return t, errors.New("the file has no track of Dolby Vision frames")
	}
	if h := f.Header(); h != nil {
		t.ID = structural.Describe(h).ID
	}
	if t.Frames = int(f.Stored.Frames(t.dir.at.track)); t.dir == Frames && f.Pending.Len() > 0 {
		count, held := frames{}.extent(f)
		if t.Frames = int(count); held != "" {
			return t, errors.New(held)
		}
	}
	// The frames that are left of a cut file would pass for the whole programme.
	if faults := f.Stored.Faults(); len(faults) > 0 && int64(t.Frames) != f.Stored.Facts.Duration {
		return t, fmt.Errorf("only %d frames can be found", t.Frames)
	}
	t.Frame = func(n int, buffer []byte) ([]byte, error) {
		id := t.dir.Child(uint32(n))
		c, err := f.Find(id)
		if err == nil && c.Size() > source.MaxInMemory {
			err = source.ErrTooLarge
		}
		if err == nil {
			buffer = slices.Grow(buffer, int(c.Size()))[:c.Size()]
			_, err = c.ReadAt(buffer, 0)
		}
		if err != nil {
			return nil, fmt.Errorf("%v cannot be read: %w", id, err)
		}
		return buffer, nil
	}
	for _, id := range f.List(Statics).Others {
		text, err := f.Text(id)
		if err != nil && !errors.Is(err, source.ErrTooLarge) {
			return t, fmt.Errorf("%v cannot be read: %w", id, err)
		}
		if dolby.IsGlobal(text) {
			t.global, t.Global = id, text
			break
		}
	}
	return t, nil
}

// named gives an error in a stored document that one's name. Its line is not one of dolby-vision.xml.
func (t dolbyTrack) named(err error) error {
	if fault, ok := errors.AsType[*dolby.FrameError](err); ok {
		return fmt.Errorf("%v is damaged (%s)", t.dir.Child(uint32(fault.Frame)), fault.Err.Error())
	}
	if fault, ok := errors.AsType[*dolby.GlobalError](err); ok {
		return fmt.Errorf("%v is damaged (%s)", t.global, fault.Err.Error())
	}
	return err
}

func (k dolbyVision) read(f *File, _ place) (Content, error) {
	if f.IsNew() {
		return Content{}, fs.ErrNotExist
	}
	return f.renderAlone(ID{kind: k}, func() ([]byte, error) {
		if _, ok := k.frames(f); !ok {
			return nil, nil
		}
		return k.compose(f)
	})
}

func (k dolbyVision) compose(f *File) ([]byte, error) {
	t, err := k.track(f)
	if err != nil {
		return nil, err
	}
	text, err := t.Assemble(source.MaxInMemory - 1<<20)
	if err != nil {
		return nil, t.named(err)
	}
	return noted(text), nil
}

func (k dolbyVision) judge(f *File, _ place, s Save) (v Verdict, err error) {
	t, err := k.track(f)
	if err != nil {
		return Verdict{}, err
	}
	// Each part is judged as a save of its own would be.
	add := func(id ID, old []byte, pieces [][]byte) error {
		part := Part{id, Checksum(old), pieces}
		text := part.Text()
		own, err := f.Judge(id, Save{Text: text, Old: old})
		if err != nil {
			return fmt.Errorf("%v could not be saved so (%s)", id, err.Error())
		}
		if string(own.Text) != string(text) {
			part.pieces = [][]byte{own.Text}
		}
		if v.Warnings = append(v.Warnings, own.Warnings...); own.Text != nil {
			v.Parts = append(v.Parts, part)
		}
		return nil
	}
	global, err := t.Distribute(s.Text, func(n int, old []byte, pieces [][]byte) error {
		return add(t.dir.Child(uint32(n)), old, pieces)
	})
	if err == nil && global != nil {
		err = add(t.global, t.Global, [][]byte{global})
	}
	if err != nil {
		return Verdict{}, t.named(err)
	}
	if hasComments(s.Text) {
		v.Unstored = "the MXF file has no place for this document's comments, and they were not stored"
	}
	return v, nil
}
