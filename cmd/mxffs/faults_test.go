//go:build linux

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/mxffs/mxffs/fs"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestKillUnderLoadLosesNoAcknowledgedSave(t *testing.T) {
	s := newSite(t)
	random := rand.New(rand.NewPCG(1, 2))
	header := []byte(s.run(`mxffs cat src/isxd.mxf`))
	type document struct {
		name                string
		text                func(version int) []byte
		tried, acknowledged int
	}
	mark := func(version int) []byte { return fmt.Appendf(nil, "version %d.", version) }
	documents := []*document{{name: "header.xml", text: func(v int) []byte {
		return bytes.Replace(header, []byte("<PackageName>"), append([]byte("<PackageName>"), mark(v)...), 1)
	}}}
	for n := range 3 {
		documents = append(documents, &document{name: fmt.Sprintf("frames/%06d.xml", 10*n), text: func(v int) []byte {
			return fmt.Appendf(sample.Frame(n), "<!-- %s%*s -->", mark(v), v%97, "")
		}})
	}
	verify := func(mountpoint string) {
		for _, d := range documents {
			text := testenv.Read(t, s.path(mountpoint+"/isxd.mxf/"+d.name))
			// A save that a kill cut off may have arrived, and several rounds in a row may end so.
			held := 0
			if _, rest, found := bytes.Cut(text, []byte("version ")); found {
				_, _ = fmt.Sscanf(string(rest), "%d.", &held) // it stays zero
			}
			if held < d.acknowledged || held > d.tried {
				t.Fatalf("%s/%s has version %d, and not one from %d to %d", mountpoint, d.name, held, d.acknowledged, d.tried)
			}
		}
	}
	s.run(`mxffs mount --rw src mnt`)
	for range 15 {
		pid := s.status("mnt").PID
		var load sync.WaitGroup
		for _, d := range documents {
			load.Go(func() {
				for d.tried++; os.WriteFile(s.path("mnt/isxd.mxf/"+d.name), d.text(d.tried), 0o644) == nil; d.tried++ {
					d.acknowledged = d.tried
				}
			})
		}
		load.Go(func() {
			for err := error(nil); err == nil; {
				_, err = fs.Ask(s.path("mnt"), fs.Sync)
			}
		})
		time.Sleep(time.Duration(50+random.IntN(250)) * time.Millisecond)
		must(t, syscall.Kill(pid, syscall.SIGKILL))
		load.Wait()
		s.run(`
			soon fails 'mxffs unmount' mxffs status mnt
			mxffs unmount mnt
			# The next mount may be anywhere. A read-only one shows the saves, and writes nothing.
			cp -r src moved; rm -r src; mv moved src; cp -r src before
			mxffs mount src view`)
		verify("view")
		s.run(`mxffs unmount view; diff -r before src; rm -r before; mxffs mount --rw src mnt; mxffs sync mnt; mxffs check src; ls -A src | lacks mxffs`)
		verify("mnt")
	}
	if documents[0].acknowledged == 0 || documents[1].acknowledged == 0 {
		t.Error("no save was acknowledged")
	}
}

func TestSignalsFinishPendingWork(t *testing.T) {
	for _, signal := range []string{"INT", "TERM"} {
		t.Run(signal, func(t *testing.T) {
			newSite(t).run(`
				set -m
				mxffs mount -f --rw src mnt & pid=$!
				soon test -e mnt/isxd.mxf
				sed -i 's/<Number>/&9/' mnt/isxd.mxf/frames/000001.xml
				exec 3< mnt/isxd.mxf/header.xml
				kill -` + signal + ` $pid; wait $pid
				[ ! -e mnt/isxd.mxf ]
				mxffs cat src/isxd.mxf frames/000001.xml | has '<Number>91'
				mxffs check src; ls -A src | lacks mxffs`)
		})
	}
}

