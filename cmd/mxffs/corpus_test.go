//go:build linux

package main

import (
	"crypto/sha1"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

func TestTheWholeCorpusListsAndGreps(t *testing.T) {
	newSite(t).withCorpus().run(`
		mxffs mount "$CORPUS" mnt 2>&1 | has '47 MXF files'
		is "$(find mnt -type d -name '*.mxf' | wc -l)" 47
		grep -rl ST2084 mnt | has 'phdr/VIDEO_23e9a145-f2da-4183-86b2-1c399db41afb.mxf/header.xml'
		is "$(find mnt -name ERROR.txt)" mnt/odd/cut-short.mxf/ERROR.txt
		has '63 whole frames' mnt/odd/cut-short.mxf/ERROR.txt
		is "$(find mnt -path '*/partitions/*')" mnt/single/open-incomplete-header.mxf/partitions/0.xml
		is "$(ls mnt/single/imsc-images.mxf/resources/*.png | wc -l)" 4
		has 'not well-formed XML' mnt/single/metarex-mixed.mxf/info.json
		cmp "$CORPUS/licenses/photon.txt" mnt/licenses/photon.txt
		cmp "$CORPUS/single/iab.mxf" mnt/single/iab.mxf/iab.mxf
		# Sizes at stat are exact, and inode numbers unique.
		is "$(find mnt -type f -printf '%s\n' | awk '{n += $1} END {print n}')" "$(find mnt -type f -exec cat {} + | wc -c)"
		is "$(find mnt -printf '%i\n' | sort | uniq -d)" ''
		mxffs export "$CORPUS" exported
		diff -r mnt exported
		diff <(cd mnt; find . -mindepth 1 -printf '%p %m %T@\n' | sort) <(cd exported; find . -mindepth 1 -printf '%p %m %T@\n' | sort)
		mxffs unmount mnt`)
}

func TestHeadersSayWhatRegxmllibSays(t *testing.T) {
	newSite(t).withCorpus().run(`
		mxffs mount "$CORPUS" mnt
		n=0
		for want in $(cd "$SHARED/expected"; find . -name '*.xml'); do
			regxml-diff "$SHARED/expected/$want" "mnt/${want%.xml}.mxf/header.xml"; n=$((n + 1))
		done
		is $n 40
		mxffs schema xsd
		find mnt -name header.xml -exec xmllint --nonet --noout --schema xsd/mxf.xsd {} +`)
}

func TestFramesAreTheFilesOwnBytes(t *testing.T) {
	s := newSite(t).withCorpus()
	s.run(`mxffs mount "$CORPUS" mnt`)
	total := 0
	for _, name := range testenv.Corpus(t) {
		if strings.Contains(name, "/sadm/") {
			continue // mxfcheck knows no S-ADM
		}
		var got strings.Builder
		frames, _ := os.ReadDir(s.path("mnt/" + name + "/frames"))
		for n := range frames {
			text := testenv.Read(t, s.path(fmt.Sprintf("mnt/%s/frames/%06d.xml", name, n)))
			fmt.Fprintf(&got, "%d %d %x\n", n, len(text), sha1.Sum(text))
		}
		if total += len(frames); got.String() != testenv.Passes(t, "mxfcheck", "--frames", testenv.Shared(t, "corpus/"+name)) {
			t.Errorf("%s: the %d frames differ from mxfcheck's", name, len(frames))
		}
	}
	if total < 2000 {
		t.Errorf("only %d frames", total)
	}
}

func TestEachFilesDirectoryIsAPackage(t *testing.T) {
	newSite(t).withCorpus().run(`
		mxffs mount "$CORPUS" mnt
		for dir in $(find mnt -type d -name '*.mxf' ! -path '*/odd/*'); do deliverycheck "$dir"; done`)
}

func TestSavingAnotherSpellingChangesNoByte(t *testing.T) {
	newSite(t).from(".").run(`
		mxffs mount --rw src mnt
		for dir in $(cd src; find . -name '*.mxf'); do
			XMLLINT_INDENT=$'\t' xmllint --format "mnt/$dir/header.xml" | sed 's/aaf:/g:/g; s/xmlns:aaf=/xmlns:g=/' > text
			cp text "mnt/$dir/header.xml"
			if [ -e "$SHARED/expected/${dir%.mxf}.xml" ]; then cp "$SHARED/expected/${dir%.mxf}.xml" "mnt/$dir/header.xml"; fi
		done
		mxffs sync mnt
		diff -r "$CORPUS" src`)
}

func TestAnEditAndItsReversalGiveTheOriginalBytes(t *testing.T) {
	newSite(t).from(".").run(`
		find src -type f ! -name '*.mxf' -delete
		rm src/odd/cut-short.mxf
		mxffs mount --rw --no-stamp src mnt
		for dir in $(cd src; find . -name '*.mxf'); do
			inode=$(stat -c %i "src/$dir")
			sed -i 's|<ApplicationName>|&An edit of some length |' "mnt/$dir/header.xml"
			mxffs sync mnt
			mxffs cat "src/$dir" | has 'An edit of some length'
			mxfcheck --edit "$CORPUS/$dir" "src/$dir"
			if [ "$(stat -c %i "src/$dir")" = "$inode" ]; then
				sed -i 's|An edit of some length ||' "mnt/$dir/header.xml"
				cmp "$CORPUS/$dir" "src/$dir"
				echo "$dir" >> in-place
			fi
		done
		[ "$(wc -l < in-place)" -ge 38 ]`)
}

func TestEveryFileSurvivesAStampedRebuild(t *testing.T) {
	newSite(t).from(".").run(`
		find src -type f ! -name '*.mxf' -delete
		cp -al src snapshot
		mxffs mount --rw src mnt
		fails 'Bad message' sed -i 's|<ApplicationName>|&x|' mnt/odd/cut-short.mxf/header.xml
		fails 'cut, damaged or still being written' mxffs sync mnt
		long=$(printf 'x%.0s' $(seq 9000))
		for dir in $(cd src; find . -name '*.mxf' ! -name 'cut-short*'); do sed -i "0,/<ApplicationName>/s//&$long/" "mnt/$dir/header.xml"; done
		mxffs unmount mnt
		for dir in $(cd src; find . -name '*.mxf' ! -name 'cut-short*'); do
			cmp "$CORPUS/$dir" "snapshot/$dir"
			mxfcheck --edit "$CORPUS/$dir" "src/$dir"
			mxffs cat "src/$dir" | has '<ApplicationName>mxffs</ApplicationName>'
		done
		is "$(grep -ao 'VENDOR-[A-Z]*' src/odd/private-metadata.mxf | xargs)" 'VENDOR-PROP VENDOR-SET'`)
}

func TestSedOnAPackageNameReachesOtherReaders(t *testing.T) {
	newSite(t, "ffprobe", "mediainfo").from("dcp/smpte").run(`
		mxffs mount --rw src mnt
		sed -i 's|<PackageName>[^<]*|<PackageName>Reel one, corrected|' mnt/audio.mxf/header.xml
		ffprobe src/audio.mxf 2>&1 | has 'Reel one, corrected'
		mediainfo -f src/audio.mxf | has 'Reel one, corrected'
		mxffs sync mnt
		mxfcheck --edit "$CORPUS/dcp/smpte/audio.mxf" src/audio.mxf
		deliverycheck src`)
}

func TestSedOnDolbyFramesReachesTheFile(t *testing.T) {
	s := newSite(t).from("imf/isxd-dolby")
	s.run(`
		file=ISXD_TEST_1_01_dovi_isxd.mxf
		mxffs mount --rw src mnt
		sed -i '$s/$/\n<!-- a longer frame -->/' mnt/$file/frames/000005.xml
		sed -i 's/^ *//' mnt/$file/frames/000700.xml
		cp mnt/$file/frames/000005.xml mnt/$file/frames/000700.xml .
		# The CPL's hash was wrong before, which is told but is not this edit's fault.
		mxffs sync mnt 2>&1 | has 'warning: '
		mxfcheck --edit "$CORPUS/imf/isxd-dolby/$file" src/$file
		is "$(anyhow diff <(mxfcheck --frames "$CORPUS/imf/isxd-dolby/$file") <(mxfcheck --frames src/$file) | grep '^>' | cut -d' ' -f2,4 | xargs)" \
			"5 $(sha1sum < 000005.xml | cut -c-40) 700 $(sha1sum < 000700.xml | cut -c-40)"
		fails 'CPL_ISXD_TEST_1.xml: hash' deliverycheck src; anyhow deliverycheck src | lacks $file`)
	s.judge("as-02-unwrap", `mkdir out; as-02-unwrap src/*.mxf out/; cmp out/*000005.* 000005.xml; cmp out/*000700.* 000700.xml`)
}

func TestPHDRSubtitlesAndStaticDocumentsCanBeEdited(t *testing.T) {
	newSite(t).from(".").run(`
		mxffs mount --rw src mnt
		video=$(cd src; echo imf/phdr/VIDEO*.mxf)
		docs="$video/frames/000003.xml $video/static/2.xml single/iab.mxf/static/3.xml single/dcp-subtitles.mxf/timed-text.xml
			single/imsc-images.mxf/timed-text.xml single/imsc-text.mxf/timed-text.xml single/isxd-metarex.mxf/frames/000001.xml odd/run-in.mxf/frames/000071.xml"
		for doc in $docs; do sed -i '$s/$/<!-- edited -->/' "mnt/$doc"; done
		# A frame that was JSON may stay JSON.
		echo '{"edited": 1}' > mnt/single/metarex-mixed.mxf/frames/000002.xml
		mxffs sync mnt
		for doc in $docs single/metarex-mixed.mxf/frames/000002.xml; do
			file=${doc%%.mxf/*}.mxf
			mxffs cat "src/$file" "${doc#*.mxf/}" | has edited
			mxfcheck --edit "$CORPUS/$file" "src/$file"
		done
		deliverycheck src/imf/phdr
		fails 'Bad message' cp mnt/$video/frames/000003.xml mnt/$video/frames/000024.xml
		has 'only to an ISXD track file' mnt/$video/frames/000024.xml.error`)
}
