package captions

import (
	"fmt"

	"github.com/mxffs/mxffs/internal/structural"
)

// A Clock tells the time of each stored frame.
type Clock struct {
	Rate  structural.Rational // valid, and at least one frame a second
	Start structural.Address  // of the first; it counts at Rate
}

// address returns a frame's timecode.
func (c Clock) address(frame int64) structural.Address {
	c.Start.Frames += frame
	return c.Start
}

// slowAddress is address at no more than 30 a second: above that, ST 12-1 counts groups of frames.
func (c Clock) slowAddress(frame int64) structural.Address {
	a := c.address(frame)
	group := (a.Base + 29) / 30
	return structural.Address{Frames: a.Frames / group, Base: a.Base / group, Drop: a.Drop}
}

// milliseconds returns how long a number of frames lasts.
func (c Clock) milliseconds(frames int64) int64 {
	return int64(float64(frames)*1000*float64(c.Rate.Den)/float64(c.Rate.Num) + 0.5)
}

// elapsed returns the time from the first frame to another, as SubRip writes it.
func (c Clock) elapsed(frame int64) string {
	ms := c.milliseconds(frame)
	return fmt.Sprintf("%02d:%02d:%02d,%03d", ms/3600_000, ms/60_000%60, ms/1000%60, ms%1000)
}
