package rules

import (
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

var wrappingRules = []fileRule{
	{Rule{"essence/descriptor", Error, st377, "A descriptor is of a class that can describe its track's essence",
		"use the descriptor that the essence needs"}, eachTrack(checkClass)},
	{Rule{"essence/container", Error, "ST 379-1", "The container label names the mapping and the wrapping that the essence elements have",
		"use the label of the essence's own mapping and wrapping, here and in EssenceContainers"}, eachTrack(checkWrapping)},
	{Rule{"essence/vc3-clip", Warning, "ST 2019-4", "A clip of VC-3 is labelled as one, though FFmpeg labels it as frames",
		"use the label of clip-wrapped VC-3, here and in EssenceContainers"}, eachTrack(checkVC3Clip)},
}

func checkClass(f *file, t described) {
	d, kind := t.descriptor, kindOf(t.descriptor)
	switch isSound := t.IsPCM() || t.AES3 != nil || t.IAB != nil; {
	case t.Picture != nil && kind == structural.Sound:
		f.report(d, structural.EssenceDescription, "describes sound, but the essence is %s picture", t.Picture.Coding)
	case isSound && kind == structural.Picture:
		f.report(d, structural.EssenceDescription, "describes picture, but the essence is sound")
	case t.IAB != nil && isPCMDescriptor(d):
		f.report(d, structural.EssenceDescription, "describes PCM, but the essence is IAB")
	case t.IsPCM() && d.Key.Is(structural.IABEssenceDescriptor):
		f.report(d, structural.EssenceDescription, "describes IAB, but the essence is PCM")
	// The reverse cannot be told: components of one size may be of either kind.
	case t.Picture != nil && t.Picture.Chroma.Horizontal > 1 && d.Key.Is(structural.RGBADescriptor):
		f.report(d, structural.EssenceDescription, "is an RGBADescriptor, but the essence has subsampled chroma, which takes a CDCIDescriptor")
		f.blame(d, componentFields...)
	}
}

// The mappings: byte 14 of a label of the generic container.
const (
	mapD10       = 0x01
	mapDV        = 0x02
	mapMPEG      = 0x04
	mapPCM       = 0x06
	mapJPEG2000  = 0x0c
	mapVBI       = 0x0d
	mapANC       = 0x0e
	mapAVCUnits  = 0x0f
	mapAVC       = 0x10
	mapVC3       = 0x11
	mapData      = 0x13
	mapProRes    = 0x1c
	mapIAB       = 0x1d
	mapMGA       = 0x25
	mapSeveral   = 0x7f
	frameWrapped = 0x01
	clipWrapped  = 0x02
)

// The variants of ST 422's label, in its byte 15, beside those of any frame (FU) and of a clip.
const (
	jpeg2000OneField    = 0x03 // I1
	jpeg2000TwoFields   = 0x04 // I2
	jpeg2000FieldUnits  = 0x05 // F1
	jpeg2000Progressive = 0x06 // P1
)

var genericContainer = structural.Label("060e2b34.04010101.0d010301.02000000")

// A container is the last three bytes of a label of the generic container: the mapping, and two whose meaning is the mapping's.
type container [3]byte

func containerOf(d *mxf.Set) (c container, ok bool) {
	label := structural.ContainerFormat.UL(d)
	c = container(label[13:])
	clear(label[13:])
	return c, label.Is(genericContainer)
}

// A wrapping is what an element shows of its container.
type wrapping struct {
	name     string
	mappings []byte      // that writers use for it
	exact    []container // the labels that are known to be right
	// wrong are the values that cannot be in the label's byte at index.
	index int
	wrong []byte
}

func checkWrapping(f *file, t described) {
	w := t.wrapping()
	label := structural.ContainerFormat.UL(t.descriptor)
	c, generic := containerOf(t.descriptor)
	switch {
	case w.name == "":
	case generic && slices.Contains(w.exact, c):
		f.vouch(t.descriptor, structural.ContainerFormat)
	case label != mxf.UL{} && !isPublic(label), generic && c[0] == mapSeveral, t.isMislabelledVC3():
	case !generic || !slices.Contains(w.mappings, c[0]) || slices.Contains(w.wrong, c[w.index]):
		f.report(t.descriptor, structural.ContainerFormat, "is %v, but the essence is %s", label, w.name)
	}
}

func (t described) isMislabelledVC3() bool {
	c, generic := containerOf(t.descriptor)
	isClip := t.Type() == witness.VC3Clip || t.Type() == witness.MPEGClip
	return isClip && t.Picture != nil && t.Picture.Coding == witness.VC3 && generic && c == container{mapVC3, frameWrapped}
}

func checkVC3Clip(f *file, t described) {
	if t.isMislabelledVC3() {
		f.report(t.descriptor, structural.ContainerFormat, "is the label of frame-wrapped VC-3, but the essence is clip-wrapped")
	}
}

// wrapping returns zero where neither the key nor the bytes tell.
func (t described) wrapping() wrapping {
	switch kind := t.Type(); {
	case t.Picture != nil:
		return t.pictureWrapping()
	case kind == witness.WaveFrame, kind == witness.AESFrame, kind == witness.WaveClip, kind == witness.AESClip:
		// The labels are numbered as the elements are. Wave and AES3 elements hold the same bytes, and writers mix the two.
		w := wrapping{name: "clip-wrapped PCM", mappings: []byte{mapPCM}, exact: []container{{mapPCM, byte(kind)}}, index: 1, wrong: []byte{0x01, 0x03}}
		if kind == witness.WaveFrame || kind == witness.AESFrame {
			if w.name, w.wrong = "frame-wrapped PCM", []byte{0x02, 0x04}; t.Only {
				w.name, w.wrong = "PCM", nil
			}
		}
		return w
	case t.IsPCM():
		return wrapping{name: "PCM", mappings: []byte{mapPCM}}
	case t.AES3 != nil:
		return wrapping{name: "D-10 sound", mappings: []byte{mapD10, mapPCM}}
	case t.IAB != nil:
		return only("clip-wrapped IAB", container{mapIAB, 0x01, 0x01})
	case kind == witness.MGAClip:
		return only("clip-wrapped MGA sound", container{mapMGA, clipWrapped})
	case kind == witness.TimedTextClip:
		return only("timed text", container{mapData, 0x01, 0x01})
	case kind == witness.ANCFrame:
		return only("ancillary data", container{mapANC})
	case kind == witness.VBIFrame:
		return only("VBI data", container{mapVBI})
	case kind == witness.DVFrame, kind == witness.DVClip:
		return wrapping{name: "DV", mappings: []byte{mapDV}}
	}
	return wrapping{}
}

func only(name string, c container) wrapping {
	return wrapping{name: name, mappings: c[:1], exact: []container{c}}
}

func (t described) pictureWrapping() wrapping {
	const firstVideoStream = 0x60
	w := wrapping{name: string(t.Picture.Coding), index: 1}
	var right container
	switch t.Picture.Coding {
	case witness.JPEG2000:
		w.mappings = []byte{mapJPEG2000}
	case witness.ProRes:
		w.mappings = []byte{mapProRes}
	case witness.VC3:
		w.mappings = []byte{mapVC3}
	case witness.MPEG2:
		if t.Type() == witness.D10Picture {
			return wrapping{name: "D-10 picture", mappings: []byte{mapD10, mapMPEG}}
		}
		w.mappings, w.index, right[1] = []byte{mapMPEG, mapD10}, 2, firstVideoStream
	case witness.AVC: // It went under MPEG's label before it had its own.
		w.mappings, w.index, right[1] = []byte{mapAVC, mapAVCUnits, mapMPEG}, 2, firstVideoStream
	}
	right[0] = w.mappings[0]
	switch t.Type() {
	case witness.MPEGFrame, witness.JPEG2000Frame, witness.VC3Frame, witness.ProResFrame:
		// FFmpeg gives the one clip of an OP-Atom file the key of a frame.
		if right[w.index] = frameWrapped; !t.Only {
			w.name, w.wrong = "frame-wrapped "+w.name, []byte{clipWrapped}
		}
	case witness.MPEGClip, witness.JPEG2000Clip, witness.VC3Clip:
		right[w.index], w.name, w.wrong = clipWrapped, "clip-wrapped "+w.name, []byte{frameWrapped}
	default:
		return w
	}
	if w.exact = []container{right}; t.Picture.Coding == witness.JPEG2000 {
		t.refineJPEG2000(&w)
	}
	// The last byte of D-10's label names a template, and no wrapping.
	if c, _ := containerOf(t.descriptor); c[0] == mapD10 {
		w.wrong = nil
	}
	return w
}

// refineJPEG2000 tells apart the wrappings of frames and fields (ST 422). FU is true of them all, but only cinema asks for it.
func (t described) refineJPEG2000(w *wrapping) {
	switch count := t.Picture.Codestream.Count; {
	case t.Type() == witness.JPEG2000Clip:
		w.wrong = append(w.wrong, jpeg2000OneField, jpeg2000TwoFields, jpeg2000FieldUnits, jpeg2000Progressive)
	case t.Picture.IsCinema():
	case count == 2:
		w.name += " with two fields in an element"
		w.exact, w.wrong = []container{{mapJPEG2000, jpeg2000TwoFields}}, append(w.wrong, jpeg2000OneField, jpeg2000FieldUnits, jpeg2000Progressive)
	default:
		if w.exact = nil; count == 1 {
			w.name, w.wrong = w.name+" with one codestream in an element", append(w.wrong, jpeg2000TwoFields)
		}
		if structural.FrameLayout.Int(t.descriptor) == fullFrame {
			w.exact = []container{{mapJPEG2000, jpeg2000Progressive}}
		}
	}
}
