//go:build linux

package main

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/mxf"
)

func (t *trial) expect(what string, got, want int) {
	if got != want {
		t.check(fmt.Errorf("%s: got %d, want %d", what, got, want))
	}
}

// expectIn checks how often a text holds a string.
func (t *trial) expectIn(text, part string, want int) {
	t.expect(fmt.Sprintf("occurrences of %q", part), strings.Count(text, part), want)
}

// read copies a file in pieces of the size that cat uses, and returns its length.
func (t *trial) read(name string, to io.Writer) (length int) {
	if !t.live() {
		return 0
	}
	file, err := os.Open(t.path(name))
	if t.check(err); err != nil {
		return 0
	}
	defer file.Close()
	for t.live() {
		n, err := file.Read(t.bench.buffer[:])
		if errors.Is(err, io.EOF) {
			break
		}
		t.check(err)
		_, err = to.Write(t.bench.buffer[:n])
		t.check(err)
		length += n
	}
	return length
}

func (t *trial) hash(name string) []byte {
	h := sha1.New()
	t.read(name, h)
	return h.Sum(nil)
}

// A track is the frames that a result should hold.
type track struct {
	frames int
	frame  func(n int) []byte
}

func sampleTrack(frames int) track { return track{frames, sample.Frame} }

func (t *trial) expectFrame(want track, n int, got []byte) {
	if !bytes.Equal(got, want.frame(n)) {
		t.check(fmt.Errorf("frame %d is wrong: %.200q", n, got))
	}
}

// expectFolder checks that the files of a folder, in order of name, are the frames.
func (t *trial) expectFolder(dir string, want track) {
	entries, err := os.ReadDir(t.path(dir))
	t.check(err)
	t.expect("files in "+dir, len(entries), want.frames)
	for n := 0; n < len(entries) && t.live(); n++ {
		text, err := os.ReadFile(filepath.Join(t.path(dir), entries[n].Name()))
		t.check(err)
		t.expectFrame(want, n, text)
	}
}

// elements visits each essence element of an MXF file, and returns their number.
func (t *trial) elements(name string, visit func(n int, value *io.SectionReader)) (count int) {
	file, err := os.Open(t.path(name))
	if t.check(err); err != nil {
		return 0
	}
	defer file.Close()
	size, err := file.Seek(0, io.SeekEnd)
	t.check(err)
	wrapped, err := mxf.Open(file, size)
	if t.check(err); err != nil {
		return 0
	}
	isEssence := func(key mxf.UL) bool { return key[4] == 1 && key[5] == 2 }
	for k, err := range wrapped.Elements(isEssence) {
		if t.check(err); !t.live() {
			break
		}
		visit(count, io.NewSectionReader(file, k.Value, k.Length))
		count++
	}
	return count
}

// expectWrapped checks that the essence of an MXF file is the frames.
func (t *trial) expectWrapped(name string, want track) {
	t.expect("frames in "+name, t.elements(name, func(n int, value *io.SectionReader) {
		text, err := io.ReadAll(value)
		t.check(err)
		t.expectFrame(want, n, text)
	}), want.frames)
}

// expectRenamed checks that a picture file has its new name and all its pictures.
func (t *trial) expectRenamed(name string, pictures int) { t.expectNamed(name, newName, pictures) }

func (t *trial) expectNamed(name, packageName string, pictures int) {
	if !strings.Contains(t.mxffs("cat", name), "<PackageName>"+packageName+"<") {
		t.check(fmt.Errorf("%s lacks its new name", name))
	}
	t.expect("pictures in "+name, t.elements(name, func(_ int, value *io.SectionReader) {
		t.expect("bytes in a picture", int(value.Size()), pictureSize)
	}), pictures)
}
