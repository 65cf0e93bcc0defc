package mxffile

import (
	"maps"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/source"
)

// A clock gives a file's documents their times, such that rsync can rely on
// them: a document keeps its time for as long as it keeps its content, and
// changed content always has a later whole second. The file's own time is never
// earlier than any document's, so it can stand in for all when the cache is lost.
type clock struct {
	cache.Entry
	saved  map[document.Key]int64
	header int64 // of the last save of the header that waits in the journal
}

func wholeSecond() int64 { return time.Now().Truncate(time.Second).UnixNano() }

// describes reports whether an entry is of a state of the file.
func describes(e *cache.Entry, now source.State) bool {
	return e.Version.SameContent(now.Version) && (now.Sample == 0 || e.Sample == now.Sample)
}

// isSet reports whether the clock has seen the file. Its times do not tell, since zero is one too.
func (c *clock) isSet() bool { return c.Latest != 0 || c.Version != source.Version{} }

// recall takes in what the cache has, if that is news.
func (c *clock) recall(remembered cache.Entry, now source.State) {
	if c.isSet() && !describes(&remembered, now) {
		return
	}
	latest := c.Latest
	*c = clock{Entry: remembered, saved: map[document.Key]int64{}}
	for _, run := range c.Saved {
		for i := range min(run.Count, 1<<24) {
			c.saved[document.Key(run.First+i)] = run.Time
		}
	}
	c.Saved, c.Latest = nil, max(c.Latest, latest)
}

// changed takes in a state of the file in which any stored document may differ. Made ones tell by their checksums.
func (c *clock) changed(now source.Version) {
	if c.Base = now.MTime; c.isSet() {
		c.Base = cache.After(now.MTime, max(c.Latest, 1))
	}
	c.Version, c.File, c.Latest, c.Hash, c.saved = now, c.Base, c.Base, nil, nil
}

// wrote takes in a state of the file that we made, and gave a time.
func (c *clock) wrote(now source.Version, given int64) {
	c.Version, c.File, c.Hash = now, cache.After(max(now.MTime, given), c.File), nil
	if c.Latest = max(c.Latest, c.File); c.Base == 0 {
		c.Base = c.File
	}
}

func (c *clock) storedTime(id document.ID) int64 {
	if len(c.saved) > 0 && id.IsEditable() {
		if t, ok := c.saved[id.Key()]; ok {
			return t
		}
	}
	return c.Base
}

func (c *clock) setStored(id document.ID, t int64) { c.set(id.Key(), t) }

func (c *clock) set(key document.Key, t int64) {
	if c.saved == nil {
		c.saved = map[document.Key]int64{}
	}
	c.saved[key] = t
}

// advance gives a stored document the time t, unless it has a later one.
func (c *clock) advance(key document.Key, t int64) {
	if t > max(c.Base, c.saved[key]) {
		c.set(key, t)
	}
}

// tick returns the time for new content of something that had the time previous.
func (c *clock) tick(previous int64) time.Time {
	t := cache.After(wholeSecond(), max(previous, c.File))
	c.Latest = max(c.Latest, t)
	return time.Unix(0, t)
}

// nextFileTime returns the time to give the file when it next changes.
func (c *clock) nextFileTime() time.Time { return time.Unix(0, cache.After(wholeSecond(), c.Latest)) }

func (c *clock) entry() cache.Entry {
	e := c.Entry
	for _, key := range slices.Sorted(maps.Keys(c.saved)) {
		t := c.saved[key]
		if n := len(e.Saved) - 1; n >= 0 && e.Saved[n].Time == t && e.Saved[n].First+e.Saved[n].Count == uint64(key) {
			e.Saved[n].Count++
		} else {
			e.Saved = append(e.Saved, cache.Run{First: uint64(key), Count: 1, Time: t})
		}
	}
	return e
}
