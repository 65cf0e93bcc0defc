package source

import "errors"

// Xattrs are an entry's user.* extended attributes, by name.
type Xattrs map[string][]byte

// ErrNoXattr reports an extended attribute that an entry does not have.
var ErrNoXattr = errors.New("no such attribute")

// SetXattrs adds attributes to the entry at p.
func (f *Folder) SetXattrs(p string, all Xattrs) error {
	for name, value := range all {
		if err := f.SetXattr(p, name, value, 0); err != nil {
			return err
		}
	}
	return nil
}
