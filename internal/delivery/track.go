package delivery

import (
	"cmp"
	"math/big"
	"strings"

	"golang.org/x/text/language"

	"github.com/mxffs/mxffs/internal/structural"
)

func ratioFrom(r structural.Rational) Ratio { return newRatio(int64(r.Num), int64(r.Den)) }

// EditRate returns that of the first essence track.
func (t Track) EditRate() Ratio { return ratioFrom(t.Facts.EditRate) }

// FrameRate is twice the edit rate for stereoscopic picture.
func (t Track) FrameRate() Ratio { return cmp.Or(ratioFrom(t.Facts.SampleRate), t.EditRate()) }

// AspectRatio returns what the descriptor says or, failing that, what its size gives.
func (t Track) AspectRatio() Ratio {
	return cmp.Or(ratioFrom(t.Facts.AspectRatio), newRatio(int64(t.Facts.Width), int64(t.Facts.Height)))
}

// Language returns the language of the descriptor or else of the subtitles, if a list can state it, or "".
func (t Track) Language() string {
	if tag := strings.TrimSpace(t.Facts.Language); IsLanguageTag(tag) {
		return tag
	}
	// Some subtitles give the language's name, which has the form of a tag.
	if _, err := language.Parse(t.SubtitleLanguage); err == nil && IsLanguageTag(t.SubtitleLanguage) {
		return t.SubtitleLanguage
	}
	return ""
}

// Stereoscopic reports whether each edit unit has a picture for each eye. Interop says so by the sample rate alone.
func (t Track) Stereoscopic() bool {
	rate := t.EditRate()
	return t.Facts.Stereoscopic || t.Interop && t.Kind() == structural.Picture && t.FrameRate().Equals(newRatio(2*rate.num, rate.den))
}

// Kind returns what the file is played as: one with several kinds of essence, as its picture or its sound.
func (t Track) Kind() structural.Kind {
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
func (t Track) seconds() *big.Rat { return t.EditRate().Seconds(max(0, t.Facts.Duration)) }

// CountsIn reports whether a rate is one of the file's own: sound is counted in frames or in samples.
func (t Track) CountsIn(rate Ratio) bool {
	return rate.Equals(t.EditRate()) ||
		t.Facts.Kind == structural.Sound && (rate.Equals(t.FrameRate()) || rate.Equals(ratioFrom(t.Facts.AudioRate)))
}

// LengthFor returns the file's duration in a clip's edit units.
func (t Track) LengthFor(c Clip) (units int64, known bool) {
	rate := c.EditRate()
	if t.Facts.Duration < 0 || !rate.Known() || !t.EditRate().Known() {
		return 0, false
	}
	converted := rate.units(t.seconds())
	// At a rate that is not its own, a file is either converted or played faster or slower.
	if t.CountsIn(rate) || converted == c.IntrinsicDuration() {
		return converted, true
	}
	return t.Facts.Duration, true
}
