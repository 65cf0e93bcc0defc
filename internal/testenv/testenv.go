// Package testenv finds what tests need outside the project: the corpus, the
// independent checkers, Debian's tools and the peers. Without them a test is
// skipped, naming what it lacked; in CI only a missing peer may be skipped.
package testenv

import (
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

// Root returns the project's top folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Dir(filepath.Dir(filepath.Dir(file)))
}

// Lacks skips the test for want of something, or fails it in CI.
func Lacks(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// FUSE makes sure that this user can mount.
func FUSE(t testing.TB) {
	t.Helper()
	device, err := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	if err != nil {
		Lacks(t, "FUSE")
	}
	device.Close()
	if os.Geteuid() != 0 {
		Tool(t, "fusermount3")
	}
}

// Shared returns a path in the shared material beside the project, such as "corpus/dcp/smpte".
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		Lacks(t, "../shared/"+name)
	}
	return path
}

// Corpus returns the corpus's MXF files, as slash paths below Shared(t, "corpus").
func Corpus(t testing.TB) []string {
	t.Helper()
	var names []string
	err := fs.WalkDir(os.DirFS(Shared(t, "corpus")), ".", func(name string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(name, ".mxf") {
			names = append(names, name)
		}
		return err
	})
	Must(t, err)
	if len(names) == 0 {
		t.Fatal("the corpus holds no MXF file")
	}
	return names
}

// Tool returns the path of a program that Debian packages.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Lacks(t, name+" on PATH")
	}
	return path
}

// Peer returns the path of another project's program, or skips the test, in CI too.
func Peer(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("needs the peer %s on PATH", name)
	}
	return path
}

// Run runs a program under a time limit and returns all that it printed.
func Run(program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.WaitDelay = time.Second
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// Checker runs one of the shared checkers: mxfcheck, regxml-diff or deliverycheck.
// An error means that it found faults. If it crashes, the test ends.
func Checker(t testing.TB, name string, args ...string) (string, error) {
	t.Helper()
	script := Shared(t, "tools/"+name)
	if name == "deliverycheck" {
		Tool(t, "xmllint")
		Tool(t, "xmlsec1")
	}
	out, err := Run(Tool(t, "python3"), append([]string{"-B", script}, args...)...)
	if !checkerVerdict(out, err) {
		t.Fatalf("%s %s gave no verdict: %v\n%s", name, strings.Join(args, " "), err, out)
	}
	return out, err
}

// Passes fails the test unless the shared checker finds nothing. It returns what the checker printed.
func Passes(t testing.TB, name string, args ...string) string {
	t.Helper()
	out, err := Checker(t, name, args...)
	if err != nil {
		t.Errorf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out)
	}
	return out
}

// Copy returns a writable copy of a folder.
func Copy(t testing.TB, folder string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), filepath.Base(folder))
	Must(t, os.CopyFS(dir, os.DirFS(folder)))
	return dir
}

// Read returns a file's bytes.
func Read(t testing.TB, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	Must(t, err)
	return data
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
