package rules

import (
	"fmt"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

var timecodeRules = []fileRule{
	{Rule{"timecode/start", Error, "ST 12-1", "A timecode starts within one day, at a rate that can be counted, and drops frames only at 30 or 60",
		"give StartTimecode in frames from midnight"}, checkTimecodes},
	{Rule{"timecode/system-items", Warning, "EBU QC item 0026W", "The system items start at a timecode that the packages state",
		"mxffs never changes what is interleaved with the media, so only wrapping it again makes them agree"}, checkSystemItems},
}

// timecodes returns the timecode components of a package.
func (f *file) timecodes(p *mxf.Set) (found []*mxf.Set) {
	for _, track := range f.Many(p, structural.PackageTracks) {
		found = append(found, structural.OfClass(f.Components(track), structural.Timecode)...)
	}
	return found
}

func checkTimecodes(f *file) {
	for _, p := range append(structural.OfClass(f.Packages(), structural.MaterialPackage), f.FilePackages()...) {
		for _, c := range f.timecodes(p) {
			start, base := structural.StartTimecode.Int(c), structural.FramesPerSecond.Int(c)
			switch {
			case start < 0 || base > 0 && start/base >= 24*3600:
				f.report(c, structural.StartTimecode, "frame %d is not within one day", start)
			case base == 0 && start > 0:
				f.report(c, structural.FramesPerSecond, "a timecode cannot count 0 frames a second")
			case structural.DropFrame.Int(c) != 0 && base%30 != 0:
				f.report(c, structural.DropFrame, "frames are dropped only at 30 and 60 a second, not at %d", base)
			}
		}
	}
}

func checkSystemItems(f *file) {
	if f.Essence == nil || f.Essence.Timecode == nil {
		return
	}
	carried := f.Essence.Timecode
	second := fmt.Sprintf("%02d:%02d:%02d", carried.Hours, carried.Minutes, carried.Seconds)
	for _, p := range []*mxf.Set{f.MaterialPackage(), f.FilePackage()} {
		all := f.timecodes(p)
		if len(all) == 0 || structural.FramesPerSecond.Int(all[0]) == 0 {
			continue
		}
		stated, base := structural.TimecodeOf(all[0]), int(structural.FramesPerSecond.Int(all[0]))
		// Above 30 a second, system items count pairs of frames.
		frames, pairs := 0, (base+29)/30
		if _, err := fmt.Sscanf(stated[min(len(stated), len(second)+1):], "%d", &frames); err == nil && (stated[:len(second)] != second || frames/pairs != carried.Frames && frames != carried.Frames) {
			f.report(all[0], structural.StartTimecode, "the timecode starts at %s, but that of the system items at %s:%02d", stated, second, carried.Frames)
			return
		}
	}
}
