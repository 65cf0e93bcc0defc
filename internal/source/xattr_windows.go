package source

import "errors"

// Xattrs returns none: Windows has no such attributes.
func (f *Folder) Xattrs(string) (Xattrs, error) { return nil, nil }

// SetXattr fails, for the same reason.
func (f *Folder) SetXattr(string, string, []byte, int) error { return errors.ErrUnsupported }

// RemoveXattr fails, for the same reason.
func (f *Folder) RemoveXattr(string, string) error { return errors.ErrUnsupported }
