//go:build linux

package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/mxffs/mxffs/internal/sample"
)

// sizes are those of the inputs.
type sizes struct {
	frames   int // of the long track
	files    int // in the folder of many
	crowd    int // files in the largest folder
	pictures int // in the big file
}

const pictureSize = 1_000_000

func scaled(scale float64) sizes {
	of := func(n float64) int { return max(2, int(n*scale)) }
	return sizes{frames: of(172_800), files: of(2000), crowd: of(100_000), pictures: of(2000)}
}

// The names of the files in the inputs, and their places in a mount.
const (
	trackName   = "long.mxf"
	pictureName = "picture.mxf"

	mountedFrames = mnt + "/" + trackName + "/frames"
)

// input returns a folder that fill has filled, now or in an earlier run. All its
// files have just been read, so that every side finds them in the page cache.
func (t *trial) input(name string, fill func(dir string)) string {
	dir := filepath.Join(t.bench.root, name)
	if _, err := os.Stat(dir); err != nil && t.live() {
		t.bench.say("making %s", name)
		t.mkdir(name)
		if fill(t.path(name)); t.live() {
			t.check(os.Rename(t.path(name), dir))
		}
	}
	t.check(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			t.read(path, io.Discard)
		}
		return err
	}))
	return dir
}

// longTrack returns a folder with the long ISXD track file.
func (t *trial) longTrack(frames int) string {
	return t.input(fmt.Sprint("track-", frames), func(dir string) { t.check(sample.ISXD(filepath.Join(dir, trackName), frames)) })
}

// plainFrames returns a folder with the long track's frames as files.
func (t *trial) plainFrames(frames int) string {
	return t.input(fmt.Sprint("frames-", frames), func(dir string) {
		for n := 0; n < frames && t.live(); n++ {
			t.check(os.WriteFile(filepath.Join(dir, fmt.Sprintf("%06d.xml", n)), sample.Frame(n), 0o666))
		}
	})
}

// manyFiles returns a folder of short picture files, each with Ids of its own, and half of them with PHDR.
func (t *trial) manyFiles(files int) string {
	return t.input(fmt.Sprint("files-", files), func(dir string) {
		for n := 0; n < files && t.live(); n++ {
			t.check(sample.Picture(filepath.Join(dir, fmt.Sprintf("%06d.mxf", n)), 1+n/1000%4, 1000+n%1000+n/4000*1000, n%2 == 1))
		}
	})
}

// bigFile returns a folder with one picture file.
func (t *trial) bigFile(pictures int) string {
	return t.input(fmt.Sprint("picture-", pictures), func(dir string) { t.writePicture(dir, pictures) })
}

func (t *trial) writePicture(dir string, pictures int) {
	if t.mkdir(dir); t.live() {
		t.check(sample.Picture(filepath.Join(t.path(dir), pictureName), pictures, pictureSize, false))
	}
}
