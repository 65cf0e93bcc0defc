package lists

import (
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
)

// Follow writes the lists of every package that names an edited file. It can be repeated.
func (l *Lists) Follow(e *mxffile.Edited) error {
	if e.OldID != uuid.Nil {
		_, err := l.reissue([]*mxffile.Edited{e}, nil)
		return err
	}
	track, err := trackOf(e)
	if err != nil {
		return err
	}
	now := catalog.Seal{Hash: track.Hash, Size: track.Size}
	naming := l.Catalog.Naming(e.File.Path(), track.Facts.ID)
	for _, why := range naming.Unclear {
		l.Book.Add(report.Problem{Path: e.File.Path(), Kind: report.Warning, Message: why})
	}
	if naming.Unreachable != nil { // it has turned up since the save was judged
		l.Book.Add(report.Problem{Path: e.File.Path(), Kind: report.Stuck, Message: "the edit is saved, but " + naming.Unreachable.Error()})
	}
	for _, h := range naming.Followers {
		var skipped []string
		track.Path = h.Path
		err := l.rewriteIn(e.Change, h.Dir, nil, func(pkg *delivery.Package) (files []delivery.File, err error) {
			l.follows++
			for i, before := range e.Baselines {
				if pkg == nil || i > 0 && before == now {
					continue
				}
				change := delivery.Change{Path: track.Path, Track: &track, OldHash: before.Hash, OldSize: before.Size, Hash: now.Hash, Size: now.Size, Earlier: e.Earlier}
				more, left, err := pkg.Reseal([]delivery.Change{change}, l.files.Policy, time.Now())
				if err != nil {
					return nil, err
				}
				if files == nil && (i == 0 || more != nil) {
					files, skipped = more, left
				}
			}
			return files, nil
		})
		if err != nil {
			return err
		}
		l.reportSkipped(e.File.Path(), now, skipped)
	}
	return nil
}

// trackOf returns an edited file with all that lists take from it. Should it have been edited again, they are about to follow that too.
func trackOf(e *mxffile.Edited) (delivery.Track, error) {
	track := e.Track
	stored, err := e.File.Listed(false)
	track.SubtitleLanguage, track.Descriptor = stored.SubtitleLanguage, stored.Descriptor
	return track, err
}

// reportSkipped tells what a reseal left alone after an edit of p. Older faults of other files are no failure of that edit.
func (l *Lists) reportSkipped(p string, now catalog.Seal, skipped []string) {
	if len(skipped) == 0 {
		return
	}
	kind, lead := report.Warning, ""
	for _, h := range l.Catalog.Naming(p, uuid.Nil).Followers {
		if hash, size, listed := h.Listed(h.Path); listed && (catalog.Seal{Hash: hash, Size: size}) != now {
			kind, lead = report.Stuck, "the edit is saved, but the packing list did not follow: "
		}
	}
	for _, why := range skipped {
		l.Book.Add(report.Problem{Path: p, Kind: kind, Message: lead + why})
	}
}
