package vfs

// Caller is the process on whose behalf a call runs. The zero value is this process's user.
type Caller struct {
	PID      uint32
	UID, GID uint32
	Groups   func() []uint32 // see source.User
	// Creates tells whether a lookup is the first half of a call that makes the name, and fails
	// if that exists: mkdir, or open with O_EXCL. It may be nil, and is called only where that matters.
	Creates func() (creates, known bool)
}
