package rules

import (
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

var rateRule = fileRule{Rule{"track/edit-rate", Error, st377, "An essence track runs at the rate of its index, and so do its descriptor and the material tracks that play it",
	"give every EditRate and SampleRate the rate that the essence is laid out at"}, checkRates}

var trackRules = []fileRule{
	{Rule{"track/number", Error, "ST 379-1", "The track number in each essence element's key is that of a track",
		"give the track the number that its elements have"}, checkTrackNumbers},
	rateRule,
	{Rule{"track/length", Error, st377, "An essence track is no longer than the essence, and its descriptor gives the same length",
		"give every length the number of edit units that the essence has"}, checkLengths},
}

func checkTrackNumbers(f *file) {
	if f.Essence == nil {
		return
	}
	tracks := f.essenceTracks()
	for _, t := range tracks {
		if f.element(t.Number) != nil && !slices.ContainsFunc(tracks, func(o essenceTrack) bool { return o.set != t.set && o.Number == t.Number }) {
			f.vouch(t.set, structural.EssenceTrackNumber)
		}
	}
	for _, e := range f.Essence.Elements {
		// Zero states no number, and a sole track needs none.
		if f.isNumbered(&e) || len(tracks) == 1 && tracks[0].Number == 0 {
			continue
		}
		at := f.FilePackage()
		for _, t := range tracks {
			if f.element(t.Number) == nil {
				at = t.set
				f.blame(at, structural.EssenceTrackNumber)
			}
		}
		f.report(at, structural.EssenceTrackNumber, "no track has the number 0x%08x, which essence elements have", e.Number())
	}
}

// isNumbered reports whether some track has an element's number, or need not.
func (f *file) isNumbered(e *witness.Element) bool {
	for _, p := range f.FilePackages() {
		if slices.ContainsFunc(f.Many(p, structural.PackageTracks), func(s *mxf.Set) bool { return f.Track(s).Number == e.Number() }) {
			return true
		}
	}
	// The private keys of ISXD and PHDR end in no track number of the generic container's.
	return e.Key[8] == 0x0e && e.Key[9] == 0x09
}

// isAudioRate reports whether a rate is the one at which the file's sound is sampled.
func (f *file) isAudioRate(rate structural.Rational) bool {
	return slices.ContainsFunc(f.descriptors(), func(d *mxf.Set) bool { return structural.AudioSampleRate.Rational(d).Equal(rate) && rate.Valid() })
}

func checkRates(f *file) {
	var indexed structural.Rational
	if f.Essence != nil {
		indexed = f.Essence.Rate
	}
	for _, t := range f.essenceTracks() {
		// Sound is counted in frames or in samples, and not always alike in the track and in the index.
		switch {
		case !t.EditRate.Valid():
			f.report(t.set, structural.EditRate, "%v is no rate", t.EditRate)
			continue
		case t.EditRate.Equal(indexed):
			f.vouch(t.set, structural.EditRate)
		case indexed.Valid() && (t.Kind != structural.Sound || !f.isAudioRate(indexed) && !f.isAudioRate(t.EditRate)):
			f.report(t.set, structural.EditRate, "is %v, but the essence and its index are laid out at %v", t.EditRate, indexed)
			continue
		}
		f.checkSampleRate(t)
	}
	for _, c := range f.clips() {
		if c.source == nil || !c.source.EditRate.Valid() || !c.own.EditRate.Valid() || c.own.EditRate.Equal(c.source.EditRate) {
			continue
		}
		if c.own.Kind != structural.Sound || !f.isAudioRate(c.own.EditRate) && !f.isAudioRate(c.source.EditRate) {
			f.report(c.track, structural.EditRate, "is %v, but the track that it plays runs at %v", c.own.EditRate, c.source.EditRate)
		}
	}
}

func (f *file) checkSampleRate(t essenceTrack) {
	if t.descriptor == nil {
		return
	}
	rate, twice := structural.SampleRate.Rational(t.descriptor), structural.Rational{Num: 2 * t.EditRate.Num, Den: t.EditRate.Den}
	exact := t.EditRate
	if f.facts.Stereoscopic {
		exact = twice
	}
	switch {
	case rate.Equal(exact) && f.vouched[use{t.set, structural.EditRate.ID}] && t.Kind != structural.Sound:
		f.vouch(t.descriptor, structural.SampleRate)
	case rate.Equal(t.EditRate), t.Kind == structural.Picture && rate.Equal(twice): // of fields, or of two eyes
	case t.Kind == structural.Sound && (f.isAudioRate(rate) || f.isAudioRate(t.EditRate)):
	default:
		f.report(t.descriptor, structural.SampleRate, "is %v, but the track runs at %v", rate, t.EditRate)
		if !f.vouched[use{t.set, structural.EditRate.ID}] {
			f.blame(t.set, structural.EditRate)
		}
	}
}

func checkLengths(f *file) {
	units := int64(-1)
	if f.Units != nil && f.Essence != nil {
		units = f.Units()
	}
	for _, t := range f.essenceTracks() {
		segment, held := f.One(t.set, structural.TrackSegment), units
		if t.Kind == structural.Sound && f.Essence != nil && f.isAudioRate(t.EditRate) != f.isAudioRate(f.Essence.Rate) {
			held = structural.Convert(units, f.Essence.Rate, t.EditRate)
		}
		switch {
		case held < 0, held == 1 && t.Kind == structural.Picture && t.Duration > 1 && structural.EssenceLength.Int(t.descriptor) == 1: // Avid holds a still so
		case t.Duration == held:
			f.vouch(segment, structural.ComponentLength)
		case t.Duration > held, f.facts.Kind == structural.ISXD && t.Duration >= 0:
			f.report(segment, structural.ComponentLength, "is %d, but the essence is %d edit units long", t.Duration, held)
		}
		if structural.EssenceLength.Bytes(t.descriptor) == nil || t.Duration < 0 {
			continue
		}
		// It counts the container, which may start before the track does and go on after it, in the descriptor's units or in the track's.
		stated := structural.EssenceLength.Int(t.descriptor)
		own := structural.Convert(t.Duration, t.EditRate, structural.SampleRate.Rational(t.descriptor))
		whole := structural.Convert(held, t.EditRate, structural.SampleRate.Rational(t.descriptor))
		switch {
		case stated == own && !f.faulted[use{segment, structural.ComponentLength.ID}], stated == whole && held >= 0:
			f.vouch(t.descriptor, structural.EssenceLength)
		case stated > 0 && stated < min(own, t.Duration)-1, held >= 0 && stated > max(whole, held)+1:
			if held >= 0 {
				own = whole
			}
			f.report(t.descriptor, structural.EssenceLength, "is %d, but the essence is %d edit units long", stated, own)
		}
	}
}
