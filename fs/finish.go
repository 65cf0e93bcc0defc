//go:build unix

package fs

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mxffs/mxffs/internal/source"
)

// finish is the command's side of Finish: it detaches the mount, and returns that one's last
// reply. With an error, the reply is the one from before, and the mount has given up nothing.
func finish(mountpoint string, before wireReply) (Reply, error) {
	fd, err := unix.Open(before.Pipe, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return finishUnheard(mountpoint, before.Reply)
	}
	answered := false
	if err = detachSoon(mountpoint); err == nil {
		answered = awaitByte(fd)
	}
	_ = unix.SetNonblock(fd, false) // it cannot fail on an open pipe
	pipe := os.NewFile(uintptr(fd), before.Pipe)
	defer pipe.Close()
	switch {
	case err != nil, !answered && len(before.Pending) == 0:
		return before.Reply, err
	case !answered:
		return before.Reply, fmt.Errorf("%s is unmounted, but its process %d has not ended: it may be mounted elsewhere too, and finishes its pending saves when that ends", mountpoint, before.PID)
	}
	var last Reply
	if json.NewDecoder(pipe).Decode(&last) != nil {
		return before.Reply, fmt.Errorf("%s is unmounted, but its process ended early; the next mount with --rw finishes any saves in its journals", mountpoint)
	}
	return last, nil
}

// finishUnheard is finish where the pipe is out of reach, as from another container. A sync tells what the end will give up.
func finishUnheard(mountpoint string, before Reply) (Reply, error) {
	synced, err := exchange(mountpoint, Sync)
	if err != nil {
		return before, err
	}
	for _, p := range synced.Problems {
		if !slices.Contains(before.Problems, p) {
			before.Problems = append(before.Problems, p)
		}
	}
	return before, detachSoon(mountpoint)
}

// detachSoon tries for a while, since the kernel closes files a moment after their programs end.
func detachSoon(mountpoint string) error {
	resolved := source.Resolved(mountpoint)
	err := Detach(resolved, false)
	for tries := 0; err != nil && tries < 20; tries++ {
		time.Sleep(25 * time.Millisecond)
		err = Detach(resolved, false)
	}
	if err != nil {
		return fmt.Errorf("cannot unmount %s: %w; a program still has a file or its current folder there, and the mount goes on as it was", mountpoint, err)
	}
	return nil
}

// awaitByte waits, for a while, until the mount has noticed its end. A pipe with no writer yet reads as empty.
func awaitByte(fd int) bool {
	for deadline := time.Now().Add(5 * time.Second); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if n, _ := unix.Read(fd, make([]byte, 1)); n == 1 {
			return true
		}
	}
	return false
}
