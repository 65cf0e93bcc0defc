package source

// User is somebody who comes through this process, and must not be lent its
// rights. A nil User is this process's own, whom the system checks by itself.
type User struct {
	UID, GID uint32
}
