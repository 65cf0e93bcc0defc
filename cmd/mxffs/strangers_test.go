//go:build linux

package main

import (
	"os"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

func TestExitStatusTellsUsageFromFailure(t *testing.T) {
	newSite(t).run(`
		status() { mxffs "$@" > out 2> err && echo 0 || echo $?; [ ! -s out ]; [ -s err ]; }
		for usage in '' nonsense 'mount src' 'cat --no-such-flag x' 'mount --lists xml src mnt' 'mount --edit-rate 0 src mnt' 'mount --sign-key k src mnt' 'mount -o rw src mnt'; do
			is "$usage $(status $usage)" "$usage 2"
		done
		for failure in 'cat absent.mxf' 'mount absent mnt' 'sync src' 'status src' 'unmount src' 'mount --dict absent src mnt' 'import absent x' 'export src src/inside'; do
			is "$failure $(status $failure)" "$failure 1"
		done
		fails 'inside the source' mxffs mount src src/sub/mnt; [ ! -e src/sub ]
		ln -s src link; fails 'inside the source' mxffs mount src link/mnt
		fails 'source is inside the mount point' mxffs mount src .
		mxffs mount src a/new/mnt 2>&1 | has 'picture and sound are not in the tree'
		fails 'mounted already' mxffs mount src a/new/mnt
		has 'msg=mounted' "$(mxffs status a/new/mnt | sed -n 's/^log: //p')"
		(cd a/new/mnt; fails 'a program still has' mxffs unmount "$PWD")
		mxffs unmount a/new/mnt`)
}

func TestOneFileCanBeMounted(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src/sound.mxf src/mnt
		is "$(ls -A src/mnt)" sound.mxf; fails 'No such file' cat src/mnt/PKL.xml; fails denied touch src/mnt/other
		sed -i 's/Sample sound/One sound/' src/mnt/sound.mxf/header.xml
		mxffs unmount src/mnt; mxffs check src; mxffs cat src/sound.mxf | has 'One sound'`)
}

func TestOddNamesWork(t *testing.T) {
	newSite(t, "xmllint", "python3").run(`
		rm src/*.xml
		names=('réel 1 & <2>.mxf' '100%.MxF' $'two\nlines.mxf' "$(printf 'n%.0s' $(seq 251)).mxf" $'latin\xe9.mxf')
		for name in "${names[@]}"; do cp src/isxd.mxf "src/$name"; done
		echo fork > src/._sound.mxf; : > src/empty.mxf; echo junk > src/junk.mxf; mkfifo src/pipe.mxf; ln -s sound.mxf src/link.mxf
		mxffs mount --rw src mnt
		[ -f mnt/._sound.mxf ]; [ -f mnt/empty.mxf ]; [ -p mnt/pipe.mxf ]; [ -L mnt/link.mxf ]
		is "$(ls mnt/junk.mxf)" ERROR.txt; has junk mnt/junk.mxf/junk.mxf
		grep -r Number mnt > /dev/null
		for name in "${names[@]}"; do
			xmllint --noout "mnt/$name"/*.xml; python3 -m json.tool "mnt/$name/info.json" > /dev/null
			sed -i 's/<Number>/&9/' "mnt/$name/frames/000001.xml"
		done
		xmllint --noout mnt/*.xml
		mxffs sync mnt
		for name in "${names[@]}"; do mxffs cat "src/$name" frames/000001.xml | has '<Number>91'; done
		echo junk > $'mnt/two\nlines.mxf/header.xml' || true
		mxffs status --json mnt | python3 -m json.tool | has 'two\nlines.mxf'
		fails 'two\nlines.mxf/header.xml:1:1' mxffs sync mnt`)
}

func TestXMLAsPeopleSaveIt(t *testing.T) {
	newSite(t, "iconv").run(`
		mxffs mount --rw --no-stamp src mnt
		forms=(
			'sed 1s/^/\\xef\\xbb\\xbf/' 'iconv -t UTF-16' "sed 1s/UTF-8/UTF-16/ | iconv -t UTF-16BE"
			"sed 1s/UTF-8/ISO-8859-1/ | iconv -t LATIN1" "sed 1s/UTF-8/windows-1252/ | iconv -t CP1252" "sed 's/$/\r/'" "sed '1s/^/\n/'"
		)
		for doc in sound.mxf/header.xml isxd.mxf/frames/000001.xml isxd.mxf/static/2.xml subtitles.mxf/timed-text.xml CPL.xml; do
			tr -cd '\0-\177' < mnt/$doc > plain; cp mnt/$doc original; has 'encoding="UTF-8"' plain
			sed '$s/$/<!-- Amélie -->/; s/Sample sound/Amélie/' plain > edited
			for form in "${forms[@]}"; do
				eval "$form" < edited > saved; cp saved mnt/$doc
				has Amélie mnt/$doc; head -1 mnt/$doc | has UTF-8
				cp original mnt/$doc
			done
			iconv -t LATIN1 edited > saved; fails 'Bad message' cp saved mnt/$doc; has 'is not UTF-8' mnt/$doc.error
			anyhow mxffs sync mnt
		done
		for file in "$SAMPLE"/*.mxf; do cmp "$file" "src/${file##*/}"; done; mxffs check src`)
}

