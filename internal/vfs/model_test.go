//go:build linux

package vfs_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/report"
)

// The model knows the promises of docs/programs.md, and nothing of how they are kept. Every text that it writes
// has a token of its own, and every MXF file a mark, so that it can follow both through the source's raw bytes.
// It does not foretell which calls succeed. Each step says what it may change, given how its call ended, and
// whatever else leaves the view is a debt, which the folders that the problems name have to pay.

var (
	seeds     = flag.Int("model.seeds", 0, "how many sequences the model runs on each source; 0 is a few")
	firstSeed = flag.Uint64("model.seed", 1, "the model's first seed")
	steps     = flag.Int("model.steps", 60, "the length of the model's sequences; without -model.seeds a third of it on the weak source")
)

func eachSeed(t *testing.T, ordinary, weak int, test func(*testing.T, setting)) {
	for i, source := range []string{"ordinary", "weak"} {
		s := setting{weak: source == "weak", steps: *steps}
		if s.weak && *seeds == 0 {
			s.steps /= 3
		}
		for n := range uint64(cmp.Or(*seeds, []int{ordinary, weak}[i])) {
			t.Run(fmt.Sprintf("%s/%d", source, *firstSeed+n), func(t *testing.T) {
				s.seed = *firstSeed + n
				test(t, s)
			})
		}
	}
}

func TestNoSequenceOfCallsLosesAnything(t *testing.T) {
	eachSeed(t, 3, 1, func(t *testing.T, s setting) { play(t, s) })
}

func TestPausesChangeNothing(t *testing.T) {
	eachSeed(t, 1, 0, func(t *testing.T, s setting) {
		s.orderly = true
		hurried := play(t, s)
		s.pauses = true
		for i, got := range play(t, s) {
			if got != hurried[i] {
				t.Fatalf("-model.seed=%d\n%s\nwithout pauses: %s\nwith pauses:    %s", s.seed, strings.Join(hurried[:min(i, s.steps)], "\n"), hurried[i], got)
			}
		}
	})
}

type setting struct {
	seed   uint64
	steps  int
	weak   bool // see testenv.Weak
	pauses bool // saves are flushed between the steps, and otherwise only when that is asked for
	// orderly has the other program wait for a sync, and leaves undo out: what those two meet does depend on what has been flushed.
	orderly bool
}

type model struct {
	*world
	random *rand.Rand
	log    []string
	serial int // of the last token or mark
	last   string

	view   view
	stored stored
	files  []*openFile

	may    map[string][]version // what the step may leave under a name, besides what is there
	shaken []string             // files and folders in which it may change anything, without losing it
	spent  []version            // what it has overwritten or removed on purpose

	shadows  map[string][]version    // what documents that are removed or emptied may come back as
	meant    map[string]map[int]bool // the marks of the files that each token was given to
	seen     map[string]bool         // the tokens that have been in the view
	debts    map[version]string      // with the step of each
	kept     map[version]bool
	broken   bool             // the other program has changed the package
	hasBeen  map[string]bool  // every content that an MXF file has had
	problems []report.Problem // of the step
}

// play runs one sequence, and returns what each step did and left.
func play(t *testing.T, s setting) []string {
	m := &model{
		world: newWorld(t, s), random: rand.New(rand.NewPCG(s.seed, 0)), serial: 10, may: map[string][]version{}, shadows: map[string][]version{},
		meant: map[string]map[int]bool{}, seen: map[string]bool{}, debts: map[version]string{}, kept: map[version]bool{}, hasBeen: map[string]bool{},
	}
	defer func() {
		for _, f := range m.files {
			_ = f.close(m.world) // the test has failed already
		}
		if m.unmount(); t.Failed() {
			t.Logf("-model.seed=%d -model.seeds=1 -model.steps=%d\n%s", s.seed, s.steps, strings.Join(m.log, "\n"))
		}
	}()
	m.mount()
	m.stored = m.readSource()
	m.view = m.readMount(m.stored, homeOf(m.last))
	for len(m.log) < s.steps {
		m.step()
	}
	m.remount()
	left := slices.Clone(m.log)
	for _, p := range m.stored.names() {
		left = append(left, fmt.Sprintf("%s is %v", p, m.view[p]))
	}
	return left
}

func pick[T any](m *model, from ...T) T { return from[m.random.IntN(len(from))] }

func (m *model) chance(oneIn int) bool { return m.random.IntN(oneIn) == 0 }

// did logs a call, and reports whether it succeeded. One that failed must have changed nothing that is stored.
func (m *model) did(err error, format string, args ...any) bool {
	m.log = append(m.log, fmt.Sprintf("%3d %s: %v", len(m.log), fmt.Sprintf(format, args...), cmp.Or[any](err, "ok")))
	if m.awaitCloses(m.files); err == nil || m.pauses {
		return err == nil
	}
	// A rename of an MXF file, and a copy onto one, flush first; so there only the names are compared.
	now := m.readSource()
	for _, p := range slices.Concat(slices.Collect(maps.Keys(now)), slices.Collect(maps.Keys(m.stored))) {
		was, had := m.stored[p]
		if is, has := now[p]; had != has || is != was && !strings.HasPrefix(format, "move") && !strings.HasPrefix(format, "deliver") {
			m.t.Fatalf("the call failed, and has changed %s", p)
		}
	}
	return false
}

