package archive

import (
	"bytes"
	"errors"
	"fmt"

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
	save := f.Save
	if !target.Writable {
		save = f.Rehearse().Save
	}
	docs := a.docs
	if a.header != nil {
		docs = append([]document.ID{document.Header}, docs...)
	}
	for _, id := range docs {
		changed := false
		text, err := a.read(id)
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
	settings.Lists, settings.Media = "", false
	own, err := tree.New(source.Sub(a.from, a.dir), a.mediaName(), tree.Options{Options: mxffile.Options{Settings: settings}})
	if err != nil {
		return err
	}
	defer own.Close()
	return t.apply(a, own, own.Only, shown)
}
