package rules

import (
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

var pictureRules = []fileRule{
	{Rule{"picture/stored-size", Error, st377, "StoredWidth and StoredHeight are the stream's, with or without what fills its last macroblocks",
		"give the stream's size; the height is a field's where FrameLayout is SeparateFields"}, eachPicture(checkStoredSize)},
	{Rule{"picture/frame-layout", Error, st377, "FrameLayout tells whether StoredHeight is a frame's or a field's",
		"use FullFrame for progressive picture and SeparateFields for interlaced"}, eachPicture(checkFrameLayout)},
	{Rule{"picture/scan", Warning, st377, "FrameLayout is progressive or interlaced as the stream is, though either may be carried as the other",
		"if the stream is right, change FrameLayout and the heights together"}, eachPicture(checkScan)},
	{Rule{"picture/rectangles", Error, st377, "The sampled, display and active rectangles lie within the stored one",
		"make the rectangle or its offset smaller"}, eachTrack(checkRectangles)},
	{Rule{"picture/components", Error, st377, "A CDCI descriptor gives the stream's depth and subsampling",
		"give the stream's value"}, eachPicture(checkComponents)},
	{Rule{"picture/frame-rate", Warning, "", "The track runs at the frame rate that the stream states",
		"find out which is right: players follow the track"}, eachPicture(checkFrameRate)},
}

// eachPicture is eachTrack for picture of a known coding.
func eachPicture(check func(*file, *mxf.Set, described)) func(*file) {
	return eachTrack(func(f *file, t described) {
		if t.Picture != nil && kindOf(t.descriptor) != structural.Sound {
			check(f, t.descriptor, t)
		}
	})
}

// The values of FrameLayout.
const (
	fullFrame = iota
	separateFields
	singleField
	mixedFields
	segmentedFrame
)

var layoutNames = map[int64]string{
	fullFrame: "FullFrame", separateFields: "SeparateFields", singleField: "SingleField", mixedFields: "MixedFields", segmentedFrame: "SegmentedFrame",
}

// An extent is the values that a stored width or height can have.
type extent struct{ exact, habitual []int64 }

func (e extent) allows(n int64) bool {
	return slices.Contains(e.exact, n) || slices.Contains(e.habitual, n)
}

func (e extent) or(o extent) extent {
	return extent{slices.Concat(e.exact, o.exact), slices.Concat(e.habitual, o.habitual)}
}

func (e extent) halved() (half extent) {
	for _, n := range e.exact {
		half.exact = append(half.exact, n/2, (n+1)/2)
	}
	for _, n := range e.habitual {
		half.habitual = append(half.habitual, n/2)
	}
	return half
}

// extent returns the values for one direction of a frame.
func (t described) extent(shown, coded int64, stored, display structural.Field) extent {
	macroblocks := (shown + 15) / 16 * 16
	switch d := t.descriptor; {
	case t.Picture.Coding != witness.JPEG2000:
		return extent{exact: []int64{shown, macroblocks, coded}}
	// FFmpeg rounds up to macroblocks whatever the coding. bmx rounds up to whole tiles, and displays less.
	case isLikeFFmpegs(d), has(d, display) && display.Int(d) < stored.Int(d):
		return extent{[]int64{shown}, []int64{macroblocks, coded}}
	}
	return extent{exact: []int64{shown}}
}

// isThinRaster reports whether broadcast codings store a picture this narrow, to be shown that wide. Descriptors have either width.
func isThinRaster(stored, shown int64) bool {
	return shown == 1920 && (stored == 1440 || stored == 1280) || shown == 1280 && stored == 960
}

func (t described) widths() extent {
	p := t.Picture
	e := t.extent(p.Width, p.CodedWidth, structural.StoredWidth, structural.DisplayWidth)
	for _, wide := range []int64{1280, 1920} {
		if isThinRaster(p.Width, wide) && p.Width != 1280 && (p.Coding == witness.AVC || p.Coding == witness.VC3) {
			e.habitual = append(e.habitual, wide)
		}
	}
	return e
}

// heights returns the values of StoredHeight under a FrameLayout.
func (t described) heights(layout int64) extent {
	p := t.Picture
	frame := t.extent(p.Height, p.CodedHeight, structural.StoredHeight, structural.DisplayHeight)
	if p.Height == 1088 && p.Coding != witness.JPEG2000 { // from encoders that do not crop
		frame.habitual = append(frame.habitual, 1080)
	}
	field := frame.halved()
	switch {
	case p.Codestream == nil || p.IsCinema():
	case p.Codestream.Count == 2:
		frame, field = extent{exact: []int64{2 * p.Height}}, frame
	default: // One codestream is a field as ST 422 has it, but some writers put a whole frame in one.
		field = extent{frame.exact, slices.Concat(frame.habitual, field.exact, field.habitual)}
		if layout == mixedFields {
			frame.habitual = append(frame.habitual, 2*p.Height)
		}
	}
	switch layout {
	case fullFrame:
		return frame
	case mixedFields: // Files for Avid may have a field's height here.
		return frame.or(extent{habitual: field.exact})
	case separateFields:
		return field
	}
	return frame.or(field) // Writers differ over the other layouts.
}

// layout returns the FrameLayout that suits the stream, if that tells.
func (t described) layout() (layout int64, known bool) {
	if c := t.Picture.Codestream; t.Picture.Scan == witness.Interlaced || c != nil && c.Count == 2 && !t.Picture.IsCinema() {
		return separateFields, true
	}
	return fullFrame, t.Picture.Scan == witness.Progressive
}

// contradictsScan reports whether the descriptor has fields where the stream has frames, or the reverse.
func (t described) contradictsScan() bool {
	own, known := t.layout()
	stated := structural.FrameLayout.Int(t.descriptor)
	return known && (own == fullFrame && (stated == separateFields || stated == mixedFields) || own == separateFields && stated == fullFrame)
}

func checkStoredSize(f *file, d *mxf.Set, t described) {
	if width, widths := structural.StoredWidth.Int(d), t.widths(); slices.Contains(widths.exact, width) {
		f.vouch(d, structural.StoredWidth)
	} else if !widths.allows(width) {
		f.wantNumber(d, structural.StoredWidth, t.Picture.Width)
	}
	height, heights := structural.StoredHeight.Int(d), t.heights(structural.FrameLayout.Int(d))
	if own, _ := t.layout(); t.contradictsScan() { // It is then FrameLayout that is reported.
		heights = heights.or(t.heights(own))
	}
	switch {
	case slices.Contains(heights.exact, height):
		f.vouch(d, structural.StoredHeight)
	case heights.allows(height), f.unstated(d, structural.StoredHeight):
	case t.Picture.Codestream != nil:
		f.report(d, structural.StoredHeight, "is %d, but the essence has %d lines in a codestream", height, t.Picture.Height)
	default:
		f.report(d, structural.StoredHeight, "is %d, but the essence has %d lines in a frame", height, t.Picture.Height)
	}
	if _, known := t.layout(); !known && !heights.allows(height) && t.heights(segmentedFrame).allows(height) {
		f.blame(d, structural.FrameLayout)
	}
}

func checkFrameLayout(f *file, d *mxf.Set, t described) {
	stated := structural.FrameLayout.Int(d)
	switch own, known := t.layout(); {
	case f.unstated(d, structural.StoredHeight):
	case layoutNames[stated] == "":
		f.report(d, structural.FrameLayout, "%d is no layout", stated)
	case known && stated == own:
		f.vouch(d, structural.FrameLayout)
	case t.contradictsScan() && !t.heights(stated).allows(structural.StoredHeight.Int(d)):
		f.report(d, structural.FrameLayout, "is %s, but the essence has %s", layoutNames[stated], layoutNames[own])
	}
}

func checkScan(f *file, d *mxf.Set, t described) {
	stated := structural.FrameLayout.Int(d)
	own, known := t.layout()
	if c, _ := containerOf(d); !known && c == (container{mapJPEG2000, jpeg2000Progressive}) && stated == separateFields {
		f.report(d, structural.FrameLayout, "is SeparateFields, but the container label is that of progressive frames")
	} else if t.contradictsScan() && t.heights(stated).allows(structural.StoredHeight.Int(d)) {
		f.report(d, structural.FrameLayout, "is %s, but the essence is coded as %s", layoutNames[stated], layoutNames[own])
	}
}

// checkRectangles takes each offset from the stored rectangle, as Avid does. That is no stricter than ST 377-1, which adds them up.
func checkRectangles(f *file, t described) {
	d, layout := t.descriptor, structural.FrameLayout.Int(t.descriptor)
	width, height := structural.StoredWidth.Int(d), structural.StoredHeight.Int(d)
	if t.Picture != nil { // A wrong stored size is one fault, and its repair must bring no other to light.
		if widths := t.widths(); !widths.allows(width) {
			width = slices.Max(widths.exact)
		}
		if heights := t.heights(layout); !heights.allows(height) {
			height = slices.Max(heights.exact)
		}
	} else if t.Length > 0 && t.Type() == 0 {
		return // Avid's proxies give the size of the picture that they stand for.
	}
	within := func(size, offset structural.Field, limit int64) {
		if n, from := size.Int(d), int64(int32(offset.Int(d))); limit > 0 && n > 0 && n+max(0, from) > limit {
			f.report(d, size, "%d from offset %d reaches beyond the stored picture", n, from)
		}
	}
	for _, r := range [][4]structural.Field{
		{structural.SampledWidth, structural.SampledXOffset, structural.SampledHeight, structural.SampledYOffset},
		{structural.DisplayWidth, structural.DisplayXOffset, structural.DisplayHeight, structural.DisplayYOffset},
		{structural.ActiveWidth, structural.ActiveXOffset, structural.ActiveHeight, structural.ActiveYOffset},
	} {
		if !isThinRaster(width, r[0].Int(d)) || t.Picture != nil && t.Picture.Coding == witness.JPEG2000 {
			within(r[0], r[1], width)
		}
		// Some writers give a frame's height beside the stored height of a field.
		if lines := r[2].Int(d); layout == fullFrame || lines <= 2*height-32 || lines > 2*height {
			within(r[2], r[3], height)
		}
	}
}

func checkComponents(f *file, d *mxf.Set, t described) {
	if !d.Key.Is(structural.CDCIDescriptor) && !d.Key.Is(structural.MPEGVideoDescriptor) {
		return
	}
	p, depth := t.Picture, structural.ComponentDepth.Int(d)
	// DNxHR has one compression ID for 10 and 12 bits, and writers go by that.
	if byID := p.Coding == witness.VC3 && min(p.Depth, depth) >= 10 && depth <= 16 && p.Profile >= 1270; p.Depth > 0 && (!byID || depth == p.Depth) {
		f.wantNumber(d, structural.ComponentDepth, p.Depth)
	}
	if p.Chroma.Horizontal > 0 {
		f.wantNumber(d, structural.HorizontalSubsampling, p.Chroma.Horizontal)
		f.wantOptional(d, structural.VerticalSubsampling, p.Chroma.Vertical)
	}
}

func checkFrameRate(f *file, _ *mxf.Set, t described) {
	// An edit unit may be a field.
	rate := t.Picture.Rate
	if rate.Valid() && !rate.Equal(t.EditRate) && !t.EditRate.Equal(structural.Rational{Num: 2 * rate.Num, Den: rate.Den}) {
		f.note(t.set, structural.EditRate, "is %v, but the stream states %v", t.EditRate, rate)
	}
}
