package delivery_test

import (
	"bytes"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/google/uuid"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

func replacing(pattern, with string) func([]byte) []byte {
	return func(data []byte) []byte { return regexp.MustCompile(pattern).ReplaceAll(data, []byte(with)) }
}

// storedForms are ways in which people save a list.
var storedForms = map[string]func([]byte) []byte{
	"byte-order mark": replacing(`^`, "\ufeff"),
	"blank line":      replacing(`^`, "\n"),
	"CRLF":            replacing(`\n`, "\r\n"),
	"one line":        replacing(`>\s+<`, "><"),
	"spaces":          replacing(`>([^<\s][^<]*)</`, ">\n $1 </"),
	"CDATA":           replacing(`>([^<\s][^<]*)</`, "><![CDATA[$1]]></"),
	"comments":        replacing(`<(Hash|Id|PackingList|CompositionPlaylist)\b([^>]*)>`, "<!-- <a> --><$1$2><!-- b -->"),
	"prefix": func(data []byte) []byte {
		return replacing(`xmlns=`, `xmlns:p=`)(replacing(`<(/?)([A-Z]\w*[ />])`, `<${1}p:$2`)(data))
	},
	"upper case": func(data []byte) []byte {
		return regexp.MustCompile(`[0-9a-f]{8}-[-0-9a-f]{27}`).ReplaceAllFunc(data, bytes.ToUpper)
	},
	"UTF-16": func(data []byte) []byte {
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(data)
		return wide
	},
	"Latin-1": func(data []byte) []byte {
		narrow, _ := charmap.ISO8859_1.NewEncoder().Bytes(replacing(`UTF-8`, `ISO-8859-1`)(data))
		return narrow
	},
}

// restore stores a package's lists in another form, with sizes and hashes to match.
func (s site) restore(form func([]byte) []byte) {
	oldCPL, oldPKL := SealOf(s.read(cplName)), SealOf(s.read(pklName))
	s.write(File{cplName, form(s.read(cplName))})
	cpl := SealOf(s.read(cplName))
	s.edit(pklName, regexp.QuoteMeta(oldCPL.Hash.String()), cpl.Hash.String(), ">"+decimal(oldCPL.Size)+"<", ">"+decimal(cpl.Size)+"<")
	s.write(File{pklName, form(s.read(pklName))})
	s.edit(assetMapName, "(CPL.xml.*?>)"+decimal(oldCPL.Size)+"<", "${1}"+decimal(cpl.Size)+"<",
		">"+decimal(oldPKL.Size)+"<", ">"+decimal(int64(len(s.read(pklName))))+"<")
	s.write(File{assetMapName, form(s.read(assetMapName))})
}

func TestListsAreReadAndKeptAsPeopleSaveThem(t *testing.T) {
	tracks := []Track{standIn("été.mxf", structural.Picture, 48), standIn("sound.mxf", structural.Sound, 48)}
	for name, form := range storedForms {
		t.Run(name, func(t *testing.T) {
			s, plain := packagedSite(t, tracks, DCP), packagedSite(t, tracks, DCP)
			if cpl := s.read(cplName); bytes.Equal(form(cpl), cpl) {
				t.Fatal("the form leaves the CPL as it is")
			}
			s.restore(form)
			for _, each := range []site{s, plain} {
				before := each.findings(rules.Error)
				if skipped := each.reseal(Policy{}, each.alter("été.mxf", nil)); skipped != "" || each.findings(rules.Error) != before {
					t.Errorf("skipped %q, found %q", skipped, each.findings(rules.Error))
				}
			}
			if found := s.findings(rules.Error); found != "" && found != "CPL.xml:2:1: the list is not in UTF-8 (ST 429-7 section 6)\n" {
				t.Error(found)
			}
			// A value that is replaced loses its CDATA and comments.
			if got, want := s.read(cplName), form(plain.read(cplName)); !bytes.Equal(got, want) && name != "CDATA" && name != "comments" {
				t.Errorf("the CPL is\n%s\nwant\n%s", got, want)
			}
		})
	}
}

func memoryFolder(lists Lists) fstest.MapFS {
	fsys := fstest.MapFS{}
	for _, f := range lists.Files() {
		fsys[f.Path] = &fstest.MapFile{Data: f.Data}
	}
	return fsys
}

type watchedFS struct {
	fstest.MapFS
	opened *[]string
}

func (w watchedFS) Open(name string) (fs.File, error) {
	*w.opened = append(*w.opened, name)
	return w.MapFS.Open(name)
}

func TestExpectedReadsNeitherTrackFilesNorCPLs(t *testing.T) {
	tracks, opened := pictureAndSound(), []string{}
	p, err := Load(watchedFS{memoryFolder(synthesize(t, tracks, DCP)), &opened})
	testenv.Must(t, err)
	if hash, ok := p.Expected("sound.mxf", tracks[1].Size); !ok || hash != tracks[1].Hash {
		t.Errorf("Expected = %v, %v", hash, ok)
	}
	if _, ok := p.Expected("sound.mxf", tracks[1].Size+1); ok {
		t.Error("a hash was given for another size")
	}
	if want := []string{"ASSETMAP", assetMapName, cplName, pklName}; !slices.Equal(p.Sources(), want) {
		t.Errorf("Sources = %q", p.Sources())
	}
	for name, want := range map[string]bool{assetMapName: true, pklName: true, cplName: true, "sound.mxf": true, volumeIndexName: false, "": false} {
		if p.Holds(name) != want {
			t.Errorf("Holds(%q) = %v", name, !want)
		}
	}
	if want := []string{assetMapName, pklName}; !slices.Equal(opened, want) {
		t.Errorf("opened %q", opened)
	}
}

func TestAFolderWithoutAPackingListIsNoPackage(t *testing.T) {
	fsys := memoryFolder(synthesize(t, pictureAndSound(), DCP))
	fsys["._PKL.xml"] = fsys[pklName]
	fsys["notes.xml"] = &fstest.MapFile{Data: []byte("<notes><PackingList/></notes>")}
	delete(fsys, pklName)
	delete(fsys, assetMapName)
	if p, err := Load(fsys); p != nil || err != nil {
		t.Errorf("Load = %v, %v", p, err)
	}
}

func TestPackingListsAreFoundWithoutASoundAssetMap(t *testing.T) {
	for want, damage := range map[string]func(site){
		"has no asset map": func(s site) { s.remove(assetMapName) },
		"ASSETMAP.xml:":    func(s site) { s.edit(assetMapName, "</AssetList>.*", "") },
	} {
		s := packagedSite(t, pictureAndSound(), DCP)
		damage(s)
		s.reseal(Policy{}, s.alter("sound.mxf", nil))
		found := s.findings(rules.Error)
		if contains(t, found, want); bytes.Count([]byte(found), []byte("\n")) != 1 {
			t.Errorf("the lists did not follow:\n%s", found)
		}
	}
}

func TestPathsAreReadLenientlyAndNeverLeadOut(t *testing.T) {
	p, err := Load(fstest.MapFS{"a b.mxf": {}, "50%25.mxf": {}, "sub/c.mxf": {}, pklName: {Data: []byte("<PackingList/>")}})
	testenv.Must(t, err)
	for stated, want := range map[string]string{
		"a b.mxf": "a b.mxf", "a%20b.mxf": "a b.mxf", "file:///a%20b.mxf": "a b.mxf", "./sub//c.mxf": "sub/c.mxf", `sub\c.mxf`: "sub/c.mxf", "50%25.mxf": "50%25.mxf",
		"../x": "", "sub/../../x": "", "/x": "", "%2e%2e/x": "", "file:///../x": "", `..\x`: "", "": "",
	} {
		if got := p.Resolve(stated); got != want {
			t.Errorf("resolve(%q) = %q; want %q", stated, got, want)
		}
	}
}

func TestASupplementalPackageBorrows(t *testing.T) {
	p, err := Load(os.DirFS(testenv.Shared(t, "corpus/imf/isxd-dolby")))
	testenv.Must(t, err)
	for id, want := range map[string]bool{
		"edc4ec7a-8b1e-43e6-9932-ef46918222b9": true,  // the picture
		"a7d447a3-a05d-4aa3-a124-13ab3c23937c": false, // its own ISXD
		"00000000-a05d-4aa3-a124-13ab3c23937c": false,
	} {
		if p.Borrows(uuid.MustParse(id)) != want {
			t.Errorf("Borrows(%s) = %v", id, !want)
		}
	}
}
