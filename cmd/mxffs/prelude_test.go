//go:build linux

package main

import (
	"os"
	"strings"
	"testing"
)

// tryScript runs a script beside the files a and b, which hold "one" and "two", and the file empty.
func tryScript(t *testing.T, script string) error {
	s := emptySite(t)
	for name, text := range map[string]string{"a": "one\nend\n", "b": "two\nend\n", "empty": ""} {
		must(t, os.WriteFile(s.path(name), []byte(text), 0o644))
	}
	_, err := s.try(script)
	return err
}

func TestScriptsThatShowNothingFail(t *testing.T) {
	const traceback = `sh -c 'echo "Traceback (most recent call last):" >&2; exit 1'`
	for _, test := range []struct{ script, want string }{
		{"true\nfalse\ntrue", "status 1 at line 2: false"},
		{`false | cat`, "status 1"},
		{`is "$(cat absent)" ''`, "cat absent"},
		{`is "$(false; echo x)" x`, "false"},
		{`f() { false; true; }; is "$(f)" ''`, "in f: false"},
		{`cmp <(cat absent) empty`, "cat absent"},
		{`for name in $(ls absent); do :; done`, "ls absent"},
		{`for name in *.absent; do :; done`, "no match"},
		{`for name in $(find . -name absent); do :; done`, "found nothing"},
		{`find . -name absent -exec false {} +`, "found nothing"},
		{`is a b`, "got 'a', want 'b'"},
		{`is a a b`, "takes two words"},
		{`has one b`, "no 'one' in b"},
		{`has one b a`, "no 'one' in b"},
		{`has $'one\ntwo' a`, "in a"},
		{`has '' a`, "no text"},
		{`has one a absent || exit 1`, "No such file"},
		{`lacks two a b`, "found 'two'"},
		{`lacks two a absent || exit 1`, "No such file"},
		{`true | lacks two`, "nothing to look for"},
		{`fails one cat a`, "did not fail"},
		{`fails other cat absent`, "no 'other'"},
		{`fails absent absent-program`, "crashed with status 127"},
		{`fails one sh -c 'cat a; kill -KILL $$'`, "crashed with status 137"},
		{`fails one sh -c 'cat a; echo "goroutine 1 [running]:"; exit 2'`, "crashed with status 2"},
		{`anyhow ` + traceback + ` | lacks one`, "crashed with status 1"},
		{`sleep() { :; }; soon has two a`, "no 'two' in a"},
		{`sed -i s/two/2/ a`, "substituted nothing"},
		{`sed -i s/one/1/ a b`, "substituted nothing"},
		{`sed -i s/two/2/ a b`, "substituted nothing"},
		{`sed -i s/^/x/ empty`, "substituted nothing"},
		{`sed -i /absent/d a`, "substituted nothing"},
		{`sed s/two/2/ < a > c || true`, "substituted nothing"},
		{`sed -i s/one/1/ a absent`, "No such file"},
		{`echo 'WARNING: DATA RACE' >&2`, "DATA RACE"},
		{`echo 'panic: planted' >&2`, "panic: planted"},
	} {
		t.Run(test.script, func(t *testing.T) {
			if err := tryScript(t, test.script); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want a failure with %q", err, test.want)
			}
		})
	}
}

func TestScriptsThatShowSomethingPass(t *testing.T) {
	for _, script := range []string{
		`has end a b; has $'one\nend' < a; lacks 'o*e' a b; lacks two < a`,
		`fails 'No such file' cat absent; fails "no 'two'" has two a`,
		`anyhow cat a absent | has one; is "$(anyhow true)" ''`,
		`soon eval 'echo >> tries; [ "$(wc -l < tries)" = 3 ] && is "$(cat absent)" ""'`,
		`is "$(find . -name a)" ./a; is "$(find . -name a -printf %s)" 8; find . -name a -delete; [ ! -e a ]`,
		`sed -i.bak -E 's/(one|two)/<\1>/' a b; is "$(cat a b a.bak | xargs)" '<one> end <two> end one end'`,
		`is "$(sed -n s/one/1/p a b)" 1; printf 'no newline' | sed '$s/no/No/' | cmp - <(printf 'No newline')`,
	} {
		t.Run(script, func(t *testing.T) { must(t, tryScript(t, script)) })
	}
}

func TestARaceOrAPanicOfAMountIsFound(t *testing.T) {
	s := emptySite(t)
	s.run(`mkdir -p home/.local/state/mxffs/log; echo msg=mounted > home/.local/state/mxffs/log/mnt.log`)
	if got := s.alarms(); len(got) > 0 {
		t.Fatalf("a quiet mount gives %q", got)
	}
	for name, text := range map[string]string{"home/.local/state/mxffs/log/mnt.log": "panic: planted", "reports/race.123": "WARNING: DATA RACE"} {
		must(t, os.WriteFile(s.path(name), []byte(text+strings.Repeat("\nmsg=later", 1000)), 0o644))
		if got := s.alarms(); len(got) != 1 || !strings.Contains(got[0], text) {
			t.Errorf("%s gives %.200q", name, got)
		}
		must(t, os.Remove(s.path(name)))
	}
}
