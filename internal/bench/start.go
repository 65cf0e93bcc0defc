//go:build linux

package main

import (
	"os"
	"os/exec"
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
	empty := func(t *trial) {
		times(t, filepath.Join(t.input("empty-program", func(dir string) {
			t.check(os.WriteFile(filepath.Join(dir, "empty.go"), []byte("package main\n\nfunc main() {}\n"), 0o666))
			build := exec.CommandContext(t.bench.ctx, "go", "build", "empty.go")
			build.Dir = dir
			t.check(build.Run())
		}), "empty"))
	}
	return row{"`mxffs --version`", func(t *trial) { times(t, t.bench.mxffs) }, []peer{{"an empty Go program", 2, []string{"go"}, empty}}}
}
