//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
)

// A process is the one that serves a mount, by its ID.
type process int

func (t *trial) process() process {
	var status struct {
		PID process `json:"pid"`
	}
	t.check(json.Unmarshal([]byte(t.mxffs("status", "--json", mnt)), &status))
	return status.PID
}

// counter returns a number from one of the process's files in /proc.
func (t *trial) counter(p process, file, name string) (n int64) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p, file))
	t.check(err)
	_, rest, _ := strings.Cut(string(text), name+":")
	_, err = fmt.Sscan(rest, &n)
	t.check(err)
	return n
}

func (t *trial) resident(p process) int64     { return t.counter(p, "status", "VmRSS") << 10 }
func (t *trial) peakResident(p process) int64 { return t.counter(p, "status", "VmHWM") << 10 }
func (t *trial) bytesRead(p process) int64    { return t.counter(p, "io", "rchar") }

func (p process) descriptors() int {
	entries, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p)) // a process that has gone fails the work that is being watched
	return len(entries)
}
