// Command mxffs shows MXF files as directories of XML, and rebuilds them when that XML is saved.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// version is set by the release build.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	if version == "" {
		return "devel"
	}
	return version
}

// Exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// A failure is an error of a command that was called correctly.
type failure struct{ error }

// errReported ends a command whose faults have been printed already.
var errReported = errors.New("faults were reported")

// A misuse is a usage error that a command finds itself.
type misuse struct{ error }

// action adapts a command's work, so that its errors are told from those of usage.
func action(run func(args []string) error) func(*cobra.Command, []string) error {
	return func(_ *cobra.Command, args []string) error {
		err := run(args)
		if _, isMisuse := errors.AsType[misuse](err); err == nil || isMisuse {
			return err
		}
		return failure{err}
	}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "mxffs",
		Short: "Search and correct MXF files as directories of XML",
		Long: `mxffs shows each MXF file as a directory of documents: its header metadata as XML,
its subtitles and captions, its Dolby Vision and ADM metadata, and more. When you
save a document, mxffs writes it into the MXF file and updates the lists of its
package (CPL, PKL and asset map). You can undo every change.

The exit status is 0 if all went well, 1 for a failure or an error found,
and 2 for wrong usage.`,
		Example: `  mxffs mount delivery/ mnt/
  grep -r ST2084 mnt/
  mxffs unmount mnt/`,
		Version: currentVersion(), SilenceErrors: true, SilenceUsage: true,
		RunE: func(*cobra.Command, []string) error { return errors.New("a command is needed") },
	}
	root.AddCommand(mountCommands()...)
	root.AddCommand(catCommand(), exportCommand(), importCommand(), checkCommand(), reissueCommand(), schemaCommand(), manCommand())
	root.AddCommand(logCommand(), diffCommand(), undoCommand())
	return root
}

func run(program string, args []string) int {
	if strings.HasPrefix(filepath.Base(program), "mount.") {
		args = helperArguments(args)
	}
	root := newRoot()
	root.SetArgs(args)
	command, err := root.ExecuteC()
	if err == nil {
		return exitDone
	}
	cause, isFailure := errors.AsType[failure](err)
	if !isFailure {
		complain("%v", err)
		fmt.Fprintf(os.Stderr, "Usage: %s\nTry '%s --help'.\n", command.UseLine(), command.CommandPath())
		return exitUsage
	}
	if !errors.Is(cause.error, errReported) {
		complain("%v", err)
	}
	return exitFailed
}

func main() { os.Exit(run(os.Args[0], os.Args[1:])) }
