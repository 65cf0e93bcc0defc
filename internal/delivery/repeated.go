package delivery

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Repeated are the values of a track file that lists repeat. Journals hold it as JSON.
type Repeated struct {
	// A CPL follows these only where it agreed with them.
	Timecode    string   `json:"timecode,omitempty"`
	FrameRate   [2]int64 `json:"frameRate"`
	AspectRatio [2]int64 `json:"aspectRatio"`
	AudioRate   [2]int64 `json:"audioRate,omitzero"`
	StoredArea  [2]int64 `json:"storedArea,omitzero"`

	// It follows these where they have changed. Whole is false in a journal that did not keep them.
	Whole      bool     `json:"whole,omitempty"`
	EditRate   [2]int64 `json:"editRate,omitzero"`
	Duration   int64    `json:"duration,omitempty"`
	Language   string   `json:"language,omitempty"`
	Descriptor string   `json:"descriptor,omitempty"`
}

// RepeatedOf returns those values that the facts alone give.
func RepeatedOf(facts structural.Facts) Repeated {
	t := Track{Facts: facts}
	return Repeated{
		Timecode: facts.Timecode, FrameRate: t.FrameRate().pair(), AspectRatio: t.AspectRatio().pair(),
		AudioRate: ratioFrom(facts.AudioRate).pair(), StoredArea: [2]int64{int64(facts.Width), int64(facts.Height)},
	}
}

// Repeated returns all of the values.
func (t Track) Repeated() Repeated {
	r := RepeatedOf(t.Facts)
	r.Whole, r.EditRate, r.Duration, r.Language, r.Descriptor = true, t.EditRate().pair(), t.Facts.Duration, t.Language(), string(t.Descriptor)
	return r
}

func (r Ratio) pair() [2]int64 { return [2]int64{r.num, r.den} }

func ratioIn(pair [2]int64) Ratio { return newRatio(pair[0], pair[1]) }

// ShowsAspectRatio reports whether a DCP's picture asset states that aspect ratio, to the two decimals in which cinemas speak of it.
func (c Clip) ShowsAspectRatio(aspect Ratio) bool { return c.aspectRatio().near(aspect) }

func (r Ratio) near(other Ratio) bool {
	return r.Known() && other.Known() && math.Abs(r.Float()-other.Float()) <= 0.01
}

func (c Clip) aspectRatio() Ratio {
	stated := c.Child("ScreenAspectRatio")
	value, _ := strconv.ParseFloat(stated.Value(), 64) // Interop's form
	return cmp.Or(RatioOf(stated), newRatio(int64(math.Round(value*10_000)), 10_000))
}

func aspectRatioText(aspect Ratio, interop bool) string {
	if interop {
		return strconv.FormatFloat(aspect.Float(), 'f', 2, 64)
	}
	return aspect.String()
}

// ActiveArea returns the shape of the picture inside the frame, where the reel's metadata states one (ST 429-16).
func (c Clip) ActiveArea() Ratio {
	for _, reel := range append([]*xmlio.Element{c.Parent.Parent}, ReelsOf(c.List)...) {
		if area := reel.Child("AssetList").Child("CompositionMetadataAsset").Child("MainPictureActiveArea"); area != nil {
			return ratioIn(sizeOf(area))
		}
	}
	return Ratio{}
}

// followRepeated gives a clip the values that its file has now, in place of those that it had.
func (d *draft) followRepeated(c Clip, was, now Repeated) {
	d.followRate(c.Child("FrameRate"), was.FrameRate, now.FrameRate)
	if c.Name.Local == "MainSound" {
		d.followRate(c.metadata().Child("MainSoundSampleRate"), was.AudioRate, now.AudioRate)
	}
	for _, name := range []string{"MainPictureStoredArea", "MainPictureActiveArea"} {
		if area := c.metadata().Child(name); area != nil && c.Child("FrameRate") != nil && sizeOf(area) == was.StoredArea {
			d.setNumber(area.Child("Width"), now.StoredArea[0])
			d.setNumber(area.Child("Height"), now.StoredArea[1])
		}
	}
	if aspect := ratioIn(now.AspectRatio); aspect.Known() && !c.ShowsAspectRatio(aspect) && c.ShowsAspectRatio(ratioIn(was.AspectRatio)) {
		d.set(c.Child("ScreenAspectRatio"), aspectRatioText(aspect, c.List.interop()))
	}
	if was.Timecode != now.Timecode && c.opensImage() {
		d.followTimecode(was.Timecode, now.Timecode)
	}
}

func (d *draft) followRate(stated *xmlio.Element, was, now [2]int64) {
	if rate := ratioIn(now); rate.Known() && was != now && RatioOf(stated).Equals(ratioIn(was)) {
		d.set(stated, rate.String())
	}
}

func sizeOf(area *xmlio.Element) [2]int64 {
	return [2]int64{NumberOf(area.Child("Width"), 0), NumberOf(area.Child("Height"), 0)}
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
	address, fields := timecode.Child("TimecodeStartAddress"), digits().FindAllString(now, -1)
	if was == "" || now == "" || !slices.Equal(digits().FindAllString(address.Value(), -1), digits().FindAllString(was, -1)) {
		return
	}
	// The separators are the writer's choice, and stay.
	d.set(address, digits().ReplaceAllStringFunc(address.Value(), func(string) (field string) {
		field, fields = fields[0], fields[1:]
		return field
	}))
	if drops := strings.Contains(now, ";"); drops != strings.Contains(was, ";") {
		d.set(timecode.Child("TimecodeDropFrame"), strconv.FormatBool(drops))
	}
}
