//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A trial is one run of one side. Its first error sticks, and no later step runs a program.
type trial struct {
	bench   *bench
	dir     string
	mounted bool
	elapsed time.Duration
	err     error
	env     []string // for its programs
	cost    string   // of its work, other than time
}

// mnt is the mount point, in the trial's folder. Programs run in that folder.
const mnt = "mnt"

const (
	commandLimit = time.Hour
	mountLimit   = time.Minute
)

func (t *trial) check(err error) {
	if t.err == nil {
		t.err = err
	}
}

// live reports whether the trial is to go on.
func (t *trial) live() bool {
	t.check(context.Cause(t.bench.ctx))
	return t.err == nil
}

// path resolves a name as the programs that the trial runs do.
func (t *trial) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(t.dir, name)
}

func (t *trial) mkdir(name string) { t.check(os.MkdirAll(t.path(name), 0o777)) }

// timed times work, once the writes of the preparation are on the disk and cannot slow it.
func (t *trial) timed(work func()) {
	dir, err := os.Open(t.dir)
	if t.check(err); !t.live() {
		return
	}
	defer dir.Close()
	t.check(unix.Syncfs(int(dir.Fd())))
	start := time.Now()
	work()
	t.elapsed = time.Since(start)
}

// memoryPerFrame is about what the kernel takes to cache a small file.
const memoryPerFrame = 6 << 10

// touchMemory uses and frees memory for the kernel's caches to take next. A virtual machine may have given its free
// memory to the host, and then the side that happens to fetch it back takes twice as long.
func (t *trial) touchMemory(size int) {
	memory, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_POPULATE)
	if t.check(err); err == nil {
		t.check(unix.Munmap(memory))
	}
}

// timedOn is timed for work that brings so many frames into the kernel's caches.
func (t *trial) timedOn(frames int, work func()) {
	t.touchMemory(frames * memoryPerFrame)
	t.timed(work)
}

// execute returns a program's output. The program has a process group of its
// own, so that an interrupt reaches it only through ctx, and then all its children too.
func (t *trial) execute(ctx context.Context, limit time.Duration, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var out, messages bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = t.dir, &out, &messages
	cmd.Env = append(os.Environ(), "XDG_CACHE_HOME="+t.path("cache"), "XDG_STATE_HOME="+t.path("state"), "LC_ALL=C", "RIPGREP_CONFIG_PATH=")
	cmd.Env = append(cmd.Env, t.env...)
	cmd.SysProcAttr, cmd.WaitDelay = &syscall.SysProcAttr{Setpgid: true}, 5*time.Second
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("%s %s: %w: %.500s", filepath.Base(program), strings.Join(args, " "), err, bytes.TrimSpace(messages.Bytes()))
	}
	return out.String(), nil
}

// run returns the output of a program, which has to succeed.
func (t *trial) run(program string, args ...string) string {
	if !t.live() {
		return ""
	}
	out, err := t.execute(t.bench.ctx, commandLimit, program, args...)
	t.check(err)
	return out
}

func (t *trial) mxffs(args ...string) string { return t.run(t.bench.mxffs, args...) }

// shell runs a script, with args as $1 and so on.
func (t *trial) shell(script string, args ...string) string {
	return t.run("sh", append([]string{"-ec", script, "sh"}, args...)...)
}

// mount cannot be interrupted: the mount's process would go on, and mount after the cleanup.
func (t *trial) mount(source string, flags ...string) {
	if !t.live() {
		return
	}
	_, err := t.execute(context.Background(), mountLimit, t.bench.mxffs, append([]string{"mount", source, mnt}, flags...)...)
	t.mounted = err == nil || t.isMounted()
	t.check(err)
}

func (t *trial) isMounted() bool {
	mounts, _ := os.ReadFile("/proc/self/mounts")
	return bytes.Contains(mounts, fmt.Appendf(nil, "/%s/%s ", filepath.Base(t.dir), mnt))
}

// unmount runs after an error or an interrupt too.
func (t *trial) unmount() {
	if !t.mounted {
		return
	}
	t.mounted = false
	_, err := t.execute(context.Background(), mountLimit, t.bench.mxffs, "unmount", mnt)
	if t.check(err); !t.isMounted() || unix.Unmount(t.path(mnt), unix.MNT_DETACH) == nil {
		return
	}
	if _, err := t.execute(context.Background(), mountLimit, "fusermount3", "-uz", mnt); err != nil {
		t.bench.stuck = true
		t.bench.say("cannot unmount %s: %v", t.path(mnt), err)
	}
}
