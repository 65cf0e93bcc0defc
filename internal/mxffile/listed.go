package mxffile

import (
	"io/fs"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
)

// Listed returns what lists take from the stored file, with zeros for its hash; see document.File.Listed.
func (f *File) Listed(pending bool) (track delivery.Track, err error) {
	err = f.locked(instant, func() error {
		if f.isNew() {
			return fs.ErrNotExist
		}
		track, err = f.docs().Listed(f.docs().Stored.Header, delivery.Hash{}, pending)
		return err
	})
	return track, err
}

// SummarizeListed is Summarize with a Track that has all that synthesized lists take from the file.
func (f *File) SummarizeListed() (s Summary, err error) {
	// Only these have more to tell, and a large folder should not be described twice.
	if s, err = f.Summarize(); err == nil && (s.Track.Facts.Pattern == "OP-Atom" || s.Track.Kind() == structural.TimedText) {
		s.Track, err = f.Listed(false)
	}
	return s, err
}
