//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/fs"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// ask puts a request to a mount, and says how to get out of one that is dead.
func ask(mountpoint string, request fs.Request) (fs.Reply, error) {
	reply, err := fs.Ask(mountpoint, request)
	if errors.Is(err, fs.ErrDead) {
		err = fmt.Errorf("%w; run `mxffs unmount %s`, then mount with --rw to finish any saves", err, mountpoint)
	}
	return reply, err
}

func reportReply(reply fs.Reply, failing []report.Kind) error {
	err := reportProblems(reply.Problems, failing...)
	if reply.Omitted > 0 {
		complain("%s not shown; see the mount's log", plural(reply.Omitted, "problem"))
		return errReported
	}
	return err
}

func syncCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "sync MOUNTPOINT",
		Short: "Wait until every save is in the MXF files and lists",
		Long: `Sync waits until every save is in the MXF files and their packages' lists.
It fails, and says why, if a save was refused since the last sync or cannot be
finished. A shell does not notice every refused save, so end your scripts with it.`,
		Example: `  sed -i 's/>en</>de</' mnt/audio.mxf/header.xml && mxffs sync mnt/`,
		Args:    cobra.ExactArgs(1),
		RunE: action(func(args []string) error {
			reply, err := ask(args[0], fs.Sync)
			if err != nil {
				return err
			}
			return reportReply(reply, failed)
		}),
	}
}

func statusCommand() *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:     "status MOUNTPOINT",
		Short:   "Show pending saves, progress and problems",
		Example: "  watch mxffs status mnt/",
		Args:    cobra.ExactArgs(1),
		RunE: action(func(args []string) error {
			reply, err := ask(args[0], fs.Status)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(reply)
			}
			printStatus(reply)
			return nil
		}),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the status as JSON")
	return c
}

func printStatus(reply fs.Reply) {
	mode := "read-only"
	if reply.Writable {
		mode = "writable"
	}
	if result("source: %s (%s, process %d)", reply.Source, mode, reply.PID); reply.Log != "" {
		result("log: %s", reply.Log)
	}
	for _, p := range reply.Pending {
		line := fmt.Sprintf("pending: %s: %s, %s", p.Path, plural(p.Documents, "document"), p.Phase)
		if p.Total > 0 {
			line += fmt.Sprintf(" %d%%", min(100, 100*p.Done/p.Total))
		}
		result("%s", line)
	}
	for _, p := range reply.Problems {
		label, colour := string(p.Kind)+": ", red
		if p.Kind == report.Warning {
			colour = yellow
		}
		fmt.Println(coloured(label, colour) + strings.TrimPrefix(printable(p.String()), label))
	}
	if reply.Omitted > 0 {
		result("and %d more", reply.Omitted)
	} else if len(reply.Pending) == 0 {
		result("nothing is pending")
	}
}

func unmountCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "unmount MOUNTPOINT",
		Short: "Unmount, and finish the pending saves",
		Long: `Unmount detaches the mount, and waits until the pending saves are in the files.
What mxffs cannot apply, such as frames beyond a gap, is kept where the message says.
If a program still uses the mount, unmount fails and changes nothing.
Unmount also clears a mount whose process has died.`,
		Example: "  mxffs unmount mnt/",
		Aliases: []string{"umount"},
		Args:    cobra.ExactArgs(1),
		RunE:    action(func(args []string) error { return unmount(args[0]) }),
	}
}

func unmount(given string) error {
	reply, err := fs.Ask(given, fs.Finish)
	if errors.Is(err, fs.ErrDead) {
		complain("the mount's process had ended; the next mount with --rw finishes any saves in its journals")
		return fs.Detach(source.Resolved(given), true)
	}
	problems := reportReply(reply, unfinished)
	if err != nil {
		return err
	}
	awaitExit(reply.PID)
	return problems
}

// awaitExit waits, for a while, until the mount's process has let go of the source.
func awaitExit(pid int) {
	for deadline := time.Now().Add(5 * time.Second); pid > 0 && time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		// A process that nobody has waited for yet is still there, as a zombie.
		state, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		if syscall.Kill(pid, 0) != nil || strings.Contains(string(state), ") Z ") {
			return
		}
	}
}
