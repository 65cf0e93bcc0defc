//go:build linux

package main

import (
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
)

// dolbySite has src/dovi.mxf, in shots of 24 frames, as the only file of a package.
func dolbySite(t *testing.T, frames int) *site {
	s := newSite(t, "rsync")
	s.run("rm src/*")
	must(t, sample.Dolby{Frames: frames, ShotLength: 24}.ISXD(s.path("src/dovi.mxf")))
	s.run(`mxffs mount --rw src mnt; cat mnt/CPL.xml > CPL.xml; cp CPL.xml mnt/; mxffs unmount mnt; [ -f src/PKL.xml ]; cp -r src original`)
	return s
}

func TestCachedFramesShowADolbyVisionSaveAtOnce(t *testing.T) {
	dolbySite(t, 300).run(`
		mxffs mount --rw src mnt; frame=mnt/dovi.mxf/frames/000030.xml
		cat mnt/dovi.mxf/frames/* > /dev/null; size=$(stat -c %s $frame)
		sed -i 's/ 0.125 / 0.12345 /' mnt/dovi.mxf/dolby-vision.xml
		is "$(cat mnt/dovi.mxf/frames/* | grep -c ' 0.12345 ')" 300; is "$(stat -c %s $frame)" $((size + 2))
		sed -i 's/ 0.75</ 0.9</' $frame; has '<EditOffset>6<' mnt/dovi.mxf/dolby-vision.xml
		mxffs unmount mnt; mxffs check src`)
}

func TestReadingAFrameCountsWhateverTheKernelHasReadAhead(t *testing.T) {
	dolbySite(t, 300).run(`
		mxffs mount --rw src mnt; frames=mnt/dovi.mxf/frames
		sed -i 's/ 0.125 / 0.12345 /' mnt/dovi.mxf/dolby-vision.xml
		ls -l $frames > /dev/null; cat $frames/00000[0-3].xml > /dev/null; sleep 0.5
		sed -i 's/ 0.75</ 0.9</' $frames/000030.xml; has ' 0.9<' mnt/dovi.mxf/dolby-vision.xml
		mxffs unmount mnt`)
}

func TestAFrameOpenedBeforeADolbyVisionSaveDoesNotUndoIt(t *testing.T) {
	dolbySite(t, 48).run(`
		mxffs mount --rw src mnt; frame=mnt/dovi.mxf/frames/000030.xml
		exec 3< $frame; sed -i 's/ 0.125 / 0.12345 /' mnt/dovi.mxf/dolby-vision.xml
		sed 's/ 0.75</ 0.9</' <&3 > edited; exec 3<&-; fails 'Bad message' cp edited $frame
		fails 'could undo the edit' mxffs sync mnt; has ' 0.12345 ' $frame; mxffs unmount mnt`)
}

func TestAnArchiveWithDolbyVisionComesBackWithEitherEdit(t *testing.T) {
	for name, edit := range map[string]string{
		"none":     `cp -r original want`,
		"document": `edit 's/ 0.125 / 0.25 /; s/600-nit/Suite/' dolby-vision.xml`,
		"frame":    `edit 's/ 0.75</ 0.9</' frames/000030.xml`,
	} {
		t.Run(name, func(t *testing.T) {
			dolbySite(t, 48).run(`
				edit() { sed -i "$1" archive/dovi.mxf/$2; cp -r original want; mxffs mount --rw want mnt; sed -i "$1" mnt/dovi.mxf/$2; mxffs unmount mnt; }
				texts() { rm -rf texts; mxffs export --all $1/dovi.mxf texts; cat texts/dovi.mxf/{frames/*,static/*,dolby-vision.xml}; }
				mxffs export --all src archive; ` + edit + `; texts want > wanted
				copy() { for name; do cp -r archive/dovi.mxf/$name mnt/dovi.mxf/; done; }
				mounted() { mxffs mount --rw target mnt; mkdir -p mnt/dovi.mxf; "$@"; mxffs unmount mnt; }
				for start in original nothing; do
					for way in 'mxffs import archive/dovi.mxf target/dovi.mxf' 'mounted copy header.xml dolby-vision.xml frames static' \
						'mounted copy static frames dolby-vision.xml header.xml' \
						'mounted rsync -a --include=*/ --include=[0-9dh]*.xml --exclude=descriptor.xml --exclude=* archive/dovi.mxf mnt/'; do
						echo "$way, over $start"; rm -rf target
						if [ $start = original ]; then cp -r original target; else mkdir target; fi
						set -f; words=($way); set +f; "${words[@]}"
						texts target | cmp - wanted; mxffs check target
						[ $start = nothing ] || ! cmp -s want/dovi.mxf original/dovi.mxf || diff -r original target
					done
				done`)
		})
	}
}