func TestAFullDiskLosesNothing(t *testing.T) {
	needRoot(t)
	newSite(t).looseISXD(500).run(`
		mkdir disk; mount -t tmpfs -o size=1300k tmpfs disk; cp src/a.mxf disk/
		mxffs mount --rw disk mnt
		sed -i 's/<Number>/&9/' mnt/a.mxf/frames/000001.xml
		fails 'no space left on device' mxffs sync mnt
		cmp original.mxf disk/a.mxf; ls -A disk | lacks mxffs-new
		cat /dev/zero > disk/filler 2>/dev/null || true
		fails 'No space left on device' sed -i 's/<PackageName>/&Lost? /' mnt/a.mxf/header.xml
		has 'Lost? ' home/.local/state/mxffs/kept/*/a.mxf/header.xml
		fails 'the saves wait in the journal' mxffs unmount mnt
		cmp original.mxf disk/a.mxf
		mount -o remount,size=4m disk
		mxffs mount --rw disk mnt; mxffs unmount mnt
		mxffs cat disk/a.mxf frames/000001.xml | has '<Number>91'`)
}

func TestAReadOnlySourceSaysSo(t *testing.T) {
	needRoot(t)
	newSite(t).run(`
		mxffs mount src mnt
		fails 'Read-only file system' sed -i 's/Sample/Other/' mnt/sound.mxf/header.xml
		is "$(stat -c %a mnt/sound.mxf/header.xml mnt/sound.mxf/info.json | xargs)" '644 444'
		mkdir locked; mount --bind -o ro src locked
		mxffs mount --rw locked rw
		for doc in header.xml frames/000001.xml; do
			fails 'Read-only file system' sed -i 's/<PackageName>\|<Number>/&1/' rw/isxd.mxf/$doc
			has 'kept in' rw/isxd.mxf/$doc.error
		done
		diff -r "$SAMPLE" src`)
}

func TestAVanishedSourceKeepsThePendingSaves(t *testing.T) {
	newSite(t).looseISXD(5).run(`
		mxffs mount --rw src mnt
		cp mnt/a.mxf/frames/000001.xml mnt/a.mxf/frames/000009.xml
		rm -r src
		fails 'changed or removed the file' mxffs sync mnt
		has '<Number>1<' home/.local/state/mxffs/kept/*/a.mxf/frames/000009.xml
		soon fails 'No such file' cat mnt/a.mxf/header.xml
		mxffs unmount mnt`)
}

func TestAnotherProgramsChangeShows(t *testing.T) {
	for _, flags := range []string{"", "--media", "--rw"} {
		t.Run(flags, func(t *testing.T) {
			newSite(t).looseISXD(600).run(`
				mxffs export src edit
				sed -i 's/<Number>5</<Number>7</' edit/a.mxf/frames/000005.xml
				sed -i 's/<PackageName>./<PackageName>Z/' edit/a.mxf/header.xml
				cp original.mxf other.mxf; mxffs import --no-stamp edit/a.mxf other.mxf
				mxffs mount ` + flags + ` src mnt
				grep -r Number mnt > /dev/null
				times() { stat -c %Y header.xml frames/000005.xml; }
				cd mnt/a.mxf; before=($(times))
				# In place, at the same size, and with the old time.
				touch -r ../../src/a.mxf ../../other.mxf; cp -p ../../other.mxf ../../src/a.mxf
				sleep 2
				has '<Number>7<' frames/000005.xml; has '<PackageName>Z' header.xml
				after=($(times)); [ ${after[0]} -gt ${before[0]} ]; [ ${after[1]} -gt ${before[1]} ]`)
		})
	}
}

func TestASaveBasedOnAnOlderStateIsRefused(t *testing.T) {
	newSite(t).looseISXD(5).run(`
		mxffs export src edit; sed -i 's/<PackageName>/&Theirs /' edit/a.mxf/header.xml
		sed -i 's/<Number>/&7/' edit/a.mxf/frames/000001.xml
		cp original.mxf theirs.mxf; mxffs import edit/a.mxf theirs.mxf
		mxffs mount --rw src mnt
		sed 's/<TrackName>/&Mine /' mnt/a.mxf/header.xml > header.xml
		sed 's/<Number>/&9/' mnt/a.mxf/frames/000001.xml > frame.xml
		cp theirs.mxf src/a.mxf
		fails 'Stale file handle' cp frame.xml mnt/a.mxf/frames/000001.xml
		# That someone else has read the new header does not make this text any newer.
		soon has Theirs mnt/a.mxf/header.xml
		fails 'Stale file handle' cp header.xml mnt/a.mxf/header.xml
		fails 'another program has changed the file' mxffs sync mnt
		cmp theirs.mxf src/a.mxf
		sed -i 's/<TrackName>/&Mine /' mnt/a.mxf/header.xml
		mxffs cat src/a.mxf > now; has Theirs now; has Mine now`)
}

