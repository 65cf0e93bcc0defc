//go:build linux

package main

import "testing"

// Each copier copies all that is in the folder $1 into the folder $2, whether or not it seems to differ.
var copiers = []struct{ name, tool, script string }{
	{"rsync under another name", "rsync", `cp "$(command -v rsync)" copier; ./copier -aI "$1/" "$2/"`},
	{"rsync --delay-updates", "rsync", `rsync -aI --delay-updates "$1/" "$2/"`},
	{"rsync --partial", "rsync", `rsync -aI --partial "$1/" "$2/"`},
	{"rsync --inplace", "rsync", `rsync -aI --inplace "$1/" "$2/"`},
	{"rsync -T", "rsync", `mkdir -p elsewhere; rsync -aI -T "$PWD/elsewhere" "$1/" "$2/"`},
	{"rsync -T in the mount", "rsync", `mkdir "$2/temp"; rsync -aI -T "$PWD/$2/temp" "$1/" "$2/"; rmdir "$2/temp"`},
	{"rsync -X", "rsync", `rsync -aIX "$1/" "$2/"`},
	{"rclone", "rclone", `rclone copy --config /dev/null --ignore-times --ignore-size --ignore-checksum --retries 1 --low-level-retries 1 "$1" "$2"`},
	{"tar", "tar", `tar -C "$1" -cf - . | tar -C "$2" -xf -`},
	{"tar, last first", "tar", `(cd "$1"; find . -type f | sort -r | tar -cf - -T -) | tar -C "$2" -xf -`},
	{"cp -a", "cp", `cp -a "$1/." "$2/"`},
}

func eachCopier(t *testing.T, script string) {
	for _, copier := range copiers {
		t.Run(copier.name, func(t *testing.T) {
			newSite(t, copier.tool).run("copy() { " + copier.script + "; }\n" + script)
		})
	}
}

func TestAnyProgramRestoresIntoAnEmptyMount(t *testing.T) {
	eachCopier(t, `
		mkdir src/loose; cp src/isxd.mxf src/sound.mxf src/loose/
		mxffs export --media src archive
		mkdir restored plain; mxffs mount --rw restored mnt; mxffs mount --rw plain other
		copy archive mnt; mxffs sync mnt; mxffs unmount mnt; diff -r src restored
		# The delivery itself, too.
		copy src other; mxffs sync other; mxffs unmount other; diff -r src plain`)
}

func TestAnyProgramAppliesAnArchiveAndItsStaleCopiesUndoNothing(t *testing.T) {
	eachCopier(t, `
		mkdir src/loose; cp src/isxd.mxf src/loose/; cp -r src before
		mxffs export --media src archive
		mxffs mount --rw src mnt
		copy archive mnt; mxffs sync mnt; diff -r before src
		sed -i 's/Sample sound/Archived sound/' archive/sound.mxf/header.xml
		sed -i 's/<Number>/&9/' archive/{,loose/}isxd.mxf/frames/000001.xml
		copy archive mnt; mxffs sync mnt
		mxffs cat src/sound.mxf | has 'Archived sound'; mxffs cat src/loose/isxd.mxf frames/000001.xml | has '<Number>91'
		mxffs unmount mnt; cp -r src once; mxffs mount --rw src mnt
		copy archive mnt; mxffs sync mnt; mxffs unmount mnt
		diff -r once src; mxffs check src; is "$(ls -A src/loose)" isxd.mxf`)
}

func TestAnyProgramMakesISXDFromItsXML(t *testing.T) {
	eachCopier(t, `
		mkdir one restored; cp src/isxd.mxf one/; mxffs export one archive
		mxffs mount --rw restored mnt; copy archive mnt; mxffs sync mnt; mxffs unmount mnt
		is "$(ls -A restored)" isxd.mxf; mxffs check restored; mxffs export restored again
		diff -r -x info.json -x '[CP][PK]L.xml' -x ASSETMAP.xml archive again`)
}

func TestAProgramThatRemovesWhatItCannotReadBackRemovesNothing(t *testing.T) {
	newSite(t, "iconv").run(`
		mxffs mount --rw src mnt
		sed -i 's/Sample sound/Other sound/' mnt/sound.mxf/header.xml; mxffs sync mnt; cp -r src once
		for list in ASSETMAP.xml CPL.xml PKL.xml; do cp "$SAMPLE/$list" mnt/; fails differ cmp "$SAMPLE/$list" mnt/$list; rm mnt/$list; done
		iconv -t UTF-16 mnt/isxd.mxf/static/2.xml > static; cp static mnt/isxd.mxf/static/2.xml; rm mnt/isxd.mxf/static/2.xml
		mxffs sync mnt 2>&1 | has 'is back'; diff -r once src`)
}

