package mxffile

import (
	"bytes"
	"slices"
	"unicode"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/document"
)

// reads tracks the texts that programs had of each document before another program changed
// the file. Editors close a document after reading it, and anybody may read it after the
// change, so only its bytes tie a save to the state that it is based on.
type reads struct {
	texts   *cache.Texts
	changes int // by other programs, so far

	current  map[document.Key]cache.Sum // what was last read or saved since the last change
	older    cache.Held                 // the same before each of the last few changes
	replaced map[replacement]int        // by a save, and after how many changes
	warned   map[document.Key]bool      // a save was refused for what its bytes take back
}

type replacement struct {
	key document.Key
	sum cache.Sum
}

const maxOlder = 4

func put[M ~map[K]V, K comparable, V any](m *M, key K, value V) {
	if *m == nil {
		*m = M{}
	}
	(*m)[key] = value
}

// note takes in that somebody has read a document.
func (r *reads) note(key document.Key, text []byte) {
	// Whoever has been refused, and reads again, means the next save.
	if r.warned[key] {
		delete(r.warned, key)
		delete(r.older, uint64(key))
	}
	sum := r.texts.Put(text)
	put(&r.current, key, sum)
	r.confirm(key, sum)
}

// confirm takes in the text that a document has now, and reports whether it was among the older ones.
func (r *reads) confirm(key document.Key, now cache.Sum) bool {
	older := r.older[uint64(key)]
	i := slices.Index(older, now)
	switch {
	case i >= 0 && len(older) == 1:
		delete(r.older, uint64(key))
	case i >= 0:
		r.older[uint64(key)] = slices.Delete(older, i, i+1)
	}
	return i >= 0
}

// outdate takes in a change by another program.
func (r *reads) outdate() {
	for key := range r.current {
		r.outdateOne(key)
	}
	r.changes, r.current, r.warned = r.changes+1, nil, nil
}

// outdateOne takes in a change of one document that did not come from a save of it.
func (r *reads) outdateOne(key document.Key) {
	sum, seen := r.current[key]
	if !seen {
		return
	}
	r.confirm(key, sum)
	older := r.older[uint64(key)]
	put(&r.older, uint64(key), append(older[max(0, len(older)-maxOlder+1):], sum))
	delete(r.current, key)
	delete(r.warned, key)
}

// noteFresh takes in a saved text that is known to be based on the present document.
func (r *reads) noteFresh(key document.Key, saved []byte) {
	put(&r.current, key, r.texts.Put(bytes.Clone(saved)))
}

// isStale reports whether a save is based on a text that another program has replaced since.
// now is nil for a document that does not exist. A text that passes is taken to be its saver's.
func (r *reads) isStale(key document.Key, saved, now []byte) bool {
	sum := cache.SumOf(now)
	if r.confirm(key, sum) {
		put(&r.current, key, sum)
	}
	_, seen := r.current[key]
	after, wasReplaced := r.replaced[replacement{key, sum}]
	switch older := r.older[uint64(key)]; {
	case len(older) == 0:
	case now == nil, seen && wasReplaced && after < r.changes:
		// The other program removed the document, or undid a save of it. To save it again is to redo that.
		delete(r.older, uint64(key))
	case !seen:
		return true
	case slices.ContainsFunc(older, func(was cache.Sum) bool {
		text, kept := r.texts.Get(was)
		return !kept || takesBack(saved, text, now)
	}):
		put(&r.warned, key, true)
		return true
	}
	if !seen {
		return false // nobody edits it; whole tracks are saved so
	}
	if !wasReplaced && now != nil {
		put(&r.replaced, replacement{key, sum}, r.changes)
	}
	r.noteFresh(key, saved)
	return false
}

// takesBack reports whether a saved text is closer to an older one than to the present, where those two differ.
func takesBack(saved, older, now []byte) bool {
	markup := func(c rune) bool { return c == '<' || c == '"' || c == '\'' || c == '\n' }
	if v := vote(saved, older, now, markup); v.restored+v.dropped != v.retained+v.omitted {
		return v.restored+v.dropped > v.retained+v.omitted
	}
	// Both changed the same value. A save that merely lacks the other's words is an edit of that value.
	v := vote(saved, older, now, func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) })
	return v.restored > v.retained
}

// votes count what a saved text makes of the pieces that another program removed, and of those that it added.
type votes struct{ restored, omitted, retained, dropped int }

func vote(saved, older, now []byte, separates func(rune) bool) (v votes) {
	added, own := map[cache.Sum]int{}, map[cache.Sum]int{} // each against the older text
	count := func(into map[cache.Sum]int, text []byte, step int) {
		for piece := range bytes.FieldsFuncSeq(text, separates) {
			if piece = bytes.TrimSpace(piece); len(piece) > 0 {
				into[cache.SumOf(piece)] += step
			}
		}
	}
	count(added, now, 1)
	count(added, older, -1)
	count(own, saved, 1)
	count(own, older, -1)
	for piece, n := range added {
		if n > 0 {
			kept := min(max(own[piece], 0), n)
			v.retained, v.dropped = v.retained+kept, v.dropped+n-kept
		} else {
			left := min(max(-own[piece], 0), -n)
			v.omitted, v.restored = v.omitted+left, v.restored-n-left
		}
	}
	return v
}
