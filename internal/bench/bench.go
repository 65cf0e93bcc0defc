//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// A bench is one run of the benchmark, and its scratch folder.
type bench struct {
	options
	ctx      context.Context
	progress io.Writer
	root     string
	version  string
	buffer   [128 << 10]byte
	stuck    bool // a mount could not be undone, so nothing under root may be removed
}

// trials is the folder of all that is no input.
const trials = "trials"

func newBench(ctx context.Context, o options, progress io.Writer) (*bench, error) {
	root, err := filepath.Abs(filepath.Join(o.dir, "mxffs-bench"))
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(root, trials), 0o700); err != nil {
		return nil, err
	}
	b := &bench{options: o, ctx: ctx, progress: progress, root: root}
	err = b.try(func(t *trial) {
		if o.mxffs == "" {
			b.mxffs = filepath.Join(root, "mxffs")
			t.check(b.build("cmd/mxffs", b.mxffs))
		} else {
			b.mxffs, err = filepath.Abs(o.mxffs)
			t.check(err)
		}
		b.version = t.mxffs("--version")
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("no mxffs to time: %w", err), b.close())
	}
	return b, nil
}

// build builds one of the project's programs.
func (b *bench) build(dir, to string) error {
	build := exec.CommandContext(b.ctx, "go", "build", "-o", to, "github.com/mxffs/mxffs/"+dir)
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), b.progress
	return build.Run()
}

func (b *bench) close() error {
	if !b.keep && !b.stuck {
		return os.RemoveAll(b.root)
	}
	b.say("kept %s", b.root)
	if b.stuck {
		return nil
	}
	return os.RemoveAll(filepath.Join(b.root, trials))
}

func (b *bench) say(format string, args ...any) { fmt.Fprintf(b.progress, format+"\n", args...) }

// try runs work in a folder of its own, then unmounts and frees the space that it took.
func (b *bench) try(work func(*trial)) (err error) {
	dir, err := os.MkdirTemp(filepath.Join(b.root, trials), "trial")
	if err != nil {
		return err
	}
	t := &trial{bench: b, dir: dir}
	defer func() {
		if t.unmount(); !b.stuck {
			t.check(vacate(dir))
		}
		err = t.err
	}()
	work(t)
	return nil
}

// vacate empties a trial's files, and removes them only if inodes run short.
// Without a journal, ext4 steps over every inode that was freed in the last
// minutes whenever it makes a file, which could slow the side that extracts.
func vacate(dir string) error {
	const spareInodes = 1e6
	var disk unix.Statfs_t
	if err := unix.Statfs(dir, &disk); err != nil || disk.Type != unix.EXT4_SUPER_MAGIC || disk.Ffree < spareInodes {
		return os.RemoveAll(dir)
	}
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && os.Truncate(path, 0) != nil {
			return os.Remove(path) // a read-only document
		}
		return err
	})
}
