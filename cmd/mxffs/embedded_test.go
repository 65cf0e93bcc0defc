//go:build linux

package main

import (
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
)

// withImmersive adds src/immersive.mxf, which no list names, with ADM, a header text, a loose text and a binary stream.
func withImmersive(t *testing.T, tools ...string) *site {
	s := newSite(t, tools...)
	must(t, sample.Immersive(s.path("src/immersive.mxf")))
	must(t, sample.Add(s.path("src/immersive.mxf"), sample.WithStream(3, []byte("Slate 1\n")), sample.WithStream(4, []byte{0, 1, 2})))
	s.run(`cp -a src original`)
	return s
}

func TestEmbeddedDocumentsAreLoggedDiffedAndUndone(t *testing.T) {
	withImmersive(t).run(`
		mxffs mount --rw src mnt; cd mnt/immersive.mxf; name=$(echo text/*)
		fails 'Bad message' command sed -i s/APR_1001/APR_1009/ adm.xml; fails adm/references mxffs sync ..
		for edit in 'adm.xml Main' 'static/3.txt Slate' "$name First"; do
			set -- $edit
			sed -i s/$2/Edited/ $1; mxffs sync ..
			mxffs log --json . | head -12 | has "\"$1\""
			mxffs diff . | grep -A20 "^+++ .*/$1" | grep -q '^+.*Edited'
		done
		cd ../..; mxffs unmount mnt; mxffs check src/immersive.mxf
		mxffs undo src 1; diff -r src original`)
}

func TestAnOlderCopyOfOneDocumentLeavesTheOthersEditOfASharedText(t *testing.T) {
	withImmersive(t).run(`
		mxffs mount --rw src mnt; f=mnt/immersive.mxf; cp $f/header.xml header; cp $f/text/*.xml text
		sed -i s/First/Second/ $f/text/*.xml; sed -i 's/Main mix/Other/' $f/adm.xml; mxffs sync mnt
		sed 's/>Sample</>Renamed</' header > $f/header.xml
		mxffs unmount mnt 2>&1 | has edit/older-text

		mxffs mount --rw src mnt; has Second $f/text/*.xml; has Renamed $f/header.xml
		sed 's/>Sample</>Again</' header > $f/header.xml; has Second $f/text/*.xml; has Again $f/header.xml

		cp $f/header.xml header; cp $f/text/*.xml text
		sed 's/Second pass/Third pass/' header > $f/header.xml; cp text $f/text/*.xml; has Third $f/text/*.xml
		cp header $f/header.xml; has Second $f/text/*.xml
		mxffs unmount mnt; mxffs check src/immersive.mxf`)
}

func TestEmbeddedDocumentsComeBackFromAnArchiveByRsync(t *testing.T) {
	withImmersive(t, "rsync").run(`
		mxffs export --media src archive; mkdir empty; a=archive/immersive.mxf
		mxffs mount --rw empty mnt; rsync -a archive/ mnt/; mxffs unmount mnt; diff -r empty original
		sed -i s/First/Second/ $a/text/*.xml; sed -i 's/Main mix/Other/' $a/adm.xml; sed -i s/1/22/ $a/static/3.txt
		for run in 1 2; do
			mxffs mount --rw src mnt; rsync -a archive/ mnt/; mxffs sync mnt
			for p in $a/{adm.xml,static/3.txt,text/*,streams/4.bin}; do cmp $p mnt/${p#*/}; done
			mxffs unmount mnt
		done
		rm -r empty; mkdir empty; mxffs mount --rw empty mnt
		tar -C archive -cf - immersive.mxf/{text,static,adm.xml,header.xml,immersive.mxf} | tar -C mnt -xf -; mxffs sync mnt
		for p in $a/{adm.xml,static/3.txt,text/*}; do cmp $p mnt/${p#*/}; done`)
}

func TestARealADMPackageFollowsASave(t *testing.T) {
	newSite(t).withCorpus().run(`
		rm -r src; cp -r --no-preserve=mode "$SHARED/samples/imf-adm" src; cp -r src original
		mxffs mount --rw src mnt; sed -i s/audioProgramme_2/Late/ mnt/*.mxf/adm.xml; xmllint --noout mnt/*.mxf/adm.xml; mxffs unmount mnt
		mxfcheck --edit original/*.mxf src/*.mxf; deliverycheck src; mxffs check src; grep -qa '"Late"' src/*.mxf`)
}
