package main

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/mxffs/mxffs/internal/testenv"
)

// TestMain puts this binary on PATH as mxffs, for scripts and shells to run.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"mxffs": main}) }

func sampleDelivery() string { return filepath.Join(testenv.Root(), "testdata", "delivery") }

func TestCommandsWithoutFUSE(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: func(e *testscript.Env) error {
		e.Setenv("SAMPLE", sampleDelivery())
		e.Setenv("HOME", e.WorkDir)
		return nil
	}})
}

func TestFstabOptionsBecomeFlags(t *testing.T) {
	for _, test := range []struct{ args, want []string }{
		{[]string{"/a", "/b", "-o", "rw,nofail,x-systemd.automount"}, []string{"mount", "--", "/a", "/b"}},
		{[]string{"/a", "/b", "-n", "-o", "rw,writable,lists=imf,no_stamp,allow_other", "-t", "fuse.mxffs"},
			[]string{"mount", "--rw", "--lists=imf", "--no-stamp", "-o", "allow_other", "--", "/a", "/b"}},
		{[]string{"/a", "/b", "-o", "ro,writable"}, []string{"mount", "--", "/a", "/b"}},
	} {
		if got := helperArguments(test.args); !slices.Equal(got, test.want) {
			t.Errorf("%q: got %q, want %q", test.args, got, test.want)
		}
	}
}

func TestMessagesStayOneLineOfText(t *testing.T) {
	if got, want := printable("a\nb\x1b[2J é\xff"), `a\nb\x1b[2J é\xff`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
