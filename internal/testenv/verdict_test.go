//go:build unix

package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// A witness stands for a test, and notes why a helper ends it.
type witness struct {
	testing.TB
	ended string
}

func (w *witness) Fatalf(format string, args ...any) {
	w.ended = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

// ending returns the message with which a helper ends its test, or "".
func ending(t *testing.T, helper func(testing.TB)) string {
	w, done := &witness{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		helper(w)
	}()
	<-done
	return w.ended
}

// standIn puts a shell script on PATH as a program.
func standIn(t *testing.T, program, script string) {
	dir := t.TempDir()
	Must(t, os.WriteFile(filepath.Join(dir, program), []byte("#!/bin/sh\n"+script), 0o755))
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
}

func TestPhotonNeedsAVerdict(t *testing.T) {
	const sound = "echo 'PKL.xml has no errors or warnings'\n"
	for name, script := range map[string]string{
		"silence":             "",
		"no Java":             "exit 127",
		"killed":              sound + "kill -KILL $$",
		"a failure unnamed":   sound + "exit 1",
		"an exception":        sound + `echo ERROR-one; echo 'Exception in thread "main"'; exit 1`,
		"findings of no form": "echo 'CPL.xml has 1 errors and 0 warnings'; echo 'error: one'",
	} {
		t.Run(name, func(t *testing.T) {
			standIn(t, "IMPAnalyzer", script)
			if got := ending(t, func(t testing.TB) { Photon(t, "package") }); !strings.Contains(got, "no verdict") {
				t.Errorf("the test ends with %q", got)
			}
		})
	}
}

func TestPhotonsFindingsAreSortedAndWithoutIds(t *testing.T) {
	for _, status := range []string{"0", "1"} {
		standIn(t, "IMPAnalyzer", `echo 'CPL.xml has 1 errors and 1 warnings'; echo '[main] WARN - WARNING-two'
			echo '[main] ERROR - ERROR-no 3f5f2c20-6f52-5f5d-9f56-284f7e549b63 here'; exit `+status)
		if got, want := Photon(t, "package"), []string{"ERROR-no ID here", "WARNING-two"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestACheckersCrashIsNotAFinding(t *testing.T) {
	dir := t.TempDir()
	if out, err := Checker(t, "deliverycheck", dir); err == nil || out != "no asset map\n" {
		t.Errorf("an empty folder gives %q, %v", out, err)
	}
	crashes := func(t *testing.T) {
		if got := ending(t, func(t testing.TB) { _, _ = Checker(t, "deliverycheck", dir) }); !strings.Contains(got, "no verdict") {
			t.Errorf("the test ends with %q", got)
		}
	}
	Must(t, os.WriteFile(filepath.Join(dir, "ASSETMAP.xml"), []byte("not XML"), 0o644))
	t.Run("an exception", crashes)
	for _, script := range []string{"exit 1", "echo part; exit 2", "echo part; kill -KILL $$"} {
		t.Run(script, func(t *testing.T) {
			standIn(t, "python3", script)
			crashes(t)
		})
	}
}