func TestTwoWritableMountsCannotInterleave(t *testing.T) {
	newSite(t).looseISXD(5).run(`
		mkdir outer; mv src outer/
		mxffs mount --rw outer/src first
		fails 'already mounted with --rw' mxffs mount --rw outer/src second
		# A mount of the folder above stands for one on another machine: only the journal's lock is between them.
		mxffs mount --rw outer second
		cp first/a.mxf/frames/000001.xml first/a.mxf/frames/000009.xml
		soon test -e second/src/a.mxf/frames/000009.xml
		fails 'Device or resource busy' sed -i 's/<PackageName>/&x/' second/src/a.mxf/header.xml
		rm first/a.mxf/frames/000009.xml; mxffs sync first
		cmp original.mxf outer/src/a.mxf
		soon sed -i 's/<PackageName>/&x/' second/src/a.mxf/header.xml`)
}

func TestAForeignJournalIsNeverApplied(t *testing.T) {
	newSite(t).looseISXD(5).run(`
		mxffs mount --rw src mnt
		cp mnt/a.mxf/frames/000001.xml mnt/a.mxf/frames/000009.xml
		chmod 640 src/a.mxf; cp src/.a.mxf.mxffs-journal journal
		anyhow mxffs unmount mnt
		cp "$SAMPLE/isxd.mxf" src/a.mxf; cp journal src/.a.mxf.mxffs-journal
		mxffs mount --rw src mnt
		fails 'does not belong to the file' mxffs sync mnt
		has '<Number>9<' mnt/a.mxf/frames/000009.xml; cmp "$SAMPLE/isxd.mxf" src/a.mxf
		# It is set aside, not lost, when the file needs a journal of its own; that one is as private as the file.
		cp mnt/a.mxf/frames/000001.xml mnt/a.mxf/frames/000099.xml
		cmp journal src/.a.mxf.*.mxffs-orphan
		is "$(stat -c %a src/.a.mxf.mxffs-journal)" 640`)
}

func TestARebuildKeepsOwnerModeAndAttributes(t *testing.T) {
	needRoot(t)
	newSite(t, "getfattr").looseISXD(5).run(`
		chown 1234:4321 src/a.mxf; chmod 640 src/a.mxf; setfattr -n user.vault -v 17 src/a.mxf
		mxffs mount --rw src mnt
		is "$(stat -c '%u %g %a' mnt/a.mxf mnt/a.mxf/frames/000001.xml | xargs)" '1234 4321 750 1234 4321 640'
		sed -i 's/<Number>/&9/' mnt/a.mxf/frames/000001.xml; mxffs sync mnt
		is "$(stat -c '%u %g %a' src/a.mxf)" '1234 4321 640'
		is "$(getfattr --only-values -n user.vault src/a.mxf)" 17`)
}

func TestSavesWorkOverRclone(t *testing.T) {
	newSite(t, "rclone", "fusermount3").run(`
		mkdir remote; touch rclone.conf
		rclone --config rclone.conf mount --vfs-cache-mode writes --vfs-write-back 3s --daemon "$PWD/src" remote > /dev/null 2>&1
		mxffs mount --rw remote mnt
		grep -r ST2084 mnt > /dev/null
		sed -i 's/Sample sound/Remote sound/' mnt/sound.mxf/header.xml
		sed -i 's/<Number>/&9/' mnt/isxd.mxf/frames/000001.xml
		mxffs sync mnt
		# The files' times waver until rclone has passed them on, which is no change by another program.
		for n in 2 3 4 5; do sleep 0.4; sed -i 's/<Number>/&9/' mnt/isxd.mxf/frames/00000$n.xml; done
		mxffs unmount mnt
		soon eval 'mxffs check src && mxffs cat src/sound.mxf | has "Remote sound" && mxffs cat src/isxd.mxf frames/000001.xml | has "<Number>91"'
		soon eval 'mxffs check src && mxffs cat src/isxd.mxf frames/000005.xml | has "<Number>95"'
		# Nothing else is left, but rclone may bring back the journal of a file that was rebuilt twice.
		soon eval 'ls -A -I .isxd.mxf.mxffs-journal src | lacks mxffs'`)
}
