package rules

import (
	"bytes"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

const st422 = "ST 422"

var jpeg2000Rules = []fileRule{
	{Rule{"picture/jpeg2000-subdescriptor", Error, st422, "JPEG 2000 picture has a JPEG2000SubDescriptor",
		"give the descriptor one, with the codestream's values"}, needsSubdescriptor(false)},
	{Rule{"picture/jpeg2000-undescribed", Warning, st422, "So has CDCI picture that names no profile, which FFmpeg writes without",
		"give the descriptor one, with the codestream's values"}, needsSubdescriptor(true)},
	{Rule{"picture/jpeg2000-header", Error, st422, "The subdescriptor repeats the codestream's profile, sizes, components, coding style and capabilities",
		"give the codestream's value"}, eachCodestream(checkMainHeader)},
	{Rule{"picture/jpeg2000-defaults", Warning, st422, "It also repeats the quantization, which may vary by frame, and a profile that asdcplib would call cinema's",
		"give the codestream's value"}, eachCodestream(checkDefaults)},
	{Rule{"picture/jpeg2000-layout", Error, st422, "J2CLayout has the codestream's components, each at its depth",
		"give each component of the codestream, with its depth"}, eachCodestream(checkJ2CLayout)},
}

// isLikeFFmpegs reports whether a descriptor of JPEG 2000 is of the one form that FFmpeg writes, whatever the codestream.
func isLikeFFmpegs(d *mxf.Set) bool {
	label, _ := compressionOf(d)
	return label == anyJPEG2000 && d.Key.Is(structural.CDCIDescriptor)
}

func needsSubdescriptor(likeFFmpeg bool) func(*file) {
	return eachTrack(func(f *file, t described) {
		d := t.descriptor
		c, _ := containerOf(d)
		isJPEG2000 := t.Picture != nil && t.Picture.Coding == witness.JPEG2000 || f.facts.Encrypted && c[0] == mapJPEG2000
		if isJPEG2000 && likeFFmpeg == isLikeFFmpegs(d) && f.subdescriptors(d, structural.JPEG2000SubDescriptor) == nil {
			f.report(d, structural.SubDescriptors, "the essence is JPEG 2000, but there is no JPEG2000SubDescriptor")
		}
	})
}

// eachCodestream is eachTrack for the subdescriptors of JPEG 2000 picture.
func eachCodestream(check func(f *file, sub *mxf.Set, t described)) func(*file) {
	return eachPicture(func(f *file, d *mxf.Set, t described) {
		if t.Picture.Codestream != nil {
			for _, sub := range f.subdescriptors(d, structural.JPEG2000SubDescriptor) {
				check(f, sub, t)
			}
		}
	})
}

// isAssumedCinema reports whether Rsiz is what asdcplib writes for a picture of that width, whatever its codestream says.
func isAssumedCinema(sub *mxf.Set, p *witness.Picture) bool {
	rsiz := structural.Rsiz.Int(sub)
	return rsiz != p.Profile && (rsiz == 3 && p.Width <= 2048 || rsiz == 4 && p.Width > 2048)
}

func checkMainHeader(f *file, sub *mxf.Set, t described) {
	c := t.Picture.Codestream
	if !isAssumedCinema(sub, t.Picture) {
		f.wantNumber(sub, structural.Rsiz, t.Picture.Profile)
	}
	f.wantNumber(sub, structural.Xsiz, c.Xsiz)
	if structural.Ysiz.Int(sub) != 2*c.Ysiz || c.Count != 2 { // FFmpeg gives a frame's height for a pair of fields
		f.wantNumber(sub, structural.Ysiz, c.Ysiz)
	}
	f.wantNumber(sub, structural.XOsiz, c.XOsiz)
	f.wantNumber(sub, structural.YOsiz, c.YOsiz)
	f.wantNumber(sub, structural.XTsiz, c.XTsiz)
	f.wantNumber(sub, structural.YTsiz, c.YTsiz)
	f.wantNumber(sub, structural.XTOsiz, c.XTOsiz)
	f.wantNumber(sub, structural.YTOsiz, c.YTOsiz)
	f.wantNumber(sub, structural.Csiz, int64(len(c.Components)))

	var sizing []byte
	for _, component := range c.Components {
		sizing = append(sizing, component[:]...)
	}
	const arrayHeader, pcap = 8, 4
	if stated := structural.PictureComponentSizing.Bytes(sub); len(stated) > arrayHeader {
		// asdcplib has room for three components, no more and no fewer.
		if stated = stated[arrayHeader:]; len(stated) != 9 || len(sizing) <= 9 || !bytes.HasPrefix(sizing, stated) {
			f.wantBytes(sub, structural.PictureComponentSizing, stated, sizing)
		}
	}
	f.wantBytes(sub, structural.CodingStyleDefault, structural.CodingStyleDefault.Bytes(sub), c.COD)
	if stated := structural.J2KExtendedCapabilities.Bytes(sub); len(stated) >= pcap+arrayHeader {
		f.wantBytes(sub, structural.J2KExtendedCapabilities, slices.Concat(stated[:pcap], stated[pcap+arrayHeader:]), c.CAP)
	}
}

func checkDefaults(f *file, sub *mxf.Set, t described) {
	if isAssumedCinema(sub, t.Picture) {
		f.wantNumber(sub, structural.Rsiz, t.Picture.Profile)
	}
	f.wantBytes(sub, structural.QuantizationDefault, structural.QuantizationDefault.Bytes(sub), t.Picture.Codestream.QCD)
}

// wantBytes holds an optional value against a marker segment, if there are both. Some writers pad it with zeros.
func (f *file) wantBytes(s *mxf.Set, field structural.Field, stated, held []byte) {
	switch {
	case len(stated) == 0 || held == nil:
	case bytes.Equal(stated, held):
		f.vouch(s, field)
	case !bytes.Equal(bytes.TrimRight(stated, "\x00"), bytes.TrimRight(held, "\x00")):
		f.report(s, field, "is %x, but the codestream has %x", stated, held)
	}
}

// layoutOf returns the codes and depths of an RGBA layout, without fill.
func layoutOf(layout []byte) (codes string, depths []int) {
	for ; len(layout) >= 2 && layout[0] != 0; layout = layout[2:] {
		if layout[0] != 'F' {
			codes, depths = codes+string(rune(layout[0])), append(depths, int(layout[1]))
		}
	}
	return codes, depths
}

func checkJ2CLayout(f *file, sub *mxf.Set, t described) {
	var held []int
	for _, component := range t.Picture.Codestream.Components {
		held = append(held, int(component[0]&0x7f)+1)
	}
	// A codestream does not name its components, so that the names have to be the descriptor's.
	names := "YUV"
	if t.descriptor.Key.Is(structural.RGBADescriptor) {
		names, _ = layoutOf(structural.PixelLayout.Bytes(t.descriptor))
	}
	switch codes, depths := layoutOf(structural.J2CLayout.Bytes(sub)); {
	case depths == nil:
	case !slices.Equal(depths, held):
		f.report(sub, structural.J2CLayout, "has the depths %v, but the codestream has %v", depths, held)
		// PixelLayout tends to be its copy, though it may be deeper than the codestream by right.
		if _, same := layoutOf(structural.PixelLayout.Bytes(t.descriptor)); slices.Equal(same, depths) {
			f.blame(t.descriptor, structural.PixelLayout)
		}
	case codes == names && len(bytes.TrimRight(structural.J2CLayout.Bytes(sub), "\x00")) == 2*len(codes):
		f.vouch(sub, structural.J2CLayout)
	}
}
