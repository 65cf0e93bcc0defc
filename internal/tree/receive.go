package tree

import (
	"errors"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
)

// Receive makes a copy the MXF file f, after the saves so far, and has the lists follow. See mxffile.File.Receive.
// The caller holds none of the tree's locks. After lists.ErrBusy the call is for Patiently to repeat.
func (t *Tree) Receive(f *mxffile.File, c mxffile.Copy) error {
	if !t.Writable {
		return report.ErrReadOnly
	}
	defer f.Claim()()
	if !f.IsNew() {
		if err := t.flushClaimed(f, mxffile.ForSync); errors.Is(err, lists.ErrBusy) {
			return err
		}
	}
	if err := f.Receive(c); err != nil {
		return err
	}
	// The file is in place, so from here on failures are for Status to tell.
	_ = t.flushClaimed(f, mxffile.WhenQuiet)
	return nil
}
