package regxml_test

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/unicode"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

func corpusHeader(t testing.TB, name string) *mxf.Header {
	t.Helper()
	return fileHeader(t, filepath.Join(testenv.Shared(t, "corpus"), name))
}

func fileHeader(t testing.TB, path string) *mxf.Header {
	t.Helper()
	data := testenv.Read(t, path)
	f, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
	testenv.Must(t, err)
	h, err := f.Header()
	testenv.Must(t, err)
	return h
}

func eachCorpusFile(t *testing.T, test func(t *testing.T, name string, h *mxf.Header)) {
	for _, name := range testenv.Corpus(t) {
		t.Run(name, func(t *testing.T) { test(t, name, corpusHeader(t, name)) })
	}
}

// reference returns the path of regxmllib's output for a corpus file, or "".
func reference(t *testing.T, name string) string {
	if strings.HasPrefix(name, "odd/") {
		return ""
	}
	return filepath.Join(testenv.Shared(t, "expected"), strings.TrimSuffix(name, ".mxf")+".xml")
}

func tempFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	testenv.Must(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func TestCorpusSaysWhatRegxmllibSays(t *testing.T) {
	eachCorpusFile(t, func(t *testing.T, name string, h *mxf.Header) {
		if want := reference(t, name); want != "" {
			testenv.Passes(t, "regxml-diff", want, tempFile(t, "header.xml", marshal(t, h)))
		}
	})
}

func TestSavingRegxmllibsOutputChangesNoByte(t *testing.T) {
	eachCorpusFile(t, func(t *testing.T, name string, h *mxf.Header) {
		if path := reference(t, name); path != "" {
			wantSameBytes(t, h, apply(t, h, string(testenv.Read(t, path))))
		}
	})
}

func rewrite(change func(*etree.Document)) func(string) string {
	return func(text string) string {
		document := etree.NewDocument()
		if err := document.ReadFromString(text); err != nil {
			panic(err)
		}
		change(document)
		document.WriteSettings.CanonicalText = true
		text, _ = document.WriteToString()
		return text
	}
}

func replacing(pattern, with string) func(string) string {
	re := regexp.MustCompile(pattern)
	return func(text string) string { return re.ReplaceAllString(text, with) }
}

var spellings = map[string]func(string) string{
	"unchanged":      func(s string) string { return s },
	"one line":       replacing(`>\s+<`, "><"),
	"tabs":           rewrite(func(d *etree.Document) { d.IndentTabs() }),
	"CRLF":           replacing("\n", "\r\n"),
	"other prefixes": replacing(`(</?|xmlns:| )(aaf|type|reg|this)([:=])`, "${1}n$2$3"),
	"no default namespace": func(s string) string {
		return replacing(`(</?)(\w+[ />])`, "${1}e:$2")(strings.Replace(s, ` xmlns="`, ` xmlns:e="`, 1))
	},
	"no comments":          replacing(` <!--.*-->`, ""),
	"comments in values":   replacing(`>([^<\n&])([^<\n]*)</`, ">$1<!-- c -->$2</"),
	"CDATA":                replacing(`>([^<\n&]+)</`, "><![CDATA[$1]]></"),
	"spaces around values": replacing(`>([^<\n]*)</`, "> $1  </"),
	"values on own lines":  replacing(`>([^<\n]+)</`, ">\n\t\t$1\n\t</"),
	"symbols for labels":   replacing(`>urn:[^<]*(</[^>]*>) <!-- (\S+) -->`, ">$2$1"),
	"properties reversed":  rewrite(func(d *etree.Document) { reverseProperties(d.FindElement("//Preface")) }),
	"upper-case hex": func(s string) string {
		return regexp.MustCompile(`(?m)^ *<(type:\w+|\w*ID|\w*Definition)>urn:(smpte:\w+|uuid):[^<]*<`).ReplaceAllStringFunc(s, func(line string) string {
			at := strings.LastIndexByte(line, ':')
			return line[:at] + strings.ToUpper(line[at:])
		})
	},
	"UTF-16": func(s string) string {
		s, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s)
		return s
	},
	"no InstanceIDs": func(s string) string {
		preface, rest, _ := strings.Cut(s, "</aaf:Preface>")
		return replacing(`<InstanceID>.*\n`, "")(preface) + "</aaf:Preface>" + rest
	},
	"no unreferenced sets": replacing(`(?s)<this:Unreferenced>.*</this:Unreferenced>`, ""),
	"no private metadata":  replacing(`(?s)<this:(Property|Tag)_\w+>\w*</this:\w+>|<this:Unreferenced>.*</this:Unreferenced>|<reg:Extensions>.*</reg:Extensions>`, ""),
}

func reverseProperties(object *etree.Element) {
	properties := object.ChildElements()
	for _, p := range slices.Backward(properties) {
		object.AddChild(p)
		for _, child := range p.ChildElements() {
			if child.SelectElement("InstanceID") != nil {
				reverseProperties(child)
			}
		}
	}
}

func TestSavingTheSameValuesChangesNoByte(t *testing.T) {
	tried, changed := map[string]bool{}, map[string]bool{"unchanged": true}
	test := func(t *testing.T, _ string, h *mxf.Header) {
		text := marshal(t, h)
		for name, spell := range spellings {
			spelled := spell(text)
			changed[name] = changed[name] || spelled != text
			t.Run(name, func(t *testing.T) { wantSameBytes(t, h, apply(t, h, spelled)) })
		}
	}
	t.Run("sample", func(t *testing.T) { test(t, "", sample(t)) })
	eachCorpusFile(t, func(t *testing.T, name string, h *mxf.Header) {
		tried[name] = true
		test(t, name, h)
	})
	// Some spellings need a certain file, which -run may have left out.
	for name := range spellings {
		if !changed[name] && len(tried) == len(testenv.Corpus(t)) {
			t.Errorf("the spelling %q changes no document", name)
		}
	}
}

