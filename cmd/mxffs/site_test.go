//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mxffs/mxffs/fs"
	"github.com/mxffs/mxffs/internal/testenv"
)

var must = testenv.Must

// A site is a scratch folder with a home of its own, in which a test runs shell commands as a user would.
type site struct {
	t   *testing.T
	dir string
	env []string
}

// prelude starts every script, and keeps to its first line so that failures name the script's own lines.
const prelude = `. "$PRELUDE"; `

// newSite makes a site with a copy of the sample delivery in src.
func newSite(t *testing.T, tools ...string) *site {
	t.Helper()
	testenv.FUSE(t)
	s := emptySite(t, tools...)
	must(t, os.CopyFS(s.path("src"), os.DirFS(sampleDelivery())))
	return s
}

func emptySite(t *testing.T, tools ...string) *site {
	t.Helper()
	for _, tool := range append(tools, "bash") {
		testenv.Tool(t, tool)
	}
	t.Parallel()
	dir, err := os.MkdirTemp("", "mxffs-site-")
	must(t, err)
	s := &site{t: t, dir: dir}
	t.Cleanup(s.clean)
	s.env = append(os.Environ(), "HOME="+dir+"/home", "XDG_CACHE_HOME=", "XDG_STATE_HOME=", "LC_ALL=C.UTF-8", "SAMPLE="+sampleDelivery(),
		"PRELUDE="+filepath.Join(testenv.Root(), "cmd", "mxffs", "testdata", "prelude.bash"), "FAULTS="+s.path("reports/faults"),
		// In a file, a race is found whatever a script does with stderr. By default each process would sleep for a second at its end.
		"GORACE=atexit_sleep_ms=0 log_path="+s.path("reports/race"))
	must(t, os.Chmod(dir, 0o755))
	must(t, os.Mkdir(s.path("home"), 0o755))
	must(t, os.Mkdir(s.path("reports"), 0o755))
	must(t, os.Chmod(s.path("reports"), 0o777)) // some scripts run mxffs as another user
	return s
}

func needRoot(t *testing.T) {
	if os.Geteuid() != 0 {
		testenv.Lacks(t, "root")
	}
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

// withCorpus gives scripts $CORPUS, and the shared checkers as commands.
func (s *site) withCorpus() *site {
	s.t.Helper()
	for _, tool := range []string{"python3", "xmllint", "xmlsec1"} {
		testenv.Tool(s.t, tool)
	}
	s.env = append(s.env, "CORPUS="+testenv.Shared(s.t, "corpus"), "SHARED="+testenv.Shared(s.t, "."))
	for _, name := range []string{"mxfcheck", "deliverycheck", "regxml-diff"} {
		s.env = append(s.env, "BASH_FUNC_"+name+`%%=() { HOME="`+os.Getenv("HOME")+`" python3 -B "$SHARED/tools/`+name+`" "$@"; }`)
	}
	return s
}

// from replaces src with a writable copy of part of the corpus.
func (s *site) from(name string) *site {
	s.t.Helper()
	s.withCorpus().run(`rm -r src; cp -r "$CORPUS/` + name + `" src; chmod -R u+w src`)
	return s
}

func (s *site) mounts() (found []string) {
	table, _ := os.ReadFile("/proc/self/mounts")
	for line := range strings.Lines(string(table)) {
		if point := strings.Fields(line)[1]; strings.HasPrefix(point, s.dir+"/") {
			found = append([]string{point}, found...)
		}
	}
	return found
}

func (s *site) clean() {
	for _, point := range s.mounts() {
		if reply, err := fs.Ask(point, fs.Status); err == nil {
			_ = syscall.Kill(reply.PID, syscall.SIGKILL)
		}
		if err := fs.Detach(point, true); err != nil {
			s.t.Errorf("unmounting %s: %v", point, err)
			return
		}
	}
	for _, alarm := range s.alarms() {
		s.t.Error(alarm)
	}
	if s.t.Failed() {
		for _, name := range s.logs() {
			log, _ := os.ReadFile(name)
			s.t.Logf("%s:\n%s", filepath.Base(name), log[max(0, len(log)-4000):])
		}
	}
	_, _ = testenv.Run("chmod", "-R", "u+w", s.dir)
	os.RemoveAll(s.dir)
}

func (s *site) logs() []string {
	names, _ := filepath.Glob(s.path("home/.local/state/mxffs/log/*"))
	return names
}

var alarming = regexp.MustCompile(`(?s)(panic|fatal error: |WARNING: DATA RACE).*`)

// alarms returns the panics and races in the mounts' logs and in the race detector's reports.
func (s *site) alarms() (found []string) {
	races, _ := filepath.Glob(s.path("reports/race.*"))
	for _, name := range append(races, s.logs()...) {
		if alarm := alarming.Find(testenv.Read(s.t, name)); alarm != nil {
			found = append(found, fmt.Sprintf("%s: %.8000s", filepath.Base(name), alarm))
		}
	}
	return found
}

// try runs a script under a time limit and returns its output, with an error unless all of it succeeds.
func (s *site) try(script string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	faults := s.path("reports/faults")
	must(s.t, os.WriteFile(faults, nil, 0o644))
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "bash", "-c", prelude+script)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = s.dir, s.env, &stdout, &stderr, time.Second
	err := cmd.Run()
	if text := append(testenv.Read(s.t, faults), alarming.Find(stderr.Bytes())...); len(text) > 0 {
		err = errors.Join(err, fmt.Errorf("%.8000s", text))
	}
	if err != nil {
		err = fmt.Errorf("%w\n%s%s", err, stdout.Bytes()[max(0, stdout.Len()-2000):], stderr.Bytes()[max(0, stderr.Len()-3000):])
	}
	return stdout.String(), err
}

// run is try, and ends the test on an error.
func (s *site) run(script string) string {
	s.t.Helper()
	out, err := s.try(script)
	must(s.t, err)
	return out
}

// judge runs a script that needs a peer, as a subtest that is skipped without it.
func (s *site) judge(peer, script string) {
	s.t.Run(peer, func(t *testing.T) {
		testenv.Peer(t, peer)
		(&site{t, s.dir, s.env}).run(script)
	})
}

func (s *site) status(mountpoint string) (reply fs.Reply) {
	s.t.Helper()
	must(s.t, json.Unmarshal([]byte(s.run("mxffs status --json "+mountpoint)), &reply))
	return reply
}
