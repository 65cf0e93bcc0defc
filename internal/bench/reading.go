//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/mxffs/mxffs/internal/sample"
)

// wanted is in one frame of 900, the first among them.
const wanted = "<Level>100</Level>"

const unwrapped = "unwrapped"

var (
	needsUnwrap = []string{"as-02-unwrap"}
	needsRsync  = []string{"rsync"}
)

// unwrap extracts the frames of the long track into the folder unwrapped.
func (t *trial) unwrap(source string) {
	t.mkdir(unwrapped)
	t.run("as-02-unwrap", filepath.Join(source, trackName), unwrapped+"/")
}

// A pass is a program's way through a folder that holds the long track's frames.
type pass struct {
	run    func(t *trial, dir string) string
	verify func(t *trial, out string)
}

// onMount times a pass over dir in a new mount of the long track, and the mounting.
func (p pass) onMount(frames int, dir string, flags ...string) side {
	return func(t *trial) {
		source, out := t.longTrack(frames), ""
		t.timedOn(frames, func() {
			t.mount(source, flags...)
			out = p.run(t, dir)
		})
		p.verify(t, out)
	}
}

// againOnMount times the second pass in a mount.
func (p pass) againOnMount(frames int, dir string, flags ...string) side {
	return func(t *trial) {
		t.mount(t.longTrack(frames), flags...)
		p.run(t, dir)
		p.time(t, dir)
	}
}

func (p pass) onPlain(frames int) side {
	return func(t *trial) { p.time(t, t.plainFrames(frames)) }
}

func (p pass) againOnPlain(frames int) side {
	return func(t *trial) {
		dir := t.plainFrames(frames)
		p.run(t, dir)
		p.time(t, dir)
	}
}

func (p pass) afterUnwrap(frames int) side {
	return func(t *trial) {
		source, out := t.longTrack(frames), ""
		t.timedOn(frames, func() {
			t.unwrap(source)
			out = p.run(t, unwrapped)
		})
		p.verify(t, out)
	}
}

func (p pass) time(t *trial, dir string) {
	var out string
	t.timed(func() { out = p.run(t, dir) })
	p.verify(t, out)
}

func search(frames int, program string, flags ...string) pass {
	return pass{
		run: func(t *trial, dir string) string { return t.run(program, append(flags, wanted, dir)...) },
		verify: func(t *trial, out string) {
			matches := 0
			for n := range frames {
				matches += bytes.Count(sample.Frame(n), []byte(wanted))
			}
			t.expectIn(out, wanted, matches)
		},
	}
}

// archive is a pass of rsync that should copy so many frames.
func archive(frames, copied int) pass {
	return pass{
		run: func(t *trial, dir string) string {
			return t.run("rsync", "-a", "--stats", "--no-human-readable", dir+"/", "archive")
		},
		verify: func(t *trial, out string) {
			t.expectIn(out, fmt.Sprintf("regular files transferred: %d\n", copied), 1)
			t.expectFolder("archive", sampleTrack(frames))
		},
	}
}

