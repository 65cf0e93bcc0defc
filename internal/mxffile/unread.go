package mxffile

import (
	"errors"
	"io/fs"

	"github.com/mxffs/mxffs/internal/document"
)

// A remote file may be out of reach although it is listed. That is not to pass for a file that has less in it.

// unread returns why part of a remote file could not be fetched, or nil.
func (f *File) unread() error {
	if f.set.Disk != nil || f.parsed == nil {
		return nil
	}
	return f.parsed.Stored.Unread()
}

// absence returns the error for an entry that was not found.
func (f *File) absence(id document.ID, err error) error {
	if why := f.unread(); why != nil && errors.Is(err, fs.ErrNotExist) && id != (document.ID{}) {
		return why
	}
	return err
}

// vouch returns a listing if it is whole. Where nothing could be read it has header.xml beside ERROR.txt, so that a search for that fails.
func (f *File) vouch(dir document.ID, l document.Listing) (document.Listing, error) {
	why := f.unread()
	if why != nil && dir == document.Top && f.parsed.Stored.Header == nil {
		l.Others, why = append(l.Others, document.Header), nil
	}
	return l, why
}
