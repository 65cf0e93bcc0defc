package source

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"syscall"
	"time"
)

// Folder is a source on a local or mounted file system.
type Folder struct {
	root   *os.Root
	device uint64
	isFUSE bool

	// Mountpoint is where the folder is, or is about to be, shown. It is set before any use; see Surroundings.
	Mountpoint string
}

var _ Source = (*Folder)(nil)

// OpenFolder opens the folder at a local path.
func OpenFolder(local string) (*Folder, error) {
	if _, err := os.Stat(local); err != nil {
		return nil, err // which names the path as it was given
	}
	root, err := os.OpenRoot(Resolved(local))
	if err != nil {
		return nil, err
	}
	f := &Folder{root: root, isFUSE: isFUSE(root.Name())}
	info, err := f.Stat(".")
	if err != nil {
		root.Close()
		return nil, err
	}
	f.device = info.Device
	return f, nil
}

// Name returns the folder's absolute path, with links resolved.
func (f *Folder) Name() string { return f.root.Name() }

// IsFUSE reports whether the folder is itself in a FUSE mount, whose times may mean anything.
func (f *Folder) IsFUSE() bool { return f.isFUSE }

// Holds reports whether an entry is on the folder's own file system, and not on one mounted inside it.
func (f *Folder) Holds(info Info) bool { return info.Device == f.device }

func (f *Folder) Close() error { return f.root.Close() }

func (f *Folder) Stat(p string) (Info, error) {
	info, err := f.root.Lstat(p)
	if err != nil {
		return Info{}, err
	}
	return infoOf(info), nil
}

// Describe returns the status of an open local file.
func Describe(file *os.File) (Info, error) {
	info, err := file.Stat()
	if err != nil {
		return Info{}, err
	}
	return infoOf(info), nil
}

// Names reports whether p is a name of the open file.
func (f *Folder) Names(p string, file *os.File) bool {
	held, heldErr := file.Stat()
	named, namedErr := f.root.Lstat(p)
	return heldErr == nil && namedErr == nil && os.SameFile(held, named)
}

func (f *Folder) ReadDir(p string) ([]Entry, error) {
	dir, err := f.openDir(p)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	found, err := dir.ReadDir(-1)
	entries := make([]Entry, len(found))
	for i, e := range found {
		entries[i] = Entry{e.Name(), e.Type()}
	}
	return entries, err
}

func (f *Folder) Readlink(p string) (string, error) { return f.root.Readlink(p) }

type localFile struct{ *os.File }

func (f localFile) Info() (Info, error) { return Describe(f.File) }

