package delivery

import (
	"cmp"
	"math/big"
	"strings"

	"github.com/mxffs/mxffs/internal/structural"
)

func ratioFrom(r structural.Rational) ratio { return newRatio(int64(r.Num), int64(r.Den)) }

func (t Track) editRate() ratio { return ratioFrom(t.Facts.EditRate) }

// frameRate is twice the edit rate for stereoscopic picture.
func (t Track) frameRate() ratio { return cmp.Or(ratioFrom(t.Facts.SampleRate), t.editRate()) }

func (t Track) aspectRatio() ratio {
	return cmp.Or(ratioFrom(t.Facts.AspectRatio), newRatio(int64(t.Facts.Width), int64(t.Facts.Height)))
}

// language returns the file's language if a list can state it, or "".
func (t Track) language() string {
	if tag := strings.TrimSpace(t.Facts.Language); languageTag.MatchString(tag) {
		return tag
	}
	return ""
}

// kind returns what the file is played as: one with several kinds of essence, as its picture or its sound.
func (t Track) kind() structural.Kind {
	switch f := t.Facts; {
	case f.Kind != structural.Multiplex:
		return cmp.Or(f.Kind, structural.Unknown)
	case f.Width > 0:
		return structural.Picture
	case f.Channels > 0:
		return structural.Sound
	}
	return structural.Data
}

// seconds returns the running time: zero if it is unknown.
func (t Track) seconds() *big.Rat { return t.editRate().seconds(max(0, t.Facts.Duration)) }

// countsIn reports whether a rate is one of the file's own: sound is counted in frames or in samples.
func (t Track) countsIn(rate ratio) bool {
	return rate.equals(t.editRate()) ||
		t.Facts.Kind == structural.Sound && (rate.equals(t.frameRate()) || rate.equals(ratioFrom(t.Facts.AudioRate)))
}

// lengthFor returns the file's duration in a clip's edit units.
func (t Track) lengthFor(c clip) (units int64, known bool) {
	rate := c.editRate()
	if t.Facts.Duration < 0 || !rate.known() || !t.editRate().known() {
		return 0, false
	}
	converted := rate.units(t.seconds())
	// At a rate that is not its own, a file is either converted or played faster or slower.
	if t.countsIn(rate) || converted == c.intrinsicDuration() {
		return converted, true
	}
	return t.Facts.Duration, true
}
