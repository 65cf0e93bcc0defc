package witness

import "github.com/mxffs/mxffs/internal/structural"

// Coding is a family of picture compression.
type Coding string

// The codings that are read.
const (
	JPEG2000 Coding = "JPEG 2000" // HTJ2K too
	ProRes   Coding = "ProRes"
	MPEG2    Coding = "MPEG-2"
	AVC      Coding = "AVC"
	VC3      Coding = "VC-3"
)

// Scan tells frames from pairs of fields. It is "" where the stream does not say.
type Scan string

// The scans.
const (
	Progressive Scan = "progressive"
	Interlaced  Scan = "interlaced"
)

// Picture is what the first frame's headers state. What they do not state is zero.
type Picture struct {
	Coding Coding
	// Width and Height are those of a frame as it is shown or, in JPEG 2000, of a codestream, which may be a field.
	Width, Height int64
	// CodedWidth and CodedHeight include what fills the last macroblocks or tiles.
	CodedWidth, CodedHeight int64
	Scan                    Scan
	Depth                   int64 // in bits, of the first component
	Chroma                  Subsampling
	Rate                    structural.Rational

	// Profile is Rsiz, profile_and_level_indication, profile_idc or VC-3's compression ID.
	Profile            int64
	Constraints, Level int64       // of AVC
	Codestream         *Codestream // of JPEG 2000
}

// Subsampling is the number of luma samples to a chroma sample, in each direction.
type Subsampling struct{ Horizontal, Vertical int64 }

// chromaFormats is indexed by chroma_format, which MPEG-2, AVC and ProRes number alike.
var chromaFormats = [4]Subsampling{{}, {2, 2}, {2, 1}, {1, 1}}

// pictureHead is how much of an element is read. The headers of every coding end well within it.
const pictureHead = 64 << 10

// picture tells the coding from the bytes, since writers use MPEG's key for other codings. It returns nil for one that it does not know.
func picture(head []byte) *Picture {
	for _, parse := range []func([]byte) *Picture{jpeg2000, prores, vc3, mpeg2, avc} {
		if p := parse(head); p != nil && p.Width > 0 && p.Height > 0 {
			return p
		}
	}
	return nil
}

// roundUp returns the least multiple of unit that is no less than n.
func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

// coded returns the table's entry for a code, or zero for one that is reserved.
func coded[T any](table []T, code int64) (entry T) {
	if code < int64(len(table)) {
		return table[code]
	}
	return entry
}

func perSecond(n int32) structural.Rational { return structural.Rational{Num: n, Den: 1} }
func ntsc(n int32) structural.Rational      { return structural.Rational{Num: n * 1000, Den: 1001} }

// frameRates is indexed by frame_rate_code. ProRes has added the last three to those of MPEG-2.
var frameRates = []structural.Rational{
	{}, ntsc(24), perSecond(24), perSecond(25), ntsc(30), perSecond(30), perSecond(50), ntsc(60), perSecond(60), perSecond(100), ntsc(120), perSecond(120),
}
