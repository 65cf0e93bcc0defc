package document_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

// each returns a data track with one element in each edit unit, which has its number.
func each(format string) func(int) [][]byte {
	return func(n int) [][]byte { return [][]byte{fmt.Appendf(nil, format, n)} }
}

func withData(t *testing.T, units, pictureSize int, tracks ...func(int) [][]byte) *file {
	return made(t, func(p string) error { return sample.Data(p, units, pictureSize, tracks...) })
}

// stored returns the file itself.
func (f *file) stored() []byte { return []byte(f.text("a.mxf")) }

func (f *file) holds(p, want string) {
	f.t.Helper()
	if got := f.text(p); got != want {
		f.t.Errorf("%s is %.200q, not %.200q", p, got, want)
	}
}

func (f *file) hasNone(paths ...string) {
	f.t.Helper()
	for _, p := range paths {
		if _, err := f.Find(id(p)); !errors.Is(err, fs.ErrNotExist) || f.Has(id(p)) {
			f.t.Errorf("%s is there: %v", p, err)
		}
	}
}

func (f *file) showsAtTop(name string, want bool) {
	f.t.Helper()
	if top := strings.Join(f.names("."), " ") + " "; strings.Contains(" "+top, " "+name+" ") != want {
		f.t.Errorf("%s should be listed: %v; the directory has %s", name, want, top)
	}
}

func TestNamesOfDataAndDarkDocumentsHaveOneSpelling(t *testing.T) {
	for _, p := range []string{"data", "data/1", "data/255", "data/2/000000.xml", "data/2/536870911.json", "data/2/000007.yaml", "data/2/000007.txt", "data/2/536870911.bin", "dark", "dark/1.xml", "dark/12.json"} {
		if got := id(p); got.String() != p || got.IsEditable() || got.IsDerived() {
			t.Errorf("%s is named %v", p, got)
		}
	}
	for _, p := range []string{"data/", "data/0", "data/01", "data/256", "data/2/", "data/2/7.json", "data/2/000007", "data/2/000007.", "data/2/000007.yml", "data/2/536870912.xml", "data/2/000007.xml/x", "dark/0.xml", "dark/01.xml", "dark/1.txt", "dark/"} {
		if id(p) != (document.ID{}) {
			t.Errorf("%s is %v", p, id(p))
		}
	}
}

func TestEachDataTrackHasTheExtensionOfItsType(t *testing.T) {
	formats := [][2]string{{"json", `{"take": %d}`}, {"yaml", "lens:\n  focus: %d\n"}, {"xml", "<Take>%d</Take>"}, {"txt", "take %d, 1.5, 2"}, {"bin", "\x00\xff%d"}}
	var tracks []func(int) [][]byte
	for _, format := range formats {
		tracks = append(tracks, each(format[1]))
	}
	for _, pictureSize := range []int{0, 5000} {
		f := withData(t, 2, pictureSize, tracks...)
		f.lists("data", "data/2 data/3 data/4 data/5 data/6")
		for i, format := range formats {
			dir := fmt.Sprint("data/", i+2)
			f.holds(dir+"/000001."+format[0], fmt.Sprintf(format[1], 1))
			f.lists(dir, fmt.Sprintf("%s/000000.%s %[1]s/000001.%[2]s", dir, format[0]))
		}
		f.hasNone("data/1", "data/2/000000.xml", "data/2/000002.json", "frames", "ERROR.txt")
		contains(t, f.text("info.json"), `"data/6"`)
		f.showsAtTop("data", pictureSize == 0)
		f.All = true
		f.showsAtTop("data", true)
	}
}

func TestADataFrameHasOneNumberWhetherOrNotTheTrackWasListed(t *testing.T) {
	in := func(counts ...int) func(int) [][]byte {
		return func(n int) (elements [][]byte) {
			for i := range counts[n] {
				elements = append(elements, fmt.Appendf(nil, "[%d,%d]", n, i))
			}
			return elements
		}
	}
	data := withData(t, 4, 5000, in(1, 0, 0, 1), in(2, 2, 2, 2), in(0, 0, 1, 1)).stored()
	for _, listed := range []bool{false, true} {
		f := fileOf(t, data)
		if listed {
			f.lists("data/2", "data/2/000000.json data/2/000003.json")
			f.lists("data/4", "data/4/000000.json data/4/000001.json")
		}
		f.holds("data/2/000003.json", "[3,0]")
		f.hasNone("data/2/000001.json")
		f.holds("data/3/000001.json", "[0,1]")
		f.holds("data/3/000007.json", "[3,1]")
		f.holds("data/4/000001.json", "[3,0]")
	}
}

func TestDataInUTF16IsShownInUTF8(t *testing.T) {
	f := withData(t, 1, 0, func(int) [][]byte {
		return [][]byte{structural.UTF16("\ufeff<?xml version=\"1.0\" encoding=\"UTF-16\"?><a>é</a>")}
	})
	contains(t, f.text("data/2/000000.xml"), `<?xml version="1.0" encoding="UTF-8"?><a>é</a>`)
}

func TestDataBeyondDamageIsFoundThroughTheIndex(t *testing.T) {
	data := withData(t, 3, 5000, each(`{"take": %d}`)).stored()
	at := bytes.Index(data, []byte(`{"take": 1}`))
	clear(data[at-20 : at])
	f := fileOf(t, data)
	f.lists("data/2", "data/2/000000.json data/2/000002.json")
	contains(t, f.text("ERROR.txt"), "is not a KLV key")
}

func TestOnlyMetarexFilesOfTheCorpusHaveDataAndNoneHasDarkText(t *testing.T) {
	for _, name := range testenv.Corpus(t) {
		f := fileOf(t, testenv.Read(t, testenv.Shared(t, "corpus"), name))
		if f.hasNone("dark"); strings.Contains(name, "metarex-") {
			f.holds("data/1/000005.json", `{"test":"binary"}`)
			f.showsAtTop("data", true)
		} else if f.Has(id("data")) {
			t.Errorf("%s has %v", name, f.names("data"))
		}
	}
	fileOf(t, testenv.Read(t, testenv.Shared(t, "samples"), "captions-608.mxf")).hasNone("data")
}
