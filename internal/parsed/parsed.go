// Package parsed is one MXF file as it is stored. It reads each thing when first
// asked, and collects what cannot be read, so that damage costs only itself.
package parsed

import (
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// File is one state of an MXF file. The zero File is one that does not exist yet. It is not safe for concurrent use.
type File struct {
	Bytes  io.ReaderAt // nil if the file cannot be read
	Size   int64
	MXF    *mxf.File   // nil if the bytes are not MXF
	Header *mxf.Header // nil if there is none to show
	Facts  structural.Facts

	faults  []error
	losses  []Loss
	essence *essence
	layout  *Layout
	witness *witness.Essence
	data    *Data
	sadm    []*SADM // nil until sought
	dark    []Text  // nil until sought
}

// essence is the XML in a file's essence container.
type essence struct {
	tracks   []*isxd.Track
	subtitle *mxf.KLV
	first    []mxf.KLV // the first edit unit of each container
}

// Layout is what the partitions hold.
type Layout struct {
	Partitions []mxf.Partition
	Differing  []uint32             // partitions whose header metadata is not the one shown
	Streams    map[uint32][]mxf.KLV // the packets of each generic stream that is not encrypted

	suspects suspects
}

// Open reads a file's header metadata.
func Open(r io.ReaderAt, size int64) *File {
	f := &File{Bytes: r, Size: size}
	var err error
	if f.MXF, err = mxf.Open(r, size); err == nil {
		if f.Header, err = f.MXF.Header(); f.Header != nil {
			f.Facts = structural.Describe(f.Header)
		}
	}
	f.Fault(err)
	return f
}

// IsDamage tells a fault of the file from a failure to read it, which may pass.
func IsDamage(err error) bool {
	_, ok := errors.AsType[*mxf.FormatError](err)
	return ok
}

// Fault notes an error, unless it is nil or known.
func (f *File) Fault(err error) {
	if err != nil && !slices.ContainsFunc(f.faults, func(known error) bool { return known.Error() == err.Error() }) {
		f.faults = append(f.faults, err)
	}
}

// Faults returns what could not be read, so far.
func (f *File) Faults() []error { return f.faults }

// A Loss is a document that cannot be shown. Unlike a fault, it leaves the file's structure sound, and so the file editable.
type Loss struct {
	Document string
	Why      error
}

// maxLosses bounds what is kept of a track whose every frame is bad.
const maxLosses = 100

// Lose notes a loss, and reports whether it is news.
func (f *File) Lose(document string, why error) bool {
	if len(f.losses) == maxLosses || slices.ContainsFunc(f.losses, func(l Loss) bool { return l.Document == document }) {
		return false
	}
	f.losses = append(f.losses, Loss{document, why})
	return true
}

// Losses returns the first of the documents that could not be shown, so far.
func (f *File) Losses() []Loss { return f.losses }

// Unread returns the first fault or loss that reading the file again may not give, or nil.
func (f *File) Unread() error {
	if i := slices.IndexFunc(f.faults, func(err error) bool { return !IsDamage(err) }); i >= 0 {
		return f.faults[i]
	}
	for _, l := range f.losses {
		if _, ofSource := errors.AsType[*fs.PathError](l.Why); ofSource {
			return l.Why
		}
	}
	return nil
}

var subtitleKey = structural.Label("060e2b34.01020101.0d010301.17010b01")

func (f *File) xml() *essence {
	if f.essence != nil {
		return f.essence
	}
	if f.essence = new(essence); f.MXF == nil {
		return f.essence
	}
	var err error
	f.essence.tracks, err = isxd.Tracks(f.MXF)
	f.Fault(err)
	first, err := f.MXF.FirstElements()
	f.Fault(err)
	if f.essence.first = first; f.Facts.Kind == structural.TimedText {
		for _, k := range first {
			// The element's count and number vary.
			if k.Key[13], k.Key[15] = 1, 1; k.Key.Is(subtitleKey) && len(first) == 1 {
				f.essence.subtitle = &first[0]
			}
		}
	}
	return f.essence
}

// Tracks returns the tracks of XML frames.
func (f *File) Tracks() []*isxd.Track { return f.xml().tracks }

// Track returns one of Tracks, or nil.
func (f *File) Track(n uint8) *isxd.Track {
	if tracks := f.Tracks(); int(n) < len(tracks) {
		return tracks[n]
	}
	return nil
}

// Frames returns how many frames a track has. The first call visits each.
func (f *File) Frames(track uint8) uint32 {
	t := f.Track(track)
	if t == nil {
		return 0
	}
	count, err := t.Len()
	f.Fault(err)
	return uint32(count)
}

// Subtitles returns the element that holds a timed-text file's document, or nil.
func (f *File) Subtitles() *mxf.KLV { return f.xml().subtitle }

// Essence returns what the first edit unit says of itself. The file has to be MXF.
func (f *File) Essence() (e *witness.Essence, err error) {
	if f.witness == nil {
		f.witness, err = witness.Read(f.MXF, f.Bytes)
	}
	return f.witness, err
}

// Units returns how many edit units the essence has, or -1.
func (f *File) Units() int64 {
	if f.Track(0) != nil {
		return int64(f.Frames(0))
	}
	if f.Facts.Kind == structural.TimedText {
		return -1 // its one element is not its length
	}
	units, _ := f.MXF.IndexedUnits()
	return units
}

// Layout reads every partition pack and copy of the header metadata.
func (f *File) Layout() *Layout {
	if f.layout != nil {
		return f.layout
	}
	l := &Layout{Streams: map[uint32][]mxf.KLV{}}
	if f.layout = l; f.MXF == nil {
		return l
	}
	var err error
	l.Partitions, err = f.MXF.Partitions()
	f.Fault(err)
	for i, p := range l.Partitions {
		if p.GenericStream && l.Streams[p.BodySID] == nil {
			packets, err := f.MXF.GenericStream(p.BodySID)
			// An encrypted resource is one triplet, which is a pack and no document.
			if f.Fault(err); len(packets) > 0 && packets[0].Key[4] != 0x02 {
				l.Streams[p.BodySID] = packets
			}
		}
		if p.HeaderByteCount > 0 && f.Header != nil {
			h, err := f.MXF.HeaderIn(p)
			if f.Fault(err); err == nil && !h.Equal(f.Header) {
				l.Differing = append(l.Differing, uint32(i))
				l.suspects.addFrom(h)
			}
		}
	}
	return l
}

// IsWhole reports whether bytes are an MXF file that has reached its footer.
func IsWhole(r io.ReaderAt, size int64) bool {
	f, err := mxf.Open(r, size)
	if err == nil {
		_, err = f.Partitions()
	}
	return err == nil
}
