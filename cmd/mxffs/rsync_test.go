//go:build linux

package main

import "testing"

// copied prints the files that rsync transfers.
const copied = `copied() { rsync -ai "$@" | (grep '^>f' || true) | cut -d' ' -f2- | sort | xargs; }
`

func TestRsyncCopiesOnlyWhatChanged(t *testing.T) {
	newSite(t, "rsync").run(copied + `
		mkdir src/loose; cp src/isxd.mxf src/loose/; ln -s ../elsewhere src/link
		remount() { mxffs unmount mnt; mxffs mount "$@" src mnt; }
		inodes() { find mnt -printf '%p %i\n' | sort; }
		mxffs mount src mnt; rsync -a mnt/ archive/; inodes > inodes
		is "$(readlink archive/link)" ../elsewhere
		is "$(copied mnt/ archive/)" ''
		remount --rw --no-stamp; is "$(copied mnt/ archive/)" ''; inodes | cmp - inodes
		# The same size, and within one second.
		for number in 6 7; do
			sed -i "s/<Number>.</<Number>$number</" mnt/isxd.mxf/frames/000005.xml; mxffs sync mnt
			if [ $number = 7 ]; then remount; fi
			is "$(copied mnt/ archive/)" 'ASSETMAP.xml CPL.xml PKL.xml isxd.mxf/ASSETMAP.xml isxd.mxf/CPL.xml isxd.mxf/PKL.xml isxd.mxf/frames/000005.xml'
			diff -r --no-dereference mnt archive
		done
		remount --rw --no-stamp; is "$(copied mnt/ archive/)" ''
		sed -i 's/<Number>.</<Number>8</' mnt/isxd.mxf/frames/000005.xml mnt/loose/isxd.mxf/frames/000005.xml
		sed -i 's/Sample sound/Simple sound/' mnt/sound.mxf/header.xml
		mxffs unmount mnt; rm -r home/.cache; mxffs mount src mnt
		rsync -a mnt/ archive/; diff -r --no-dereference mnt archive`)
}

func TestImportGivesBackEveryCorpusFolder(t *testing.T) {
	newSite(t, "rsync", "tar").withCorpus().run(`
		mxffs mount --media "$CORPUS" mnt
		rsync -a mnt/ archive/
		mxffs import archive restored > /dev/null; diff -r "$CORPUS" restored
		mkdir untarred; tar -C mnt -cf - dcp/smpte single | tar -C untarred -xf -
		mxffs import untarred/single single > /dev/null; diff -r "$CORPUS/single" single
		mxffs check archive/dcp; deliverycheck archive/made/ffmpeg-op1a.mxf
		# An archive, mounted again, is the plain folders that it is.
		mxffs mount archive/made again; cmp archive/made/bmx-rdd9.mxf/header.xml again/bmx-rdd9.mxf/header.xml
		# Into an empty mount, rsync makes the files again.
		mkdir empty; mxffs mount --rw empty rw
		rsync -a archive/ rw/; mxffs unmount rw; diff -r "$CORPUS" empty
		chmod u+w archive/dcp/smpte/audio.mxf/audio.mxf
		printf '\x01' | dd of=archive/dcp/smpte/audio.mxf/audio.mxf bs=1 seek=100000 conv=notrunc status=none
		fails 'audio.mxf/audio.mxf: the SHA-1' mxffs check archive/dcp
		fails 'does not have the hash' mxffs import archive/dcp/smpte damaged`)
}

func TestISXDComesBackFromItsXMLAlone(t *testing.T) {
	newSite(t, "rsync").withCorpus().run(`
		rm -r src; mkdir src; cp "$CORPUS"/imf/isxd-dolby/*.mxf "$CORPUS"/odd/private-metadata.mxf "$CORPUS"/single/isxd-metarex.mxf src/
		mxffs export src archive
		mxffs import archive imported
		mkdir synced; mxffs mount --rw synced mnt; rsync -a archive/ mnt/; mxffs unmount mnt
		for restored in imported synced; do
			is "$(ls -A $restored)" "$(ls src)"; mxfcheck $restored/*
			mxffs export $restored $restored.tree
			diff -r -x info.json -x '[CP][PK]L.xml' -x ASSETMAP.xml archive $restored.tree
		done`)
}

func TestEditsInAnArchiveAreAppliedAsSaves(t *testing.T) {
	const edit = `
		mxffs export --media src archive
		sed -i 's/Sample sound/Archived sound/' archive/sound.mxf/header.xml
		sed -i 's/<Number>/&9/' archive/isxd.mxf/frames/000001.xml
		sed -i 's/<Issuer>/&Archived /' archive/CPL.xml
		touch -d '+1 minute' archive/sound.mxf/header.xml
		applied() {
			mxffs cat $1/sound.mxf | has 'Archived sound'; mxffs cat $1/isxd.mxf frames/000001.xml | has '<Number>91'
			mxffs check $1; cmp "$SAMPLE/picture.mxf" $1/picture.mxf; is "$(ls -A $1)" "$(ls "$SAMPLE")"
		}
	`
	t.Run("import", func(t *testing.T) {
		newSite(t).run(edit + `
			mxffs import --dry-run archive src > planned; diff -r "$SAMPLE" src
			mxffs import archive src | diff - planned; is "$(wc -l < planned)" 3
			applied src; has 'Archived ' src/CPL.xml
			cp -r src once; mxffs import archive src; diff -r once src
			cp "$SAMPLE/CPL.xml" archive/; mxffs import archive fresh; applied fresh; cp src/CPL.xml archive/
			sed -i 's/<ChannelCount>/&x/' archive/sound.mxf/header.xml
			fails 'sound.mxf/header.xml:' mxffs import archive src; diff -r once src
			cp "$SAMPLE/picture.mxf" src/isxd.mxf; fails 'another Id' mxffs import archive/isxd.mxf src`)
	})
	for _, flags := range []string{"", "--inplace", "--checksum", "--delete", "--inplace --checksum --delete"} {
		t.Run("rsync "+flags, func(t *testing.T) {
			newSite(t, "rsync").run(edit + `
				mxffs mount --rw src mnt
				rsync -a ` + flags + ` archive/ mnt/; mxffs sync mnt; applied src; has 'Archived ' src/CPL.xml
				# The archive's lists and media are stale now, and undo nothing.
				cp -r src once; rsync -a ` + flags + ` archive/ mnt/; mxffs unmount mnt; diff -r once src`)
		})
	}
	t.Run("rsync into an empty mount", func(t *testing.T) {
		newSite(t, "rsync").run(edit + `
			cp "$SAMPLE/CPL.xml" archive/
			for flags in -a '-a --inplace'; do
				rm -r src; mkdir src; mxffs mount --rw src mnt; rsync $flags archive/ mnt/; mxffs unmount mnt; applied src
			done`)
	})
}

func TestStaleSynthesizedListsMakeNoPackage(t *testing.T) {
	newSite(t, "rsync").run(`
		rm src/*.xml
		mxffs mount --rw src mnt; rsync -a mnt/ archive/
		sed -i 's/<Number>/&9/' mnt/isxd.mxf/frames/000001.xml; mxffs sync mnt
		cp mnt/isxd.mxf/frames/000001.xml archive/isxd.mxf/frames/
		for flags in --delete --inplace; do rsync -a $flags archive/ mnt/; done
		mxffs unmount mnt; ls src | lacks .xml
		mxffs cat src/isxd.mxf frames/000001.xml | has '<Number>91'`)
}
