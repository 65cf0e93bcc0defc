package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

func checkCommand() *cobra.Command {
	var flags treeFlags
	var asJSON, listRules bool
	c := &cobra.Command{
		Use:   "check SOURCE",
		Short: "Check MXF files and packages, hashes included",
		Long: `Check examines every MXF file and package in SOURCE, which may be an archive:
structure and index, descriptors against the essence, ISXD frames,
subtitles, CPL, PKL and asset map, hashes and signatures.
It exits with 1 if it finds an error; warnings alone leave 0.`,
		Example: `  mxffs check delivery/
  mxffs check --json archive/ | jq '.errors[]'
  mxffs check --rules`,
		Args: func(c *cobra.Command, args []string) error {
			if listRules {
				return cobra.NoArgs(c, args)
			}
			return cobra.ExactArgs(1)(c, args)
		},
		RunE: action(func(args []string) error {
			if listRules {
				return printRules(asJSON)
			}
			t, err := flags.open(args[0])
			if err != nil {
				return err
			}
			defer t.Close()
			meter := newMeter("hashing", true)
			meter.announces = t.Folder == nil
			r := archive.Check(t, meter)
			r.Warnings = append(r.Warnings, archive.LeftOut(t)...)
			if meter.close(); asJSON {
				err = printJSON(r)
			} else {
				printFindings(r)
			}
			if err == nil && len(r.Errors) > 0 {
				err = errReported
			}
			return err
		}),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	c.Flags().BoolVar(&listRules, "rules", false, "list the rules, and check nothing")
	flags.reading(c)
	flags.reaching(c)
	return c
}

func printFindings(r archive.Report) {
	for _, f := range slices.Concat(r.Errors, r.Warnings) {
		label, where, clause := coloured("warning", yellow), f.File, ""
		if f.Severity == rules.Error {
			label = coloured("error", red)
		}
		if f.Place != "" {
			where += ":" + f.Place
		}
		if f.Clause != "" {
			clause = " [" + f.Clause + "]"
		}
		fmt.Printf("%s: %s\n", label, printable(where+": "+f.Message+clause))
	}
	complain("checked %s and %s: %s, %s", plural(r.Files, "MXF file"), plural(r.Packages, "package"), plural(len(r.Errors), "error"), plural(len(r.Warnings), "warning"))
}

func reissueCommand() *cobra.Command {
	var flags treeFlags
	c := &cobra.Command{
		Use:   "reissue FOLDER [FILE...]",
		Short: "Give edited track files and CPLs new Ids",
		Long: `Reissue gives new Ids to the track files, CPLs and other assets that mxffs has edited,
or to those named. Every list that refers to them follows, and gets a new Id too.
KDMs made for an old CPL do not work with the new one.`,
		Example: `  mxffs reissue delivery/
  mxffs reissue --drop-signatures delivery/ audio.mxf`,
		Args: cobra.MinimumNArgs(1),
		RunE: action(func(args []string) error {
			if info, err := os.Stat(args[0]); err == nil && !info.IsDir() {
				return misuse{fmt.Errorf("%s is not a folder; name the package's folder first", args[0])}
			}
			flags.Writable = true
			t, err := flags.open(args[0])
			if err != nil {
				return err
			}
			notes, err := archive.Reissue(t, namesIn(t, args[1:]))
			for _, note := range notes {
				result("%s", note)
			}
			if err == nil && notes == nil {
				complain("no track file here has been edited since it was last issued, and the history has no edit of a CPL; name a file to renew it anyway")
			}
			if problems := reportProblems(t.Close(), failed...); err == nil {
				err = problems
			}
			return err
		}),
	}
	flags.reading(c)
	flags.signing(c)
	flags.recording(c)
	return c
}

// namesIn takes each name as a path in the tree or, if it is none, as one from the current folder.
func namesIn(t *tree.Tree, args []string) (names []string) {
	for _, name := range args {
		if _, err := t.Stat(filepath.ToSlash(filepath.Clean(name))); err != nil && t.Contains(name) {
			name, _ = filepath.Rel(t.Name(), source.Resolved(name))
		}
		names = append(names, filepath.ToSlash(filepath.Clean(name)))
	}
	return names
}
