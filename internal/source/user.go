package source

import (
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path"
	"slices"
	"strconv"
)

// User is somebody who comes through this process, and must not be lent its
// rights. A nil User is this process's own, whom the system checks by itself.
type User struct {
	UID, GID uint32
	// Groups returns the further groups. It may be nil, and is called only where they decide.
	Groups func() []uint32
}

// Name returns the user's login name, or else the number.
func (u *User) Name() string {
	id := strconv.Itoa(os.Geteuid())
	if u != nil {
		id = strconv.FormatUint(uint64(u.UID), 10)
	}
	if known, err := user.LookupId(id); err == nil {
		return known.Username
	}
	if own, err := user.Current(); err == nil && u == nil {
		return own.Username
	}
	return id
}

// The permissions that a user can be asked about.
const (
	mayEnter fs.FileMode = 1 << iota
	mayWrite
	mayRead
)

// allows reports whether the entry at p grants a permission. An access list may deny what the mode grants, so it leaves only the owner.
func (f *Folder) allows(p string, info Info, u *User, wanted fs.FileMode) bool {
	if u != nil && f.HasAccessList(p) {
		info.Mode &^= 0o077
	}
	return u.may(info, wanted)
}

// MayRead reports whether a mode and its owners let the user read.
func (u *User) MayRead(info Info) bool { return u.may(info, mayRead) }

func (u *User) may(info Info, wanted fs.FileMode) bool {
	switch {
	case u == nil || u.UID == 0:
		return true
	case u.UID == info.UID:
		wanted <<= 6
	case u.GID == info.GID || u.Groups != nil && slices.Contains(u.Groups(), info.GID):
		wanted <<= 3
	}
	return info.Mode&wanted == wanted
}

// reaches reports whether a user can get through the folders above p.
func (f *Folder) reaches(p string, u *User) bool {
	for u != nil && p != "." {
		p = path.Dir(p)
		if info, err := f.Stat(p); err != nil || !f.allows(p, info, u, mayEnter) {
			return false
		}
	}
	return true
}

// MayWrite returns why a user may not change the file at p, or make one there if there is none.
// A file with no write bit is protected from everybody, root too.
func (f *Folder) MayWrite(p string, u *User) error {
	at, info, err := Follow(f, p)
	wanted := mayRead | mayWrite
	if err != nil {
		at, wanted = path.Dir(p), mayEnter|mayWrite
		if info, err = f.Stat(at); err != nil {
			return err
		}
	} else if info.Mode&0o222 == 0 {
		return fmt.Errorf("%s is write-protected: %w", path.Base(p), fs.ErrPermission)
	}
	if !f.reaches(at, u) || !f.allows(at, info, u, wanted) {
		return fmt.Errorf("%s may not write %s: %w", u.Name(), path.Base(p), fs.ErrPermission)
	}
	return nil
}

// Is reports whether two are the same user.
func (u *User) Is(other *User) bool {
	return u == other || u != nil && other != nil && u.UID == other.UID && u.GID == other.GID
}
