package journal_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
)

func TestAJournalIsStoredAsDocumented(t *testing.T) {
	f := newFolder(t, files{subject: original})
	l := f.create()
	first, second := &journal.Record{Kind: 22, Key: 2<<40 + 7, Time: noon, Data: []byte("one")}, text(2, "two")
	must(t, l.Commit(first, second))
	must(t, l.Append(&journal.Record{Kind: 17}))
	stored := start(original) + record(22, more, 2<<40+7, noon.UnixNano(), "one") + record(18, 0, 2, 0, "two") + record(17, 0, 0, 0, "")
	f.holds(files{subject: original, journalName: stored})
	if first.Offset != 104 || second.Offset != 133 || l.Len() != int64(len(stored)) {
		t.Errorf("data at %d and %d in %d bytes, want 104 and 133 in %d", first.Offset, second.Offset, l.Len(), len(stored))
	}

	var got []string
	must(t, f.recover(false).Replay(l.Len(), func(r journal.Record) error {
		got = append(got, fmt.Sprintf("%d %#x %d %q at %d", r.Kind, r.Key, r.Time.Unix(), r.Data, r.Offset))
		return nil
	}))
	same(t, got, `22 0x20000000007 1700000000 "one" at 104`, `18 0x2 0 "two" at 133`, `17 0x0 0 "" at 162`)
	must(t, l.Remove())
	f.holds(files{subject: original})
}

func TestAFileThatDoesNotExistYetHasAnEmptyFingerprint(t *testing.T) {
	long := strings.Repeat("n", 221)
	for name, stored := range map[string]string{subject: subject, long[1:]: long[1:], long: fmt.Sprintf("%x", digest(long))} {
		f := newFolder(t, nil)
		l, err := f.Create(name)
		must(t, err)
		must(t, l.Close())
		f.holds(files{"." + stored + ".mxffs-journal": versionOne + record(1, 0, 0, 0, "")})
		if !l.IsNew() {
			t.Errorf("%s is not new", name)
		}
	}
}

func TestALargeFileIsKnownByItsEndsAndSamples(t *testing.T) {
	const mib = 1 << 20
	random := make([]byte, 12*mib)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random)
	large := string(random)
	taken := large[:2*mib] + large[10*mib:]
	for at := 2 * mib; at < 10*mib; at += mib / 2 {
		taken += large[at : at+4096]
	}
	f := newFolder(t, files{"large": large, "whole": large[:8*mib]})
	for name, want := range map[string]string{"large": fingerprint(12*mib, taken), "whole": fingerprint(8*mib, large[:8*mib])} {
		if got := f.Fingerprint(name); string(got) != want {
			t.Errorf("%s: got %x, want %x", name, got, want)
		}
	}
}

// groups are what follows the start of the journal that the tests damage.
var groups = []struct {
	stored  string
	records []string
}{
	{record(18, 0, 1, 0, "one"), []string{"1=one"}},
	{record(18, more, 2, 0, "first half") + record(18, 0, 3, 0, "second half"), []string{"2=first half", "3=second half"}},
	{record(19, 0, 4, 0, ""), []string{"4="}},
}

// groupsWithin returns the journal as far as whole groups fit in length bytes, and their records.
func groupsWithin(length int) (stored string, records []string) {
	stored = start(original)
	for _, g := range groups {
		if len(stored)+len(g.stored) > length {
			break
		}
		stored, records = stored+g.stored, append(records, g.records...)
	}
	return stored, records
}

// recoversUpTo fails unless just the groups that end by the byte at count, and the journal can go on from them.
func recoversUpTo(t *testing.T, damaged string, at int) {
	f := newFolder(t, files{subject: original, journalName: damaged})
	kept, records := groupsWithin(at)
	if at < len(start(original)) {
		for _, writable := range []bool{false, true} {
			f.holds(files{subject: original, journalName: damaged})
			if l, err := f.Recover(subject, writable); l != nil || err != nil {
				t.Fatalf("a journal without a fingerprint gives %v, %v", l, err)
			}
		}
		f.holds(files{subject: original})
		return
	}
	reader := f.recover(false)
	replays(t, reader, records...)
	must(t, reader.Close())
	f.holds(files{subject: original, journalName: damaged})

	l := f.recover(true)
	f.holds(files{subject: original, journalName: kept})
	must(t, l.Append(text(9, "later")))
	replays(t, l, append(records, "9=later")...)
}