func TestACutCopyNeverBecomesTheFile(t *testing.T) {
	newSite(t, "rsync").run(`
		mxffs export --media src archive; head -c 50000 src/sound.mxf > cut
		mkdir restored; mxffs mount --rw restored mnt
		rsync -a --exclude 'sound.mxf/sound.mxf' archive/ mnt/
		# This is what rsync --partial leaves.
		cp cut mnt/sound.mxf/.sound.mxf.AbCdEf; mv mnt/sound.mxf/.sound.mxf.AbCdEf mnt/sound.mxf/sound.mxf
		fails 'not a whole MXF file' mxffs sync mnt; [ ! -e restored/sound.mxf ]
		rsync -a --append-verify archive/sound.mxf/sound.mxf mnt/sound.mxf/; mxffs sync mnt; cmp src/sound.mxf restored/sound.mxf

		fails 'Bad message' cp cut mnt/sound.mxf/sound.mxf
		fails 'Permission denied' dd if=cut of=mnt/sound.mxf/sound.mxf bs=1 count=1 seek=9 conv=notrunc
		fails 'Permission denied' truncate -s 1000 mnt/sound.mxf/sound.mxf
		anyhow mxffs unmount mnt; diff -r src restored; cmp cut home/.local/state/mxffs/kept/*/sound.mxf/sound.mxf`)
}

func TestANewVersionReplacesTheFileAndCanBeUndone(t *testing.T) {
	newSite(t, "rsync", "getfattr").run(`
		mkdir new; cp src/sound.mxf new/; mxffs export new edit
		sed -i 's/Sample sound/Newest sound/' edit/sound.mxf/header.xml; mxffs import --no-history edit/sound.mxf new/sound.mxf
		cp new/sound.mxf newest; setfattr -n user.qc -v passed new/sound.mxf
		mxffs mount --rw src mnt
		fails 'Bad message' cp src/picture.mxf mnt/sound.mxf/sound.mxf; anyhow mxffs sync mnt; diff -r "$SAMPLE" src
		rsync -aIX --remove-source-files new/sound.mxf mnt/sound.mxf/
		has 'Newest sound' mnt/sound.mxf/header.xml; mxffs unmount mnt
		cmp newest src/sound.mxf; is "$(getfattr --only-values -n user.qc src/sound.mxf)" passed; mxffs check src
		mxffs undo src; diff -r "$SAMPLE" src`)
}

func TestALargeScratchFileGoesToTheDiskAndIsKept(t *testing.T) {
	newSite(t).run(`
		head -c 9000000 /dev/urandom > large
		mkdir src/in; mv src/*.* src/in; mxffs mount --rw src mnt
		cp large mnt/in/sound.mxf/notes; mv mnt/in mnt/on; cmp large mnt/on/sound.mxf/notes
		cp large mnt/on/sound.mxf/gone; rm mnt/on/sound.mxf/gone
		fails 'kept in' mxffs unmount mnt
		cmp large home/.local/state/mxffs/kept/*/on/sound.mxf/notes; diff -r "$SAMPLE" src/on`)
}

func TestLetterCaseCostsNothingOnExFAT(t *testing.T) {
	needRoot(t)
	newSite(t, "mkfs.exfat", "mount.exfat-fuse", "perl").run(`
		truncate -s 32M image; mkfs.exfat image > /dev/null; mkdir volume; mount -t exfat-fuse -o loop image volume
		cp src/* volume/; rm volume/{sound.mxf,CPL.xml}; cp src/sound.mxf volume/SOUND.MXF; cp src/CPL.xml volume/cpl.XML
		mxffs mount --rw volume mnt
		sed -i 's/Sample sound/Other sound/' mnt/SOUND.MXF/header.xml; mxffs sync mnt
		perl -e 'rename "mnt/cpl.XML", "mnt/CPL.xml" or die $!; rename "mnt/SOUND.MXF", "mnt/sound.mxf" or die $!'
		mxffs unmount mnt
		# The kernel caches each spelling of a name by itself.
		umount volume; mount -t exfat-fuse -o loop image volume
		cp -r volume copy; is "$(ls -A copy)" "$(ls "$SAMPLE")"; mxffs check copy; mxffs cat copy/sound.mxf | has 'Other sound'`)
}

func TestOthersChangeAndLearnOnlyWhatTheyCouldOutside(t *testing.T) {
	needRoot(t)
	newSite(t, "setpriv").run(asNobody + `
		mkdir -m 711 src/closed; cp src/isxd.mxf src/closed/secret.mxf
		chmod 1777 src; chown 65534 src/sound.mxf src/closed/secret.mxf; cp -a src before
		mxffs mount --rw -o allow_other src mnt
		fails 'Permission denied' nobody cat mnt/closed/PKL.xml
		# The file is theirs, and its lists are not.
		fails 'Permission denied' nobody sed -i 's/Sample sound/Mine/' mnt/sound.mxf/header.xml
		fails 'Permission denied' nobody mv mnt/sound.mxf mnt/mine.mxf
		mxffs status mnt | has 'may not write ASSETMAP.xml'; diff -r before src
		chgrp 4321 src/*.xml; chmod g+w src/*.xml
		setpriv --reuid 65534 --regid 65534 --groups 4321 sed -i 's/Sample sound/Mine/' mnt/sound.mxf/header.xml
		anyhow mxffs unmount mnt; mxffs check src; mxffs log src | has nobody`)
}
