//go:build linux

package main

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/tree"
)

func TestUndoWorksInAMountAndShowsThere(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt
		sed -i 's/>en</>de</' mnt/sound.mxf/header.xml
		mxffs undo mnt/sound.mxf > out
		has 'took back change 1: sound.mxf: header.xml' out; has 'PKL.xml: restored' out
		diff -r "$SAMPLE" src; lacks '>de<' mnt/sound.mxf/header.xml; cmp mnt/PKL.xml src/PKL.xml
		mxffs undo mnt
		has '>de<' mnt/sound.mxf/header.xml; mxffs check src
		# What is still pending counts as the last change.
		rm mnt/isxd.mxf/static/2.xml
		mxffs undo mnt/isxd.mxf
		cmp "$SAMPLE/isxd.mxf" src/isxd.mxf; [ -s mnt/isxd.mxf/static/2.xml ]
		sed -i 's/<Number>3/<Number>33/' mnt/isxd.mxf/frames/000003.xml
		mxffs sync mnt
		mxffs undo src 1
		mxffs unmount mnt
		diff -r "$SAMPLE" src`)
}

func TestUndoOfTheSourceRefusesWhileAMountHasSavesPending(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt
		sed -i 's/>en</>de</' mnt/sound.mxf/header.xml; mxffs sync mnt
		# A frame beyond a gap stays pending, however long this takes.
		cp mnt/isxd.mxf/frames/000001.xml mnt/isxd.mxf/frames/000049.xml
		fails 'has saves pending' mxffs undo src
		has '>de<' mnt/sound.mxf/header.xml
		cp mnt/isxd.mxf/frames/000001.xml mnt/isxd.mxf/frames/000048.xml
		mxffs unmount mnt`)
}

func TestUndoAfterAKilledMount(t *testing.T) {
	s := newSite(t)
	s.run(`mxffs mount --rw src mnt; sed -i 's/<Number>3/<Number>33/' mnt/isxd.mxf/frames/000003.xml`)
	s.run(fmt.Sprintf(`
		kill -9 %d; soon fails 'not connected' ls mnt; mxffs unmount mnt
		mxffs undo src
		diff -r "$SAMPLE" src`, s.status("mnt").PID))
}

func TestHistoryIsKeptUnlessThatIsDeclined(t *testing.T) {
	newSite(t).run(`
		fails 'no changes in the history' mxffs undo src
		fails 'not the number of a change' mxffs undo src last
		fails 'not an age' mxffs reissue --keep-history soon src sound.mxf
		mxffs reissue --no-history src sound.mxf
		fails 'no changes in the history' mxffs undo src
		cp -r src before
		# The history cannot be written where a file stands in the place of its folder.
		touch state
		XDG_STATE_HOME=$PWD/state fails '--no-history' mxffs reissue src sound.mxf
		diff -r before src
		mxffs reissue --keep-history 12h src sound.mxf picture.mxf
		mxffs undo --no-history src
		diff -r before src`)
}

func TestARenameOfLetterCaseOnExFATKeepsFileAndPackage(t *testing.T) {
	needRoot(t)
	s := newSite(t, "mkfs.exfat", "mount.exfat-fuse")
	s.run(`
		truncate -s 32M image; mkfs.exfat image; mkdir disk; mount -t exfat-fuse -o loop image disk
		cp src/* disk; mxffs mount --rw disk mnt
		# Two spellings are one file, with one journal.
		sed -i 's/<Number>3/<Number>33/' mnt/isxd.mxf/frames/000003.xml
		has '<Number>33' mnt/ISXD.MXF/frames/000003.xml
		mxffs unmount mnt`)
	var o tree.Options
	o.Writable, o.History = true, history.Open(s.path("home/.local/state/mxffs/history"), history.Options{Age: time.Hour})
	disk, err := tree.Open(s.path("disk"), o)
	must(t, err)
	err = disk.Rename("Isxd.mxf", "ISXD.mxf", nil)
	disk.Close()
	must(t, err)
	s.run(`
		ls disk | has ISXD.mxf; has '>ISXD.mxf<' disk/ASSETMAP.xml; mxffs check disk
		mxffs undo disk 1
		diff -r src disk; umount disk`)
}

func TestAnAgeIsInDaysOrAsGoWritesIt(t *testing.T) {
	for text, want := range map[string]time.Duration{"30d": 720 * time.Hour, "1.5d": 36 * time.Hour, "12h": 12 * time.Hour, "0": 0} {
		if got, err := parseAge(text); got != want || err != nil {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"d", "30", "-1h", "a week"} {
		if _, err := parseAge(text); err == nil {
			t.Errorf("%s is accepted", text)
		}
	}
	if got := helperArguments([]string{"/a", "/b", "-o", "keep_history=90d,no-history"}); !slices.Equal(got[1:3], []string{"--keep-history=90d", "--no-history"}) {
		t.Errorf("the options in fstab become %q", got)
	}
}
