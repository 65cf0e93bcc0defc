package report

import (
	"fmt"
	"log/slog"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// Book holds one run's problems. It is safe for concurrent use, and calls nothing under its lock.
type Book struct {
	Log *slog.Logger
	keeper

	mu      sync.RWMutex // guards all below
	recent  []Problem    // since they were last taken
	omitted int          // beyond Max
	notices map[string]Notice
}

// Max bounds the problems that are held.
const Max = 10_000

// NewBook returns an empty book that keeps texts under a local folder. log may be nil.
func NewBook(keepDir string, log *slog.Logger) *Book {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	return &Book{Log: log, keeper: keeper{parent: keepDir}, notices: map[string]Notice{}}
}

// Add notes a problem, and logs it.
func (b *Book) Add(p Problem) {
	b.mu.Lock()
	switch {
	case slices.Contains(b.recent, p):
	case len(b.recent) < Max:
		b.recent = append(b.recent, p)
	default:
		b.omitted++
	}
	b.mu.Unlock()
	b.Log.Warn(string(p.Kind), "path", p.Path, "cause", p.Message, "kept", p.Kept)
}

// Withdraw takes back a problem that its own writer has since put right.
func (b *Book) Withdraw(p Problem) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.recent = slices.DeleteFunc(b.recent, func(q Problem) bool { return q == p })
}

// List returns the problems since they were last taken.
func (b *Book) List() []Problem {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.list()
}

// Take is List, after which the book is empty.
func (b *Book) Take() []Problem {
	b.mu.Lock()
	defer b.mu.Unlock()
	all := b.list()
	b.recent, b.omitted = nil, 0
	return all
}

func (b *Book) list() []Problem {
	all := slices.Clone(b.recent)
	if b.omitted > 0 {
		all = append(all, Problem{Path: ".", Kind: Refused, Message: fmt.Sprintf("%d more; see the log", b.omitted)})
	}
	return all
}

// NoticeSuffix ends the name of a notice.
const NoticeSuffix = ".error"

// Notice is the NAME.error file that stands beside a document after a refused save.
type Notice struct {
	Text []byte
	Time time.Time
	Like source.Info // the file whose permissions it takes
}

// Refuse records a refused save of the document at p, known to its directory as name, and keeps the text if it is not nil.
func (b *Book) Refuse(p, name string, text []byte, cause error, like source.Info) error {
	problem := Problem{Path: p, Kind: Refused, Message: strings.ReplaceAll(cause.Error(), "\n", "; ")}
	body := Line(name, problem.Message) + "\n"
	if text != nil {
		var err error
		if problem.Kept, err = b.Keep(p, text, true); err == nil {
			body += "The refused text is kept in " + problem.Kept + "\n"
		} else {
			body += fmt.Sprintf("The refused text could not be kept in a file (%v), and follows.\n\n%s", err, text)
		}
	}
	b.Add(problem)
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.notices) >= Max {
		delete(b.notices, slices.Min(slices.Collect(maps.Keys(b.notices))))
	}
	b.notices[p+NoticeSuffix] = Notice{[]byte(body), time.Now(), like}
	return &Refusal{problem, cause}
}

// Notice returns the notice at p.
func (b *Book) Notice(p string) (Notice, bool) {
	if !strings.HasSuffix(p, NoticeSuffix) {
		return Notice{}, false
	}
	b.mu.RLock()
	defer b.mu.RUnlock()
	n, ok := b.notices[p]
	return n, ok
}

// NoticesIn returns the names of the notices in a directory.
func (b *Book) NoticesIn(dir string) (names []string) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	for p := range b.notices {
		if path.Dir(p) == dir {
			names = append(names, path.Base(p))
		}
	}
	return names
}

// Dismiss removes the notice at p.
func (b *Book) Dismiss(p string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.notices, p)
}
