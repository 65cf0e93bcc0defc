//go:build linux

package main

import (
	"fmt"
	"time"
)

// A load is a source at a size: a track of so many frames, or a folder of so many files.
type load struct {
	entries int
	files   bool
}

// Each kind comes at two sizes, a factor of ten apart, so that times can be compared.
func growthLoads(s sizes) []load {
	return []load{{s.frames, false}, {10 * s.frames, false}, {max(1, s.crowd/10), true}, {s.crowd, true}}
}

func (l load) work() string {
	if l.files {
		return fmt.Sprintf("Growth: %s files", grouped(l.entries))
	}
	return fmt.Sprintf("Growth: %s frames", grouped(l.entries))
}

// The limits on resident memory, in bytes.
const (
	idleLimit     = 30e6
	perFrameLimit = 1e3
)

// growth is what a mount needs for a load, with one value a run in each field.
type growth struct {
	mount, list, read    []time.Duration
	idle, perEntry, peak []int64
	descriptors          []int
}

func (b *bench) grow(l load) (g growth, err error) {
	for n := 0; n < b.runs && err == nil; n++ {
		b.say("%s, run %d", l.work(), n+1)
		err = b.try(func(t *trial) { g.measure(t, l) })
	}
	return g, err
}

func (g *growth) measure(t *trial, l load) {
	input, dir, ending := t.longTrack, mountedFrames, ".xml\n"
	if l.files {
		input, dir, ending = t.manyFiles, mnt, ".mxf\n"
	}
	source, out := input(l.entries), ""
	t.timed(func() { t.mount(source) })
	g.mount = append(g.mount, t.elapsed)
	server := t.process()
	idle, mostDescriptors := t.resident(server), watchDescriptors(server)

	t.timed(func() { out = t.run("ls", "-l", dir) })
	t.expectIn(out, ending, l.entries)
	g.list, g.idle = append(g.list, t.elapsed), append(g.idle, idle)
	g.perEntry = append(g.perEntry, (t.resident(server)-idle)/int64(l.entries))

	if l.files {
		t.timed(func() { out = t.readHeaders() })
		t.expectIn(out, headerEnd, l.entries)
	} else {
		search(l.entries, "grep", "-r").time(t, dir)
	}
	g.read, g.peak = append(g.read, t.elapsed), append(g.peak, t.peakResident(server))
	g.descriptors = append(g.descriptors, mostDescriptors())
}

// watchDescriptors counts a process's open descriptors now and then, until stop is called for the highest count.
func watchDescriptors(p process) (stop func() int) {
	done, highest := make(chan struct{}), make(chan int)
	go func() {
		for most := 0; ; most = max(most, p.descriptors()) {
			select {
			case <-done:
				highest <- max(most, p.descriptors())
				return
			case <-time.After(50 * time.Millisecond):
			}
		}
	}()
	return func() int {
		close(done)
		return <-highest
	}
}
