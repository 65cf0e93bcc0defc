package document

import (
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/internal/captions"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

// timecodes is timecodes.txt: every timecode of the packages and of the first edit unit.
type timecodes struct{ fixed }

var timecodesKind = timecodes{fixed{"timecodes.txt"}}

func (timecodes) carried() {}

// A timecode is a line of it.
type timecode struct {
	source string
	start  structural.Address
	rate   structural.Rational // of its track or item, which may not be the one that it counts
	where  string
}

func (k timecodes) read(f *File, at place) (Content, error) {
	return f.renderAlone(ID{k, at}, func() (text []byte, err error) {
		if f.described() == nil {
			return nil, nil
		}
		stamped, err := k.inEssence(f)
		for _, t := range append(k.inPackages(f.Header()), stamped...) {
			rate, drop := fmt.Sprint(t.start.Base), "non-drop"
			if t.rate.Base() == t.start.Base && t.rate.Num%t.rate.Den != 0 {
				rate = t.rate.String()
			}
			if t.start.Drop {
				drop = "drop"
			}
			text = fmt.Appendf(text, "%-8s  %v  %s  %s  %s\n", t.source, t.start, rate, drop, t.where)
		}
		return text, err
	})
}

func (timecodes) inPackages(h *mxf.Header) (found []timecode) {
	g := structural.NewGraph(h)
	files := g.FilePackages()
	sources := slices.DeleteFunc(structural.OfClass(g.Packages(), structural.SourcePackage), func(p *mxf.Set) bool { return slices.Contains(files, p) })
	for _, class := range []struct {
		name     string
		packages []*mxf.Set
	}{{"material", structural.OfClass(g.Packages(), structural.MaterialPackage)}, {"file", files}, {"source", sources}} {
		for i, p := range class.packages {
			for _, run := range g.TimecodeRuns(p) {
				where := fmt.Sprint("track ", run.Track.ID)
				if len(class.packages) > 1 {
					where = fmt.Sprintf("package %d %s", i+1, where)
				}
				if run.Position != 0 {
					where += fmt.Sprint(" from ", run.Position)
				}
				found = append(found, timecode{class.name, run.Start, run.Track.EditRate, where})
			}
		}
	}
	return found
}

func (timecodes) inEssence(f *File) (found []timecode, err error) {
	first, err := f.Stored.MXF.FirstElements()
	if err != nil && !parsed.IsDamage(err) {
		return nil, err
	}
	for _, k := range first {
		source := "system"
		stamps, err := witness.SystemStamps(f.Stored.Bytes, k)
		if stamps == nil && err == nil {
			source = "st436"
			stamps, err = captions.Stamps(f.Stored.Bytes, k)
		}
		if err != nil {
			return nil, err
		}
		for _, s := range stamps {
			if !s.Rate.Valid() {
				s.Rate = frameRate(f.Header())
			}
			start, ok := s.Address(s.Rate)
			if t := (timecode{source, start, s.Rate, s.Name}); ok && !slices.Contains(found, t) {
				found = append(found, t)
			}
		}
	}
	return found, nil
}

// frameTrack returns a package's first track of picture or data, or nil. A sound track may count samples.
func frameTrack(g structural.Graph, p *mxf.Set) *mxf.Set {
	for _, s := range g.Many(p, structural.PackageTracks) {
		if t := g.Track(s); (t.Kind == structural.Picture || t.Kind == structural.Data) && t.EditRate.Valid() {
			return s
		}
	}
	return nil
}

// frameRate returns the rate of a file's edit units.
func frameRate(h *mxf.Header) structural.Rational {
	g := structural.NewGraph(h)
	if track := frameTrack(g, g.FilePackage()); track != nil {
		return structural.EditRate.Rational(track)
	}
	return structural.Describe(h).EditRate
}
