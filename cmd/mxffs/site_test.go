//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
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

// prelude gives scripts the means to say what they expect.
const prelude = `set -euo pipefail
trap 'echo "failed at line $((LINENO - 9)): $BASH_COMMAND" >&2' ERR
# fails TEXT COMMAND...: the command fails, and prints the text.
fails() { local text=$1 out; shift; if out=$("$@" 2>&1); then echo "$* did not fail" >&2; return 1; fi; has "$text" <<<"$out"; }
has() { local all; all=$(cat "${@:2}"); grep -qF -- "$1" <<<"$all" || { echo "no '$1' in: ${all:0:600}" >&2; return 1; }; }
lacks() { local all; all=$(cat "${@:2}"); if grep -F -- "$1" <<<"$all" >&2; then echo "found '$1'" >&2; return 1; fi; }
is() { [ "$1" = "$2" ] || { echo "got '$1', want '$2'" >&2; return 1; }; }
# soon COMMAND...: it succeeds before long.
soon() { for _ in $(seq 300); do "$@" >/dev/null 2>&1 && return; sleep 0.1; done; "$@"; }
`

// newSite makes a site with a copy of the sample delivery in src.
func newSite(t *testing.T, tools ...string) *site {
	t.Helper()
	testenv.FUSE(t)
	for _, tool := range append(tools, "bash") {
		testenv.Tool(t, tool)
	}
	t.Parallel()
	dir, err := os.MkdirTemp("", "mxffs-site-")
	must(t, err)
	must(t, os.Chmod(dir, 0o755))
	s := &site{t: t, dir: dir, env: append(os.Environ(), "HOME="+dir+"/home", "XDG_CACHE_HOME=", "XDG_STATE_HOME=", "LC_ALL=C.UTF-8", "SAMPLE="+sampleDelivery())}
	t.Cleanup(s.clean)
	must(t, os.CopyFS(s.path("src"), os.DirFS(sampleDelivery())))
	must(t, os.Mkdir(s.path("home"), 0o755))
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
	logs, _ := filepath.Glob(s.path("home/.local/state/mxffs/log/*"))
	for _, name := range logs {
		if log, _ := os.ReadFile(name); s.t.Failed() || bytes.Contains(log, []byte("panic")) || bytes.Contains(log, []byte("DATA RACE")) {
			s.t.Errorf("%s:\n%s", filepath.Base(name), log[max(0, len(log)-4000):])
		}
	}
	_, _ = testenv.Run("chmod", "-R", "u+w", s.dir)
	os.RemoveAll(s.dir)
}

// run runs a script under a time limit, ends the test unless all of it succeeds, and returns its output.
func (s *site) run(script string) string {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "bash", "-c", prelude+script)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = s.dir, s.env, &stdout, &stderr, time.Second
	if err := cmd.Run(); err != nil {
		s.t.Fatalf("%v\n%s%s", err, stdout.Bytes()[max(0, stdout.Len()-2000):], stderr.Bytes()[max(0, stderr.Len()-3000):])
	}
	return stdout.String()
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
