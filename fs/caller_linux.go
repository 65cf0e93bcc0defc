package fs

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// FUSE tells neither a caller's further groups nor which call a lookup is for, and /proc does.

func about(pid uint32, what string) (string, error) {
	text, err := os.ReadFile("/proc/" + strconv.FormatUint(uint64(pid), 10) + "/" + what)
	return string(text), err
}

func groupsOf(pid uint32) (groups []uint32) {
	status, _ := about(pid, "status") // a caller that has gone is in no group
	_, line, _ := strings.Cut(status, "\nGroups:")
	line, _, _ = strings.Cut(line, "\n")
	for field := range strings.FieldsSeq(line) {
		if id, err := strconv.ParseUint(field, 10, 32); err == nil {
			groups = append(groups, uint32(id))
		}
	}
	return groups
}

// isCreating reports whether a thread waits in mkdir, or in open with O_CREAT and O_EXCL. Yama may keep that from all but root.
func isCreating(pid uint32) (creates, known bool) {
	call, err := about(pid, "syscall")
	// It has sent its request, and is about to wait for the answer.
	for tries := 0; call == "running\n" && tries < 1000; tries++ {
		time.Sleep(100 * time.Microsecond)
		call, err = about(pid, "syscall")
	}
	var number int
	var arguments [3]uint64
	if _, unread := fmt.Sscanf(call, "%d %v %v %v", &number, &arguments[0], &arguments[1], &arguments[2]); err != nil || unread != nil {
		return false, false
	}
	const exclusive, mkdirOfAMD64 = unix.O_CREAT | unix.O_EXCL, 83
	return number == unix.SYS_MKDIRAT || number == mkdirOfAMD64 && runtime.GOARCH == "amd64" ||
		number == unix.SYS_OPENAT && arguments[2]&exclusive == exclusive, true
}
