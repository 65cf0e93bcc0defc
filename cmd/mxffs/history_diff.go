package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/source/remote"
)

func diffCommand() *cobra.Command {
	var flags treeFlags
	c := &cobra.Command{
		Use:   "diff PATH [N | OTHER.mxf]",
		Short: "Show a change, or how the documents of two MXF files differ",
		Long: `Diff shows change N of PATH, or the last one, as a unified diff of its documents.
PATH is a folder or an MXF file, in the source or in a mount.

Given two MXF files, it compares their documents, and exits with 1 if those differ.
It does not compare picture and sound. Either may be in a mount, an archive or a bucket.`,
		Example: `  mxffs diff delivery/
  mxffs diff mnt/reel1.mxf 12
  mxffs diff v1/dovi.mxf v2/dovi.mxf`,
		Args: cobra.RangeArgs(1, 2),
		RunE: action(func(args []string) error {
			options, err := flags.options()
			if err != nil {
				return err
			}
			out := bufio.NewWriter(os.Stdout)
			d := &archive.Diff{Settings: options.Settings, Out: out, Printable: printable}
			var note string
			if len(args) == 1 {
				err = diffChange(d, args[0], nil)
			} else if n, notNumber := strconv.ParseInt(args[1], 10, 64); notNumber == nil {
				err = diffChange(d, args[0], &n)
			} else {
				note, err = diffFiles(d, &flags, args[0], args[1])
			}
			if err := out.Flush(); err != nil {
				return err
			}
			if note != "" {
				complain("%s", note)
			}
			return err
		}),
	}
	flags.reading(c)
	flags.reaching(c)
	c.Flags().BoolVar(&flags.All, "all", false, "also compare the documents that take a pass through the file, such as captions")
	return c
}

// diffChange shows the change with a number, or else the last.
func diffChange(d *archive.Diff, given string, number *int64) error {
	entries, folder, err := changesAt(given)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(entries, func(e *history.Entry) bool { return number == nil || e.Change == *number })
	switch {
	case i < 0 && number == nil:
		return fmt.Errorf("%s has no changes in the history", given)
	case i < 0:
		return fmt.Errorf("%s has no change %d; `mxffs log` lists those that it has", given, *number)
	}
	change := history.Sides(entries, i)
	defer change.Close()
	var faults []error
	for _, side := range change.Files {
		if err := d.Change(side, nameFrom(folder, side.Path)); err != nil {
			faults = append(faults, fmt.Errorf("cannot show change %d: %w", entries[i].Change, err))
		}
	}
	return reportFaults(faults)
}

func diffFiles(d *archive.Diff, flags *treeFlags, a, b string) (note string, err error) {
	var files [2]archive.Named
	for i, given := range []string{a, b} {
		if remote.IsAddress(given) {
			t, err := flags.open(given)
			if err != nil {
				return "", err
			}
			defer t.Close()
			if files[i] = (archive.Named{In: t.Source, Local: t.Only, Name: t.Name()}); t.Only == "" {
				return "", misuse{fmt.Errorf("%s is %w", t.Name(), archive.ErrNoFile)}
			}
			continue
		}
		local, mountpoint, err := sourcePath(given)
		if err != nil {
			return "", err
		}
		// The file itself is quicker to read, but only the mount shows what is pending.
		if mountpoint == "" || filepath.Base(local) != filepath.Base(given) || pendingIn(mountpoint, local) > 0 {
			local = given
		}
		files[i] = archive.Named{Local: local, Name: filepath.ToSlash(filepath.Clean(given))}
	}
	outcome, err := d.Files(files[0], files[1])
	switch {
	case errors.Is(err, archive.ErrNoFile):
		return "", misuse{err}
	case err == nil && outcome == archive.DocumentsDiffer:
		return "", errReported
	case err == nil && outcome == archive.BytesDiffer:
		note = "the documents are the same, but the files differ in their media or layout"
	}
	return note, err
}
