package lists

import (
	"errors"
	"path"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// Rename renames an entry of the source, and has the asset maps that name it follow while it stays in their package.
// files are the MXF files that move with it, which the caller has claimed and flushed.
func (l *Lists) Rename(from, to string, files []*mxffile.File, by *source.User) error {
	l.writing.Lock()
	defer l.writing.Unlock()
	defer l.Catalog.Reset()
	l.Catalog.Touch(path.Dir(from))
	holders := l.Catalog.Holders(from)
	moves := make([][]delivery.File, len(holders))
	for i, h := range holders {
		if source.Under(h.Dir, to) {
			var err error
			if moves[i], err = h.Move(h.Path, h.Rel(to)); err != nil {
				return err
			}
			if err := l.Catalog.MayWrite(h.Dir, moves[i], by); err != nil {
				return err
			}
		}
	}
	if err := l.files.Move(files, from, to); err != nil {
		return err
	}
	for i, h := range holders {
		if moves[i] == nil {
			continue
		}
		if err := l.rewriteLocked(h.Dir, by, func(*delivery.Package) ([]delivery.File, error) { return moves[i], nil }); err != nil {
			return errors.Join(err, l.files.Move(files, to, from))
		}
	}
	return nil
}
