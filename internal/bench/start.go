//go:build linux

package main

import (
	"path/filepath"
)

// startRow times the start of the program, which every command and every sync pays.
func startRow() row {
	const starts = 100
	times := func(t *trial, program string) {
		t.timed(func() {
			for range starts {
				t.run(program, "--version")
			}
		})
		t.elapsed /= starts
	}
	idle := func(name string) side {
		return func(t *trial) {
			times(t, filepath.Join(t.input("program-"+name, func(dir string) {
				t.check(t.bench.build("internal/bench/testdata/start/"+name, filepath.Join(dir, name)))
			}), name))
		}
	}
	return row{"`mxffs --version`", func(t *trial) { times(t, t.bench.mxffs) }, []peer{
		{"an empty Go program", 2, []string{"go"}, idle("empty")},
		{"an empty one that links the AWS SDK and go-fuse", withinFloor, []string{"go"}, idle("sdk")},
	}}
}
