package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/mxffs/mxffs/internal/report"
)

// printable keeps a message on one line, and keeps the names in it from acting on the terminal.
func printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, n := utf8.DecodeRuneInString(text)
		if unicode.IsControl(r) || r == utf8.RuneError && n == 1 {
			quoted := strconv.Quote(text[:n])
			out.WriteString(quoted[1 : len(quoted)-1])
		} else {
			out.WriteString(text[:n])
		}
		text = text[n:]
	}
	return out.String()
}

// complain writes a message to stderr, and result a line to stdout.
func complain(format string, args ...any) {
	fmt.Fprintln(os.Stderr, "mxffs: "+printable(fmt.Sprintf(format, args...)))
}

func result(format string, args ...any) { fmt.Println(printable(fmt.Sprintf(format, args...))) }

func printJSON[T any](value T) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// reportFaults prints faults, and returns errReported if there are any.
func reportFaults(faults []error) error {
	for _, fault := range faults {
		complain("%v", fault)
	}
	if len(faults) > 0 {
		return errReported
	}
	return nil
}

// reportProblems prints problems, and returns errReported if any is of a kind that fails the command.
func reportProblems(problems []report.Problem, failing ...report.Kind) error {
	for _, p := range problems {
		complain("%v", p)
	}
	if report.Any(problems, failing...) {
		return errReported
	}
	return nil
}

// Editors have been told of refusals; the other kinds are news to whoever unmounts.
var (
	unfinished = []report.Kind{report.Stuck, report.Dropped}
	failed     = append([]report.Kind{report.Refused}, unfinished...)
)

// The colours of a terminal.
const (
	red    = "31"
	yellow = "33"
)

func coloured(text, colour string) string {
	if os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb" || !term.IsTerminal(int(os.Stdout.Fd())) {
		return text
	}
	return "\x1b[" + colour + "m" + text + "\x1b[0m"
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// A meter is a progress bar, shown only on a terminal.
type meter struct {
	mu    sync.Mutex
	bar   *progressbar.ProgressBar
	total int64

	announces bool // how many bytes have been found, also without a terminal, since they cost money
}

func newMeter(what string, inBytes bool) *meter {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return &meter{}
	}
	// One more than has been found, so that the bar does not finish while more may be.
	return &meter{total: 1, bar: progressbar.NewOptions64(1, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(what),
		progressbar.OptionShowBytes(inBytes), progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())}
}

func (m *meter) Found(n int64) {
	if m.announces {
		complain("this downloads %d bytes (%.3f GB)", n, float64(n)/1e9)
	}
	if m.bar != nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.total += n
		m.bar.ChangeMax64(m.total)
	}
}

func (m *meter) Done(n int64) {
	if m.bar != nil {
		_ = m.bar.Add64(n) // a bar that cannot be drawn stops no work
	}
}

func (m *meter) close() {
	if m.bar != nil {
		_ = m.bar.Finish()
	}
}
