package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// Problem is something that the user has to know of. Its JSON keys are part of the interface.
type Problem struct {
	Path    string      `json:"path"`
	Kind    ProblemKind `json:"kind"`
	Message string      `json:"message"`
	Kept    string      `json:"kept,omitempty"` // where the text is kept
}

// ProblemKind sorts problems.
type ProblemKind string

const (
	// Refused is a save that changed nothing.
	Refused ProblemKind = "refused"
	// Stuck is work that is accepted but cannot be finished as things are.
	Stuck ProblemKind = "stuck"
	// Dropped is work that was accepted and then given up. Its texts are kept.
	Dropped ProblemKind = "dropped"
	// Warning is about a save that is complete.
	Warning ProblemKind = "warning"
)

// Any reports whether any of the problems is of one of the kinds.
func Any(problems []Problem, kinds ...ProblemKind) bool {
	return slices.ContainsFunc(problems, func(p Problem) bool { return slices.Contains(kinds, p.Kind) })
}

var startsWithPlace = regexp.MustCompile(`^\d+:\d+: `)

func (p Problem) line(name string) string {
	if startsWithPlace.MatchString(p.Message) {
		return name + ":" + p.Message
	}
	return name + ": " + p.Message
}

func (p Problem) String() string {
	if p.Kind == Warning {
		return "warning: " + p.line(p.Path)
	}
	if p.Kept != "" {
		return p.line(p.Path) + " (kept in " + p.Kept + ")"
	}
	return p.line(p.Path)
}

// Refusal is the error of a save that was judged and not accepted.
type Refusal struct {
	Problem
	Cause error
}

func (r *Refusal) Error() string { return r.String() }
func (r *Refusal) Unwrap() error { return r.Cause }

// A notice is a NAME.error file.
type notice struct {
	text []byte
	attr Attr
	by   uint32 // the process whose save was refused
}

type problems struct {
	mu      sync.RWMutex
	recent  []Problem // since the last sync
	dropped int       // beyond maxProblems
	notices map[string]notice
	keepIn  string
}

const maxProblems = 10_000

func (ps *problems) add(t *Tree, p Problem) {
	ps.mu.Lock()
	switch {
	case slices.Contains(ps.recent, p):
	case len(ps.recent) < maxProblems:
		ps.recent = append(ps.recent, p)
	default:
		ps.dropped++
	}
	ps.mu.Unlock()
	t.Log.Warn(string(p.Kind), "path", p.Path, "cause", p.Message, "kept", p.Kept)
}

// withdraw takes back a problem that its own writer has since put right.
func (ps *problems) withdraw(p Problem) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	ps.recent = slices.DeleteFunc(ps.recent, func(q Problem) bool { return q == p })
}

func (ps *problems) list(take bool) []Problem {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	all := slices.Clone(ps.recent)
	if ps.dropped > 0 {
		all = append(all, Problem{Path: ".", Kind: Refused, Message: fmt.Sprintf("%d more; see the log", ps.dropped)})
	}
	if take {
		ps.recent, ps.dropped = nil, 0
	}
	return all
}

func (ps *problems) notice(p string) (notice, bool) {
	if !strings.HasSuffix(p, errorSuffix) {
		return notice{}, false
	}
	ps.mu.RLock()
	defer ps.mu.RUnlock()
	n, ok := ps.notices[p]
	return n, ok
}

func (ps *problems) noticesIn(dir string) (names []string) {
	ps.mu.RLock()
	defer ps.mu.RUnlock()
	for p := range ps.notices {
		if path.Dir(p) == dir {
			names = append(names, path.Base(p))
		}
	}
	return names
}

func (ps *problems) dismiss(p string) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	delete(ps.notices, p)
}

// saved clears a document's notice after a good save.
func (ps *problems) saved(p string, c Caller) {
	n, ok := ps.notice(p + errorSuffix)
	// When a write fails, vim at once puts its backup back. That is not the save that the notice waits for.
	if ok && (n.by != c.PID || time.Since(n.attr.MTime) > 200*time.Millisecond || !strings.Contains(c.program(), "vi")) {
		ps.dismiss(p + errorSuffix)
	}
}

// refuse records a refused save of the document at p, known to its directory as name, and keeps the text.
// like is the file whose permissions the notice takes.
func (t *Tree) refuse(p, name string, text []byte, cause error, like Attr, c Caller) error {
	problem := Problem{Path: p, Kind: Refused, Message: strings.ReplaceAll(cause.Error(), "\n", "; ")}
	body := problem.line(name) + "\n"
	if text != nil {
		var err error
		if problem.Kept, err = t.keep(p, text, true); err == nil {
			body += "The refused text is kept in " + problem.Kept + "\n"
		} else {
			body += fmt.Sprintf("The refused text could not be kept in a file (%v), and follows.\n\n%s", err, text)
		}
	}
	t.problems.add(t, problem)
	ps := &t.problems
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if ps.notices == nil {
		ps.notices = map[string]notice{}
	}
	if len(ps.notices) >= maxProblems {
		delete(ps.notices, slices.Min(slices.Collect(maps.Keys(ps.notices))))
	}
	ps.notices[p+errorSuffix] = notice{[]byte(body), like.derived(p+errorSuffix, int64(len(body)), time.Now(), false), c.PID}
	return &Refusal{problem, cause}
}

// keepFolder returns the folder for this run's kept texts, which only its user can enter.
func (t *Tree) keepFolder() (string, error) {
	ps := &t.problems
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if ps.keepIn != "" {
		return ps.keepIn, nil
	}
	var err error
	if t.KeepDir != "" && os.MkdirAll(t.KeepDir, 0o700) == nil {
		ps.keepIn, _ = os.MkdirTemp(t.KeepDir, time.Now().Format("20060102-150405-"))
	}
	if ps.keepIn == "" {
		ps.keepIn, err = os.MkdirTemp("", "mxffs-kept-")
	}
	return ps.keepIn, err
}

// keep stores a text that was not saved, and returns where. It never overwrites a different one.
func (t *Tree) keep(p string, text []byte, durably bool) (string, error) {
	dir, err := t.keepFolder()
	if err != nil {
		return "", err
	}
	name := filepath.Join(dir, filepath.FromSlash(p))
	if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
		return "", err
	}
	for n, place := 1, name; ; n, place = n+1, fmt.Sprintf("%s.%d", name, n) {
		f, err := os.OpenFile(place, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			if old, _ := os.ReadFile(place); string(old) == string(text) {
				return place, nil
			}
			continue
		}
		if err != nil {
			return "", err
		}
		if _, err = f.Write(text); err == nil && durably {
			err = f.Sync()
		}
		return place, errors.Join(err, f.Close())
	}
}
