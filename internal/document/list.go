package document

import (
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// list is CPL.xml, PKL.xml or ASSETMAP.xml: a package of this one file.
type list struct{ fixed }

// ownLists is the last such package that was made.
type ownLists struct {
	delivery.Lists
	hash delivery.Hash
	err  error
}

func (f *File) lists(hash delivery.Hash) (delivery.Lists, error) {
	if f.renew(); f.made.lists == nil || f.made.lists.hash != hash {
		l := &ownLists{hash: hash}
		var track delivery.Track
		if track, l.err = f.Listed(f.Header(), hash, false); l.err == nil {
			l.Lists, l.err = delivery.Synthesize([]delivery.Track{track}, f.Lists)
		}
		f.made.lists = l
	}
	return f.made.lists.Lists, f.made.lists.err
}

func (k list) read(f *File, at place) (Content, error) {
	c, err := f.render(ID{k, at}, func() ([]byte, error) {
		if f.described() == nil {
			return nil, nil
		}
		lists, _ := f.lists(delivery.Hash{}) // info.json tells why there are none
		return lists.Named(k.name), nil
	})
	c.Origin = Sealed
	return c, err
}

// Sealed returns a document of that origin, given the file's hash. Its length does not depend on the hash.
func (f *File) Sealed(id ID, hash delivery.Hash) ([]byte, error) {
	lists, err := f.lists(hash)
	return lists.Named(id.String()), err
}

// interopPattern is OP-Atom as Interop labels it, which differs from SMPTE's label in the version byte alone.
var interopPattern = structural.Label("060e2b34.04010101.0d010201.10000000")

// Listed is Track with all that synthesized lists, and lists that follow, take from the file.
// The subtitles are the stored ones, or with pending those that were saved last.
func (f *File) Listed(h *mxf.Header, hash delivery.Hash, pending bool) (delivery.Track, error) {
	track, err := f.Track(h, hash)
	if err != nil || h == nil { // as for a file that is yet to be written
		return track, err
	}
	track.Interop = structural.OperationalPattern.UL(h.Preface()) == interopPattern && (track.Kind() == structural.Picture || track.Kind() == structural.Sound)
	if track.Kind() == structural.TimedText {
		track.SubtitleLanguage = f.subtitleLanguage(pending)
	}
	// A header that cannot be shown cannot be edited.
	if whole, err := f.withPrivateSets(h, track.Facts.Descriptor, track.Descriptor); err == nil {
		track.Descriptor = whole
	}
	return track, nil
}

// subtitleLanguage returns "" for a document that cannot be read, which `check` reports.
func (f *File) subtitleLanguage(pending bool) string {
	find := f.FindStored
	if pending {
		find = f.Find
	}
	c, err := find(timedText)
	if err != nil || c.Size() > xmlio.MaxSize {
		return ""
	}
	text, err := c.Bytes()
	if err != nil {
		return ""
	}
	s, err := witness.ReadSubtitles(text)
	if err != nil {
		return ""
	}
	return s.Tag()
}

// Repeated returns what lists repeat from the stored file.
func (f *File) Repeated() delivery.Repeated {
	track, err := f.Listed(f.Stored.Header, delivery.Hash{}, false)
	if err != nil {
		return delivery.RepeatedOf(f.Stored.Facts)
	}
	return track.Repeated()
}
