package archive

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A telling is where a run's news go. Its functions are those of Import.
type telling struct {
	changed, noted func(path, what string)
	faults         []error
}

func (t *telling) fault(p string, err error) {
	if _, reported := errors.AsType[*report.Refusal](err); err != nil && !reported {
		t.faults = append(t.faults, report.At(p, err))
	}
}

// apply saves into the file at p those of the archived documents that differ. On a
// read-only tree it only tells of them. shown names the file in messages.
func (t *telling) apply(a *archived, target *tree.Tree, p, shown string) error {
	f := target.Files.Get(p)
	if f == nil {
		return errDiffers
	}
	stated, err := a.statedLength(target, f)
	if err != nil {
		return err
	}
	stored, _ := f.List(document.Frames) // most files have none
	if err := t.vetReadOnly(a, target, p, shown); err != nil {
		return err
	}
	shared, err := t.sharedTexts(a, target, f, shown)
	if err != nil {
		return err
	}
	save := f.Save
	if !target.Writable {
		save = f.Rehearse().Save
	}
	for _, id := range a.order(f, shared) {
		changed, text, err := false, shared[id], error(nil)
		if text == nil {
			text, err = a.read(id)
		}
		if err == nil {
			if old, _ := f.Peek(id); old == nil || !bytes.Equal(old, text) {
				changed, err = save(id, mxffile.Save{Text: text, Archived: true})
			}
		}
		if t.fault(source.Join(shown, id.String()), err); changed && err == nil {
			t.changed(source.Join(shown, id.String()), "saved")
		}
	}
	count := len(a.frames)
	switch {
	case count == 0 || count >= len(stored.Numbers):
		return nil
	case stated != int64(count): // frames go only where header.xml gives the shorter length too
		t.noted(shown, fmt.Sprintf("the file has %d frames and the archive %d; none was removed", len(stored.Numbers), count))
		return nil
	}
	t.changed(shown, fmt.Sprintf("shortened from %d frames to %d", len(stored.Numbers), count))
	for n := len(stored.Numbers); n > count && target.Writable && err == nil; n-- {
		err = f.Remove(document.Frames.Child(stored.Numbers[n-1]), nil)
	}
	return err
}

// order returns the documents to save. The header is first, unless it names something that only another of them brings.
func (a *archived) order(f *mxffile.File, shared map[document.ID][]byte) []document.ID {
	docs := slices.DeleteFunc(slices.Clone(a.docs), document.ID.IsShared)
	if a.header != nil {
		at := 0
		if _, err := f.Rehearse().Save(document.Header, mxffile.Save{Text: a.header, Archived: true}); err != nil {
			at = len(docs)
		}
		docs = slices.Insert(docs, at, document.Header)
	}
	return append(docs, slices.SortedFunc(maps.Keys(shared), document.Order)...)
}

// sharedTexts returns what to save in text/ after the header. The archive has each such text twice, and either copy may have been edited.
func (t *telling) sharedTexts(a *archived, target *tree.Tree, f *mxffile.File, shown string) (map[document.ID][]byte, error) {
	texts := map[document.ID][]byte{}
	for _, id := range a.docs {
		if id.IsShared() {
			text, err := a.read(id)
			if err != nil {
				return nil, err
			}
			texts[id] = append([]byte{}, text...)
		}
	}
	header, _ := f.Peek(document.Header) // a file without one refuses the texts
	if a.header == nil || bytes.Equal(header, a.header) {
		return texts, nil
	}
	present := target.SharedTexts(header)
	for id, stated := range target.SharedTexts(a.header) {
		own, now := texts[id], present[id]
		switch unchanged := now.Generation == stated.Generation; {
		case own == nil, bytes.Equal(own, stated.Text):
			if delete(texts, id); now.Text != nil && !unchanged {
				texts[id] = stated.Text // an older header.xml leaves it alone
			}
		case !bytes.Equal(now.Text, own) && !bytes.Equal(now.Text, stated.Text):
			return nil, fmt.Errorf("%v and %v have different edits of one text; make them agree", id, document.Header)
		case !unchanged:
			delete(texts, id)
			t.noted(source.Join(shown, id.String()), "left alone: the archive's header.xml has another state of this text, and the file has one of the two")
		case bytes.Equal(now.Text, own):
			delete(texts, id)
		}
	}
	return texts, nil
}

// statedLength returns the length in the archive's header.xml, or -1 if that says nothing new. It fails if f is another file.
func (a *archived) statedLength(target *tree.Tree, f *mxffile.File) (int64, error) {
	if text, _ := f.Peek(document.Header); a.header == nil || bytes.Equal(text, a.header) {
		return -1, nil
	}
	facts, err := target.Describe(a.header)
	if err != nil {
		return -1, nil // for the save to report
	}
	own, err := f.Summarize()
	if err != nil || facts.ID != own.Track.Facts.ID {
		return 0, fmt.Errorf("the file there has another Id than the archived one, %s, and is not overwritten", facts.ID.URN())
	}
	if len(a.frames) > 0 && facts.Duration != own.Track.Facts.Duration && facts.Duration != int64(len(a.frames)) {
		return 0, fmt.Errorf("%v gives a length of %d, but the archive has %d frames", document.Header, facts.Duration, len(a.frames))
	}
	return facts.Duration, nil
}

// compare tells of the documents that differ from the archived file that they came from.
func (t *telling) compare(a *archived, settings document.Settings, shown string) error {
	own, err := a.own(settings)
	if err != nil {
		return err
	}
	defer own.Close()
	return t.apply(a, own, own.Only, shown)
}
