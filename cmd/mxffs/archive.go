package main

import (
	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/internal/archive"
)

const withoutMedia = "picture and sound are not in the tree; add --media to archive them too"

func exportCommand() *cobra.Command {
	var flags treeFlags
	c := &cobra.Command{
		Use:   "export SOURCE DIR",
		Short: "Write the tree that a mount would show, without FUSE",
		Long: `Export writes the tree that a mount of SOURCE would show into DIR, with its
modes and times. It overwrites nothing: a file that is already there has to be the same.
Without --media, picture and sound are not in the result.`,
		Example: "  mxffs export --media delivery/ archive/",
		Args:    cobra.ExactArgs(2),
		RunE: action(func(args []string) error {
			if err := needLocal(args[1]); err != nil {
				return err
			}
			t, err := flags.open(args[0])
			if err != nil {
				return err
			}
			defer t.Close()
			meter := newMeter("exporting", false)
			written, faults := archive.Export(t, args[1], meter)
			meter.close()
			if complain("exported %s to %s", plural(written, "file"), args[1]); !t.Media {
				complain(withoutMedia)
			}
			return reportFaults(faults)
		}),
	}
	flags.reading(c)
	flags.reaching(c)
	flags.listing(c)
	flags.media(c)
	return c
}

func importCommand() *cobra.Command {
	var flags treeFlags
	var dryRun bool
	c := &cobra.Command{
		Use:   "import DIR TARGET",
		Short: "Restore an archive, or apply the edits made in it",
		Long: `Import is the reverse of export. It restores the files that TARGET lacks from the
archive in DIR, and can make an ISXD track file from its XML alone. It saves each
document that differs. It prints what it does, and never overwrites an unrelated file.

If TARGET has an MXF file's name, DIR is that one file's directory, or a folder of frames.`,
		Example: `  mxffs import archive/ restored/
  mxffs import --dry-run archive/ delivery/
  mxffs import --edit-rate 25 frames/ new.mxf`,
		Args: cobra.ExactArgs(2),
		RunE: action(func(args []string) error {
			if err := needLocal(args...); err != nil {
				return err
			}
			flags.Writable = !dryRun
			options, err := flags.options()
			if err != nil {
				return err
			}
			if !dryRun {
				go flags.expire(options.History, args[1])
			}
			changes := 0
			faults := archive.Import{
				Options: options, DryRun: dryRun,
				Changed: func(p, what string) { changes++; result("%s: %s", p, what) },
				Noted:   func(p, what string) { complain("%s: %s", p, what) },
			}.Run(args[0], args[1])
			if dryRun {
				complain("dry run: %s would be made", plural(changes, "change"))
			} else if changes == 0 && len(faults) == 0 {
				complain("nothing to change")
			}
			return reportFaults(faults)
		}),
	}
	c.Flags().BoolVarP(&dryRun, "dry-run", "n", false, "say what would change, and change nothing")
	flags.reading(c)
	flags.listing(c)
	flags.saving(c)
	return c
}
