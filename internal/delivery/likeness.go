package delivery

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// lasting are the properties of descriptors and subdescriptors that may not change in the course
// of a virtual track (ST 2067-2 section 6.2, and its applications), or from one reel to the next.
var lasting = []string{
	"SampleRate", "FrameLayout", "ImageAspectRatio", "DisplayWidth", "DisplayHeight", "PictureCompression",
	"TransferCharacteristic", "ColorPrimaries", "CodingEquations", "PixelLayout", "ComponentMinRef", "ComponentMaxRef",
	"ComponentDepth", "HorizontalSubsampling", "VerticalSubsampling", "ColorSiting", "BlackRefLevel", "WhiteRefLevel", "ColorRange",
	"Xsiz", "Ysiz", "PictureComponentSizing",
	"AudioSampleRate", "QuantizationBits", "SoundCompression", "ChannelAssignment", "MCATagSymbol",
}

// A trait is something in which the files of one lane have to be alike.
type trait struct{ name, value string }

// traits returns the same names for every file, in the same order.
func (a *asset) traits() []trait {
	if a.known != nil {
		return a.known
	}
	f, class, values := a.Facts, "", map[string][]string{}
	if descriptor, _ := a.descriptor(); descriptor != nil { // one that cannot be read fails the CPL that would embed it
		class = descriptor.Name.Local
		collectLasting(descriptor, values)
	}
	a.known = []trait{
		{"wrapping (Interop or SMPTE)", fmt.Sprint(a.Interop)}, {"edit rate", a.EditRate().Seconds(1).String()},
		{"picture size", fmt.Sprint(f.Width, f.Height)}, {"number of eyes", fmt.Sprint(a.Stereoscopic())},
		{"channel count", fmt.Sprint(f.Channels)}, {"language", strings.ToLower(cmp.Or(f.Language, a.Language()))}, {"namespace", f.Namespace},
		{"class of descriptor", class},
	}
	for _, name := range lasting {
		slices.Sort(values[name]) // subdescriptors have no order
		a.known = append(a.known, trait{name, strings.Join(values[name], "; ")})
	}
	return a.known
}

func collectLasting(e *xmlio.Element, values map[string][]string) {
	for _, c := range e.Children {
		if name := symbol(c); slices.Contains(lasting, name) {
			// A label counts with the channel that it is on.
			values[name] = append(values[name], flattened(c)+" "+e.Child("MCAChannelID").Value())
		} else {
			collectLasting(c, values)
		}
	}
}

func flattened(e *xmlio.Element) string {
	text := normalValue(e.Value())
	for _, c := range e.Children {
		text += " " + flattened(c)
	}
	return text
}

// unlike returns the first trait in which a file differs from another, or "" if it can follow that in a lane.
func (a *asset) unlike(other *asset) string {
	for i, t := range a.traits() {
		if t != other.traits()[i] {
			return t.name
		}
	}
	return ""
}
