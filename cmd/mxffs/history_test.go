//go:build linux

package main

import (
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/document"
)

// twoChanges corrects a subtitle, and then three frames.
const twoChanges = `
	mxffs mount --rw src mnt
	sed -i 's/Helo/Hello/' mnt/subtitles.mxf/timed-text.xml; mxffs sync mnt
	sed -i 's/<Number>/<Number>100/' mnt/isxd.mxf/frames/00000[123].xml; mxffs sync mnt
`

func TestLogListsTheChangesOfAnyPath(t *testing.T) {
	newSite(t).run(`
		is "$(mxffs log --json src)" '[]'; anyhow mxffs log src | has 'no changes'
		fails 'no such file' mxffs log absent` + twoChanges + `
		mxffs log src > log
		is "$(cut -d ' ' -f 1 log | xargs)" '2 1'
		head -1 log | grep -E "^2  [-0-9]{10} [:0-9]{8}  $(id -un)  isxd.mxf +frames/000001.xml..000003.xml"
		mxffs log mnt | cmp - log
		is "$(mxffs log --json src | grep -o '"[a-z]*":' | head -5 | xargs)" 'change: time: user: file: documents:'
		for path in src/isxd.mxf mnt/isxd.mxf mnt/isxd.mxf/frames/000009.xml; do
			mxffs log --json $path > json; has '"frames/000002.xml"' json; has "$PWD/src/isxd.mxf" json; lacks subtitles.mxf json
		done
		(cd mnt/subtitles.mxf; mxffs log .) | has timed-text.xml
		is "$(mxffs log --json mnt/sound.mxf)" '[]'
		mxffs unmount mnt; mv src moved
		mxffs log moved | cmp - log
		mxffs mount moved/isxd.mxf mnt
		for path in mnt mnt/isxd.mxf/header.xml; do is "$(mxffs log $path | cut -c 1)" 2; done`)
}

func TestLogAndDiffLeaveAMountsWorkAndProblems(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt
		anyhow sh -c 'echo "<broken" > mnt/isxd.mxf/frames/000001.xml'
		cat mnt/isxd.mxf/frames/000002.xml > mnt/isxd.mxf/frames/000060.xml
		anyhow mxffs log mnt > said; has '1 document pending' said; has 'no changes' said
		fails '+++ mnt/isxd.mxf/frames/000060.xml' mxffs diff src/isxd.mxf mnt/isxd.mxf
		fails 000001.xml mxffs sync mnt`)
}

func TestDiffShowsAChange(t *testing.T) {
	newSite(t, "patch").run(`
		fails 'no changes' mxffs diff src; mxffs export src before` + twoChanges + `
		mxffs diff mnt > last; mxffs diff mnt/subtitles.mxf/header.xml 1 > first
		has '+++ b/isxd.mxf/frames/000002.xml' last; has '+++ b/PKL.xml' last; lacks 000004.xml last; lacks Hello last
		grep '^-.*Helo' first; grep '^+.*Hello, world' first; lacks isxd.mxf/ first
		fails 'no change 2' mxffs diff src/subtitles.mxf 2
		cat first last | patch -d before -p 1
		for name in PKL.xml CPL.xml isxd.mxf/{header,frames/000003}.xml subtitles.mxf/timed-text.xml; do cmp before/$name mnt/$name; done
		mv mnt/sound.mxf mnt/audio.mxf; mxffs sync mnt
		mxffs diff src > renamed; has $'rename from sound.mxf\nrename to audio.mxf' renamed; grep '^+.*>audio.mxf<' renamed
		mxffs unmount mnt; echo >> src/isxd.mxf
		fails 'something else has changed it' mxffs diff src 2`)
}

func TestDiffComparesTwoFilesWhereverTheyAre(t *testing.T) {
	newSite(t).run(`
		cp -r src old; mxffs export old texts; mxffs export --media old archive; cp old/isxd.mxf other-name.mxf` + twoChanges + `
		for old in old/isxd.mxf texts/isxd.mxf archive/isxd.mxf archive/isxd.mxf/isxd.mxf; do
			is "$(mxffs diff $old other-name.mxf 2>&1)" ''
			for new in src/isxd.mxf mnt/isxd.mxf; do
				status=0; mxffs diff $old $new > out || status=$?
				is $status 1
				is "$(grep '^+++' out | cut -c 5- | xargs)" "$(echo $new/header.xml $new/frames/00000{1,2,3}.xml)"
			done
		done
		is "$(mxffs diff texts/subtitles.mxf old/subtitles.mxf 2>&1)" ''
		printf '\0' >> texts/subtitles.mxf/resources/*
		fails 'Binary files texts/subtitles.mxf/resources/' mxffs diff texts/subtitles.mxf old/subtitles.mxf
		rm texts/isxd.mxf/frames/000047.xml
		fails '+++ /dev/null' mxffs diff old/isxd.mxf texts/isxd.mxf
		cp old/sound.mxf louder.mxf; printf loud | dd of=louder.mxf bs=1 seek=$(($(stat -c %s louder.mxf) / 2)) conv=notrunc
		mxffs diff old/sound.mxf louder.mxf 2>&1 | has 'differ in their media or layout'
		head -c 20000 old/isxd.mxf > cut.mxf
		fails 'not all of it can be read' mxffs diff cut.mxf cut.mxf
		fails 'not an MXF file' mxffs diff old src; fails old/PKL.xml mxffs diff old/PKL.xml src/isxd.mxf; fails 'no such file' mxffs diff src/isxd.mxf absent.mxf`)
}

func TestRunsOfFramesAreAbbreviated(t *testing.T) {
	frames := func(numbers ...uint32) (names []string) {
		for _, n := range numbers {
			names = append(names, document.Frames.Child(n).String())
		}
		return names
	}
	for want, names := range map[string][]string{
		"header.xml, PKL.xml":                    {"header.xml", "PKL.xml"},
		"F/000001.xml..000003.xml, F/000005.xml": frames(1, 2, 3, 5),
		"F/000000.xml, F/000002.xml, F/000004.xml, F/000006.xml, F/000008.xml, PKL.xml, and 3 more frames": append(frames(0, 2, 4, 6, 8, 10, 11, 13), "PKL.xml"),
	} {
		if got := strings.ReplaceAll(abbreviated(names), "frames/", "F/"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
