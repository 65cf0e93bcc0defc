package regxml_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

const vendorDictionary = "testdata/vendor.xml"

func load(t testing.TB, paths ...string) *regxml.Dictionary {
	t.Helper()
	d, err := regxml.Load(paths...)
	testenv.Must(t, err)
	return d
}

// withGauge returns the sample with the vendor's subdescriptor, which holds the properties.
func withGauge(t testing.TB, properties string) string {
	text := replace(t, sampleText, "<reg:MXF", `<reg:MXF xmlns:cx="http://example.com/gauge" xmlns:xlink="http://www.w3.org/1999/xlink"`)
	return replace(t, text, "</SubDescriptors>", "<cx:Gauge>"+properties+"</cx:Gauge></SubDescriptors>")
}

func TestEachRuleStoresWhatTheStandardSays(t *testing.T) {
	const doctype = `<!DOCTYPE reg:MXF [
		<!NOTATION Stream SYSTEM "urn:smpte:ul:060e2b34.01040101.04100200.00000000">
		<!-- <!ENTITY one SYSTEM "data:,no" NDATA Stream> -->
		<!ENTITY one SYSTEM 'data:,a%20b' NDATA Stream>
		<!ENTITY two SYSTEM "example/audio" NDATA Stream>
	]><reg:MXF`
	d := load(t, vendorDictionary)
	var documents []string
	for _, c := range []struct{ typed, value, shown string }{
		{`<cx:Letter reg:escaped="true">$#0;</cx:Letter>`, "0000", `reg:escaped="true">$#x00;<`},
		{`<cx:Letter>&#x0D;</cx:Letter>`, "000d", ">&#x0D;<"},
		{`<cx:GaugeName reg:escape="true">$#x24;$#1;𝄞</cx:GaugeName>`, "0024 0001 d834dd1e", `<cx:GaugeName reg:escaped="true">$#x24;$#x01;𝄞<`},
		{`<cx:Mood>http://example.com/gauge Mood_Calm</cx:Mood>`, "8444555555555555 1111111122224333", "555555555555</cx:Mood> <!-- Calm -->"},
		{`<cx:Range> 1 -2  0x7fff </cx:Range>`, "0001 fffe 7fff 0000", ">1 -2 32767<"},
		{`<cx:Low>-1.5</cx:Low>`, "be00", ">-1.5<"},
		{`<cx:Low>0.1</cx:Low>`, "2e66", ">0.099975586<"},
		{`<cx:Peak>-INF</cx:Peak>`, "fff0000000000000", ">-INF<"},
		{`<cx:Words><type:UTF8String>é</type:UTF8String><type:UTF8String/></cx:Words>`, "c3a9 00 00", "<type:UTF8String>é<"},
		{`<cx:Last><cx:note>A</cx:note><cx:level>1</cx:level></cx:Last>`, "3f800000 0041", "<cx:Level>1<"},
		{`<cx:Anything reg:actualType="Int32" reg:byteOrder="LittleEndian">-2</cx:Anything>`, "4c 00070101 0000 0000 060e2b3401040101 feffffff", `"LittleEndian">-2<`},
		{`<cx:Anything reg:actualType="DateStruct">2004-11-01-05:00</cx:Anything>`, "42 03010500 00000000 060e2b3401040101 07d40b01", ">2004-11-01Z<"},
		{`<cx:Anything reg:actualType="TimeStruct">15:10:05.400-05:00</cx:Anything>`, "42 03010600 00000000 060e2b3401040101 140a0564", ">20:10:05.400Z<"},
		{`<cx:Anything reg:actualType="Half">2</cx:Anything>`, "42 0e7e0101 02000000 060e2b3401040101 4000", `"http://example.com/gauge Half">2<`},
		{`<cx:Blob reg:actualType="urn:uuid:6207cf79-cbf2-4fdf-911d-43ac6a02fbc3" reg:byteOrder="BigEndian"> 4C 46 </cx:Blob>`, "42 6207cf79cbf24fdf911d43ac6a02fbc3 4c46", `"BigEndian">4c46<`},
		{`<cx:Samples reg:stream="one"/>`, "612062", `xlink:href="data:application/octet-stream;base64,YSBi"/>`},
		{`<cx:Samples xlink:href="data:;base64,AAE="/>`, "0001", "base64,AAE="},
		{`<cx:Samples reg:stream="two"/>`, "", `"example/audio" is not fetched`},
		{`<cx:Samples xlink:href="./streams/video"/>`, "", `"./streams/video" is not fetched`},
		{`<cx:Samples reg:stream="three"/>`, "", "declares no unparsed entity"},
		{`<cx:Low>70000</cx:Low>`, "", "is not a Half"},
		{`<cx:Range>1 0 2</cx:Range>`, "", "other than zero"},
		{`<cx:Letter>ab</cx:Letter>`, "", "is not a single Character"},
		{`<cx:Anything reg:actualType="Indirect"/>`, "", "is not a type that this value can have"},
		{`<cx:Anything reg:actualType="UTF16Strin"/>`, "", "did you mean UTF16String?"},
		{`<cx:Pair><cx:Gauge/></cx:Pair>`, "", "needs exactly 2"},
	} {
		edit, err := d.Apply(sample(t), []byte(replace(t, withGauge(t, c.typed), "<reg:MXF", doctype)))
		if c.value == "" || err != nil {
			if c.value != "" || err == nil || !strings.Contains(err.Error(), c.shown) {
				t.Errorf("%s: got the error %v", c.typed, err)
			}
			continue
		}
		if got := edit.Header.Sets[channelSet+1].Properties[1].Value; !bytes.Equal(got, unhex(c.value)) {
			t.Errorf("%s is stored as %x, want %s", c.typed, got, c.value)
		}
		text, err := d.Marshal(edit.Header)
		testenv.Must(t, err)
		wantParts(t, element(t, string(text), "cx:Gauge"), c.shown)
		documents = append(documents, string(text))
	}
	wantValid(t, d, documents...)
}

