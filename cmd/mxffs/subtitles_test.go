//go:build linux

package main

import (
	"fmt"
	"testing"
)

const someResources = `
	printf 'OTTO one font' > one; printf 'OTTO another font' > another; printf '\211PNG\r\n\032\n an image' > image
	new=resources/f0e1d2c3-0000-4000-8000-000000000001; old=resources/$(mxffs cat src/subtitles.mxf resources)
	cp -a src before
`

func TestFontsAndImagesAreReplacedAddedAndRemoved(t *testing.T) {
	newSite(t, "rsync").withCorpus().run(someResources + `
		mxffs mount --rw src mnt
		for put in cp 'rsync -I' 'install -m644'; do
			for font in one another; do
				$put $font mnt/subtitles.mxf/$old; $put $font mnt/subtitles.mxf/$new.ttf; mxffs sync mnt
				for name in $old $new.otf $new.ttf; do mxffs cat src/subtitles.mxf $name | cmp - $font; done
			done
			mxffs cat src/subtitles.mxf descriptor.xml | has f0e1d2c3; has f0e1d2c3 src/CPL.xml
			mxffs check src; deliverycheck src; mxfcheck src/subtitles.mxf
			rm mnt/subtitles.mxf/$new.otf; mxffs sync mnt
			is "resources/$(mxffs cat src/subtitles.mxf resources)" $old; lacks f0e1d2c3 src/CPL.xml
			mxffs check src; deliverycheck src; mxfcheck src/subtitles.mxf
		done
		fails 'Bad message' cp image mnt/subtitles.mxf/$old; fails edit/resource-type mxffs sync mnt
		mxffs undo mnt 1; mxffs unmount mnt; diff -r before src`)
}

func TestAResourceOutlivesACrashAndARecursiveRemoval(t *testing.T) {
	s := newSite(t)
	s.run(someResources + `mxffs mount --rw src mnt; cp image mnt/subtitles.mxf/$new.png`)
	s.run(fmt.Sprintf(`kill -9 %d; soon fails 'not connected' ls mnt; mxffs unmount mnt`, s.status("mnt").PID))
	s.run(someResources + `
		mxffs mount --rw src mnt; mxffs sync mnt
		mxffs cat src/subtitles.mxf $new.png | cmp - image; mxffs log src | has $new.png
		cp src/subtitles.mxf whole
		anyhow rm -r mnt/subtitles.mxf; anyhow mxffs sync mnt; cmp src/subtitles.mxf whole
		cp one mnt/subtitles.mxf/resources/Arial.ttf; fails UUID.otf mxffs sync mnt
		rm mnt/subtitles.mxf/resources/Arial.ttf`)
}

func TestImportTakesAnArchivesNewResourceBeforeTheTextThatNamesIt(t *testing.T) {
	newSite(t).run(someResources + `
		mxffs export --media src archive
		cp one archive/subtitles.mxf/$new.otf
		sed -i 's|</head>|<resources><font src="urn:uuid:f0e1d2c3-0000-4000-8000-000000000001"/></resources>&|' archive/subtitles.mxf/timed-text.xml
		mxffs import --dry-run archive/subtitles.mxf src/subtitles.mxf; diff -r before src
		for _ in 1 2; do mxffs import archive/subtitles.mxf src/subtitles.mxf; done
		mxffs cat src/subtitles.mxf $new.otf | cmp - one; mxffs cat src/subtitles.mxf timed-text.xml | has f0e1d2c3
		mxffs check src`)
}

func TestACuePastTheEndWarnsUntilTheTrackIsLengthened(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt
		fails 'Bad message' sh -c "sed -E 's/Length>[0-9]+/Length>480/' mnt/subtitles.mxf/header.xml > longer; cp longer mnt/subtitles.mxf/header.xml"
		anyhow mxffs sync mnt
		sed -i -E '0,/ end="[^"]*"/s// end="20s"/' mnt/subtitles.mxf/timed-text.xml
		mxffs sync mnt 2>&1 | has subtitles/length; mxffs check --json src | has subtitles/length
		sed -i -E 's/Length>[0-9]+/Length>480/' mnt/subtitles.mxf/header.xml; mxffs sync mnt
		mxffs check --json src | lacks subtitles/length; has '<IntrinsicDuration>480<' src/CPL.xml`)
}
