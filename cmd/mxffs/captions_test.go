//go:build linux

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

// broadcastSite adds to src two files with captions, and two whose timecodes agree and disagree.
func broadcastSite(t *testing.T) *site {
	s := newSite(t)
	masters := s.path("src")
	must(t, sample.Captioned(filepath.Join(masters, "episode.mxf"), "Up to the harbour wall", 50, 0))
	must(t, sample.Captioned(filepath.Join(masters, "other.mxf"), "The harbourmaster", 50, 0))
	midnight := append([]byte{0x60, 0x60}, make([]byte, 16)...)
	for name, start := range map[string]int64{"agreeing.mxf": 0, "restriped.mxf": 90000} {
		must(t, sample.Broadcast{
			Rate: structural.Rational{Num: 25, Den: 1}, Frames: 12, Data: func(int) []byte { return sample.Ancillary(midnight) },
			Timecodes: []structural.Address{{Frames: start, Base: 25}, {Frames: 500, Base: 25}},
		}.Write(filepath.Join(masters, name)))
	}
	return s
}

func captionedSite(t *testing.T) *site {
	s := newSite(t, "rsync")
	s.run("rm src/*")
	must(t, sample.Captioned(s.path("src/a.mxf"), "High water", 50, 0))
	return s
}

func TestAnArchiveWithoutTimecodesOrCaptionsIsStillRestored(t *testing.T) {
	captionedSite(t).run(`
		cp -r src before; mxffs export --media --lists none src archive; rm archive/a.mxf/timecodes.txt
		mxffs check archive; mxffs import archive restored; diff -r before restored
		mxffs mount --rw --all --lists none src mnt
		for copy in 'rsync -aI' 'rsync -aI --delete' 'cp -a'; do
			$copy archive/. mnt/; mxffs sync mnt; diff -r before src; has material mnt/a.mxf/timecodes.txt; has High mnt/a.mxf/captions.srt
		done
		mxffs unmount mnt`)
}

func TestAnArchivesTimecodesAndCaptionsMayBeOlderThanItsHeader(t *testing.T) {
	captionedSite(t).run(`
		mxffs export --media --all --lists none src archive; has 'High water' archive/a.mxf/captions.srt; mxffs check archive
		cp -r src before; sed -i 's/<StartTimecode>107892</<StartTimecode>0</' archive/a.mxf/header.xml
		for _ in 1 2; do mxffs import archive restored; done; mxffs cat restored/a.mxf captions.scc | has '00:00:01;00'
		mxffs mount --rw --lists none src mnt
		for _ in 1 2; do rsync -aI --exclude a.mxf/a.mxf archive/ mnt/; mxffs sync mnt; done
		has '00:00:01;00' mnt/a.mxf/captions.scc; mxffs unmount mnt
		fails '+material  00:00:00;00' mxffs diff before/a.mxf src/a.mxf`)
}

func TestDamagedCaptionsAreExportedAndRestored(t *testing.T) {
	s := captionedSite(t)
	data := testenv.Read(t, s.path("src/a.mxf"))
	data[bytes.LastIndex(data, []byte{0x96, 0x69, 0x49})] = 0
	must(t, os.WriteFile(s.path("src/a.mxf"), data, 0o644))
	s.run(`
		mxffs export --media --all --lists none src archive; has 'in frame 49' archive/a.mxf/ERROR.txt; has High archive/a.mxf/captions.srt
		mxffs check archive; mxffs import archive restored; cmp src/a.mxf restored/a.mxf
		mxffs mount --rw --all --lists none src mnt; rsync -aI archive/ mnt/; mxffs sync mnt
		sed -i 's/Sample picture/Checked/' mnt/a.mxf/header.xml; mxffs unmount mnt; mxffs cat src/a.mxf | has Checked`)
}
