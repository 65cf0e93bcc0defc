package mxffile

import "github.com/mxffs/mxffs/internal/document"

// Prepare reads the header metadata and, for a listing, the partitions and the keys of the first edit unit.
func (f *File) Prepare(listing bool) {
	_ = f.locked(recent, func() error { // whoever comes after meets any error again
		docs := f.docs()
		if docs.Has(document.Header); listing && docs.Stored.MXF != nil {
			docs.Stored.Layout()
			docs.Stored.Tracks()
		}
		return nil
	})
}
