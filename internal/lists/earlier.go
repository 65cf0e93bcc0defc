package lists

import (
	"bytes"
	"io"
	"iter"
	"path"
	"path/filepath"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/source"
)

// earlier yields the texts that the history has of the list at p, newest first.
func (l *Lists) earlier(p string, now []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for was := range l.files.History.Earlier(filepath.Join(l.Source.Name(), p), contentOf(now)) {
			if was.Size > source.MaxInMemory {
				continue
			}
			// What cannot be read shows nothing.
			if text, err := io.ReadAll(io.NewSectionReader(was.From, 0, was.Size)); err == nil && !yield(text) {
				return
			}
		}
	}
}

// hasBeen reports whether the history has a text as an earlier version of the list at p.
func (l *Lists) hasBeen(p string, now, text []byte) bool {
	for was := range l.earlier(p, now) {
		if bytes.Equal(was, text) {
			return true
		}
	}
	return false
}

// caughtUp returns a text for the list at p with what has followed in that since the text was read. basis may be nil.
func (l *Lists) caughtUp(p string, h catalog.Holder, now, text, basis []byte) []byte {
	if text == nil || bytes.Equal(text, now) {
		return text
	}
	return h.CatchUp(h.Path, text, delivery.Hindsight{
		Earlier: func(yield func([]byte) bool) {
			if basis == nil || yield(basis) {
				l.earlier(p, now)(yield)
			}
		},
		File: func(id uuid.UUID) (track delivery.Track) {
			if lender, ok := l.Catalog.Lender(h.Dir, id); ok {
				track, _ = l.trackAt(path.Join(lender.Dir, lender.Path), false) // a file that cannot be read contradicts nothing
				track.Hash, _, _ = lender.Listed(lender.Path)
			}
			return track
		},
	})
}

// Edited returns the assets of a folder's package that the history shows to have changed under their present Ids.
func (l *Lists) Edited(dir string) (paths []string) {
	pkg, _ := l.Catalog.Package(dir) // check reports lists that cannot be read
	if pkg == nil {
		return nil
	}
	for _, name := range pkg.Edited(func(list *delivery.List) iter.Seq[[]byte] { return l.earlier(source.Join(dir, list.Path), list.Data) }) {
		paths = append(paths, source.Join(dir, name))
	}
	return paths
}
