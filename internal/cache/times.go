package cache

import "time"

// After returns t, or the second after previous if t is not in a later one. rsync takes
// a file of the same size and the same whole second to be unchanged.
func After(t, previous int64) int64 {
	const second = int64(time.Second)
	if previous == 0 || t/second > previous/second {
		return t
	}
	return (previous/second + 1) * second
}

// Render returns the time of a document that is made on demand: the one that it had
// if its checksum is the same, or else a later one, no earlier than since. news tells which.
func (e *Entry) Render(name string, sum uint64, since int64) (t int64, news bool) {
	r, known := e.Rendered[name]
	if known && r.Sum == sum {
		return r.Time, false
	}
	if e.Rendered == nil {
		e.Rendered = map[string]Rendering{}
	}
	if t = since; known {
		t = After(since, max(r.Time, 1)) // zero is a time too
	}
	e.Rendered[name], e.Latest = Rendering{Sum: sum, Time: t}, max(e.Latest, t)
	return t, true
}
