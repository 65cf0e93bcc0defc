package document

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// streams is streams/N.EXT: generic stream N, where no other document shows it. A place's name is the extension.
type streams struct{}

var streamsKind = streams{}

// A streamType is an extension, the MIME type that gives it, and how such data starts.
type streamType struct {
	extension, mime string
	starts          []string
}

var streamTypes = []streamType{
	{".png", "image/png", []string{"\x89PNG\r\n\x1a\n"}},
	{".tif", "image/tiff", []string{"II*\x00", "MM\x00*"}},
	{".jpg", "image/jpeg", []string{"\xff\xd8\xff"}},
	{".exr", "image/x-exr", []string{"v/1\x01"}},
	{".pdf", "application/pdf", []string{"%PDF-"}},
	{".gz", "application/gzip", []string{"\x1f\x8b\x08"}},
	{".zip", "application/zip", []string{"PK\x03\x04"}},
}

var textExtensions = []string{".xml", ".json", ".txt"}

func (streams) carried() {}

// IsStream reports whether id is a document in streams/.
func (id ID) IsStream() bool { return id.kind == streams{} && !id.at.dir }

func (streams) parse(_, p string) (place, bool) {
	name, ok := strings.CutPrefix(p, "streams/")
	if !ok {
		return place{dir: true}, p == "streams"
	}
	ext := path.Ext(name)
	n, ok := number(strings.TrimSuffix(name, ext), 1)
	known := ext == ".bin" || slices.Contains(textExtensions, ext) || slices.ContainsFunc(streamTypes, func(t streamType) bool { return t.extension == ext })
	return place{n: n, name: ext}, ok && known
}

func (streams) path(_ string, at place) string {
	if at.dir {
		return "streams"
	}
	return fmt.Sprintf("streams/%d%s", at.n, at.name)
}

// A streamUse is what header metadata makes of a generic stream.
type streamUse struct {
	mention structural.Mention // zero if nothing refers to the stream
	shown   ID                 // the document, or its directory, where the header alone decides that
}

// streamUses returns those of the streams that h describes.
func streamUses(h *mxf.Header) map[uint32]streamUse {
	uses := map[uint32]streamUse{}
	if h == nil {
		return uses
	}
	chunk := structural.ADMStream(h)
	for _, m := range structural.Mentions(h) {
		use := streamUse{mention: m, shown: uses[m.Stream].shown}
		switch {
		case m.Set.Key.Is(structural.GenericStreamTextBasedSet), m.Set.Key.Is(structural.PHDRMetadataTrackSubDescriptor):
			use.shown = Statics.Child(m.Stream)
		case m.Stream == chunk && use.shown == ID{}:
			use.shown = admID
		}
		uses[m.Stream] = use
	}
	return uses
}

// streamDocument returns the document that shows a stream which is no font or image of subtitles. It reads no more than the stream's head.
func (f *File) streamDocument(n uint32, use streamUse) ID {
	if use.shown != (ID{}) {
		return use.shown
	}
	stated := structural.MediaTypeOf(structural.MediaType.Text(use.mention.Set))
	if i := slices.IndexFunc(streamTypes, func(t streamType) bool { return t.mime == stated }); i >= 0 {
		return otherStream(n, streamTypes[i].extension)
	}
	head, err := parsed.Head(f.Stored.Stream(n))
	switch f.damaged(otherStream(n, ".bin"), err); {
	case err != nil:
		return ID{}
	case use.mention.Set != nil:
		return otherStream(n, streamExtension(head))
	}
	return looseDocument(n, head)
}

func otherStream(n uint32, extension string) ID { return ID{streams{}, place{n: n, name: extension}} }

// looseDocument returns the document of a stream that nothing refers to.
func looseDocument(n uint32, head []byte) ID {
	switch extension := streamExtension(head); extension {
	case ".xml":
		return Statics.Child(n)
	case ".json", ".txt":
		return plainStatics.Child(n)
	default:
		return otherStream(n, extension)
	}
}

func streamExtension(head []byte) string {
	for _, t := range streamTypes {
		if slices.ContainsFunc(t.starts, func(s string) bool { return bytes.HasPrefix(head, []byte(s)) }) {
			return t.extension
		}
	}
	sort, _ := xmlio.Sniff(head)
	text, _ := xmlio.Unpack(head[:min(len(head), xmlio.HeadSize)])
	switch text = bytes.TrimLeft(text, "\ufeff \t\r\n"); {
	case sort == xmlio.Binary:
		return ".bin"
	case sort == xmlio.Markup:
		return ".xml"
	case bytes.HasPrefix(text, []byte("{")):
		return ".json"
	}
	return ".txt"
}

// streamIDs returns the generic streams that the file holds, but for the fonts and images of subtitles.
func (f *File) streamIDs() []uint32 {
	held := maps.Clone(f.Stored.Layout().Streams)
	for _, r := range (resources{}).stored(f) {
		delete(held, r.Stream)
	}
	return slices.Sorted(maps.Keys(held))
}

// streamDocuments returns the documents of those streams, or of the chosen ones among them.
func (f *File) streamDocuments(chosen ...uint32) (ids []ID) {
	held := f.streamIDs()
	if len(held) == 0 {
		return nil
	}
	uses := streamUses(f.Stored.Header)
	for _, n := range held {
		if chosen == nil || slices.Contains(chosen, n) {
			ids = append(ids, f.streamDocument(n, uses[n]))
		}
	}
	return ids
}

// maxListedBinary is how many bytes that are no text a file's streams may have together, and still be listed unasked.
const maxListedBinary = 1 << 20

// split returns the entries that are listed, and those that are left out because `grep -r` would read them as it would media.
func (k streams) split(f *File) (listed, hidden []place) {
	size := int64(0)
	for _, id := range f.streamDocuments() {
		if id.kind != k {
			continue
		}
		if listed = append(listed, id.at); !slices.Contains(textExtensions, id.at.name) {
			hidden, size = append(hidden, id.at), size+f.Stored.Stream(id.at.n).Size()
		}
	}
	if f.All || size <= maxListedBinary {
		return listed, nil
	}
	return slices.DeleteFunc(listed, func(at place) bool { return !slices.Contains(textExtensions, at.name) }), hidden
}

func (k streams) top(f *File) []place {
	if k.list(f, place{}) == nil {
		return nil
	}
	return []place{{dir: true}}
}

func (k streams) has(f *File, _ place) bool {
	listed, hidden := k.split(f)
	return len(listed)+len(hidden) > 0
}

func (k streams) list(f *File, _ place) []place {
	if listed, _ := k.split(f); len(listed) > 0 {
		return listed
	}
	return nil
}

// unlisted returns nothing with Settings.All, since list then has it all.
func (k streams) unlisted(f *File) []place {
	_, hidden := k.split(f)
	return hidden
}

func (k streams) read(f *File, at place) (Content, error) {
	switch id := (ID{k, at}); {
	case !slices.Contains(f.streamDocuments(at.n), id):
		return Content{}, fs.ErrNotExist
	case slices.Contains(textExtensions, at.name):
		return f.streamText(id, at.n)
	}
	return f.stream(at.n)
}
