//go:build linux

package main

import (
	"strconv"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
)

// looseISXD leaves one ISXD file, src/a.mxf, with a copy as original.mxf.
func (s *site) looseISXD(frames int) *site {
	s.run(`rm src/*`)
	must(s.t, sample.ISXD(s.path("src/a.mxf"), frames))
	s.run(`cp src/a.mxf original.mxf`)
	return s
}

func TestAddedAndRemovedFramesChangeEveryDuration(t *testing.T) {
	newSite(t).from("made").run(`
		mxffs mount --rw src mnt
		file=asdcplib-isxd.mxf; frames=mnt/$file/frames
		lengths() { mxffs cat src/$file | grep -oE 'Length>[0-9]+' | sort -u | xargs; }
		cp mnt/$file/header.xml stale.xml
		for n in 74 72; do cp $frames/000001.xml $frames/0000$n.xml; done
		fails 'gap at frames/000073.xml' mxffs sync mnt
		cmp "$CORPUS/made/$file" src/$file
		cp $frames/000001.xml $frames/000073.xml
		mxffs sync mnt
		is "$(lengths)" 'Length>75'; is "$(mxfcheck --frames src/$file | wc -l)" 75; mxfcheck src/$file
		# An older header.xml cannot undo that.
		sed 's/<PackageName>/&Renamed /' stale.xml > mnt/$file/header.xml
		mxffs sync mnt; is "$(lengths)" 'Length>75'; mxffs cat src/$file | has Renamed
		fails 'Bad message' sed -i 's/Length>75/Length>80/' mnt/$file/header.xml
		fails 'the essence is 75 edit units long' mxffs sync mnt
		rm $frames/00007?.xml
		# No pause removes a frame.
		sleep 1.5; is "$(lengths)" 'Length>75'
		mxffs sync mnt; is "$(lengths)" 'Length>70'
		mxfcheck src/$file`)
}

func TestAGapIsNeverApplied(t *testing.T) {
	newSite(t).looseISXD(10).run(`
		mxffs mount --rw src mnt
		cp mnt/a.mxf/frames/000001.xml mnt/a.mxf/frames/000012.xml
		rm mnt/a.mxf/frames/000004.xml
		fails 'gap at frames/000004.xml' mxffs sync mnt
		mxffs status mnt | has 'stuck: a.mxf: there is a gap'
		kept=$(anyhow mxffs unmount mnt | sed -n 's/.*(kept in \(.*\))/\1/p')
		has '<Number>1<' "$kept/frames/000012.xml"
		cmp original.mxf src/a.mxf; is "$(ls -A src)" a.mxf`)
}

func TestRemovingADirectoryLosesNothing(t *testing.T) {
	newSite(t, "rsync").run(`
		mxffs mount --rw --media src mnt
		anyhow rm -rf mnt/isxd.mxf mnt/sound.mxf mnt/subtitles.mxf
		fails 'an empty track is never written' mxffs sync mnt
		mxffs unmount mnt
		diff -r "$SAMPLE" src
		rm src/*.xml; mkdir empty
		mxffs mount --rw src mnt
		anyhow rsync -a --delete empty/ mnt/
		mxffs unmount mnt
		for file in "$SAMPLE"/*.mxf; do cmp "$file" "src/${file##*/}"; done`)
}

func TestStaticDocumentsComeAndGo(t *testing.T) {
	newSite(t).looseISXD(5).run(`
		mxffs mount --rw src mnt
		rm -f mnt/a.mxf/static/*; mxffs sync mnt
		mxffs cat src/a.mxf | lacks StaticTrack
		mkdir -p mnt/a.mxf/static
		echo '<One xmlns="urn:one"/>' > mnt/a.mxf/static/7.xml; echo '<Two/>' > mnt/a.mxf/static/8.xml
		mxffs sync mnt
		mxffs check src
		is "$(mxffs cat src/a.mxf | grep -c '<aaf:StaticTrack')" 1
		mxffs cat src/a.mxf | has '<TextDataDescription>urn:one<'
		is "$(mxffs cat src/a.mxf info.json | grep -oE '"(body|generic-stream|footer)"' | tail -3 | xargs)" 'generic-stream generic-stream footer'
		fails 'Bad message' cp mnt/a.mxf/static/8.xml mnt/a.mxf/static/1.xml
		fails 'stream ID 1 is taken' mxffs sync mnt
		rm mnt/a.mxf/static/7.xml; mxffs sync mnt
		is "$(mxffs cat src/a.mxf static)" 8.xml`)
}

