package mxffile

import (
	"io/fs"

	"github.com/mxffs/mxffs/internal/delivery"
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
