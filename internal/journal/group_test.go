package journal_test

import (
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
)

func TestALargeGroupCountsWholeOrNotAtAll(t *testing.T) {
	const count, size = 40, 100_000
	data := func(key uint64) string { return strings.Repeat(string(rune('A'+key)), size) }
	f := newFolder(t, files{subject: original})
	l := f.create()
	must(t, l.AppendAll(func(yield func(*journal.Record) bool) {
		for key := range uint64(count) {
			if !yield(text(key, data(key))) {
				return
			}
		}
	}))
	must(t, l.Close())
	want := start(original)
	for key := range uint64(count - 1) {
		want += record(18, more, key, 0, data(key))
	}
	want += record(18, 0, count-1, 0, data(count-1))
	if f.content()[journalName] != want {
		t.Fatal("the group is not stored as documented")
	}
	for length, records := range map[int]int{len(want): count, len(want) - 1: 0, len(want) / 2: 0} {
		f.write(journalName, want[:length])
		found, seen := f.recover(false), 0
		must(t, found.Replay(found.Len(), func(r journal.Record) error {
			if seen++; string(r.Data) != data(r.Key) {
				t.Errorf("record %d has other data", r.Key)
			}
			return nil
		}))
		if seen != records {
			t.Errorf("%d of %d bytes give %d records, want %d", length, len(want), seen, records)
		}
	}
}
