package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/source"
)

// sourcePath returns the folder or file in the source that a path stands for, and the mount that it leads through, or "".
// A document stands for its MXF file. The result need not exist, since a removed file has a history too.
func sourcePath(given string) (local, mountpoint string, err error) {
	if err := needLocal(given); err != nil {
		return "", "", err
	}
	local = source.Resolved(given)
	mountpoint, status, err := mountAbove(local)
	if err != nil {
		return "", "", err
	}
	if mountpoint != "" {
		local = filepath.Join(status.Source, strings.TrimPrefix(local, mountpoint))
	}
	for p := local; p != filepath.Dir(p); p = filepath.Dir(p) {
		if info, err := os.Stat(p); err == nil {
			if !info.IsDir() {
				local = p
			}
			break
		}
	}
	return local, mountpoint, nil
}

// pendingIn returns how many saved documents a mount has yet to carry into the source, at or under a path there.
func pendingIn(mountpoint, local string) (documents int) {
	if mountpoint == "" {
		return 0
	}
	_, status, _ := mountAbove(mountpoint) // one that has gone has nothing pending
	for _, p := range status.Pending {
		if local == status.Source || source.Within(local, filepath.Join(status.Source, p.Path)) {
			documents += p.Documents
		}
	}
	return documents
}

// changesAt returns the changes of a path, newest first, and the source folder from which to name their files.
func changesAt(given string) (entries []*history.Entry, folder string, err error) {
	local, mountpoint, err := sourcePath(given)
	if err != nil {
		return nil, "", err
	}
	if entries, err = openHistory(history.DefaultAge).Find(local); err != nil {
		return nil, "", err
	}
	if len(entries) == 0 {
		if _, err := os.Stat(given); err != nil {
			return nil, "", err
		}
	}
	if n := pendingIn(mountpoint, local); n > 0 {
		complain("not yet in the history: %s pending; see `mxffs status %s`", plural(n, "document"), mountpoint)
	}
	if folder = local; !source.IsFolder(local) {
		folder = filepath.Dir(local)
	}
	return entries, folder, nil
}

// nameFrom returns the slash-separated path from a folder to a file.
func nameFrom(folder, file string) string {
	if rel, err := filepath.Rel(folder, file); err == nil {
		file = rel
	}
	return filepath.ToSlash(file)
}

func logCommand() *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "log PATH",
		Short: "List the changes that can be taken back",
		Long: `Log lists the changes that mxffs has made, newest first: number, time, user, file
and documents. PATH is a folder or an MXF file, in the source or in a mount.
Saves that a mount still has pending are not yet changes.`,
		Example: `  mxffs log delivery/
  mxffs log --json mnt/reel1.mxf | jq '.[0].change'`,
		Args: cobra.ExactArgs(1),
		RunE: action(func(args []string) error {
			entries, folder, err := changesAt(args[0])
			switch {
			case err != nil:
				return err
			case asJSON:
				return printJSON(append([]*history.Entry{}, entries...))
			case len(entries) == 0:
				complain("%s has no changes in the history", args[0])
			}
			table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
			for _, e := range entries {
				line := fmt.Sprintf("%d\t%s\t%s\t%s", e.Change, e.Time.Format(time.DateTime), printable(e.User), printable(nameFrom(folder, e.File)))
				fmt.Fprintf(table, "%s\t%s\n", line, printable(abbreviated(e.Documents)))
			}
			return table.Flush()
		}),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the changes as JSON")
	return c
}

// abbreviated lists documents on one line. Frames that follow each other become a range, and only the first ranges are named.
func abbreviated(names []string) string {
	const maxRuns = 5
	var words []string
	var runs, more int
	for len(names) > 0 {
		first, n := document.Parse("", names[0]), 1
		isFrame := first.IsNumerous() && !first.IsDir()
		for isFrame && n < len(names) && document.Parse("", names[n]) == first.Child(first.Number()+uint32(n)) {
			n++
		}
		if isFrame {
			runs++
		}
		switch {
		case isFrame && runs > maxRuns:
			more += n
		case n > 1:
			words = append(words, names[0]+".."+document.FrameName(first.Number()+uint32(n-1)))
		default:
			words = append(words, names[0])
		}
		names = names[n:]
	}
	if more > 0 {
		words = append(words, "and "+plural(more, "more frame"))
	}
	return strings.Join(words, ", ")
}
