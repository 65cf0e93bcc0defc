//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/fs"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

func mountCommands() []*cobra.Command {
	return []*cobra.Command{mountCommand(), unmountCommand(), syncCommand(), statusCommand()}
}

type mountFlags struct {
	treeFlags
	foreground bool
	kernel     []string
}

func mountCommand() *cobra.Command {
	var flags mountFlags
	c := &cobra.Command{
		Use:   "mount SOURCE MOUNTPOINT",
		Short: "Show a folder, or one MXF file, with each MXF file as a directory",
		Long: `Mount shows SOURCE at MOUNTPOINT, with each MXF file as a directory of documents.
It creates MOUNTPOINT, and returns once the mount is ready. The mount is read-only
unless you give --rw. SIGINT and SIGTERM finish the pending saves and unmount.

SOURCE is a folder, one MXF file, or a remote source: s3://BUCKET/PREFIX or the
web address of one MXF file. A remote source is always read-only.`,
		Example: `  mxffs mount delivery/ mnt/
  mxffs mount --rw delivery/ mnt/ && vim mnt/audio.mxf/header.xml
  mxffs mount --media delivery/ mnt/ && rsync -a mnt/ archive/
  mxffs mount s3://masters/2026 mnt/`,
		Args: cobra.ExactArgs(2),
		RunE: action(func(args []string) error {
			if err := errors.Join(flags.takeOwnOptions(), flags.check()); err != nil {
				return err
			}
			if flags.Writable {
				if err := needLocal(args[0]); err != nil {
					return err
				}
			}
			if isBackground() {
				syscall.CloseOnExec(readyDescriptor)
			}
			if flags.foreground || isBackground() {
				return flags.serve(args[0], args[1])
			}
			return startInBackground()
		}),
	}
	c.Flags().BoolVar(&flags.Writable, "rw", false, "let you save documents and lists")
	c.Flags().BoolVarP(&flags.foreground, "foreground", "f", false, "stay in the foreground, and log to stderr")
	c.Flags().StringSliceVarP(&flags.kernel, "options", "o", nil, "FUSE mount `OPTS`, such as allow_other")
	flags.reading(c)
	flags.reaching(c)
	flags.listing(c)
	flags.media(c)
	flags.saving(c)
	return c
}

// takeOwnOptions acts on the mount options that are not for the kernel.
func (f *mountFlags) takeOwnOptions() error {
	f.Shared = slices.Contains(f.kernel, "allow_other")
	if slices.Contains(f.kernel, "ro") && f.Writable || slices.Contains(f.kernel, "rw") && !f.Writable {
		return misuse{errors.New("a mount is writable with --rw and read-only without, whatever -o says")}
	}
	f.kernel = slices.DeleteFunc(f.kernel, func(o string) bool {
		return slices.Contains([]string{"allow_other", "ro", "rw", "default_permissions", ""}, o)
	})
	return nil
}

func prepareMountpoint(t *vfs.FS, mountpoint string) error {
	if _, err := fs.Ask(mountpoint, fs.Status); err == nil {
		return fmt.Errorf("%s is mounted already", mountpoint)
	} else if errors.Is(err, fs.ErrDead) {
		return fmt.Errorf("%w; run `mxffs unmount %s` first", err, mountpoint)
	}
	if t.Contains(mountpoint) {
		return fmt.Errorf("the mount point %s is inside the source", mountpoint)
	}
	if t.Folder != nil && source.Within(mountpoint, t.Name()) {
		return fmt.Errorf("the source is inside the mount point %s", mountpoint)
	}
	return os.MkdirAll(mountpoint, 0o777)
}

// ballast is memory that is never touched, and so takes no room. It makes the garbage collector
// wait for as much garbage, where a small heap would have it run several times in one save.
const ballast = 16 << 20

func (f *mountFlags) serve(from, given string) error {
	defer runtime.KeepAlive(make([]byte, ballast))
	mountpoint, log := source.Resolved(given), os.Stderr
	options := fs.Options{Kernel: f.kernel}
	if isBackground() {
		var err error
		if log, err = openLog(mountpoint); err != nil {
			return err
		}
		options.LogFile = log.Name()
	}
	f.Log, f.Mountpoint = slog.New(slog.NewTextHandler(log, nil)), mountpoint
	signalled, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	signal.Ignore(syscall.SIGPIPE)
	opened, err := f.openUntil(signalled, from)
	if err != nil {
		return err
	}
	t := vfs.New(opened)
	var server *fs.Server
	if err = prepareMountpoint(t, given); err == nil {
		server, err = fs.Mount(t, mountpoint, options)
	}
	if err != nil {
		_ = reportProblems(t.Close()) // the cause of the failure comes last
		return err
	}
	announce(t, shown(from, opened), given)
	if isBackground() {
		detach(log)
		t.Log.Info("mounted", "source", t.Name(), "mountpoint", mountpoint, "writable", t.Writable, "version", currentVersion())
	}
	select {
	case <-server.Done():
	case <-signalled.Done():
		t.Log.Info("finishing the pending saves", "signal", context.Cause(signalled))
		signal.Reset(syscall.SIGINT) // a second one ends it at once; the journals keep the work
		t.Sync()
		err = server.Unmount()
	}
	if reported := reportProblems(t.Close(), unfinished...); err == nil {
		return reported
	}
	return err
}

func announce(t *vfs.FS, from, mountpoint string) {
	mode := "read-only"
	if t.Writable {
		mode = "writable"
	}
	if t.Folder == nil { // counting would list the bucket
		complain("mounted %s on %s, %s", from, mountpoint, mode)
	} else {
		complain("mounted %s on %s, %s: %s", from, mountpoint, mode, counted(t.Count()))
	}
	if !t.Media {
		complain(withoutMedia)
	}
}

func counted(count tree.Count) string {
	found := []string{plural(count.Files, "MXF file")}
	if count.Packages > 0 {
		found = append(found, plural(count.Packages, "package"))
	}
	if !count.Complete {
		found[0] = "at least " + found[0]
	}
	return strings.Join(found, ", ")
}
