//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

// withCarriers replaces src with camera.mxf, which has JSON between its pictures and a dark item in its header's fill, and sadm.mxf.
func (s *site) withCarriers() *site {
	s.run("rm src/*")
	must(s.t, sample.Data(s.path("src/camera.mxf"), 20, 1000, func(n int) [][]byte { return [][]byte{fmt.Appendf(nil, `{"focus": %d}`, n)} }))
	must(s.t, sample.MGA(s.path("src/sadm.mxf"), true, 5, 5000, func(n int) [][]byte { return [][]byte{sample.SADMPayload(sample.Frame(n), true)} }))
	data := testenv.Read(s.t, s.path("src/camera.mxf"))
	fill := bytes.Index(data, []byte("\x03\x01\x02\x10\x01\x00\x00\x00"))
	copy(data[fill:], "\x0e\x7f\x01\x02\x01\x01\x01\x01")
	copy(data[fill+12:], "<Camera><Lens>Anamorphic 40 mm</Lens></Camera>\n")
	must(s.t, os.WriteFile(s.path("src/camera.mxf"), data, 0o644))
	return s
}

func TestCarriedFramesAndDarkTextsCannotBeChanged(t *testing.T) {
	newSite(t).withCarriers().run(`
		cp -a src before; mxffs mount --rw --all src mnt
		for name in sadm.mxf/frames/000004.xml camera.mxf/data/2/000004.json camera.mxf/dark/1.xml; do
			cat mnt/$name > same; cp same mnt/$name; mxffs sync mnt
			sed 's/4/5/' same > other; fails 'ermi' cp other mnt/$name; anyhow mxffs sync mnt >> said
			rm mnt/$name; anyhow mxffs sync mnt >> said; cmp same mnt/$name
		done
		has 'S-ADM frames lie within the sound' said; diff -r before src`)
}

func TestCarriedDocumentsGoThroughAnArchive(t *testing.T) {
	newSite(t, "rsync").withCarriers().run(`
		mxffs export --all --media src archive
		is "$(find archive/sadm.mxf/frames archive/camera.mxf/{data,dark} -type f | wc -l)" 26
		mxffs import archive restored; diff -r src restored; mxffs import archive restored; diff -r src restored
		for copy in 'cp -r' 'rsync -a'; do
			mkdir empty; mxffs mount --rw --all empty mnt; $copy archive/*.mxf mnt/; mxffs unmount mnt; diff -r src empty; rm -r empty
		done
		mxffs diff src/camera.mxf archive/camera.mxf; mxffs diff src/sadm.mxf archive/sadm.mxf
		sed -i s/40/50/ archive/camera.mxf/dark/1.xml; sed -i s/7/8/ archive/camera.mxf/data/2/000007.json
		for want in '+{"focus": 8}' '+<Camera><Lens>Anamorphic 50'; do fails "$want" mxffs diff src/camera.mxf archive/camera.mxf; done
		sed -i s/Number\>2/Number\>9/ archive/sadm.mxf/frames/000002.xml
		fails '+  <Number>9' mxffs diff src/sadm.mxf archive/sadm.mxf; fails S-ADM mxffs import archive/sadm.mxf src/sadm.mxf`)
}

func TestSADMFramesMayArriveBeforeTheirFileButMakeNone(t *testing.T) {
	newSite(t).from("imf/sadm").run(`
		mkdir one new; cp src/*.mxf one/a.mxf; mxffs export --all --media one archive; mxffs mount --rw new mnt
		mkdir mnt/a.mxf; cp -r archive/a.mxf/frames mnt/a.mxf; fails 'without its sound' mxffs sync mnt; [ ! -e new/a.mxf ]
		cp archive/a.mxf/header.xml mnt/a.mxf; cp archive/a.mxf/a.mxf mnt/a.mxf; mxffs sync mnt
		cmp one/a.mxf new/a.mxf; diff -r {archive,mnt}/a.mxf/frames; mxffs unmount mnt`)
}
