//go:build linux

package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/testenv"
)

func tinyOptions(t *testing.T, args ...string) options {
	t.Helper()
	testenv.FUSE(t)
	o, err := parseFlags(append([]string{"-dir", t.TempDir(), "-scale", "0.0005", "-runs", "1"}, args...))
	testenv.Must(t, err)
	return o
}

func expectNothingLeft(t *testing.T, o options) {
	t.Helper()
	if strings.Contains(string(testenv.Read(t, "/proc/self/mounts")), o.dir) {
		t.Error("a mount is left")
	}
	if left, _ := os.ReadDir(o.dir); len(left) > 0 {
		t.Errorf("%v is left in the scratch folder", left)
	}
}

func TestEveryRowDoesItsWork(t *testing.T) {
	o := tinyOptions(t, "-large", "-growth")
	var out strings.Builder
	if err := run(t.Context(), o, &out, io.Discard); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	for _, work := range []string{"Second `grep -r`", "`sed -i` every frame", "Read media without", "a file of 20 MB", "Growth: 860 frames", "Growth: 50 files"} {
		if !strings.Contains(out.String(), work) {
			t.Errorf("no row has %q:\n%s", work, &out)
		}
	}
	expectNothingLeft(t, o)
}

func TestTrials(t *testing.T) {
	o := tinyOptions(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	b, err := newBench(ctx, o, io.Discard)
	testenv.Must(t, err)

	t.Run("our side passes its checks without the peers", func(t *testing.T) {
		size := scaled(o.scale)
		for _, r := range append(editingRows(size, false), exportRow(size.frames)) {
			if err := b.try(r.ours); err != nil {
				t.Errorf("%s: %v", r.work, err)
			}
		}
	})
	t.Run("work that was not done fails", func(t *testing.T) {
		other := track{5, func(int) []byte { return []byte("<other/>") }}
		for name, work := range map[string]side{
			"too few files": func(t *trial) { t.expectFolder(t.plainFrames(5), sampleTrack(6)) },
			"other files":   func(t *trial) { t.expectFolder(t.plainFrames(5), other) },
			"other frames":  func(t *trial) { t.expectWrapped(filepath.Join(t.longTrack(5), trackName), other) },
			"the old name":  func(t *trial) { t.expectRenamed(filepath.Join(t.bigFile(2), pictureName), 2) },
			"no matches":    search(5, "true").onMount(5, mnt),
		} {
			if b.try(work) == nil {
				t.Errorf("%s passed", name)
			}
		}
	})
	t.Run("an interrupt unmounts", func(t *testing.T) {
		mounted := false
		err := b.try(func(t *trial) {
			t.mount(t.longTrack(5))
			mounted = t.isMounted()
			time.AfterFunc(100*time.Millisecond, interrupt)
			t.shell("cd mnt; sleep 60")
		})
		if !mounted || err == nil {
			t.Errorf("mounted: %v; error: %v", mounted, err)
		}
	})
	testenv.Must(t, b.close())
	expectNothingLeft(t, o)
}

func TestReportMarksEachOutcome(t *testing.T) {
	r := row{work: "Work", peers: []peer{{name: "slow", limit: 0.5}, {name: "quick", limit: 0.5}, {name: "absent"}, {name: "broken"}}}
	ours := timings{runs: []time.Duration{9 * time.Second, time.Second, 2 * time.Second}}
	broken := errors.New("wrong frames")
	var out strings.Builder
	err := printComparison(&out, r, ours, []timings{
		{runs: []time.Duration{8 * time.Second}}, {runs: []time.Duration{time.Second}}, {err: skip("no peer")}, {err: broken},
	})
	const want = `| Work | 2.00 s (1.00 s to 9.00 s) | slow | 8.00 s | 0.25x | 0.5x | met |
| Work | 2.00 s (1.00 s to 9.00 s) | quick | 1.00 s | 2x | 0.5x | **missed** |
| Work |  | absent |  |  |  | skipped: no peer |
| Work |  | broken |  |  |  | **failed** |
`
	if out.String() != want || !errors.Is(err, broken) {
		t.Errorf("got %v and\n%s", err, &out)
	}
}