func (m *model) allow(p string, versions ...version) {
	m.may[p] = append(append(m.may[p], versions...), m.shadows[p]...)
	m.may[p] = append(m.may[p], m.view[p])
}

// give notes that a text is offered to the MXF file with a mark.
func (m *model) give(text string, mark int) {
	for _, token := range tokensIn(text) {
		if m.meant[token] == nil {
			m.meant[token] = map[int]bool{}
		}
		m.meant[token][mark] = true
	}
}

func (m *model) owe(v version) {
	if _, owed := m.debts[v]; !owed && v != absent && v != empty {
		m.debts[v] = m.log[len(m.log)-1]
	}
}

// check ends a step: it compares the view and the source with what the step has allowed. The view has to show the versions that are wanted.
func (m *model) check(wanted ...view) {
	if m.pauses {
		m.pause()
	}
	was := m.stored
	m.stored = m.readSource()
	now := m.readMount(m.stored, homeOf(m.last))
	m.awaitCloses(m.files)
	for _, want := range wanted {
		for p, v := range want {
			if now[p] != v {
				m.t.Fatalf("%s shows %v, and not %v", p, now[p], v)
			}
		}
	}
	shown := slices.Collect(maps.Values(now))
	for _, p := range slices.Concat(slices.Collect(maps.Keys(now)), slices.Collect(maps.Keys(m.view))) {
		before, after := m.view[p], now[p]
		shaken := slices.ContainsFunc(m.shaken, func(dir string) bool { return isUnder(dir, p) })
		// A removal that is called off, or a new document that has not come about, lets the stored one show.
		uncovered := isDocument(p) && m.may[p] != nil && (before == absent || slices.Contains(m.may[p], absent)) && m.stored.holds(after)
		switch {
		case before == after:
			continue
		case before == absent && uncovered:
		case !shaken && !uncovered && !slices.Contains(m.may[p], after):
			m.t.Fatalf("%s has changed from %v to %v", p, before, after)
		case slices.Contains(m.spent, before), slices.Contains(shown, before):
		case shaken && (was.holds(before) || m.stored.holds(before)):
		default:
			m.owe(before)
		}
		if isDocument(p) && before != absent && before != empty {
			m.shadows[p] = append(m.shadows[p], before)
		}
	}
	for _, v := range shown {
		for _, token := range tokensIn(string(v)) {
			m.seen[token] = true
		}
	}
	m.view, m.may, m.shaken, m.spent = now, map[string][]version{}, nil, nil
	m.checkFiles()
}

func (m *model) isOpen(p string) bool {
	return slices.ContainsFunc(m.files, func(f *openFile) bool { return slices.Contains(f.names, p) })
}

// checkFiles wants every MXF file whole, and with no text that was meant for another.
func (m *model) checkFiles() {
	for p, data := range m.stored {
		if !isMXF(p) || m.pauses { // a flush may be under way
			continue
		}
		if m.hasBeen[data] = true; !isWhole(data) {
			m.t.Fatalf("%s is not whole", p)
		}
		for _, token := range tokensIn(data) {
			if !m.meant[token][markOf(data)] {
				m.t.Fatalf("%s, with the mark %d, holds %s, which was meant for %v", p, markOf(data), token, m.meant[token])
			}
		}
	}
}

// settle ends a sync or a remount. What they change, they have to tell of.
func (m *model) settle(problems []report.Problem) {
	for _, p := range problems {
		for _, v := range m.keptAt(p.Kept) {
			m.kept[v] = true
		}
		for _, name := range m.stored.names() {
			if isUnder(p.Path, name) || isUnder(path.Dir(name), p.Path) {
				m.allow(name, absent)
			}
		}
	}
	m.problems = problems
	m.check()
	m.checkValid(m.broken)
	if report.Any(problems, report.Stuck) {
		return
	}
	for p, v := range m.view {
		if file := fileOf(p); file != "" && isDocument(p) && !m.isOpen(p) && !(stored{file: m.stored[file]}).holds(v) {
			m.t.Fatalf("%s shows %v, which is not in the file; the problems are %v", p, v, problems)
		}
	}
}

// collect wants every debt paid.
func (m *model) collect() {
	for v, step := range m.debts {
		if !m.kept[v] && !slices.Contains(slices.Collect(maps.Values(m.view)), v) {
			m.t.Fatalf("%v is lost since step%s\nthe problems are %v", v, step, m.problems)
		}
	}
	clear(m.debts)
}