func readingRows(s sizes) []row {
	n := s.frames
	// --no-ignore, because a scratch folder may lie under some project's ignore file.
	grep, rg := search(n, "grep", "-r"), search(n, "rg", "--no-ignore")
	list := pass{
		run:    func(t *trial, dir string) string { return t.run("ls", "-l", dir) },
		verify: func(t *trial, out string) { t.expectIn(out, ".xml\n", n) },
	}
	plainGrep := func(limit float64) peer { return peer{"grep on cached plain files", limit, nil, grep.onPlain(n)} }
	first, second := archive(n, n), archive(n, 0)
	plainSecond := []peer{{"the same from plain files", 0, needsRsync, second.againOnPlain(n)}}
	remounted := func(t *trial) {
		t.mount(t.longTrack(n))
		first.run(t, mountedFrames)
		t.unmount()
		second.onMount(n, mountedFrames)(t)
	}
	return []row{
		// A search of the whole mount also reads the packing lists, for which we hash the file.
		{"Mount, then `grep -r` the long track", grep.onMount(n, mnt), []peer{
			{"`as-02-unwrap`, then grep", 0.4, needsUnwrap, grep.afterUnwrap(n)}, plainGrep(2.5), onFloor(n, false, false, "grep", "-r"),
		}},
		{"Second `grep -r`", grep.againOnMount(n, mnt), []peer{plainGrep(1.1)}},
		{"Mount, then `grep -r` its `frames/` alone", grep.onMount(n, mountedFrames), []peer{plainGrep(0)}},
		{"Mount with `--rw`, then `grep -r`", grep.onMount(n, mnt, "--rw"), []peer{plainGrep(5), onFloor(n, true, false, "grep", "-r")}},
		{"Second `grep -r` with `--rw`", grep.againOnMount(n, mnt, "--rw"), []peer{plainGrep(3), onFloor(n, true, true, "grep", "-r")}},
		{"Mount with `--media`, then `grep -r` the frames", grep.onMount(n, mountedFrames, "--media"), []peer{plainGrep(5), onFloor(n, true, false, "grep", "-r")}},
		{"Second `grep -r` with `--media`", grep.againOnMount(n, mountedFrames, "--media"), []peer{plainGrep(3), onFloor(n, true, true, "grep", "-r")}},
		{"Mount, then ripgrep", rg.onMount(n, mnt), []peer{{"ripgrep on cached plain files", 2.5, []string{"rg"}, rg.onPlain(n)}, onFloor(n, false, false, "rg", "--no-ignore")}},
		{"Mount, then `ls -l` the frames", list.onMount(n, mountedFrames), []peer{{"`ls -l` of cached plain files", 0, nil, list.onPlain(n)}}},
		{"Mount, then `rsync -a` the frames", first.onMount(n, mountedFrames), []peer{{"the same from plain files", 0, needsRsync, first.onPlain(n)}}},
		{"Second `rsync -a`", second.againOnMount(n, mountedFrames), plainSecond},
		{"Mount again, then a second `rsync -a`", remounted, plainSecond},
		headersRow(s.files),
		exportRow(n),
	}
}

func tenfoldRow(frames int) row {
	once := search(frames, "grep", "-r").onMount(frames, mountedFrames)
	tenfold := func(t *trial) {
		if search(10*frames, "grep", "-r").onMount(10*frames, mountedFrames)(t); t.live() {
			t.cost = byteSize(t.peakResident(t.process())) + " of memory at most"
		}
	}
	return row{"Mount, then `grep -r` ten times the frames", tenfold, []peer{
		{"mxffs on the long track", 11, nil, once}, onFloor(10*frames, false, false, "grep", "-r"),
	}}
}

// readHeaders reads header.xml of every file in the mount, and returns the closing tags.
func (t *trial) readHeaders() string {
	return t.shell(`printf '%s\n' "$1"/*.mxf | sed 's|$|/header.xml|' | xargs cat | grep -F "$2"`, mnt, headerEnd)
}

const headerEnd = "</reg:MXF>"

func headersRow(files int) row {
	ours := func(t *trial) {
		source, out := t.manyFiles(files), ""
		t.timed(func() {
			t.mount(source)
			out = t.readHeaders()
		})
		t.expectIn(out, headerEnd, files)
	}
	mediainfo := func(t *trial) {
		source, out := t.manyFiles(files), ""
		t.timed(func() { out = t.shell(`mediainfo "$1"/*.mxf`, source) })
		t.expectIn(out, ": MXF\n", files)
	}
	return row{fmt.Sprintf("Mount, then read `header.xml` of %s files", grouped(files)), ours, []peer{{"`mediainfo` on them", 0.2, []string{"mediainfo"}, mediainfo}}}
}

func exportRow(frames int) row {
	ours := func(t *trial) {
		source := t.longTrack(frames)
		t.timedOn(frames, func() { t.mxffs("export", source, "exported") })
		t.expectFolder(filepath.Join("exported", trackName, "frames"), sampleTrack(frames))
	}
	unwrap := func(t *trial) {
		source := t.longTrack(frames)
		t.timedOn(frames, func() { t.unwrap(source) })
		t.expectFolder(unwrapped, sampleTrack(frames))
	}
	// The kernel makes the files of one folder one after another, however many threads ask.
	empty := func(t *trial) {
		t.mkdir(unwrapped)
		dir, err := os.Open(t.path(unwrapped))
		if t.check(err); err != nil {
			return
		}
		defer dir.Close()
		t.timedOn(frames, func() {
			for n := range frames {
				t.check(unix.Mknodat(int(dir.Fd()), fmt.Sprintf("%06d.xml", n), unix.S_IFREG|0o644, 0))
			}
		})
		t.expectFolder(unwrapped, track{frames, func(int) []byte { return nil }})
	}
	return row{"`export` the long track", ours, []peer{{"`as-02-unwrap`", 0.7, needsUnwrap, unwrap}, {"making as many empty files", withinFloor, nil, empty}}}
}
