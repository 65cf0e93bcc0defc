package mxffile

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// Renumbering is a new Id that a file can be given.
type Renumbering struct {
	Old, New uuid.UUID

	header   *mxf.Header
	baseline catalog.Seal
}

// PrepareRenumbering makes sure that the file can have a new Id, and that its lists can follow. It changes nothing.
func (f *File) PrepareRenumbering() (r *Renumbering, err error) {
	err = f.locked(fresh, func() error {
		docs := f.docs()
		if err := errors.Join(docs.Editable(), f.mayWrite(nil)); err != nil {
			return err
		}
		switch facts := docs.Stored.Facts; {
		case f.racing:
			return report.ErrStale
		case facts.Encrypted:
			return errors.New("an encrypted track file cannot be renumbered: the integrity pack of every frame holds its Id")
		case facts.ID == uuid.Nil:
			return errors.New("the file has no file package, and so no Id")
		}
		r = &Renumbering{Old: docs.Stored.Facts.ID, New: uuid.New(), header: docs.Stored.Header.Clone()}
		structural.Renumber(r.header, r.New)
		f.set.stamp(structural.Reissuer, uuid.New()).Apply(docs.Stored.Header, r.header, time.Now())
		return f.vetRenumbering(r)
	})
	return r, err
}

func (f *File) vetRenumbering(r *Renumbering) error {
	track, err := f.docs().Track(r.header, delivery.Hash{})
	naming := f.set.Catalog.Naming(f.Path(), r.Old)
	err = cmp.Or(err, naming.Unreachable)
	for _, pkg := range naming.Followers {
		if track.Path = pkg.Path; err == nil {
			var files []delivery.File
			if files, _, err = pkg.Reissue([]delivery.Renumbered{{OldID: r.Old, Track: track}}, f.set.Policy, time.Now()); err == nil {
				err = f.set.Catalog.MayWrite(pkg.Dir, files, nil)
			}
		}
	}
	if err != nil || !naming.Any() {
		return err
	}
	opened, info, err := f.openStored()
	if err != nil {
		return err
	}
	defer opened.Close()
	r.baseline.Size = info.Size
	if r.baseline.Hash, err = source.SHA1(context.Background(), whole(opened, info.Size), nil); err != nil {
		return err
	}
	if listed := f.set.Catalog.Listed(f.Path()); listed != r.baseline && naming.Followers[0].Path != "" {
		return errors.New("the file does not match its packing list, and a new Id would hide that")
	}
	return nil
}

// Renumber saves the new Id. The caller has claimed the file, and goes on to flush it.
func (f *File) Renumber(r *Renumbering) error {
	return f.locked(fresh, func() error { return f.writeHeader(r.header, nil, renumberedRecord(r.Old), baselineRecord(r.baseline)) })
}
