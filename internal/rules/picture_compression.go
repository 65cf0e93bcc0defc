package rules

import (
	"bytes"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

var compressionRules = []fileRule{
	{Rule{"picture/coding", Error, st377, "PictureCompression names the coding that the stream has",
		"use a label of the stream's coding"}, eachPicture(checkCoding)},
	{Rule{"picture/profile", Warning, "", "PictureCompression names the profile that the stream states, and an AVC subdescriptor its level",
		"give the stream's profile or level"}, eachPicture(checkProfile)},
	{Rule{"picture/mpeg-profile", Error, "ST 381", "ProfileAndLevel and AVCProfile are the stream's",
		"give the stream's value"}, eachPicture(checkMPEGProfile)},
}

var compressedPicture = structural.Label("060e2b34.04010101.04010202.00000000")

// A compression is the last four bytes of a label of compressed picture.
type compression [4]byte

func compressionOf(d *mxf.Set) (c compression, ok bool) {
	label := structural.PictureCompression.UL(d)
	c = compression(label[12:])
	clear(label[12:])
	return c, label.Is(compressedPicture)
}

func (c compression) coding() witness.Coding {
	switch {
	case c[0] == 0x01 && c[1] >= 0x01 && c[1] <= 0x09:
		return witness.MPEG2
	case c[0] == 0x01 && c[1]>>4 == 0x3:
		return witness.AVC
	case c[0] == 0x03 && c[1] == 0x01:
		return witness.JPEG2000
	case c[0] == 0x03 && c[1] == 0x06:
		return witness.ProRes
	case c[0] == 0x71:
		return witness.VC3
	}
	return ""
}

// covers reports whether c is the label of a node above another, or that label itself.
func (c compression) covers(other compression) bool {
	return bytes.HasPrefix(other[:], bytes.TrimRight(c[:], "\x00"))
}

// codingNodes are the labels above each coding's, or the first of several.
var codingNodes = map[witness.Coding]compression{
	witness.MPEG2: {0x01}, witness.AVC: {0x01, 0x30}, witness.JPEG2000: {0x03, 0x01}, witness.ProRes: {0x03, 0x06}, witness.VC3: {0x71},
}

func checkCoding(f *file, d *mxf.Set, t described) {
	label, coding := structural.PictureCompression.UL(d), t.Picture.Coding
	if c, ok := compressionOf(d); isPublic(label) && (!ok || c.coding() != coding && !c.covers(codingNodes[coding])) {
		f.report(d, structural.PictureCompression, "is %v, but the essence is %s", label, coding)
	}
}

// checkProfile only warns: asdcplib writes a label that it is told, and has one by default.
func checkProfile(f *file, d *mxf.Set, t described) {
	p := t.Picture
	if c, ok := compressionOf(d); ok && c.coding() == p.Coding {
		switch fits, exact := profileFits(c, p); {
		case exact:
			f.vouch(d, structural.PictureCompression)
		case !fits:
			f.report(d, structural.PictureCompression, "is %v, which is not the profile of this %s stream", structural.PictureCompression.UL(d), p.Coding)
		}
	}
	for _, sub := range f.subdescriptors(d, structural.AVCSubDescriptor) {
		if p.Coding != witness.AVC {
			break
		}
		f.wantOptional(sub, structural.AVCLevel, p.Level)
		// FFmpeg gives only the flags that name a profile.
		if flags := structural.AVCProfileConstraint.Int(sub); flags == p.Constraints || flags&^p.Constraints != 0 {
			f.wantOptional(sub, structural.AVCProfileConstraint, p.Constraints)
		}
	}
}

// profileFits reports whether a label of the stream's coding can be right, and whether the stream confirms all that it says.
func profileFits(c compression, p *witness.Picture) (fits, exact bool) {
	var own compression
	switch p.Coding {
	case witness.JPEG2000:
		own = jpeg2000Label(p.Profile)
		fits = c == compression{0x03, 0x01, 0x01, 0x01} || c == compression{0x03, 0x01, 0x01, 0x7f} || c == anyJPEG2000
	case witness.VC3:
		const firstID = 1235
		own = compression{0x71, byte(p.Profile - firstID + 1)}
	case witness.ProRes:
		const first4444 = 0x05
		return c[2] == 0 || c[2] >= first4444 == (p.Chroma.Horizontal == 1), false
	case witness.MPEG2: // The rest of the label is about the groups of pictures.
		node, listed := mpeg2Nodes[p.Profile]
		return !listed || c[1] == node, false
	case witness.AVC:
		for _, node := range avcNodes(p) {
			fits = fits || c[1] == node[1] && c[2]>>4 == node[2]>>4 || c[2] == 0
		}
		own = avcNodes(p)[0]
	}
	return fits || c.covers(own), c == own
}

// mpeg2Nodes gives byte 14 of the label for a profile_and_level_indication.
var mpeg2Nodes = map[int64]byte{0x48: 0x01, 0x85: 0x02, 0x44: 0x03, 0x82: 0x04, 0x46: 0x05, 0x18: 0x06, 0x14: 0x07, 0x16: 0x08}

// avcNodes returns the labels of unconstrained coding in the profiles that a stream conforms to, the narrowest first.
func avcNodes(p *witness.Picture) []compression {
	const predictive, intra, constrainedFlag, intraFlag = 0x31, 0x32, 0x40, 0x10
	label := func(group, profile byte) compression { return compression{0x01, group, profile, 0x01} }
	if p.Profile == 44 {
		return []compression{label(intra, 0x50)}
	}
	profile := byte(slices.Index([]int64{66, 77, 88, 100, 110, 122, 244}, p.Profile)+1) << 4
	switch wide := label(predictive, profile); {
	case p.Profile == 66 && p.Constraints&constrainedFlag != 0:
		return []compression{label(predictive, 0x11), wide}
	case p.Profile >= 110 && p.Constraints&intraFlag != 0:
		return []compression{label(intra, profile-0x30), wide}
	default:
		return []compression{wide}
	}
}

// anyJPEG2000 is the label of ISO/IEC 15444-1 without a profile.
var anyJPEG2000 = compression{0x03, 0x01, 0x01, 0x00}

// jpeg2000Label returns the label for an Rsiz.
func jpeg2000Label(rsiz int64) compression {
	const highThroughput = 0x4000
	profile, sublevel, level := byte(rsiz>>8), byte(rsiz>>4&0xf), byte(rsiz&0xf)
	switch {
	case rsiz&highThroughput != 0:
		return compression{0x03, 0x01, 0x08, 0x01}
	case rsiz == 3 || rsiz == 4: // cinema
		return compression{0x03, 0x01, 0x01, level}
	case profile >= 1 && profile <= 3 && level >= 1 && level <= 7: // broadcast
		return compression{0x03, 0x01, 0x01, 0x10 + level}
	case profile >= 4 && profile <= 9: // IMF, whose labels count through the sublevels of each main level
		n := 1 + sublevel
		for below := range level {
			n += max(min(below+1, 2), max(below, 1)-1)
		}
		return compression{0x03, 0x01, profile - 2, n}
	}
	return anyJPEG2000
}

func checkMPEGProfile(f *file, d *mxf.Set, t described) {
	switch t.Picture.Coding {
	case witness.MPEG2:
		f.wantOptional(d, structural.ProfileAndLevel, t.Picture.Profile)
	case witness.AVC:
		for _, sub := range f.subdescriptors(d, structural.AVCSubDescriptor) {
			f.wantOptional(sub, structural.AVCProfile, t.Picture.Profile)
		}
	}
}
