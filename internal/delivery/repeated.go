package delivery

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Repeated are those values of a track file that a CPL follows only where it agreed with them.
// Journals hold it as JSON.
type Repeated struct {
	Timecode    string   `json:"timecode,omitempty"`
	FrameRate   [2]int64 `json:"frameRate"`
	AspectRatio [2]int64 `json:"aspectRatio"`
}

// RepeatedOf returns the values as a file has them.
func RepeatedOf(facts structural.Facts) Repeated {
	t := Track{Facts: facts}
	rate, aspect := t.FrameRate(), t.AspectRatio()
	return Repeated{t.Facts.Timecode, [2]int64{rate.num, rate.den}, [2]int64{aspect.num, aspect.den}}
}

func ratioIn(pair [2]int64) Ratio { return newRatio(pair[0], pair[1]) }

// ShowsAspectRatio reports whether a DCP's picture asset states that aspect ratio, to the two decimals in which cinemas speak of it.
func (c Clip) ShowsAspectRatio(aspect Ratio) bool {
	stated := c.Child("ScreenAspectRatio")
	value, _ := strconv.ParseFloat(stated.Value(), 64) // Interop's form
	if fraction := RatioOf(stated); fraction.Known() {
		value = fraction.Float()
	}
	return aspect.Known() && math.Abs(value-aspect.Float()) <= 0.01
}

// ActiveArea returns the shape of the picture inside the frame, where the reel's metadata states one (ST 429-16).
func (c Clip) ActiveArea() Ratio {
	for _, reel := range append([]*xmlio.Element{c.Parent.Parent}, ReelsOf(c.List)...) {
		if area := reel.Child("AssetList").Child("CompositionMetadataAsset").Child("MainPictureActiveArea"); area != nil {
			return newRatio(NumberOf(area.Child("Width"), 0), NumberOf(area.Child("Height"), 0))
		}
	}
	return Ratio{}
}

// followRepeated gives a clip the values that its file has now, in place of those that it had.
func (d *draft) followRepeated(c Clip, was, now Repeated) {
	if rate := ratioIn(now.FrameRate); rate.Known() && was.FrameRate != now.FrameRate && RatioOf(c.Child("FrameRate")).Equals(ratioIn(was.FrameRate)) {
		d.set(c.Child("FrameRate"), rate.String())
	}
	if aspect := ratioIn(now.AspectRatio); aspect.Known() && !c.ShowsAspectRatio(aspect) && c.ShowsAspectRatio(ratioIn(was.AspectRatio)) {
		value := aspect.String()
		if c.List.interop() {
			value = strconv.FormatFloat(aspect.Float(), 'f', 2, 64)
		}
		d.set(c.Child("ScreenAspectRatio"), value)
	}
	if was.Timecode != now.Timecode && c.opensImage() {
		d.followTimecode(was.Timecode, now.Timecode)
	}
}

// opensImage reports whether the clip is the first of an IMF composition's main image.
func (c Clip) opensImage() bool {
	if c.TrackName() != "MainImageSequence" {
		return false
	}
	clips := ClipsOf(c.List)
	return clips[slices.IndexFunc(clips, func(other Clip) bool { return other.TrackName() == "MainImageSequence" })] == c
}

func (d *draft) followTimecode(was, now string) {
	timecode := d.Root.Child("CompositionTimecode")
	address, fields := timecode.Child("TimecodeStartAddress"), digits.FindAllString(now, -1)
	if was == "" || now == "" || !slices.Equal(digits.FindAllString(address.Value(), -1), digits.FindAllString(was, -1)) {
		return
	}
	// The separators are the writer's choice, and stay.
	d.set(address, digits.ReplaceAllStringFunc(address.Value(), func(string) (field string) {
		field, fields = fields[0], fields[1:]
		return field
	}))
	if drops := strings.Contains(now, ";"); drops != strings.Contains(was, ";") {
		d.set(timecode.Child("TimecodeDropFrame"), strconv.FormatBool(drops))
	}
}