func TestMkdirAndFramesMakeATrackFile(t *testing.T) {
	s := newSite(t)
	s.run(`
		mxffs mount --rw --edit-rate 25 src mnt
		mkdir mnt/new.mxf mnt/fast.mxf
		for frame in $(ls -r mnt/isxd.mxf/frames); do cp mnt/isxd.mxf/frames/$frame mnt/new.mxf/frames/; done
		sed -i 's|25/1|60000/1001|' mnt/fast.mxf/header.xml
		cp mnt/isxd.mxf/frames/00000?.xml mnt/fast.mxf/frames/
		echo '<Other xmlns="urn:example:mxffs:sample"/>' > other.xml
		fails 'Bad message' cp other.xml mnt/fast.mxf/frames/000010.xml
		fails 'ST 2067-202 section 5.3' mxffs sync mnt
		mxffs check src/new.mxf; mxffs check src/fast.mxf
		diff -r mnt/isxd.mxf/frames mnt/new.mxf/frames
		has '"edit": "25/1"' mnt/new.mxf/info.json; has '"edit": "60000/1001"' mnt/fast.mxf/info.json
		has '>urn:example:mxffs:sample<' mnt/new.mxf/descriptor.xml
		is "$(stat -c %a src/new.mxf)" 644
		mkdir mnt/unused.mxf; rmdir mnt/unused.mxf; ls -A src | lacks unused`)
	s.judge("as-02-unwrap", `mkdir out; as-02-unwrap src/new.mxf out/; cmp <(cat out/*0000??.*) <(cat mnt/new.mxf/frames/*)`)
	s.judge("IMPAnalyzer", `IMPAnalyzer src/new.mxf 2>&1 | grep -E 'has (no|0) errors'`)
}

func TestAWholeTrackMovesToANewNamespace(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt
		move='s|urn:example:mxffs:sample|urn:example:next|'
		fails 'Bad message' sed -i "$move" mnt/isxd.mxf/frames/000000.xml
		fails 'root element' mxffs sync mnt
		sed -i "$move" mnt/isxd.mxf/header.xml mnt/isxd.mxf/frames/00000?.xml
		fails 'frames/000010.xml is still in urn:example:mxffs:sample' mxffs sync mnt
		diff -r -x '.*' "$SAMPLE" src
		# The first ten have moved, and are saved as they are.
		command sed -i "$move" mnt/isxd.mxf/frames/*.xml
		mxffs sync mnt
		mxffs check src
		has urn:example:next src/CPL.xml`)
}

func TestFilesAreRenamedAndCopiedIn(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt
		sed -i 's/<Number>/&9/' mnt/isxd.mxf/frames/000001.xml
		mv mnt/isxd.mxf 'mnt/dolby vision.mxf'
		has '<Number>91' 'mnt/dolby vision.mxf/frames/000001.xml'
		[ ! -e src/isxd.mxf ]; mxffs check src
		mkdir mnt/more; cp -p "$SAMPLE/sound.mxf" mnt/more/; cat "$SAMPLE/picture.mxf" > mnt/more/PICTURE.MXF
		has 'Sample sound' mnt/more/sound.mxf/header.xml; [ -d mnt/more/PICTURE.MXF ]
		cmp "$SAMPLE/sound.mxf" src/more/sound.mxf
		has PICTURE.MXF mnt/more/ASSETMAP.xml
		cp -r "$SAMPLE" mnt/whole; mv mnt/whole mnt/moved
		diff -r "$SAMPLE" src/moved
		fails 'not empty' mv -T mnt/more/sound.mxf mnt/picture.mxf
		mxffs unmount mnt`)
}

func TestManyFramesCauseFewRebuilds(t *testing.T) {
	const frames = 3000
	s := newSite(t).looseISXD(frames)
	s.run(`
		mxffs mount --rw src mnt
		find mnt/a.mxf/frames -name '*.xml' -exec sed -i.bak 's/<Level>/&1/' {} +
		is "$(cat mnt/a.mxf/frames/*.bak | sha1sum)" "$(mxffs export original.mxf was; cat was/*/frames/* | sha1sum)"
		mxffs unmount mnt
		rebuilds=$(cat home/.local/state/mxffs/log/* | grep -c msg=rebuilt); [ $rebuilds -le 5 ]
		mxffs export src now
		is "$(grep -rl '<Level>1' now/a.mxf/frames | wc -l)" ` + strconv.Itoa(frames) + `
		mxffs check src`)
}

func TestStaticDocumentsOfANewTrackMayHaveAnyStreamID(t *testing.T) {
	newSite(t).withCorpus().run(`
		mxffs export src texts; mkdir -p made/static; cp -r texts/isxd.mxf/frames made
		for id in 1 2 129; do echo "<Notes xmlns='urn:example:notes'>$id</Notes>" > made/static/$id.xml; done
		mxffs import made src/imported.mxf
		mxffs mount --rw src mnt
		cp -r made mnt/copied.mxf; mxffs sync mnt
		cp -r mnt/copied.mxf mnt/again.mxf; mxffs sync mnt
		for name in imported copied again; do
			diff -r made/static mnt/$name.mxf/static; diff -r made/frames mnt/$name.mxf/frames
			mxfcheck src/$name.mxf; mxffs check src/$name.mxf 2>&1 | lacks warning:
		done`)
}