func TestNothingLeadsOutOfTheSource(t *testing.T) {
	newSite(t).run(`
		mkdir outside; mv src/CPL.xml outside/; cp outside/CPL.xml before.xml
		ln -s ../outside src/out; sed -i 's|<Path>CPL.xml|<Path>out/CPL.xml|' src/ASSETMAP.xml
		ln -s ../outside/CPL.xml src/.sound.mxf.mxffs-journal; ln -s ../outside/CPL.xml src/.isxd.mxf.mxffs-new
		mxffs mount --rw src mnt
		sed -i 's/<PackageName>/&x/' mnt/sound.mxf/header.xml mnt/picture.mxf/header.xml 2> /dev/null || true
		sed -i 's/<Number>/&9/' mnt/isxd.mxf/frames/000001.xml || true
		echo '<!DOCTYPE Frame [<!ENTITY e SYSTEM "../outside/CPL.xml">]><Frame xmlns="urn:example:mxffs:sample">&e;</Frame>' > entity.xml
		fails 'Bad message' cp entity.xml mnt/isxd.mxf/frames/000002.xml; has 'is not expanded' mnt/isxd.mxf/frames/000002.xml.error
		anyhow mxffs unmount mnt
		is "$(ls -A outside)" CPL.xml; cmp before.xml outside/CPL.xml`)
}

// asNobody runs a command as an ordinary user.
const asNobody = `nobody() { setpriv --reuid 65534 --regid 65534 --clear-groups "$@"; }
`

func TestOthersReadOnlyWhatTheyCouldOutside(t *testing.T) {
	needRoot(t)
	for _, flags := range []string{"", "--rw"} {
		t.Run(flags, func(t *testing.T) {
			newSite(t, "setpriv", "setfacl").run(asNobody + `
				chmod 600 src/isxd.mxf; setfacl -m u:65534:--- src/picture.mxf
				mkdir src/loose; cp -p src/isxd.mxf src/sound.mxf src/loose/
				mxffs mount ` + flags + ` -o allow_other src mnt
				grep -r Sample mnt > /dev/null
				nobody cat mnt/sound.mxf/header.xml mnt/sound.mxf/sound.mxf > /dev/null
				for closed in isxd.mxf/header.xml isxd.mxf/frames/000001.xml isxd.mxf/isxd.mxf picture.mxf/header.xml loose/CPL.xml; do
					fails 'Permission denied' nobody cat mnt/$closed
				done
				fails "couldn't open temporary file" nobody sed -i s/Sample/Other/ mnt/sound.mxf/header.xml
				mkdir -m 700 private; cp -r "$SAMPLE" private/src
				mxffs mount ` + flags + ` -o allow_other private/src hidden
				fails 'Permission denied' nobody cat hidden/sound.mxf/header.xml`)
		})
	}
}

// inNamespace runs a script with mounts of its own, with mxffs where any user can run it.
func (s *site) inNamespace(script string) {
	s.t.Helper()
	must(s.t, os.WriteFile(s.path("script"), []byte(prelude+asNobody+script), 0o644))
	s.run(`mkdir bin; cp "$(command -v mxffs)" bin/; PATH=$PWD/bin:$PATH timeout 120 unshare --mount --pid --fork --mount-proc --kill-child bash script`)
}

func TestRootNeedsNoFusermount(t *testing.T) {
	needRoot(t)
	newSite(t, "unshare").inNamespace(`
		for helper in $(type -ap fusermount3 fusermount); do mount --bind /dev/null $helper; done
		mxffs mount src mnt; has Sample mnt/sound.mxf/header.xml; mxffs unmount mnt`)
}

func TestAnOrdinaryUserMountsThroughFusermount(t *testing.T) {
	needRoot(t)
	// The device is made as udev would make it, for this namespace alone.
	newSite(t, "unshare", "setpriv", "fusermount3").inNamespace(`
		mkdir dev; mount -t tmpfs tmpfs dev; mknod -m 666 dev/fuse c 10 229; mount --bind dev/fuse /dev/fuse
		mkdir mnt; chown -R 65534:65534 src home mnt; chmod 444 src/picture.mxf
		nobody mxffs mount --rw src mnt
		nobody sed -i 's/Sample sound/Mine/' mnt/sound.mxf/header.xml
		nobody sed -i 's/<Number>/&9/' mnt/isxd.mxf/frames/000001.xml
		fails 'Permission denied' nobody sed -i 's/Sample picture/Mine/' mnt/picture.mxf/header.xml
		nobody cmp src/picture.mxf mnt/picture.mxf/picture.mxf
		nobody mxffs unmount mnt
		mxffs check src; mxffs cat src/sound.mxf | has Mine; mxffs cat src/isxd.mxf frames/000001.xml | has '<Number>91'
		for helper in $(type -ap fusermount3 fusermount); do mount --bind /dev/null $helper; done
		fails 'install the fuse3 package' nobody mxffs mount src mnt
		mount -t tmpfs tmpfs /dev; mknod -m 666 /dev/null c 1 3
		fails 'FUSE is missing: install the fuse3 package' mxffs mount src mnt`)
}

func TestAnInstalledBinaryStandsAlone(t *testing.T) {
	s := newSite(t, "go")
	s.env = append(s.env, "PROJECT="+testenv.Root(), "OWN_HOME="+os.Getenv("HOME"))
	s.run(`
		(cd "$PROJECT"; HOME=$OWN_HOME CGO_ENABLED=0 GOBIN=$OLDPWD/bin go install ./cmd/mxffs)
		(ldd bin/mxffs 2>&1 || true) | has 'not a dynamic executable'
		cd src; env -i ../bin/mxffs cat sound.mxf | has 'Sample sound'`)
}
