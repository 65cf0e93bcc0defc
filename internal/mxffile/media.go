package mxffile

import (
	"io"

	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// OpenMedia opens the file itself.
func (f *File) OpenMedia() (media source.File, err error) {
	err = f.locked(instant, func() error {
		if media, err = f.set.Source.Open(f.Path()); err == nil && f.pending != nil && f.pending.unwritten {
			media = patched{media, f.pending.log.Patched(media)}
		}
		return err
	})
	return media, err
}

type patched struct {
	source.File
	shown io.ReaderAt
}

func (p patched) ReadAt(into []byte, offset int64) (int, error) { return p.shown.ReadAt(into, offset) }

// readMedia reads outside the lock, so that several reads run at once.
func (f *File) readMedia(stamp Stamp, into []byte, offset int64) (int, error) {
	if media := f.borrow(); media != nil {
		n, err := source.ReadUpTo(media, into, offset)
		if err == nil && f.isMedia(media, stamp, offset) && f.borrow() == media {
			return n, nil
		}
	}
	media, err := f.OpenMedia()
	if err != nil {
		return 0, err
	}
	defer media.Close()
	n, err := source.ReadUpTo(media, into, offset)
	if !f.isMedia(media, stamp, offset) {
		return 0, report.ErrStale
	}
	return n, err
}

// borrow returns the local file that is open for its documents, or nil. It may be closed at any time.
func (f *File) borrow() source.File {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.set.Disk == nil || f.update(recent) != nil || f.pending != nil {
		return nil
	}
	if f.docs(); f.racing { // parsing opens it
		return nil
	}
	return f.opened
}

// isMedia reports whether what has just been read from an offset was of the file with a stamp.
func (f *File) isMedia(from source.File, stamp Stamp, offset int64) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	var s Stat
	f.describeMedia(&s)
	return !s.lacks(stamp) && f.hasHeld(from, offset > 0)
}
