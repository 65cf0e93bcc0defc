package mxffile

import (
	"errors"
	"io/fs"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// ErrNeeded reports the removal of a document that the file cannot do without.
var ErrNeeded = errors.New("the file cannot do without this document")

// VetRemoval returns why a user could not take a document away, or nil.
func (f *File) VetRemoval(id document.ID, by *source.User) error {
	return f.locked(recent, func() error {
		if err := f.vetRemoval(id); err != nil {
			return err
		}
		return f.mayWrite(by)
	})
}

func (f *File) vetRemoval(id document.ID) error {
	switch docs := f.docs(); {
	case !f.set.Writable:
		return report.ErrReadOnly
	case !docs.Has(id):
		return fs.ErrNotExist
	case !docs.MayRemove(id):
		return ErrNeeded
	case f.racing:
		return report.ErrStale
	default:
		return docs.Editable()
	}
}

// Remove takes a document away. Whether the file follows is decided at the next flush that is asked for.
func (f *File) Remove(id document.ID, by *source.User) error {
	return f.locked(fresh, func() error {
		if err := f.vetRemoval(id); err != nil {
			return err
		}
		return f.journal(recordRemoved, id, nil, by)
	})
}
