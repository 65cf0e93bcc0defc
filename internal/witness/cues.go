package witness

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// LastCue returns the element that ends last, and when, in seconds from the track's start. It is nil if none has a time.
func (s *Subtitles) LastCue() (last *xmlio.Element, end float64) {
	note := func(e *xmlio.Element, at float64) {
		if at > end {
			last, end = e, at
		}
	}
	if s.IsTTML() {
		s.clock().walk(s.Root.Child("body"), 0, note)
	} else if s.IsReel() {
		s.reelCues(note)
	}
	return last, end
}

func numberIn(text string, otherwise float64) float64 {
	if n, err := strconv.ParseFloat(text, 64); err == nil && n > 0 {
		return n
	}
	return otherwise
}

// A clock turns times into seconds.
type clock struct {
	frames, ticks float64 // a second
	slowed        float64 // what hours, minutes and seconds are stretched by
}

var (
	clockTime  = lazy.Regexp(`^(\d+):(\d\d):(\d\d(?:\.\d+)?)(?::(\d+)(?:\.\d+)?)?$`)
	offsetTime = lazy.Regexp(`^(\d+(?:\.\d+)?)(h|m|s|ms|f|t)$`)
)

func (c clock) seconds(text string) (float64, bool) {
	if m := clockTime().FindStringSubmatch(strings.TrimSpace(text)); m != nil {
		return (numberIn(m[1], 0)*3600+numberIn(m[2], 0)*60+numberIn(m[3], 0))*c.slowed + numberIn(m[4], 0)/c.frames, true
	}
	if m := offsetTime().FindStringSubmatch(strings.TrimSpace(text)); m != nil {
		return numberIn(m[1], 0) * map[string]float64{"h": 3600, "m": 60, "s": 1, "ms": 0.001, "f": 1 / c.frames, "t": 1 / c.ticks}[m[2]], true
	}
	return 0, false
}

func (c clock) attr(e *xmlio.Element, name string) (float64, bool) {
	text, _ := e.Attr(name)
	return c.seconds(text)
}

// ratio reads "24000 1001".
func ratio(text string, otherwise float64) float64 {
	if parts := strings.Fields(text); len(parts) == 2 {
		return numberIn(parts[0], otherwise) / numberIn(parts[1], 1)
	}
	return otherwise
}

// reelCues follows ST 428-7, whose timecodes count edit units from StartTime.
func (s *Subtitles) reelCues(note func(*xmlio.Element, float64)) {
	counted := numberIn(s.Root.Child("TimeCodeRate").Value(), 24)
	rate := ratio(s.Root.Child("EditRate").Value(), counted)
	c := clock{frames: rate, ticks: 1, slowed: counted / rate}
	hour, _ := c.seconds("01:00:00:00")
	start, stated := c.seconds(s.Root.Child("StartTime").Value())
	var walk func(e *xmlio.Element)
	walk = func(e *xmlio.Element) {
		if out, ok := c.attr(e, "TimeOut"); ok {
			// The standard's default is one hour, and many writers mean zero.
			if !stated {
				if stated = true; out >= hour {
					start = hour
				}
			}
			note(e, out-start)
		}
		for _, child := range e.Children {
			walk(child)
		}
	}
	walk(s.Root)
}

func (s *Subtitles) clock() clock {
	attr := func(name string) string { text, _ := s.Root.Attr(name); return text }
	frames := numberIn(attr("frameRate"), 0) * ratio(attr("frameRateMultiplier"), 1)
	return clock{frames: cmp.Or(frames, 30), ticks: numberIn(attr("tickRate"), cmp.Or(frames, 1)), slowed: 1}
}

// walk follows TTML's time containers from the time that e's own count from. It returns when e ends, as far as that is stated.
func (c clock) walk(e *xmlio.Element, base float64, note func(*xmlio.Element, float64)) float64 {
	if e == nil {
		return base
	}
	offset, _ := c.attr(e, "begin")
	begin := base + offset
	end, hasEnd := c.attr(e, "end")
	end += base
	if length, ok := c.attr(e, "dur"); ok && (!hasEnd || begin+length < end) {
		end, hasEnd = begin+length, true
	}
	container, _ := e.Attr("timeContainer")
	next, latest := begin, begin
	for _, child := range e.Children {
		childEnd := c.walk(child, next, func(e *xmlio.Element, at float64) {
			if hasEnd {
				at = min(at, end)
			}
			note(e, at)
		})
		if latest = max(latest, childEnd); container == "seq" {
			next = childEnd
		}
	}
	if hasEnd {
		latest = end
	}
	if _, shows := e.Attr("backgroundImage"); shows || e.Name.Local == "p" || e.Name.Local == "image" || e.Child("image") != nil {
		note(e, latest)
	}
	return latest
}