func TestACutJournalKeepsItsWholeGroups(t *testing.T) {
	whole, _ := groupsWithin(1 << 20)
	for length := range len(whole) + 1 {
		t.Run(fmt.Sprint(length), func(t *testing.T) { recoversUpTo(t, whole[:length], length) })
	}
}

func TestReadingStopsAtAWrongChecksum(t *testing.T) {
	whole, _ := groupsWithin(1 << 20)
	for at := len(versionOne); at < len(whole); at++ {
		damaged := []byte(whole)
		damaged[at] ^= 1
		t.Run(fmt.Sprint(at), func(t *testing.T) { recoversUpTo(t, string(damaged), at) })
	}
}

func TestAPairWithoutItsSecondHalfCountsForNothing(t *testing.T) {
	for name, half := range map[string]string{"a text": record(18, more, 1, 0, "one"), "a patch": record(2, more, 2, 0, "23XY")} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t, files{subject: original, journalName: start(original) + half})
			l := f.recover(true)
			must(t, l.Redo())
			// The half must not find a partner in what is saved next.
			must(t, l.Commit(text(2, "two")))
			f.holds(files{subject: original, journalName: start(original) + record(18, 0, 2, 0, "two")})
		})
	}
}

func TestReplayTellsOfDamageSinceRecovery(t *testing.T) {
	f := newFolder(t, files{subject: original, journalName: start(original) + groups[0].stored})
	l := f.recover(false)
	f.write(journalName, start(original)+strings.Replace(groups[0].stored, "one", "One", 1))
	if err := l.Replay(l.Len(), func(journal.Record) error { return errFault }); err == nil || !strings.HasSuffix(err.Error(), "damaged at byte 82") {
		t.Errorf("Replay says %v", err)
	}
}

func TestALaterVersionIsLeftAlone(t *testing.T) {
	for _, version := range []string{"\x03", "\xff"} {
		later := versionOne[:15] + version + start(original)[16:]
		content := files{subject: original, journalName: later, ".mxffs-journal": later}
		f := newFolder(t, content)
		for _, writable := range []bool{false, true} {
			_, err := f.Recover(subject, writable)
			wantError(t, err, journal.ErrNewer)
		}
		_, err := f.Create(subject)
		wantError(t, err, journal.ErrBusy)
		_, err = f.Begin(".")
		wantError(t, err, journal.ErrNewer)
		f.holds(content)
	}
}

func TestAForeignJournalIsRefusedAndSetAside(t *testing.T) {
	patched := start(original) + record(2, 0, 2, 0, "23XY")
	for name, content := range map[string]files{
		"another byte":                 {subject: "0123456789abcdeF", journalName: patched},
		"another size":                 {subject: original + "g", journalName: patched},
		"a third value under a patch":  {subject: "01X?456789abcdef", journalName: patched},
		"a patch past the end":         {subject: original, journalName: start(original) + record(2, 0, 15, 0, "fgXY")},
		"a patch at no offset":         {subject: original, journalName: start(original) + record(2, 0, 1<<63, 0, "0X")},
		"a file that is gone":          {journalName: patched},
		"a file that should not exist": {subject: original, journalName: versionOne + record(1, 0, 0, 0, "") + record(18, 0, 1, 0, "one")},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t, content)
			for _, writable := range []bool{false, true} {
				_, err := f.Recover(subject, writable)
				wantError(t, err, journal.ErrForeign)
			}
			f.holds(content)
			aside, err := f.SetAside(subject)
			must(t, err)
			if !strings.HasSuffix(aside, ".mxffs-orphan") {
				t.Errorf("it is set aside as %s", aside)
			}
			content[aside] = content[journalName]
			delete(content, journalName)
			f.holds(content)
		})
	}
}

func TestAFailedCommitCountsForNothing(t *testing.T) {
	for _, kind := range []string{"write", "sync", "syncdir"} {
		t.Run(kind, func(t *testing.T) {
			f := newFolder(t, files{subject: original})
			l := f.create()
			f.failing(kind)
			wantError(t, l.Commit(text(1, "refused")), errFault)
			f.holds(files{subject: original, journalName: start(original)})
			f.Before = nil
			must(t, l.Commit(text(2, "two")))
			replays(t, l, "2=two")
		})
	}
}