func (f *Folder) Open(p string) (File, error) {
	file, _, err := f.OpenFile(p, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	return localFile{file}, nil
}

// OpenFile opens a regular file that exists. Unlike os.Root it follows no link in the last place, and it never waits on a pipe.
func (f *Folder) OpenFile(p string, flag int) (*os.File, Info, error) {
	before, err := f.root.Lstat(p)
	if err != nil {
		return nil, Info{}, err
	}
	notRegular := &fs.PathError{Op: "open", Path: p, Err: ErrNotRegular}
	if !before.Mode().IsRegular() {
		return nil, Info{}, notRegular
	}
	file, err := f.root.OpenFile(p, flag|noWait, 0)
	if _, isErrno := errors.AsType[syscall.Errno](err); err != nil && !isErrno {
		return nil, Info{}, notRegular // it has just become a link that leads out
	}
	if err != nil {
		return nil, Info{}, err
	}
	info, err := file.Stat()
	// If it was replaced in between, that was by a rebuild, which is fine, or by a link.
	if err == nil && !os.SameFile(before, info) && (!info.Mode().IsRegular() || !f.Names(p, file)) {
		err = notRegular
	}
	if err != nil {
		file.Close()
		return nil, Info{}, err
	}
	return file, infoOf(info), nil
}

// Create makes a file that does not exist yet.
func (f *Folder) Create(p string, flag int, perm fs.FileMode) (*os.File, error) {
	return f.root.OpenFile(p, flag|os.O_CREATE|os.O_EXCL, perm)
}

// Mkdir makes a folder.
func (f *Folder) Mkdir(p string, perm fs.FileMode) error { return f.root.Mkdir(p, perm) }

// Symlink makes a symbolic link at p.
func (f *Folder) Symlink(to, p string) error { return f.root.Symlink(to, p) }

// Link gives a file a second name.
func (f *Folder) Link(from, to string) error { return f.root.Link(from, to) }

// Remove removes a file or an empty folder.
func (f *Folder) Remove(p string) error { return f.root.Remove(p) }

// Rename is rename(2).
func (f *Folder) Rename(from, to string) error { return f.rename(from, to) }

// SyncDir makes the names in a folder durable.
func (f *Folder) SyncDir(p string) error {
	dir, err := f.root.Open(p)
	if err != nil {
		return err
	}
	defer dir.Close()
	return syncDir(dir)
}

// Changes are new attributes. Nil and zero fields stay as they are.
type Changes struct {
	Mode         *fs.FileMode
	UID, GID     *uint32
	ATime, MTime time.Time
}

func (c Changes) owner() (uid, gid int) {
	if uid, gid = -1, -1; c.UID != nil {
		uid = int(*c.UID)
	}
	if c.GID != nil {
		gid = int(*c.GID)
	}
	return uid, gid
}

// Change changes an entry's attributes, and follows no link in the last place.
func (f *Folder) Change(p string, c Changes) error {
	info, err := f.Stat(p)
	if err != nil {
		return err
	}
	link := info.Mode&fs.ModeSymlink != 0
	if c.UID != nil || c.GID != nil {
		uid, gid := c.owner()
		err = f.root.Lchown(p, uid, gid)
	}
	if err == nil && c.Mode != nil && !link {
		err = f.root.Chmod(p, *c.Mode)
	}
	switch {
	case err != nil || c.ATime.IsZero() && c.MTime.IsZero():
		return err
	case link:
		return f.setLinkTimes(p, info, c)
	}
	return f.root.Chtimes(p, c.ATime, c.MTime)
}

// Apply makes the changes to an open file. Times are kept to the microsecond.
func (c Changes) Apply(file *os.File) error {
	if c.UID != nil || c.GID != nil {
		if err := file.Chown(c.owner()); err != nil {
			return err
		}
	}
	if c.Mode != nil {
		if err := file.Chmod(*c.Mode); err != nil {
			return err
		}
	}
	if c.MTime.IsZero() {
		return nil
	}
	return setTime(file, c.MTime)
}

// Resemble gives a new entry the mode and time of like and, if this process is root, its owner.
// File systems that keep no owners or modes refuse those, which is no fault.
func (f *Folder) Resemble(p string, like Info) error {
	if os.Geteuid() == 0 {
		_ = f.root.Lchown(p, int(like.UID), int(like.GID))
	}
	err := f.root.Chtimes(p, like.MTime, like.MTime)
	if chmodErr := f.root.Chmod(p, like.Mode&^fs.ModeType); !errors.Is(chmodErr, fs.ErrPermission) {
		err = errors.Join(err, chmodErr)
	}
	return err
}

// Access is the owner and mode that a new entry is to have.
type Access struct {
	Mode     fs.FileMode
	UID, GID uint32
	Owned    bool // otherwise it stays this process's own
}

// AccessFor returns the access of an entry that a user makes at p. A nil user is this process's own.
func (f *Folder) AccessFor(p string, mode fs.FileMode, by *User) Access {
	if by == nil {
		return Access{Mode: mode}
	}
	a := Access{mode, by.UID, by.GID, true}
	if dir, err := f.Stat(path.Dir(p)); err == nil && dir.Mode&fs.ModeSetgid != 0 {
		a.GID = dir.GID
	}
	return a
}

// Give gives an open file the access, whatever this process's umask.
// File systems that keep no owners or modes refuse, which is no fault.
func (a Access) Give(file *os.File) {
	if a.Owned {
		_ = file.Chown(int(a.UID), int(a.GID))
	}
	_ = file.Chmod(a.Mode &^ fs.ModeType)
}

// Give is Access.Give for an entry of any type. A folder keeps the set-group-ID bit that it inherited.
func (f *Folder) Give(p string, a Access) {
	info, err := f.Stat(p)
	if err != nil {
		return
	}
	if a.Owned {
		_ = f.Change(p, Changes{UID: &a.UID, GID: &a.GID})
	}
	_ = f.Change(p, Changes{Mode: new(a.Mode&^fs.ModeType | info.Mode&fs.ModeSetgid)})
}
