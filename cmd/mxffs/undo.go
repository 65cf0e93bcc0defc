package main

import (
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

func undoCommand() *cobra.Command {
	var flags treeFlags
	c := &cobra.Command{
		Use:   "undo PATH [N]",
		Short: "Take back the last change, or all from N on",
		Long: `Undo takes back the last change to PATH or, given a number from "mxffs log", that
change and all later ones. Files and lists return byte for byte, signatures too.
PATH is a folder or an MXF file, in the source or in a mount.

An undo is itself a change, so a second one redoes. It refuses, and changes
nothing, if something else has changed one of the files since.`,
		Example: `  mxffs undo mnt/reel1.mxf
  mxffs log delivery/ && mxffs undo delivery/ 12`,
		Args: cobra.RangeArgs(1, 2),
		RunE: action(func(args []string) (err error) {
			var from int64
			if len(args) > 1 {
				if from, err = strconv.ParseInt(args[1], 10, 64); err != nil || from < 1 {
					return misuse{fmt.Errorf("%q is not the number of a change; see `mxffs log`", args[1])}
				}
			}
			flags.Writable = true
			return flags.undo(args[0], from)
		}),
	}
	flags.recording(c)
	return c
}

func (f *treeFlags) undo(given string, from int64) error {
	options, err := f.options()
	if err != nil {
		return err
	}
	local, mountpoint, err := sourcePath(given)
	if err == nil {
		err = syncMount(mountpoint)
	}
	if err != nil {
		return err
	}
	store := options.History
	if store == nil {
		store = openHistory(f.age)
	}
	done, err := tree.Undo{Options: options, Store: store, Path: local, From: from}.Run()
	if err != nil {
		return err
	}
	if !source.IsFolder(local) {
		printUndone(done, filepath.Dir(local))
	} else {
		printUndone(done, local)
	}
	f.expire(options.History, local) // not before, or it might take what is to be undone
	return syncMount(mountpoint)
}

func printUndone(done tree.Undone, folder string) {
	for _, e := range done.Changes {
		if documents := abbreviated(e.Documents); documents != "" {
			result("took back change %d: %s: %s", e.Change, nameFrom(folder, e.File), documents)
		} else {
			result("took back change %d: %s", e.Change, nameFrom(folder, e.File))
		}
	}
	for _, file := range done.Files {
		what := "restored"
		if file.Removed {
			what = "removed"
		} else if file.MovedTo != "" {
			what = "restored as " + nameFrom(folder, file.MovedTo)
		}
		result("%s: %s", nameFrom(folder, file.Path), what)
	}
	if len(done.Files) == 0 {
		complain("the changes cancel out, so no file had to change")
	}
}
