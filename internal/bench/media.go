//go:build linux

package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
)

func mediaRows(s sizes) []row {
	plain := func(t *trial) {
		source := filepath.Join(t.bigFile(s.pictures), pictureName)
		t.timeReading(source, source)
	}
	return []row{
		{"Read media with passthrough (`--media`, as root)", readMedia(s.pictures, true, "--media"), []peer{{"reading the cached file", 1.15, nil, plain}}},
		{"Read media without passthrough (`--media -o no_passthrough`)", readMedia(s.pictures, false, "--media", "-o", "no_passthrough"), []peer{{"reading the cached file", 4, nil, plain}, mediaOnFloor(s.pictures, true)}},
		{"Read media by name, in a mount without `--media`", readMedia(s.pictures, false), []peer{{"reading the cached file", 4, nil, plain}, mediaOnFloor(s.pictures, false)}},
	}
}

// timeReading times the first reading of a file as long as source, and returns that length.
func (t *trial) timeReading(name, source string) (length int) {
	info, err := os.Stat(source)
	if t.check(err); err != nil {
		return 0
	}
	t.touchMemory(int(info.Size()))
	t.timed(func() { length = t.read(name, io.Discard) })
	t.expect("bytes read", length, int(info.Size()))
	return length
}

func readMedia(pictures int, passthrough bool, flags ...string) side {
	return func(t *trial) {
		dir := t.bigFile(pictures)
		t.mount(dir, flags...)
		source, shown, server := filepath.Join(dir, pictureName), filepath.Join(mnt, pictureName, pictureName), t.process()
		before := t.bytesRead(server)
		length := t.timeReading(shown, source)
		if served := t.bytesRead(server) - before; passthrough && served >= int64(length) {
			t.check(skip("no passthrough, which needs root and Linux 6.9"))
		}
		if !bytes.Equal(t.hash(shown), t.hash(source)) {
			t.check(errors.New("the media in the mount differs from the file"))
		}
	}
}