// withoutOffsets drops the file offsets in Avid's root set and directory, which follow the layout.
var withoutOffsets = replacing(`<ClassDefinitions xsi:nil.*|<this:Packet key="urn:uuid:f10296f0.*`, "")

func TestCorpusIsRebuiltFromItsDocumentAlone(t *testing.T) {
	eachCorpusFile(t, func(t *testing.T, _ string, h *mxf.Header) {
		text := marshal(t, h)
		built := apply(t, nil, text)
		if len(built.Sets) != len(h.Sets) {
			t.Errorf("%d sets became %d", len(h.Sets), len(built.Sets))
		}
		wantSameText(t, withoutOffsets(text), withoutOffsets(marshal(t, built)))
	})
}

func TestAnEditAndItsReversalGiveTheOriginalBytes(t *testing.T) {
	edits := []func(string) string{
		replacing(`<(ApplicationName|PackageName|TrackName|IndirectValue reg:actualType="UTF16String"[^>]*)>`, "${0}Édité "),
		replacing(`<ApplicationSupplierName>.*<`, "<ApplicationSupplierName><"),
		replacing(`<(TrackID|type:Major)>\d+<`, "<$1>77<"),
		replacing(`<type:BuildType>\w+<`, "<type:BuildType>VersionBeta<"),
		replacing(`<FileLastModified>.*<`, "<FileLastModified>2031-02-03T04:05:06.004Z<"),
		replacing(`<OperationalPattern>[^<]*<`, "<OperationalPattern>TransferCharacteristic_ITU709<"),
		replacing(`<InstanceID>urn:uuid:.{8}(.*\n.*<GenerationID>)`, "<InstanceID>urn:uuid:feedf00d$1"),
		replacing(`(<aaf:Preface>\s*<InstanceID>urn:uuid:).{8}`, "${1}0ddba11a"),
	}
	eachCorpusFile(t, func(t *testing.T, _ string, h *mxf.Header) {
		original := marshal(t, h)
		text := original
		for _, edit := range edits {
			text = edit(text)
		}
		edited := apply(t, h, text)
		if !strings.Contains(marshal(t, edited), "2031-02-03T04:05:06.004Z") {
			t.Error("the edit did not arrive")
		}
		wantSameBytes(t, edited, apply(t, edited, text))
		wantSameBytes(t, h, apply(t, edited, original))
	})
}

func TestAddingAndRemovingRestoresTheOriginalBytes(t *testing.T) {
	eachCorpusFile(t, func(t *testing.T, _ string, h *mxf.Header) {
		original := marshal(t, h)
		text := replace(t, original, "</PackageTracks>", descriptiveTrack+"</PackageTracks>")
		edited := apply(t, h, text)
		if got := len(edited.Sets) - len(h.Sets); got != 4 {
			t.Errorf("the track added %d sets, want 4", got)
		}
		wantSameBytes(t, edited, apply(t, edited, text))
		back := apply(t, edited, original)
		wantSameText(t, withoutOffsets(original), withoutOffsets(marshal(t, back)))
		// Beside a packet that is no set, the primer keeps the entries that it gained.
		if !strings.Contains(original, "this:Packet") {
			wantSameBytes(t, h, back)
		}
	})
}

func TestAddingAMasteringDisplay(t *testing.T) {
	h := corpusHeader(t, "dcp/smpte/video.mxf")
	original := marshal(t, h)
	edited := apply(t, h, replace(t, original, "</aaf:RGBADescriptor>", `<TransferCharacteristic>SMPTEST2084</TransferCharacteristic>
		<MasteringDisplayWhitePointChromaticity><type:X>15635</type:X><type:Y>16450</type:Y></MasteringDisplayWhitePointChromaticity>
		<MasteringDisplayMaximumLuminance>10000000</MasteringDisplayMaximumLuminance></aaf:RGBADescriptor>`))
	wantParts(t, marshal(t, edited), "<!-- TransferCharacteristic_SMPTEST2084 -->", "<type:Y>16450<", ">10000000<")
	if !bytes.Contains(encode(t, edited), unhex("0004 3d13 4042")) {
		t.Error("the white point is not stored as two UInt16")
	}
	wantSameBytes(t, h, apply(t, edited, original))
}

func TestVendorDataSurvivesEveryKindOfSave(t *testing.T) {
	h := corpusHeader(t, "odd/private-metadata.mxf")
	text := replace(t, marshal(t, h), "<PackageName>", "<PackageName>New ")
	for name, document := range map[string]string{
		"whole": text, "bare": bare(text), "stripped": spellings["no private metadata"](text),
	} {
		data := encode(t, apply(t, h, document))
		for _, want := range []string{"VENDOR-PROP", "VENDOR-SET", "\x00N\x00e\x00w\x00 "} {
			if !bytes.Contains(data, []byte(want)) {
				t.Errorf("%s: the header lacks %q", name, want)
			}
		}
	}
}

func BenchmarkMarshal(b *testing.B) {
	for _, name := range []string{"dcp/smpte/video.mxf", "single/indirect.mxf"} {
		h := corpusHeader(b, name)
		b.Run(filepath.Base(name), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := regxml.Builtin().Marshal(h); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkApply(b *testing.B) {
	for _, name := range []string{"dcp/smpte/video.mxf", "single/indirect.mxf"} {
		h := corpusHeader(b, name)
		text := []byte(replace(b, marshal(b, h), "<ApplicationName>", "<ApplicationName>New "))
		b.Run(filepath.Base(name), func(b *testing.B) {
			for b.Loop() {
				if _, err := regxml.Builtin().Apply(h, text); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
