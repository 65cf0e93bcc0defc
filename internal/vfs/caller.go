package vfs

import "slices"

// Caller is the process on whose behalf an operation runs. The zero value is an editor run by this process's user.
type Caller struct {
	PID      uint32
	UID, GID uint32
	Groups   func() []uint32 // see source.User
	// Program returns the process's name. It may be nil, and is called only where the name matters.
	Program func() string
}

func (c Caller) program() string {
	if c.Program == nil {
		return ""
	}
	return c.Program()
}

// Restores reports whether the caller brings a whole archive back, stale copies
// of derived documents included. Those are dropped quietly, where an editor's save of one is refused.
func (c Caller) Restores() bool { return c.program() == "rsync" }

// copies reports whether the caller is a program that copies whole folders.
func (c Caller) copies() bool {
	return slices.Contains([]string{"cp", "mv", "tar", "rsync", "unzip"}, c.program())
}
