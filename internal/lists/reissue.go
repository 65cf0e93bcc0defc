package lists

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// A plan is what a reissue asks of each package.
type plan struct {
	*Lists
	now     time.Time // from which the new Ids follow
	dirs    []string  // in the order in which they are written
	orders  map[string]*delivery.Order
	notes   []string
	outside error // names a list that would have to follow and cannot
}

func (l *Lists) newPlan() *plan {
	return &plan{Lists: l, now: time.Now(), orders: map[string]*delivery.Order{}}
}

func (n *plan) order(dir string) *delivery.Order {
	if n.orders[dir] == nil {
		n.dirs, n.orders[dir] = append(n.dirs, dir), &delivery.Order{}
	}
	return n.orders[dir]
}

func (n *plan) note(notes ...string) {
	for _, note := range notes {
		if !slices.Contains(n.notes, note) {
			n.notes = append(n.notes, note)
		}
	}
}

func (n *plan) noteID(p string, old, now uuid.UUID) {
	n.note(fmt.Sprintf("%s: %s is now %s", p, old.URN(), now.URN()))
}

func (n *plan) addTrack(p string, t delivery.Renumbered) {
	naming := n.Catalog.Naming(p, t.OldID)
	n.noteID(p, t.OldID, t.Track.Facts.ID)
	n.note(naming.Unclear...)
	for _, h := range naming.Followers {
		// After a crash, a package may have followed already.
		if t.Track.Path = h.Path; !h.Has(t.Track.Facts.ID) {
			n.order(h.Dir).Tracks = append(n.order(h.Dir).Tracks, t)
		}
	}
}

func (n *plan) addDocument(p string) error {
	naming := n.Catalog.Naming(p, uuid.Nil)
	if !naming.Any() {
		return fmt.Errorf("%s is not an MXF file in %s, and no package there lists it", p, n.Source.Name())
	}
	for _, h := range naming.Followers {
		n.order(h.Dir).Documents = append(n.order(h.Dir).Documents, h.Path)
	}
	return naming.Unreachable
}

// complete adds the packages that play or cite the documents which get new Ids, and returns why some package cannot be written.
func (n *plan) complete(documents []string) error {
	for _, p := range documents {
		if err := n.addDocument(p); err != nil {
			return err
		}
	}
	passed := map[string]bool{}
	for due := slices.Clone(n.dirs); len(due) > 0; due = due[1:] {
		pkg, err := n.Catalog.Package(due[0])
		if pkg == nil {
			return errors.Join(fmt.Errorf("the package in %s cannot be read", due[0]), err)
		}
		issue, err := pkg.Renew(*n.orders[due[0]], n.files.Policy, n.now)
		if err == nil {
			err = n.Catalog.MayWrite(due[0], issue.Files, nil)
		}
		if err != nil {
			return err
		}
		for _, r := range issue.Renewals {
			if p := source.Join(due[0], r.Path); !passed[p] && r.Old != uuid.Nil {
				passed[p] = true
				due = append(due, n.passOn(p, r)...)
			}
		}
	}
	return nil
}

// passOn tells the packages that borrow the document at p of its new Id, and returns their folders.
func (n *plan) passOn(p string, r delivery.Renewal) (dirs []string) {
	naming := n.Catalog.Naming(p, r.Old)
	n.note(naming.Unclear...)
	n.outside = cmp.Or(n.outside, naming.Unreachable)
	for _, h := range naming.Followers {
		if h.Path == "" {
			n.order(h.Dir).Elsewhere, dirs = append(n.order(h.Dir).Elsewhere, r), append(dirs, h.Dir)
		}
	}
	return dirs
}

// BeginReissue makes sure that the lists could follow, were the track files and the documents at these paths given
// new Ids. Until end is called, FollowNewIDs renews those documents too. It is for a command that has the source to itself.
func (l *Lists) BeginReissue(tracks, documents []string) (end func(), err error) {
	n := l.newPlan()
	for _, p := range tracks {
		// What is wrong with a file itself is told as it is renumbered.
		if track, err := l.trackAt(p, false); err == nil && !track.Facts.Encrypted && track.Facts.ID != uuid.Nil {
			t := delivery.Renumbered{OldID: track.Facts.ID, Track: track, Earlier: []delivery.Repeated{track.Repeated()}}
			t.Track.Facts.ID = uuid.New()
			n.addTrack(p, t)
		}
	}
	if err := cmp.Or(n.complete(documents), n.outside); err != nil {
		return nil, err
	}
	l.setRenewing(documents)
	return func() { l.setRenewing(nil) }, nil
}

func (l *Lists) setRenewing(documents []string) (was []string) {
	l.writing.Lock()
	defer l.writing.Unlock()
	was, l.renewing = l.renewing, documents
	return was
}

// FollowNewIDs has the lists follow files that were given new Ids, each package at once. It returns what the user should know.
func (l *Lists) FollowNewIDs(edited []*mxffile.Edited) (notes []string, err error) {
	return l.reissue(edited, l.setRenewing(nil))
}

func (l *Lists) reissue(edited []*mxffile.Edited, documents []string) (notes []string, err error) {
	n, change := l.newPlan(), l.files.BeginChange(nil)
	for _, e := range edited {
		track, err := trackOf(e)
		if err != nil {
			return nil, err
		}
		n.addTrack(e.File.Path(), delivery.Renumbered{OldID: e.OldID, Track: track, Earlier: e.Earlier})
		change = edited[0].Change
	}
	if err := n.complete(documents); err != nil {
		return n.notes, err
	}
	for _, dir := range n.dirs {
		var issue delivery.Issue
		err := l.rewriteIn(change, dir, nil, func(pkg *delivery.Package) (_ []delivery.File, err error) {
			if l.follows++; pkg != nil {
				issue, err = pkg.Renew(*n.orders[dir], l.files.Policy, n.now)
			}
			return issue.Files, err
		})
		if err != nil {
			return n.notes, err
		}
		for _, r := range issue.Renewals {
			n.noteID(source.Join(dir, r.Path), r.Old, r.New)
		}
		n.note(issue.Remarks...)
	}
	return n.notes, nil
}
