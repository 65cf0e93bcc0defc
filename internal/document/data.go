package document

import (
	"bytes"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// data is data/N/000000.EXT: the frames of a data track that no other kind shows. The place of data itself has no track.
type data struct{}

var dataKind = data{}

// A listing knows a frame by four bytes, and so the top three bits of its number tell its extension. XML has the lower half.
var frameTypes = [...]parsed.Type{parsed.XML, 4: parsed.JSON, parsed.YAML, parsed.Plain, parsed.Binary}

func typed(n uint32, t parsed.Type) uint32 {
	return n + uint32(slices.Index(frameTypes[:], t))*parsed.MaxFrames
}

func untyped(n uint32) (uint32, parsed.Type) {
	if n < 1<<31 {
		return n, parsed.XML
	}
	return n % parsed.MaxFrames, frameTypes[n/parsed.MaxFrames]
}

func (data) carried() {}

func (data) parse(_, path string) (place, bool) {
	rest, ok := strings.CutPrefix(path, "data/")
	if !ok {
		return place{dir: true}, path == "data"
	}
	dir, name, isFrame := strings.Cut(rest, "/")
	track, ok := number(dir, 1)
	if ok = ok && track > 0 && track < 256; !ok || !isFrame {
		return place{dir: true, track: uint8(track)}, ok
	}
	stem, extension, _ := strings.Cut(name, ".")
	n, ok := number(stem, 6)
	t := parsed.Type(extension)
	return place{track: uint8(track), n: typed(n, t)}, ok && n < parsed.MaxFrames && t != "" && slices.Contains(frameTypes[:], t)
}

func (data) path(_ string, at place) string {
	dir := "data"
	if at.track > 0 {
		dir += "/" + strconv.Itoa(int(at.track))
	}
	if at.dir {
		return dir
	}
	return dir + "/" + FrameName(at.n)
}

func (data) top(f *File) []place {
	if f.Stored.Data().Interleaved {
		return nil
	}
	return []place{{dir: true}}
}

func (data) unlisted(f *File) []place {
	if d := f.Stored.Data(); !d.Interleaved || d.Tracks == nil {
		return nil
	}
	return []place{{dir: true}}
}

func (data) has(f *File, dir place) bool {
	d := f.Stored.Data()
	return dir.track == 0 && d.Tracks != nil || d.Track(dir.track) != nil
}

func (data) list(f *File, dir place) (tracks []place) {
	if dir.track == 0 {
		for _, t := range f.Stored.Data().Tracks {
			tracks = append(tracks, place{dir: true, track: t.ID})
		}
	}
	return tracks
}

func (data) numbers(f *File, dir place) []uint32 {
	track := f.Stored.Data().Track(dir.track)
	if track == nil {
		return nil
	}
	numbers := track.Numbers()
	first := typed(0, track.Form().Type)
	for i := range numbers {
		numbers[i] += first
	}
	return numbers
}

func (data) read(f *File, at place) (Content, error) {
	track := f.Stored.Data().Track(at.track)
	n, t := untyped(at.n)
	if track == nil || track.Form().Type != t {
		return Content{}, fs.ErrNotExist
	}
	frame, err := track.Frame(n)
	c := spanning(Stored, frame.From, frame.Offset, frame.Length)
	if err != nil || !track.Form().Recoded {
		return c, err
	}
	text, err := c.Bytes()
	text, _ = xmlio.Unpack(text)
	return spanning(Stored, bytes.NewReader(text), 0, int64(len(text))), err
}