func TestImportingAnEditedArchiveTwiceKeepsTheEdit(t *testing.T) {
	dolbySite(t, 48).run(`
		mxffs export --all --media src archive; cp -r archive other
		sed -i 's/ 0.125 / 0.25 /' archive/dovi.mxf/dolby-vision.xml
		mxffs import --dry-run archive/dovi.mxf src/dovi.mxf | has dolby-vision.xml; diff -r original src
		mxffs import archive/dovi.mxf src/dovi.mxf; cp -r src once; mxffs import archive/dovi.mxf src/dovi.mxf; diff -r once src
		is "$(grep -ac ' 0.25 ' src/dovi.mxf)" 48
		sed -i 's/ 0.75</ 0.9</' {other,archive}/dovi.mxf/frames/000030.xml
		for _ in 1 2; do mxffs import other/dovi.mxf src/dovi.mxf; is "$(grep -ac ' 0.9<' src/dovi.mxf)" 1; done
		for flag in --dry-run=true --dry-run=false; do fails 'have changed since' mxffs import $flag archive/dovi.mxf original/dovi.mxf; done`)
}

func TestFramesThatFollowADolbyVisionEditDoNotUndoIt(t *testing.T) {
	dolbySite(t, 300).run(`
		mxffs export --all src archive; mxffs mount --rw src mnt; document=mnt/dovi.mxf/dolby-vision.xml; frame=mnt/dovi.mxf/frames/000030.xml
		sed -i '/<In>24</,/<.Shot>/ s/ 0.125 / 0.25 /' archive/dovi.mxf/dolby-vision.xml
		touch -d 2001-01-01 archive/dovi.mxf/dolby-vision.xml # rsync would pass over one with the mount's size and second
		for _ in 1 2; do
			anyhow rsync -a archive/dovi.mxf/{dolby-vision.xml,frames} mnt/dovi.mxf/; anyhow mxffs sync mnt
			is "$(cat mnt/dovi.mxf/frames/* | grep -c ' 0.25 ')" 24
		done
		# Whoever has read a frame since may edit it, though the kernel had it cached.
		sed -i '/mxffs assembled/d; s/600-nit/Suite/' $document; sed -i 's/ 0.75</ 0.9</' $frame; has ' 0.9<' $document
		sed -i 's/ 0.25 / 0.5 /' $document; fails 'Bad message' command sed -i 's/ 0.5 / 0.25 /' $frame
		fails 'could undo the edit' mxffs sync mnt; sed -i 's/ 0.5 / 0.25 /' $frame; mxffs unmount mnt`)
}

func TestDolbyVisionReadsNoPictures(t *testing.T) {
	s := newSite(t)
	s.run("rm src/*")
	must(t, sample.Dolby{Frames: 48, ShotLength: 24, Legacy: true}.PHDR(s.path("src/master.mxf"), 1<<20))
	s.run(`
		mxffs mount --lists none src mnt; pid=$(mxffs status --json mnt | grep -o '"pid": *[0-9]*' | grep -o '[0-9]*$')
		ls -lR mnt | lacks dolby-vision.xml; is "$(grep -rl dolby-vision.xml mnt)" mnt/master.mxf/info.json
		is "$(grep -c '<Shot>' mnt/master.mxf/dolby-vision.xml)" 2
		[ "$(awk '/^rchar/ { print $2 }' /proc/$pid/io)" -lt 3000000 ]; mxffs unmount mnt
		mxffs mount --all src mnt; ls mnt/master.mxf | has dolby-vision.xml; mxffs unmount mnt`)
}
