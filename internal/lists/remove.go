package lists

import (
	"crypto/sha256"
	"errors"
	"io/fs"
	"path"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// Remove removes documents of packages, all or none, as one change. It fails with report.ErrStale unless
// each still has its SHA-256 in was. Whether they may go is the caller's to judge. It can be repeated after ErrBusy.
func (l *Lists) Remove(paths []string, was [][sha256.Size]byte, by *source.User) error {
	if len(paths) == 0 {
		return nil
	}
	l.writing.Lock()
	defer l.writing.Unlock()
	var dirs []string
	for _, p := range paths {
		l.Catalog.Touch(path.Dir(p))
		defer l.Catalog.Touch(path.Dir(p))
		dirs = append(dirs, path.Dir(p))
		for _, h := range l.Catalog.Holders(p) {
			dirs = append(dirs, h.Dir)
		}
	}
	batch, unlock, err := l.begin(dirs...)
	if err != nil {
		return err
	}
	defer unlock()
	parts := make([]history.Part, len(paths))
	for i, p := range paths {
		if parts[i], err = l.removal(batch, p, was[i], by); err != nil {
			return errors.Join(err, batch.Abandon())
		}
	}
	_, err = l.write(batch, nil, l.files.BeginChange(by), parts...)
	return err
}

func (l *Lists) removal(batch *journal.Batch, p string, was [sha256.Size]byte, by *source.User) (history.Part, error) {
	text, err := source.ReadFile(l.Source, p)
	if errors.Is(err, fs.ErrNotExist) || err == nil && sha256.Sum256(text) != was {
		err = report.ErrStale
	}
	if err == nil {
		err = l.Disk.Folder.MayWrite(p, by)
	}
	if err == nil {
		err = batch.Remove(p)
	}
	if err != nil {
		return history.Part{}, err
	}
	return l.partFor(p, history.Content{})
}
