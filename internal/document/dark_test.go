package document_test

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

var (
	privateKey = structural.Label("060e2b34.01010101.0e7f0102.01010101")
	privateSet = structural.Label("060e2b34.02530101.0e7f0102.01010102")
)

func darkPacket(text string) []byte {
	return slices.Concat(privateKey[:], structural.Uint32(0x83<<24|uint32(len(text))), []byte(text))
}

// withDarkSets returns the file with texts in a packet, a private set, and a private property of the Preface.
func (f *file) withDarkSets() *file {
	h := f.Header().Clone()
	h.Preface().Properties = append(h.Preface().Properties, mxf.Property{ID: privateKey, Value: []byte(`{"in": "property"}`)})
	h.Sets = append(h.Sets,
		&mxf.Set{Key: privateKey, Dark: []byte("\x00\x01<In>packet</In>\n\x00\x00")},
		&mxf.Set{Key: privateKey, Dark: []byte("no text")},
		&mxf.Set{Key: privateSet, Properties: []mxf.Property{structural.PackageName.Of(structural.UTF16("<In>set é</In>"))}},
		&mxf.Set{Key: privateKey, Dark: []byte("<In>packet</In>")})
	return f.edited(mxf.Edit{Header: h})
}

func (f *file) showsDark(texts ...string) {
	f.t.Helper()
	var names []string
	for i, text := range texts {
		names = append(names, fmt.Sprintf("dark/%d.%s", i+1, map[byte]string{'<': "xml", '{': "json"}[text[0]]))
		f.holds(names[i], text)
	}
	f.lists("dark", strings.Join(names, " "))
	f.hasNone("ERROR.txt", "dark/1.xml")
}

var inHeader = []string{`{"in": "property"}`, "<In>packet</In>\n", "<In>set é</In>"}

func TestDarkTextsKeepTheirNumbersThroughASaveAndARebuild(t *testing.T) {
	f := track(t).withDarkSets()
	data, partitions := f.stored(), f.Stored.Layout().Partitions
	// One item goes before the random index pack, and one takes the end of the header's fill out of its byte count.
	rip := len(data) - int(binary.BigEndian.Uint32(data[len(data)-4:]))
	data = slices.Insert(data, rip, darkPacket("<In>footer</In>")...)
	after, end := darkPacket("<In>after</In>"), int(partitions[1].Offset)
	fill := strings.LastIndex(string(data[:end]), "\x03\x01\x02\x10\x01\x00\x00\x00\x83") + 8
	binary.BigEndian.PutUint32(data[fill:], binary.BigEndian.Uint32(data[fill:])-uint32(len(after)))
	binary.BigEndian.PutUint64(data[20+32:], uint64(partitions[0].HeaderByteCount)-uint64(len(after)))
	copy(data[end-len(after):], after)

	texts := append(slices.Clone(inHeader), "<In>after</In>", "<In>footer</In>")
	f = fileOf(t, data)
	f.showsDark(texts...)
	for _, title := range []string{"In place", strings.Repeat("Too long for the fill. ", 1000)} {
		f.save("header.xml", f.with("header.xml", "<PackageName>", "<PackageName>"+title))
		f = f.flushed()
		f.showsDark(texts...)
	}
	f.save("frames/000001.xml", frame(12345))
	f.flushed().showsDark(texts...)
}

func TestADarkTextShowsOnceWhereTheHeaderIsRepeated(t *testing.T) {
	for _, name := range []string{"single/open-incomplete-header.mxf", "made/bmx-rdd9.mxf", "made/bmx-avid-opatom.mxf"} {
		f := fileOf(t, testenv.Read(t, testenv.Shared(t, "corpus"), name)).withDarkSets()
		f.showsDark(inHeader...)
		f.save("header.xml", f.with("header.xml", "<ApplicationName>", "<ApplicationName>Saved by "))
		f.flushed().showsDark(inHeader...)
	}
}

func TestADarkTextBeforeTheFirstEssenceShows(t *testing.T) {
	data := withData(t, 3, 5000, each(`{"take": %d}`)).stored()
	picture := strings.Index(string(data), "\x0d\x01\x03\x01\x15\x01\x08\x01\x83") - 8
	copy(data[picture:], privateKey[:])
	copy(data[picture+20:], `{"in": "body"}`)
	f := fileOf(t, data)
	f.showsDark(`{"in": "body"}`)
	f.holds("data/2/000002.json", `{"take": 2}`)
}

// FuzzCarried shows any bytes as a file: each frame and dark text that is listed has to be readable.
func FuzzCarried(f *testing.F) {
	name := filepath.Join(testenv.QuickDir(f), "a.mxf")
	seed := func(err error) {
		must(f, err)
		data := testenv.Read(f, name)
		rip := len(data) - int(binary.BigEndian.Uint32(data[len(data)-4:]))
		f.Add(slices.Insert(data, rip, darkPacket("<In>footer</In>")...))
	}
	seed(sample.Data(name, 3, 500, each(`{"take": %d}`), each("take: %d")))
	for _, clip := range []bool{false, true} {
		seed(sample.MGA(name, clip, 3, 100, func(n int) [][]byte { return [][]byte{sample.SADMPayload([]byte("<frame/>"), n == 1)} }))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file := fileOf(t, data)
		file.Has(id("frames/000002.xml"))
		file.Has(id("data/2/000002.json"))
		for dirs := []string{"frames", "data", "dark"}; len(dirs) > 0; dirs = dirs[1:] {
			if !file.Has(id(dirs[0])) {
				continue
			}
			for _, p := range file.names(dirs[0]) {
				if id(p).IsDir() {
					dirs = append(dirs, p)
				} else {
					file.text(p)
				}
			}
		}
	})
}
