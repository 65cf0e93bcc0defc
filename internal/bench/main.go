//go:build linux

// Bench times mxffs beside the peers that it finds on PATH, and prints medians
// and ratios as Markdown. It makes its own inputs, and checks every result.
//
//	go run ./internal/bench [-quick] [-runs N] [-only REGEXP] [-scale S] [-large] [-growth]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"syscall"
)

type options struct {
	mxffs, dir          string
	keep, large, growth bool
	runs                int
	scale               float64
	only                *regexp.Regexp
}

func parseFlags(args []string) (options, error) {
	o := options{only: regexp.MustCompile("")}
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	flags.StringVar(&o.mxffs, "mxffs", "", "time the program at `PATH` instead of building one")
	flags.StringVar(&o.dir, "dir", os.TempDir(), "work in mxffs-bench under this `FOLDER`; it needs some 10 GB")
	flags.BoolVar(&o.keep, "keep", false, "keep the inputs for the next run")
	flags.BoolVar(&o.large, "large", false, "also edit a file of 20 GB")
	flags.BoolVar(&o.growth, "growth", false, "also measure growth: ten times the long track, and 100,000 files")
	quick := flags.Bool("quick", false, "time each side once, at a tenth of the size")
	flags.IntVar(&o.runs, "runs", 5, "time each side `N` times")
	flags.Float64Var(&o.scale, "scale", 1, "multiply the size of every input by `S`")
	flags.Func("only", "run only the lines whose \"WORK, beside PEER\" matches `REGEXP`", func(pattern string) (err error) {
		o.only, err = regexp.Compile(pattern)
		return err
	})
	_ = flags.Parse(args) // exits on an error
	if *quick {
		o.runs, o.scale = 1, 0.1
	}
	if flags.NArg() > 0 || o.runs < 1 || !(o.scale > 0) {
		return o, errors.New("there are no operands, and -runs and -scale have to be positive")
	}
	return o, nil
}

// run prints the report to out as it goes. A missed limit is a result; only work that failed is an error.
func run(ctx context.Context, o options, out, progress io.Writer) (err error) {
	size := scaled(o.scale)
	rows := slices.Concat(readingRows(size), editingRows(size, o.large), mediaRows(size), []row{bucketRow(max(2, size.files/2)), startRow()})
	if o.growth {
		rows = append(rows, tenfoldRow(size.frames))
	}
	for i, r := range rows {
		rows[i].peers = slices.DeleteFunc(r.peers, func(p peer) bool { return !o.only.MatchString(r.work + ", beside " + p.name) })
	}
	rows = slices.DeleteFunc(rows, func(r row) bool { return len(r.peers) == 0 })
	var loads []load
	if o.growth {
		loads = slices.DeleteFunc(growthLoads(size), func(l load) bool { return !o.only.MatchString(l.work()) })
	}
	if len(rows)+len(loads) == 0 {
		return fmt.Errorf("no row matches %q", o.only)
	}
	b, err := newBench(ctx, o, progress)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.close()) }()

	printSetting(out, b, size)
	for i, r := range rows {
		if i == 0 {
			printTable(out, comparisonColumns)
		}
		ours, peers := b.compare(r)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		err = errors.Join(err, printComparison(out, r, ours, peers))
	}
	for i, l := range loads {
		if i == 0 {
			printTable(out, growthColumns)
		}
		g, failure := b.grow(l)
		if failure != nil {
			return errors.Join(err, fmt.Errorf("%s: %w", l.work(), failure))
		}
		printGrowth(out, l, g)
	}
	return err
}

func main() {
	o, err := parseFlags(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a closed output is not to leave mounts behind
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	err = run(ctx, o, os.Stdout, os.Stderr)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}
