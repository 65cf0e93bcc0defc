package sample

import (
	"fmt"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

var (
	phdrKey        = structural.Label("060e2b34.01020105.0e090607.01010103")
	phdrDefinition = structural.Label("060e2b34.04010105.0e090607.01010101")
)

const phdrTrack = 2

// Picture writes a track file of grey JPEG 2000 frames in PQ. Each is padded to
// frameSize bytes, if that leaves room for padding: the bare frame has some 400.
// With phdr, Frame(n) follows picture n, and stream 2 is a global document.
func Picture(path string, frames, frameSize int, phdr bool) error {
	if !phdr {
		return picture(path, frames, frameSize, nil, nil)
	}
	return picture(path, frames, frameSize, Frame, []byte(global))
}

// picture is Picture with other documents, or without any if frame is nil.
func picture(path string, frames, frameSize int, frame func(int) []byte, global []byte) error {
	phdr := frame != nil
	f := trackFile{
		Name: "picture", Container: structural.Label("060e2b34.0401010d.0d010301.020c0600"), Rate: frameRate, Length: frames,
		key: structural.Label("060e2b34.01020101.0d010301.15010801"), definition: "PictureEssenceTrack",
		variant: fmt.Sprint(frameSize, phdr),
	}
	picture := mxf.Element{Key: f.key, Value: grey.codestream(frameSize)}
	if !phdr {
		return f.wrap(path, nil, frames, func(int) []mxf.Element { return []mxf.Element{picture} }, nil)
	}
	f.more = []track{{ID: phdrTrack, Number: be.Uint32(phdrKey[12:]), Definition: phdrDefinition.String(), Rate: frameRate, Length: frames}}
	unit := func(n int) []mxf.Element { return []mxf.Element{picture, {Key: phdrKey, Value: frame(n)}} }
	return f.wrap(path, describePHDR, frames, unit, global)
}

func describePHDR(h *mxf.Header) {
	g := structural.NewGraph(h)
	structural.SubDescriptors.Add(g.One(g.FilePackage(), structural.EssenceDescription), g.New(structural.PHDRMetadataTrackSubDescriptor,
		mxf.Property{ID: structural.Label("060e2b34.01010105.0e090607.01010104"), Value: phdrDefinition[:]},
		mxf.Property{ID: structural.Label("060e2b34.01010105.0e090607.01010105"), Value: structural.Uint32(phdrTrack)},
		structural.SimplePayloadSID.Of(structural.Uint32(genericSID))))
}
