package structural

import "github.com/mxffs/mxffs/mxf"

// Address is the label of one frame (ST 12-1).
type Address struct {
	Frames int64 // since midnight
	Base   int64 // how many are counted in a second; at least 1
	Drop   bool
}

// String returns it as 01:00:00:00, or as 01:00:00;00 if frames are dropped.
func (a Address) String() string {
	day := 24 * 3600 * a.Base
	if a.Drop && a.Base%30 == 0 {
		day -= 24 * 54 * (a.Base / 15)
	}
	return formatTimecode((a.Frames%day+day)%day, a.Base, a.Drop)
}

// Base returns how many frames a timecode counts in a second at this rate, or 0 if it is none.
func (r Rational) Base() int64 {
	if !r.Valid() {
		return 0
	}
	return (int64(r.Num) + int64(r.Den)/2) / int64(r.Den)
}

// TimecodeRun is a timecode component, and its place.
type TimecodeRun struct {
	Start    Address
	Track    Track
	Position int64 // in the track's edit units, from its origin
}

// TimecodeRuns returns those of a package's timecode components that can be counted, track by track.
func (g Graph) TimecodeRuns(p *mxf.Set) (runs []TimecodeRun) {
	for _, track := range g.Many(p, PackageTracks) {
		position := -Origin.Int(track)
		for _, c := range g.Components(track) {
			if c.Key.Is(Timecode) && TimecodeOf(c) != "" {
				start := Address{StartTimecode.Int(c), FramesPerSecond.Int(c), DropFrame.Int(c) != 0}
				runs = append(runs, TimecodeRun{start, g.Track(track), position})
			}
			if !c.Key.Is(Sequence) {
				position += max(0, ComponentLength.Int(c))
			}
		}
	}
	return runs
}
