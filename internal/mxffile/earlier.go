package mxffile

import (
	"bytes"
	"io"
	"iter"
	"path/filepath"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/source"
)

// Likeness is how bytes compare with the versions of a document that mxffs has.
type Likeness int

const (
	// Unlike bytes are no version that is known.
	Unlike Likeness = iota
	// Alike is a list that is some version but for its hashes and what follows them, which only a pass over the media could confirm.
	Alike
	// Earlier bytes are exactly a version that the history can make again.
	Earlier
	// Current bytes are exactly the document.
	Current
)

// maxEarlier bounds the states of a file that one comparison goes back through.
const maxEarlier = 100

// earlier yields the states that the file had before the one given, newest first.
func (f *File) earlier(now io.ReaderAt, size int64) iter.Seq[history.Content] {
	return func(yield func(history.Content) bool) {
		n := 0
		for state := range f.set.History.Earlier(filepath.Join(f.set.Source.Name(), f.Path()), history.Content{From: now, Size: size}) {
			if n++; !yield(state) || n == maxEarlier {
				return
			}
		}
	}
}

// versions yields the file as it is stored, and then as it was. It holds no lock.
func (f *File) versions(yield func(history.Content, Likeness) bool) {
	media, err := f.OpenMedia()
	if err != nil {
		return
	}
	defer media.Close()
	info, err := media.Info()
	if err != nil || !yield(history.Content{From: media, Size: info.Size}, Current) {
		return
	}
	for state := range f.earlier(media, info.Size) {
		if !yield(state, Earlier) {
			return
		}
	}
}

// CompareMedia tells whether bytes are the file itself, as it is or as it was.
func (f *File) CompareMedia(r io.ReaderAt, size int64) Likeness {
	for state, likeness := range f.versions {
		if state.Size == size {
			if same, _ := source.Equal(r, state.From, size); same { // what cannot be read shows nothing
				return likeness
			}
		}
	}
	return Unlike
}

// Compare tells whether a text is a document that is made from the file, as it is or as it was. It hashes nothing.
func (f *File) Compare(id document.ID, text []byte) (likeness Likeness) {
	_ = f.locked(recent, func() error { // a file that is gone has no documents
		hash, known := f.knownHash()
		if likeness = compare(f.docs(), id, text); likeness != Alike || !known {
			return nil
		}
		if sealed, _ := f.docs().Sealed(id, hash); bytes.Equal(sealed, text) {
			likeness = Current
		} else if f.pending == nil {
			likeness = Unlike
		}
		return nil
	})
	if likeness != Unlike {
		return likeness
	}
	for state, age := range f.versions {
		was := &document.File{Settings: &f.set.Settings, Name: f.Name(), Stored: parsed.Open(state.From, state.Size)}
		if likeness = compare(was, id, text); likeness == Current || likeness == Alike && (age == Earlier || f.hasPending()) {
			return min(likeness, Earlier)
		}
		if alike, exact := was.ShowedFormerly(id, text); exact {
			return Earlier
		} else if alike {
			return Alike
		}
	}
	return Unlike
}

func (f *File) hasPending() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.pending != nil
}

func compare(docs *document.File, id document.ID, text []byte) Likeness {
	c, err := docs.Find(id)
	if err != nil {
		return Unlike
	}
	switch shown, err := c.Bytes(); {
	case err != nil:
	case c.Origin != document.Sealed && bytes.Equal(shown, text):
		return Current
	case document.Resembles(id, shown, text):
		return Earlier
	case c.Origin == document.Sealed && delivery.SameButForSeals(shown, text):
		return Alike
	}
	return Unlike
}

// recall adds to the file's past what its history knows, so that a header.xml from before this run can be brought up to date.
func (f *File) recall() {
	stored := f.docs().Stored
	if stored.Header == nil {
		return
	}
	for state := range f.earlier(stored.Bytes, stored.Size) {
		if was := parsed.Open(state.From, state.Size).Header; was != nil {
			f.past.Add(was, stored.Header)
		}
	}
}
