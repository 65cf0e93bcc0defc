package rules

import (
	"math"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

// PCM has no header. All that it shows is how many bytes a stretch of time takes, which is the product of three of
// a descriptor's five numbers; the other two repeat parts of that product. So where they disagree, with each other or
// with the essence, the rules look for the format that fits the essence and is nearest to the descriptor, and report
// each number that differs from it. Repairing one brings that format nearer still, so the other findings stay as they are.

// A pcm is a format: a value for each of pcmFields.
type pcm [5]int64

const (
	sampleRate = iota // to the nearest hertz
	channelCount
	sampleBits
	blockAlign
	byteRate
)

var pcmFields = [len(pcm{})]structural.Field{
	structural.AudioSampleRate, structural.ChannelCount, structural.QuantizationBits, structural.BlockAlign, structural.AverageBytesPerSecond,
}

// drift is how far the samples in a frame may be from the average. Sound that is not locked to the picture wanders by 1.3%.
const drift = 0.015

func perSecond(r structural.Rational) float64 {
	if !r.Valid() {
		return 0
	}
	return float64(r.Num) / float64(r.Den)
}

func isPCMDescriptor(d *mxf.Set) bool {
	return d.Key.Is(structural.WAVEPCMDescriptor) || d.Key.Is(structural.AES3PCMDescriptor)
}

// checkPCM reports one of the numbers, if it is not that of the nearest format.
func (f *file) checkPCM(t described, which int) {
	formats, source := f.formats(t)
	if formats == nil {
		return
	}
	d, field, stated, nearest := t.descriptor, pcmFields[which], statedPCM(t.descriptor), formats[0]
	doubted := slices.ContainsFunc(formats, func(p pcm) bool { return stated.differs(p, which) && stated.distance(p) <= stated.distance(nearest) })
	switch {
	case stated.differs(nearest, which):
		f.report(d, field, "is %d, but %s %d", stated[which], source, nearest[which])
	case doubted: // It may be the wrong one after all, or may just have been repaired.
		f.blame(d, field)
		f.vouch(d, field)
	}
}

// channels returns a track's number of channels: the nearest format's, if the descriptor's is wrong.
func (f *file) channels(t described) int64 {
	if formats, _ := f.formats(t); formats != nil {
		return formats[0][channelCount]
	}
	return structural.ChannelCount.Int(t.descriptor)
}

// statedPCM returns a descriptor's numbers. Those that its class does not have are negative.
func statedPCM(d *mxf.Set) (p pcm) {
	for i, field := range pcmFields {
		if p[i] = field.Int(d) & math.MaxUint32; i >= blockAlign && !isPCMDescriptor(d) {
			p[i] = -1
		}
	}
	p[sampleRate] = int64(math.Round(perSecond(structural.AudioSampleRate.Rational(d))))
	return p
}

func (p pcm) differs(from pcm, which int) bool {
	switch {
	case p[which] < 0:
		return false
	case which == sampleBits:
		return (p[which]+7)/8 != from[which]/8
	case which == byteRate: // rounded either way, where the rate is a fraction
		return max(p[which]-from[which], from[which]-p[which]) >= from[blockAlign] || from[sampleRate]%50 == 0 && p[which] != from[which]
	}
	return p[which] != from[which]
}

func (p pcm) distance(from pcm) (n int) {
	for which := range p {
		if p.differs(from, which) {
			n++
		}
	}
	return n
}

// oddness tells how seldom a format is met, in tenths of a wrong number. Six channels of 24 bits are likelier than nine of 16.
func (p pcm) oddness() (tenths int) {
	if n := p[channelCount]; n > 1 && n%2 == 1 || n > 16 && n%8 != 0 {
		tenths += 15
	}
	if p[sampleRate] != 48000 {
		tenths += 11
	}
	return tenths + map[int64]int{8: 12, 16: 1, 32: 6}[p[sampleBits]]
}

// formats returns those that fit, nearest first, and what they follow from. It returns none if the track is not PCM, or all is well.
func (f *file) formats(t described) (fitting []pcm, source string) {
	d := t.descriptor
	c, _ := containerOf(d)
	if isPCM := t.IsPCM() && kindOf(d) != structural.Picture || t.Length == 0 && c[0] == mapPCM && isPCMDescriptor(d); !isPCM ||
		slices.ContainsFunc(pcmFields[:blockAlign], func(field structural.Field) bool { return f.unstated(d, field) }) {
		return nil, ""
	}
	stated, spans := statedPCM(d), f.spans(t)
	fitting, source = slices.DeleteFunc(stated.neighbours(spans), func(p pcm) bool {
		return !slices.ContainsFunc(spans, func(s span) bool { return s.fits(p) })
	}), "the size of the essence makes it"
	// Essence that no format fits is cut short or has a wrong length, which other rules report.
	if len(fitting) == 0 {
		fitting, source = stated.neighbours(nil), "the descriptor's other values make it"
	}
	if len(fitting) == 0 || slices.ContainsFunc(fitting, func(p pcm) bool { return stated.distance(p) == 0 }) {
		return nil, ""
	}
	slices.SortFunc(fitting, func(a, b pcm) int {
		if by := 10*(stated.distance(a)-stated.distance(b)) + a.oddness() - b.oddness(); by != 0 {
			return by
		}
		return slices.Compare(a[:], b[:])
	})
	return fitting, source
}

// neighbours returns the formats that share a size of block with the descriptor or with the essence.
func (p pcm) neighbours(spans []span) (all []pcm) {
	const maxBlock = math.MaxUint16
	for i, rate := range []int64{p[sampleRate], 44100, 48000, 96000} {
		// Another rate needs something that points to it.
		if rate <= 0 || i > 0 && spans == nil && rate*p[blockAlign] != p[byteRate] {
			continue
		}
		blocks := []int64{p[blockAlign], p[byteRate] / rate, p[channelCount] * min((p[sampleBits]+7)/8, 8)}
		for _, s := range spans {
			if block := math.Round(float64(s.bytes) / s.seconds / float64(rate)); block >= 1 && block <= maxBlock && s.bytes%int64(block) == 0 {
				blocks = append(blocks, int64(block))
			}
		}
		for _, block := range blocks {
			for size := int64(1); size <= 4; size++ {
				if block > 0 && block <= maxBlock && block%size == 0 {
					all = append(all, pcm{rate, block / size, 8 * size, block, block * rate})
				}
			}
		}
	}
	return all
}

// A span is a stretch of time that an element may hold, give or take its slack.
type span struct {
	bytes          int64
	seconds, slack float64
}

func (s span) fits(p pcm) bool {
	samples, rate := float64(s.bytes)/float64(p[blockAlign]), float64(p[sampleRate])
	return math.Abs(samples-s.seconds*rate) <= s.slack*rate
}

// spans returns each length of time that the file gives the first element. One is enough: where they differ, other rules say so.
func (f *file) spans(t described) (all []span) {
	const firstCustom = 0x08 // from which labels are of wrappings that follow no edit unit
	if c, _ := containerOf(t.descriptor); t.Length == 0 || c[0] == mapPCM && c[1] >= firstCustom && !t.Only {
		return nil
	}
	// A rate above this counts samples, and tells nothing of frames.
	const maxFrameRate = 1000
	if kind := t.Type(); kind == witness.WaveFrame || kind == witness.AESFrame {
		for _, rate := range []structural.Rational{f.Essence.Rate, t.EditRate} {
			if n := perSecond(rate); n > 0 && n < maxFrameRate {
				all = append(all, span{t.Length, 1 / n, drift / n})
			}
		}
	}
	if !t.Only {
		return all
	}
	whole := func(units int64, rate structural.Rational) {
		// A clip may end within its last frame, or go on to the end of one.
		if n := perSecond(rate); units > 0 && n > 0 {
			seconds := float64(units) / n
			all = append(all, span{t.Length, seconds, min(max(1/n, 0.05), seconds/8)})
		}
	}
	whole(t.Units, f.Essence.Rate)
	whole(t.Duration, t.EditRate)
	whole(t.Duration+structural.Origin.Int(t.set), t.EditRate)
	whole(structural.EssenceLength.Int(t.descriptor), structural.SampleRate.Rational(t.descriptor))
	return all
}
