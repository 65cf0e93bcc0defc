package regxml_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/regxml"
)

func schemas(t *testing.T, d *regxml.Dictionary) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new folder")
	testenv.Must(t, d.WriteSchemas(dir))
	return dir
}

// validates reports which of the documents xmllint accepts, and all that it said.
func validates(t *testing.T, schema string, documents ...string) ([]bool, string) {
	t.Helper()
	paths := make([]string, len(documents))
	for i, text := range documents {
		paths[i] = tempFile(t, "header.xml", text)
	}
	out, _ := testenv.Run(testenv.Tool(t, "xmllint"), append([]string{"--nonet", "--noout", "--schema", schema}, paths...)...)
	valid := make([]bool, len(paths))
	for i, path := range paths {
		if valid[i] = strings.Contains(out, path+" validates"); !valid[i] && !strings.Contains(out, path+" fails to validate") {
			t.Fatalf("xmllint gave no verdict:\n%.3000s", out)
		}
	}
	if strings.Contains(out, "warning") {
		t.Errorf("xmllint warns:\n%.3000s", out)
	}
	return valid, out
}

func wantValid(t *testing.T, d *regxml.Dictionary, documents ...string) {
	t.Helper()
	if _, out := validates(t, filepath.Join(schemas(t, d), "mxf.xsd"), documents...); strings.Contains(out, "fails to validate") {
		t.Errorf("%.5000s", strings.Join(linesWith(out, "error"), "\n"))
	}
}

func linesWith(text, part string) (lines []string) {
	for line := range strings.Lines(text) {
		if strings.Contains(line, part) {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return lines
}

func TestCorpusValidates(t *testing.T) {
	var documents []string
	for _, name := range testenv.Corpus(t) {
		documents = append(documents, marshal(t, corpusHeader(t, name)))
	}
	wantValid(t, regxml.Builtin(), documents...)
}

func TestSchemasCatchMistakes(t *testing.T) {
	cases := []struct {
		old, with   string
		lax, strict bool
	}{
		{"Reel one", "Reel two", true, true},
		{"<TrackID>1<", "<TrackID>0x1F<", true, true},
		{"urn:smpte:ul:060e2b34.0401010d.03020101.00000000", "RightAudioChannel", true, true},
		{"urn:smpte:ul:060e2b34.0401010d.03020101.00000000", "WrongAudioChannel", false, false},
		{"<TrackID>1<", "<TrackID>wide<", false, false},
		{"<TrackID>1<", "<TrackID>4294967296<", false, false},
		{"<Locked>False<", "<Locked>Maybe<", false, false},
		{"14:30:00Z", "14:30:00", false, false},
		{"<Origin>", "<StoredWidth>1</StoredWidth><Origin>", false, false},
		{"<SubDescriptors>", "<SubDescriptors><aaf:Filler/>", false, false},
		{"<Origin>0</Origin>", "", true, false},
		{"<Origin>", "<Origin>0</Origin><Origin>", true, false},
	}
	var documents []string
	for _, c := range cases {
		documents = append(documents, replace(t, sampleText, c.old, c.with))
	}
	dir := schemas(t, regxml.Builtin())
	lax, _ := validates(t, filepath.Join(dir, "mxf.xsd"), documents...)
	strict, _ := validates(t, filepath.Join(dir, "strict", "mxf.xsd"), documents...)
	for i, c := range cases {
		if lax[i] != c.lax || strict[i] != c.strict {
			t.Errorf("%q as %q: valid %v, strictly %v; want %v, %v", c.old, c.with, lax[i], strict[i], c.lax, c.strict)
		}
	}
}
