//go:build linux

package main

import (
	"cmp"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"time"
)

// A side does a row's work once: it prepares, times the work with trial.timed, and checks the result.
type side func(*trial)

// A row is one piece of work, as we do it and as others do.
type row struct {
	work  string
	ours  side
	peers []peer
}

type peer struct {
	name  string
	limit float64  // on our time over the peer's; zero for none
	needs []string // programs, for our side of the comparison too
	run   side
}

// A skip is the error of work that this machine cannot do.
type skip string

func (s skip) Error() string { return string(s) }

// timings are the runs of one side, which end at its first error.
type timings struct {
	runs []time.Duration
	err  error
	cost string // of the last
}

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

// compare runs the sides in turn, so that a change in the machine's load touches them alike.
func (b *bench) compare(r row) (ours timings, peers []timings) {
	peers = make([]timings, len(r.peers))
	for i, p := range r.peers {
		for _, program := range p.needs {
			if _, err := exec.LookPath(program); err != nil {
				peers[i].err = skip(program + " is not on PATH")
			}
		}
	}
	for n := range b.runs {
		if !slices.ContainsFunc(peers, func(p timings) bool { return p.err == nil }) {
			break
		}
		label := fmt.Sprintf("%s, run %d: ", r.work, n+1)
		if b.time(label+"mxffs", r.ours, &ours); ours.err != nil {
			break
		}
		for i, p := range r.peers {
			b.time(label+p.name, p.run, &peers[i])
		}
	}
	return ours, peers
}

func (b *bench) time(label string, s side, into *timings) {
	if into.err != nil {
		return
	}
	var elapsed time.Duration
	into.err = b.try(func(t *trial) {
		s(t)
		if elapsed, into.cost = t.elapsed, t.cost; elapsed == 0 {
			t.check(errors.New("nothing was timed"))
		}
	})
	if into.err == nil {
		into.runs = append(into.runs, elapsed)
		b.say("%s: %s %s", label, seconds(elapsed), into.cost)
	}
}