func TestADocumentCarriesItsVendorDictionary(t *testing.T) {
	d := load(t, vendorDictionary)
	edit, err := d.Apply(sample(t), []byte(withGauge(t, "<cx:Range>1 2</cx:Range><cx:Pair><cx:Gauge/><cx:Gauge/></cx:Pair>")))
	testenv.Must(t, err)
	h := stored(t, edit.Header)
	text, err := d.Marshal(h)
	testenv.Must(t, err)
	wantSameBytes(t, h, apply(t, nil, string(text)))
	wantSameBytes(t, h, apply(t, h, string(text)))

	// A document written without the dictionary means the same to a reader that has it.
	plain := marshal(t, h)
	wantParts(t, plain, ">000100020000</this:Property_")
	for _, document := range []string{plain, bare(sampleText)} {
		edit, err = d.Apply(h, []byte(document))
		testenv.Must(t, err)
		wantSameBytes(t, h, edit.Header)
	}
}

func TestWrittenDictionariesAreReadBack(t *testing.T) {
	first := schemas(t, load(t, vendorDictionary))
	paths, err := filepath.Glob(filepath.Join(first, "dictionaries", "*.xml"))
	testenv.Must(t, err)
	second := schemas(t, load(t, paths...))
	for _, name := range []string{"cx.xml", "aaf.xml", "type.xml", "reg.xml"} {
		wantSameText(t, string(testenv.Read(t, first, "dictionaries", name)), string(testenv.Read(t, second, "dictionaries", name)))
	}
	text, err := load(t, paths...).Marshal(sample(t))
	testenv.Must(t, err)
	wantSameText(t, sampleText, string(text))
}

func TestNewerRegistersWin(t *testing.T) {
	dir := filepath.Dir(tempFile(t, "Labels.xml", `<LabelsRegister><Entries><Entry><Kind>LEAF</Kind><Symbol>Audible</Symbol>
		<UL>urn:smpte:ul:060e2b34.04010101.01030202.02000000</UL></Entry></Entries></LabelsRegister>`))
	text, err := load(t, dir).Marshal(sample(t))
	testenv.Must(t, err)
	wantSameText(t, replace(t, sampleText, "SoundEssenceTrack", "Audible"), string(text))

	text, err = load(t, testenv.Shared(t, "registers")).Marshal(sample(t))
	testenv.Must(t, err)
	wantSameText(t, sampleText, string(text))
}

func TestLoadNamesWhatIsWrong(t *testing.T) {
	vendor := string(testenv.Read(t, vendorDictionary))
	changed := func(old, with string) string { return tempFile(t, "v.xml", replace(t, vendor, old, with)) }
	for path, want := range map[string]string{
		filepath.Join(t.TempDir(), "none.xml"):                                               "none.xml",
		t.TempDir():                                                                          "holds no SMPTE register",
		tempFile(t, "Types.xml", "<TypesRegister/>"):                                         "name the folder that holds it",
		"testdata/sample.xml":                                                                "sample.xml:2:1: MXF is not a meta dictionary",
		changed("<Symbol>Gauge<", "<Symbol>A gauge<"):                                        `v.xml:10:7: Symbol: "A gauge" is not a symbol`,
		changed("01040101.01010600.00000000", "01040101.0e7e0101.01000000"):                  "Range cannot be used",
		changed("027f0101.0d010101.01015900", "027f0101.0e7e0101.01000000"):                  "Gauge cannot be used",
		changed("<Symbol>Low</Symbol>", "<Symbol>Peak</Symbol>"):                             "Peak cannot be used",
		changed("<IsConcrete>true</IsConcrete>", ""):                                         "ClassDefinition lacks IsConcrete",
		changed("http://example.com/gauge", "urn:uuid:6f3b1c52-8d0e-4a77-9b41-2c5e7a90d3f8"): "is not usable as a namespace",
	} {
		if _, err := regxml.Load(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSymbol(t *testing.T) {
	for label, want := range map[mxf.UL]string{
		ul("060e2b34.04010101.04010101.010a0000"): "TransferCharacteristic_SMPTEST2084",
		sequenceKey: "Sequence",
		vendorKey:   "",
	} {
		if got := regxml.Builtin().Symbol(label); got != want {
			t.Errorf("%v: got %q, want %q", label, got, want)
		}
	}
}

func TestWriteSchemasReportsAFolderThatCannotBeMade(t *testing.T) {
	file := tempFile(t, "file", "")
	if _, ok := errors.AsType[*os.PathError](regxml.Builtin().WriteSchemas(file)); !ok {
		t.Error("no error for a file in the folder's place")
	}
}
