package mxffile

import (
	"bytes"
	"maps"

	"github.com/mxffs/mxffs/internal/document"
)

// reads tracks which documents were read before another program changed the
// file. Editors close a document after reading it, so nothing else ties a save
// to the state that it is based on.
type reads struct {
	current, outdated map[document.Key]struct{}
	changes           int // by other programs, so far

	// Somebody else may read header.xml after the change, while an editor still holds the
	// older text. So the older text is kept, to recognize a save that takes the change back.
	header, olderHeader []byte
	warned              bool
}

func (r *reads) note(id document.Key) {
	if r.current == nil {
		r.current = map[document.Key]struct{}{}
	}
	r.current[id] = struct{}{}
	delete(r.outdated, id)
	if id == document.Header.Key() && r.warned {
		r.olderHeader, r.warned = nil, false
	}
}

func (r *reads) outdate() {
	if r.outdated == nil {
		r.outdated = map[document.Key]struct{}{}
	}
	maps.Copy(r.outdated, r.current)
	if r.changes++; r.header != nil {
		r.olderHeader, r.header = r.header, nil
	}
	r.current = nil
}

// isStale reports whether a save is based on a state of the file that is gone.
func (r *reads) isStale(id document.Key, saved, now []byte) bool {
	if _, ok := r.outdated[id]; ok {
		return true
	}
	if id != document.Header.Key() || r.olderHeader == nil {
		return false
	}
	inSaved, inNow, inOlder := lineSet(saved), lineSet(now), lineSet(r.olderHeader)
	if maps.Equal(inNow, inOlder) {
		return false
	}
	for line := range inNow {
		if !inOlder[line] && inSaved[line] {
			return false
		}
	}
	for line := range inOlder {
		if !inNow[line] && inSaved[line] {
			r.warned = true
		}
	}
	return r.warned
}

func lineSet(text []byte) map[string]bool {
	lines := map[string]bool{}
	for line := range bytes.Lines(text) {
		lines[string(bytes.TrimSpace(line))] = true
	}
	return lines
}
