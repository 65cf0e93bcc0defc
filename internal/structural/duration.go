package structural

import (
	"math/big"

	"github.com/mxffs/mxffs/mxf"
)

// SetDuration states a new length of the essence, in its edit units, wherever
// h states the old one: descriptors, and the tracks of the file and material
// packages that run for as long as the essence did.
func SetDuration(h *mxf.Header, units int64) {
	g, facts := NewGraph(h), Describe(h)
	file := g.FilePackage()
	for _, d := range append(g.Descriptors(file), facts.Descriptor) {
		if EssenceLength.Bytes(d) != nil {
			EssenceLength.Put(d, Int64(Convert(units, facts.EditRate, SampleRate.Rational(d))))
		}
	}
	for _, p := range append(OfClass(g.Packages(), MaterialPackage), file) {
		for _, track := range g.Many(p, PackageTracks) {
			rate := EditRate.Rational(track)
			old, now := Convert(facts.Duration, facts.EditRate, rate), Convert(units, facts.EditRate, rate)
			// A material track that starts within the essence has that much less of it to play.
			if clips := OfClass(g.Components(track), SourceClip); p != file && len(clips) == 1 && old >= 0 {
				start := max(0, StartPosition.Int(clips[0]))
				old, now = old-start, max(0, now-start)
			}
			g.resize(track, old, now)
		}
	}
}

// resize changes a track that is old units long, or that is longer than the essence will be.
func (g Graph) resize(track *mxf.Set, old, units int64) {
	components := g.Components(track)
	if len(components) == 0 || ComponentLength.Bytes(components[0]) == nil {
		return
	}
	length := ComponentLength.Int(components[0])
	if length != old && length <= units {
		return
	}
	ComponentLength.Put(components[0], Int64(units))
	// The last component takes up the difference; when it runs out, those before it do.
	change := units - length
	for i := len(components) - 1; i > 0 && change != 0; i-- {
		if c := components[i]; ComponentLength.Bytes(c) != nil {
			was := ComponentLength.Int(c)
			ComponentLength.Put(c, Int64(max(0, was+change)))
			change = min(0, was+change)
		}
	}
}

// Convert returns a length in units of another rate. A track without a rate counts as the essence does.
func Convert(units int64, from, to Rational) int64 {
	if !from.Valid() || !to.Valid() || units < 0 {
		return units
	}
	n := new(big.Int).Mul(big.NewInt(units), big.NewInt(int64(to.Num)*int64(from.Den)))
	return n.Quo(n, big.NewInt(int64(to.Den)*int64(from.Num))).Int64()
}
