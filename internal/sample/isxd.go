package sample

import (
	"fmt"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

const (
	namespace   = "urn:example:mxffs:sample"
	declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

	// global is what holds for all frames: ISXD's static document, and PHDR's global one.
	global = declaration + `<Programme xmlns="` + namespace + `">
  <Title>Sample</Title>
  <PeakLuminance>1000</PeakLuminance>
</Programme>
`
)

// Frame returns frame n of the sample XML tracks: about 1.6 kB in the manner
// of dynamic HDR metadata, with one Number, which is n, and one Level.
func Frame(n int) []byte {
	text := fmt.Appendf(make([]byte, 0, 1700), "%s<Frame xmlns=%q>\n  <Number>%d</Number>\n  <Level>%d</Level>\n",
		declaration, namespace, n, 100+n%900)
	state := uint32(n)
	next := func() uint32 { // a linear congruential generator
		state = state*1664525 + 1013904223
		return state >> 8 % 10000
	}
	for zone := range 12 {
		text = fmt.Appendf(text, "  <Zone index=\"%d\">\n    <Minimum>0.0%04d</Minimum>\n    <Average>0.4%04d</Average>\n    <Maximum>0.9%04d</Maximum>\n  </Zone>\n",
			zone, next(), next(), next())
	}
	return append(text, "</Frame>\n"...)
}

func isxdFile(frames int) trackFile {
	return trackFile{
		Name: "ISXD", Container: structural.Label("060e2b34.04010105.0e090607.01010103"), Rate: frameRate, Length: frames,
		// The element count in the key is zero, as Dolby and asdcplib write it: asdcplib reads no other.
		key: structural.Label("060e2b34.01020105.0e090502.01000101"), definition: "DataEssenceTrack",
	}
}

// ISXD writes a track file of Frame(0) to Frame(frames-1), with one static document in stream 2.
func ISXD(path string, frames int) error {
	f := isxdFile(frames)
	addStatic := func(h *mxf.Header) { isxd.AddStatic(h, genericSID, namespace) }
	unit := func(n int) []mxf.Element { return []mxf.Element{{Key: f.key, Value: Frame(n)}} }
	return f.wrap(path, addStatic, frames, unit, []byte(global))
}
