//go:build unix

package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// A background mount is this program run again in a session of its own. Until it
// has mounted, its stderr is a pipe to the command that started it; then it
// writes one byte to a further pipe, and the log takes the pipe's place.

const (
	backgroundVariable = "MXFFS_BACKGROUND"
	readyDescriptor    = 3
)

func isBackground() bool { return os.Getenv(backgroundVariable) != "" }

func startInBackground() error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	ready, signal, err := os.Pipe()
	if err != nil {
		return err
	}
	defer ready.Close()
	child := exec.Command(program)
	child.Args, child.Env = os.Args, append(os.Environ(), backgroundVariable+"=1")
	child.ExtraFiles, child.SysProcAttr = []*os.File{signal}, &syscall.SysProcAttr{Setsid: true}
	messages, err := child.StderrPipe()
	if err == nil {
		err = child.Start()
	}
	if signal.Close(); err != nil {
		return err
	}
	_, _ = io.Copy(os.Stderr, messages) // a closed stderr is no reason not to mount
	if n, _ := ready.Read(make([]byte, 1)); n == 1 {
		return child.Process.Release()
	}
	if exit, ok := errors.AsType[*exec.ExitError](child.Wait()); ok && exit.ExitCode() > 0 {
		return errReported
	}
	return errors.New("the mount's process ended before it had mounted")
}

const maxLog = 16 << 20

// openLog opens the log of a mount point, after moving aside one that has grown large.
func openLog(mountpoint string) (*os.File, error) {
	dir := stateDir("log")
	if dir == "" || os.MkdirAll(dir, 0o700) != nil {
		return os.CreateTemp("", "mxffs-*.log")
	}
	name := filepath.Join(dir, fmt.Sprintf("%.40s-%.4x.log", filepath.Base(mountpoint), sha256.Sum256([]byte(mountpoint))))
	if info, err := os.Stat(name); err == nil && info.Size() > maxLog {
		_ = os.Rename(name, name+".old") // else it goes on growing
	}
	return os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
}

// detach lets the starting command return. Failures here have nowhere to be told, and change nothing about the mount.
func detach(log *os.File) {
	signal := os.NewFile(readyDescriptor, "ready")
	_, _ = signal.Write([]byte{1})
	signal.Close()
	_ = unix.Dup2(int(log.Fd()), 2)
	_ = os.Chdir("/")
}
