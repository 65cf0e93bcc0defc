package rules

import (
	"bytes"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// swapping is damage that puts other bytes in the place of the nth occurrence of some, counted from 0, or of all if n is negative.
func swapping(old, new string, n int) func(*testing.T, []byte) []byte {
	return func(t *testing.T, data []byte) []byte {
		parts := bytes.Split(data, []byte(old))
		if len(parts) < n+2 || len(old) != len(new) {
			t.Fatalf("the file has %q %d times", old, len(parts)-1)
		}
		if n < 0 {
			return bytes.Join(parts, []byte(new))
		}
		return slices.Concat(bytes.Join(parts[:n+1], []byte(old)), []byte(new), bytes.Join(parts[n+1:], []byte(old)))
	}
}

// after is damage that adds one to the byte at a distance from the start of the last occurrence of a key.
func after(key string, distance int) func(*testing.T, []byte) []byte {
	return func(t *testing.T, data []byte) []byte {
		at := bytes.LastIndex(data, []byte(key))
		if at < 0 {
			t.Fatalf("the file has no %x", key)
		}
		data[at+distance]++
		return data
	}
}

func TestEachRuleAboutTheStoredFileCanBeBroken(t *testing.T) {
	bytesOf := func(u mxf.UL) string { return string(u[:]) }
	const (
		pack    = "\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01"
		frame   = "\x06\x0e\x2b\x34\x01\x02\x01\x05\x0e\x09\x05\x02\x01\x00\x01\x01"
		root    = `<Frame xmlns="urn:example:mxffs:sample">`
		op1a    = "\x0d\x01\x02\x01\x01\x01\x01\x00"
		entries = "\x3f\x0a"
	)
	container := bytesOf(structural.ISXDContainer)
	tests := []struct {
		rule, file string
		damage     func(*testing.T, []byte) []byte
	}{
		{"mxf/partitions", "isxd.mxf", func(_ *testing.T, data []byte) []byte { return data[:len(data)/2] }},
		{"mxf/partitions", "isxd.mxf", func(*testing.T, []byte) []byte { return []byte("no MXF") }},
		{"mxf/klv", "isxd.mxf", swapping(frame, "\x00\x00\x00\x00"+frame[4:], 5)},
		{"mxf/header-coding", "isxd.mxf", after(bytesOf(structural.ISXDDataEssenceDescriptor), 23)},
		{"mxf/header-finished", "isxd.mxf", swapping(pack+"\x02\x04", pack+"\x02\x01", 0)},
		{"mxf/index", "isxd.mxf", after(entries, 33)},
		{"mxf/index-present", "isxd.mxf", after("\x3f\x07\x00\x04", 4)},
		{"mxf/rip", "isxd.mxf", func(_ *testing.T, data []byte) []byte { data[len(data)-13]++; return data }},
		{"mxf/rip-present", "isxd.mxf", func(_ *testing.T, data []byte) []byte { return data[:bytes.LastIndex(data, []byte(pack+"\x11"))] }},
		{"mxf/pack-labels", "isxd.mxf", swapping(op1a, "\x0d\x01\x02\x01\x10\x00\x00\x00", 0)},
		{"isxd/partition-packs", "isxd.mxf", swapping(container, container[:15]+"\x09", 0)},
		{"isxd/frames", "isxd.mxf", swapping("</Frame>", "</Frome>", 3)},
		{"isxd/static-documents", "isxd.mxf", after("</", 2)},
		{"isxd/elements", "isxd.mxf", swapping(frame, frame[:8]+"\x0d\x01\x03\x01\x17\x01\x02\x01", 5)},
		{"isxd/key", "isxd.mxf", swapping(frame, frame[:8]+"\x0d\x01\x03\x01\x17\x01\x02\x01", -1)},
		{"isxd/default-namespace", "isxd.mxf", func(t *testing.T, data []byte) []byte {
			return swapping("</Frame>", "</p:Fra>", -1)(t, swapping(root, `<p:Fra xmlns:p="urn:example:mxffs:samp">`, -1)(t, swapping("mxffs:sample\x00"[:12], "mxffs:samp\x00\x00", 0)(t, data)))
		}},
		{"isxd/encoding", "isxd.mxf", swapping(`encoding="UTF-8"`, `encoding="ASCII"`, 3)},
		{"frames/other-tracks", "corpus/imf/phdr/VIDEO_23e9a145-f2da-4183-86b2-1c399db41afb.mxf", swapping("<?xml version", "<?xml vertion", -1)},
	}
	tested := map[string]bool{}
	for _, tt := range tests {
		t.Run(tt.rule, func(t *testing.T) {
			data := given(t, tt.file)
			kept := names(checkBytes(t, data))
			if broken := names(checkBytes(t, tt.damage(t, data))); slices.Contains(kept, tt.rule) || !slices.Contains(broken, tt.rule) {
				t.Errorf("the file breaks %v, and once damaged %v", kept, broken)
			}
		})
		tested[tt.rule] = true
	}
	for _, r := range storedRules() {
		if !tested[r.Name] {
			t.Errorf("no test breaks %s", r.Name)
		}
	}
}

func TestWhatMxffsWritesDrawsNoFinding(t *testing.T) {
	for _, name := range []string{"isxd.mxf", "picture.mxf", "sound.mxf", "subtitles.mxf"} {
		if findings := checkBytes(t, given(t, name)); findings != nil {
			t.Errorf("%s: %v", name, findings)
		}
	}
}
