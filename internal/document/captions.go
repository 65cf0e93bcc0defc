package document

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/mxffs/mxffs/internal/captions"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
)

// captionFiles is captions.mcc, captions.scc and captions.srt.
type captionFiles struct{}

var (
	captionFilesKind = captionFiles{}
	captionNames     = []string{"captions.mcc", "captions.scc", "captions.srt"}
)

func (captionFiles) carried() {}

func (captionFiles) parse(_, path string) (place, bool) {
	i := slices.Index(captionNames, path)
	return place{n: uint32(i)}, i >= 0
}

func (captionFiles) path(_ string, at place) string { return captionNames[at.n] }
func (captionFiles) top(*File) []place              { return nil }

// unlisted returns all three for any track of ancillary data, since captions may begin at any frame.
func (captionFiles) unlisted(f *File) []place {
	if f.described() == nil || !captions.HasTrack(f.Stored.MXF, f.Header()) || frameRate(f.Header()).Base() == 0 {
		return nil
	}
	return places([]uint32{0, 1, 2})
}

func (k captionFiles) read(f *File, at place) (Content, error) {
	f.renew()
	if _, known := f.made.documents[ID{k, at}]; !known {
		if err := k.make(f); err != nil {
			return Content{}, err
		}
	}
	if c := f.made.documents[ID{k, at}]; c != nil {
		return *c, nil
	}
	return Content{}, fs.ErrNotExist
}

// make makes all three in one pass.
func (k captionFiles) make(f *File) error {
	all := k.unlisted(f)
	if all == nil {
		return fs.ErrNotExist
	}
	made, err := captions.Read(f.Stored.MXF, f.Stored.Bytes, k.clock(f), f.Stored.Facts.Duration)
	if f.Stored.Fault(err); err != nil && !parsed.IsDamage(err) {
		return err
	}
	for i, text := range []*captions.Text{&made.MCC, &made.SCC, &made.SRT} {
		id, c := ID{k, all[i]}, spanning(Made, text, 0, text.Size())
		c.Sum = text.Sum()
		if f.made.documents[id] = nil; text.Size() == 0 {
			f.damaged(id, made.Damage)
		} else if f.made.documents[id] = &c; made.Damage != nil {
			f.damaged(id, fmt.Errorf("part of it, which is left out or may be wrong: %w", made.Damage))
		}
	}
	return nil
}

// clock returns the file's timecode: the material package's, the file package's, or else one in the first edit unit.
func (captionFiles) clock(f *File) captions.Clock {
	rate := frameRate(f.Header())
	clock := captions.Clock{Rate: rate, Start: structural.Address{Base: rate.Base()}}
	// startAt takes a timecode, which may count at another rate, as that of a stored frame.
	startAt := func(a structural.Address, frame int64) captions.Clock {
		clock.Start.Frames, clock.Start.Drop = a.Frames*rate.Base()/a.Base-frame, a.Drop && rate.Base()%30 == 0
		return clock
	}
	g := structural.NewGraph(f.Header())
	// Frames are stored before the origin for a decoder's sake, and the material package may skip more.
	origin, skipped := structural.Origin.Int(frameTrack(g, g.FilePackage())), int64(0)
	if clips := structural.OfClass(g.Components(frameTrack(g, g.MaterialPackage())), structural.SourceClip); clips != nil {
		skipped = structural.StartPosition.Int(clips[0])
	}
	if runs := g.TimecodeRuns(g.MaterialPackage()); runs != nil {
		return startAt(runs[0].Start, origin+skipped+runs[0].Position)
	}
	if runs := g.TimecodeRuns(g.FilePackage()); runs != nil {
		return startAt(runs[0].Start, origin+runs[0].Position)
	}
	stamped, _ := timecodes{}.inEssence(f) // the pass reads the same bytes
	if i := slices.IndexFunc(stamped, func(t timecode) bool { return t.where != witness.Creation }); i >= 0 {
		return startAt(stamped[i].start, 0)
	}
	return clock
}
