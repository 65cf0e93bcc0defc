package mxffile

import (
	"slices"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/source"
)

const second = int64(time.Second)

func TestNewContentAlwaysHasALaterSecond(t *testing.T) {
	ahead := time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC).UnixNano() // so that the present plays no part
	var c clock
	c.changed(source.Version{MTime: ahead + second/2})
	first := c.tick(c.storedTime(document.Frames.Child(0))).UnixNano()
	again := c.tick(first).UnixNano()
	if file := c.nextFileTime().UnixNano(); first != ahead+second || again != ahead+2*second || file != ahead+3*second {
		t.Errorf("saved after %d and %d ns; the file after %d", first-ahead, again-ahead, file-ahead)
	}
}

func TestOnlyAnotherProgramsChangeMovesEveryDocumentsTime(t *testing.T) {
	saved, other := document.Frames.Child(1), document.Frames.Child(2)
	var c clock
	c.changed(source.Version{MTime: 100 * second})
	c.setStored(saved, 200*second)
	c.wrote(source.Version{MTime: 300 * second}, 300*second)
	if c.storedTime(saved) != 200*second || c.storedTime(other) != 100*second || c.File != 300*second {
		t.Errorf("after our change: %+v", c)
	}
	c.changed(source.Version{MTime: 50 * second})
	if c.storedTime(saved) != 301*second || c.storedTime(other) != 301*second {
		t.Errorf("after an older file took its place: %+v", c)
	}
}

func TestTimesGoThroughTheCacheAsRuns(t *testing.T) {
	version := source.Version{Size: 1, MTime: 100 * second}
	var c, recalled clock
	c.changed(version)
	times := []int64{100, 200, 200, 300, 100, 300}
	for n, at := range times {
		if at != 100 {
			c.setStored(document.Frames.Child(uint32(n)), at*second)
		}
	}
	first := uint64(document.Frames.Child(0).Key())
	want := []cache.Run{{First: first + 1, Count: 2, Time: 200 * second}, {First: first + 3, Count: 1, Time: 300 * second}, {First: first + 5, Count: 1, Time: 300 * second}}
	if got := c.entry().Saved; !slices.Equal(got, want) {
		t.Errorf("the runs are %v", got)
	}
	recalled.recall(c.entry(), source.State{Version: version})
	for n, at := range times {
		if got := recalled.storedTime(document.Frames.Child(uint32(n))); got != at*second {
			t.Errorf("frame %d has the time %d", n, got)
		}
	}
}
