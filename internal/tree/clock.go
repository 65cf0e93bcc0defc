package tree

import (
	"hash/crc64"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/source"
)

// A clock gives a master's documents their times, such that rsync can rely on
// them: a document keeps its time for as long as it keeps its content, and
// changed content always has a later whole second. The file's own time is never
// earlier than any document's, so it can stand in for all when the cache is lost.
type clock struct {
	cache.Entry
	saved   map[docID]int64
	pending int64 // of the last save of the header that waits in the journal
}

// after returns t, or the second after previous if t is not in a later one.
func after(t, previous int64) int64 {
	const second = int64(time.Second)
	if previous == 0 || t/second > previous/second {
		return t
	}
	return (previous/second + 1) * second
}

func wholeSecond() int64 { return time.Now().Truncate(time.Second).UnixNano() }

func (t *Tree) memoFolder(dir string) string { return filepath.Join(t.dir, filepath.FromSlash(dir)) }

// load brings the clock to a state of the file that it has not seen.
func (c *clock) load(m *master, v source.Version) {
	if c.Latest != 0 && c.Version.SameContent(v) {
		return
	}
	remembered, ok := m.tree.memo.Get(m.tree.memoFolder(path.Dir(m.path)), m.name)
	if ok && (c.Latest == 0 || remembered.Version.SameContent(v)) {
		latest := c.Latest
		*c = clock{Entry: remembered, saved: map[docID]int64{}}
		for _, run := range c.Saved {
			for i := range min(run.Count, 1<<24) {
				c.saved[docOfKey(run.First+i)] = run.Time
			}
		}
		c.Saved, c.Latest = nil, max(c.Latest, latest)
	}
	if c.Version.SameContent(v) {
		c.Version = v
		return
	}
	// Any stored document may have changed. Rendered ones tell by their checksums.
	c.Base = after(v.MTime, c.Latest)
	c.Version, c.File, c.Latest, c.Hash, c.saved = v, c.Base, c.Base, nil, nil
	m.timesChanged()
}

func (c *clock) storedTime(id docID) int64 {
	if t, ok := c.saved[id]; ok {
		return t
	}
	return c.Base
}

func (c *clock) setStored(id docID, t int64) {
	if c.saved == nil {
		c.saved = map[docID]int64{}
	}
	c.saved[id] = t
}

// tick returns the time for new content of something that had the time previous.
func (c *clock) tick(previous int64) int64 {
	t := after(wholeSecond(), max(previous, c.File))
	c.Latest = max(c.Latest, t)
	return t
}

// nextFileTime returns the time to give the file when it next changes.
func (c *clock) nextFileTime() time.Time { return time.Unix(0, after(wholeSecond(), c.Latest)) }

func (c *clock) wrote(v source.Version, given int64) {
	c.Version, c.File, c.Hash = v, after(max(v.MTime, given), c.File), nil
	if c.Latest = max(c.Latest, c.File); c.Base == 0 {
		c.Base = c.File
	}
}

var sumTable = crc64.MakeTable(crc64.ECMA)

func checksum(parts ...[]byte) (sum uint64) {
	for _, part := range parts {
		sum = crc64.Update(sum, sumTable, part)
	}
	return sum
}

// renderedTime returns the time of a document that is made on demand, and whether that is news to the clock.
func (c *clock) renderedTime(name string, sum uint64) (time.Time, bool) {
	r, known := c.Rendered[name]
	if known && r.Sum == sum {
		return time.Unix(0, r.Time), false
	}
	if c.Rendered == nil {
		c.Rendered = map[string]cache.Rendering{}
	}
	t := after(max(c.File, c.pending), r.Time)
	c.Rendered[name], c.Latest = cache.Rendering{Sum: sum, Time: t}, max(c.Latest, t)
	return time.Unix(0, t), true
}

func (c *clock) entry() cache.Entry {
	e := c.Entry
	keys := make([]uint64, 0, len(c.saved))
	for id := range c.saved {
		keys = append(keys, id.key())
	}
	slices.Sort(keys)
	for _, key := range keys {
		t := c.saved[docOfKey(key)]
		if n := len(e.Saved) - 1; n >= 0 && e.Saved[n].Time == t && e.Saved[n].First+e.Saved[n].Count == key {
			e.Saved[n].Count++
		} else {
			e.Saved = append(e.Saved, cache.Run{First: key, Count: 1, Time: t})
		}
	}
	return e
}

func (m *master) timesChanged() {
	m.tree.mu.Lock()
	m.tree.altered[m] = struct{}{}
	m.tree.mu.Unlock()
}

// remember writes the times that have changed to the cache.
func (t *Tree) remember() {
	t.mu.Lock()
	altered := slices.Collect(maps.Keys(t.altered))
	clear(t.altered)
	t.mu.Unlock()
	for _, m := range altered {
		m.mu.Lock()
		if !m.gone && m.version != (source.Version{}) {
			t.memo.Put(t.memoFolder(path.Dir(m.path)), m.name, m.clock.entry())
		}
		m.mu.Unlock()
	}
	t.memo.Flush()
}

func (t *Tree) rememberRegularly() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			t.remember()
		case <-t.closing:
			return
		}
	}
}
