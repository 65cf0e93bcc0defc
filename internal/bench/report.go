//go:build linux

package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

var (
	comparisonColumns = []string{"Work", "mxffs", "Beside", "Its time", "Ratio", "At most", "Result"}
	growthColumns     = []string{"Source", "Mount", "`ls -l`", "Read all", "Idle memory", "Per listed entry", "Peak memory", "Most descriptors", "Result"}
)

const (
	met    = "met"
	missed = "**missed**"
)

func grouped(n int) string { return message.NewPrinter(language.English).Sprint(n) }

func seconds(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}

func byteSize(n int64) string {
	value, units := float64(n), []string{"B", "kB", "MB", "GB"}
	for value >= 999.5 && len(units) > 1 {
		value, units = value/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", value, units[0])
}

func (t timings) String() string {
	text := seconds(median(t.runs))
	if len(t.runs) > 1 {
		text += fmt.Sprintf(" (%s to %s)", seconds(slices.Min(t.runs)), seconds(slices.Max(t.runs)))
	}
	return strings.TrimSuffix(text+"; "+t.cost, "; ")
}

// fact returns the rest of the first line of a file that starts so, or "".
func fact(path, start string) string {
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(line, start); ok {
			return strings.Trim(rest, " \t\n:")
		}
	}
	return ""
}

func printSetting(out io.Writer, b *bench, s sizes) {
	fmt.Fprintf(out, "%s; Linux %s; %d cores (%s); %s of memory.\n", strings.TrimSpace(b.version), fact("/proc/sys/kernel/osrelease", ""),
		runtime.NumCPU(), cmp.Or(fact("/proc/cpuinfo", "model name"), runtime.GOARCH), fact("/proc/meminfo", "MemTotal"))
	fmt.Fprintf(out, "Runs a side: %d; times are medians, with the range. The long track has %s frames. Inputs are in the page cache, and the cache of mxffs is empty.\n",
		b.runs, grouped(s.frames))
	fmt.Fprintln(out, "Mounting is timed where a row says so. The saves of mxffs include fsync; the peers' do not.")
	if b.scale != 1 {
		fmt.Fprintf(out, "The inputs are at scale %g, and the limits are meant for scale 1.\n", b.scale)
	}
}

func printCells(out io.Writer, cells ...string) {
	fmt.Fprintf(out, "| %s |\n", strings.Join(cells, " | "))
}

func printTable(out io.Writer, columns []string) {
	fmt.Fprintln(out)
	printCells(out, columns...)
	fmt.Fprintln(out, strings.Repeat("|---", len(columns))+"|")
}

// printComparison prints a line for each peer, and returns the failures.
func printComparison(out io.Writer, r row, ours timings, peers []timings) (failures error) {
	for i, p := range r.peers {
		limit, result := "", ""
		if p.limit > 0 {
			limit, result = fmt.Sprintf("%gx", p.limit), met
		}
		if err := cmp.Or(ours.err, peers[i].err); err != nil {
			if reason, ok := errors.AsType[skip](err); ok {
				result = "skipped: " + string(reason)
			} else {
				result, failures = "**failed**", errors.Join(failures, fmt.Errorf("%s, beside %s: %w", r.work, p.name, err))
			}
			printCells(out, r.work, "", p.name, "", "", limit, result)
			continue
		}
		ratio := median(ours.runs).Seconds() / median(peers[i].runs).Seconds()
		if p.limit > 0 && ratio > p.limit {
			result = missed
		}
		printCells(out, r.work, ours.String(), p.name, peers[i].String(), fmt.Sprintf("%.3gx", ratio), limit, result)
	}
	return failures
}

func printGrowth(out io.Writer, l load, g growth) {
	var over []string
	if median(g.idle) >= idleLimit {
		over = append(over, byteSize(idleLimit)+" idle")
	}
	if !l.files && median(g.perEntry) >= perFrameLimit {
		over = append(over, byteSize(perFrameLimit)+" a frame")
	}
	result := met
	if over != nil {
		result = missed + ": " + strings.Join(over, ", ")
	}
	printCells(out, l.work(), seconds(median(g.mount)), seconds(median(g.list)), seconds(median(g.read)),
		byteSize(median(g.idle)), byteSize(median(g.perEntry)), byteSize(median(g.peak)), grouped(slices.Max(g.descriptors)), result)
}
