package rules

import (
	"bytes"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/regxml"
)

// fileOf returns an MXF file's bytes as the rules see them.
func fileOf(t testing.TB, data []byte) File {
	t.Helper()
	stored := parsed.Open(bytes.NewReader(data), int64(len(data)))
	if stored.Header == nil {
		t.Fatal(errors.Join(stored.Faults()...))
	}
	f, err := FileOf(stored)
	testenv.Must(t, err)
	return f
}

// given returns a file of the sample delivery or, if the name has a folder, of the shared material.
func given(t testing.TB, name string) []byte {
	t.Helper()
	if name == admSample {
		name = filepath.Join(testenv.QuickDir(t), name)
		testenv.Must(t, sample.Immersive(name))
		return testenv.Read(t, name)
	}
	if strings.Contains(name, "/") {
		return testenv.Read(t, testenv.Shared(t, name))
	}
	return testenv.Read(t, testenv.Root(), "testdata", "delivery", name)
}

// edited returns a file whose header.xml has every match of each pattern replaced. The arguments are pairs.
func edited(t testing.TB, f File, pairs ...string) File {
	t.Helper()
	text, err := regxml.Builtin().Marshal(f.Header)
	testenv.Must(t, err)
	for pair := range slices.Chunk(pairs, 2) {
		changed := regexp.MustCompile("(?s)"+pair[0]).ReplaceAll(text, []byte(pair[1]))
		if bytes.Equal(changed, text) {
			t.Fatalf("%q changes nothing", pair[0])
		}
		text = changed
	}
	edit, err := regxml.Builtin().Apply(f.Header, text)
	testenv.Must(t, err)
	f.Header = edit.Header
	return f
}

func names(findings []Finding) (rules []string) {
	for _, f := range findings {
		rules = append(rules, f.Rule)
	}
	return rules
}

// A breakage is a file that keeps a rule, and what makes it break that.
type breakage struct {
	rule string
	file string   // see given
	edit []string // see edited; may be nil
	// change, if not nil, is made to the edited file. It must not change what that shares with the first.
	change func(*testing.T, *File)
}

// breakEach runs the breakages of a table, and wants at least one for each of its rules.
func breakEach(t *testing.T, table []fileRule, breakages []breakage) {
	for _, r := range table {
		if !slices.ContainsFunc(breakages, func(b breakage) bool { return b.rule == r.Name }) {
			t.Errorf("no test breaks %s", r.Name)
		}
	}
	for _, b := range breakages {
		t.Run(b.rule, func(t *testing.T) {
			kept := fileOf(t, given(t, b.file))
			broken := edited(t, kept, b.edit...)
			if b.change != nil {
				b.change(t, &broken)
			}
			was, is := checked(kept), checked(broken)
			is.was = was
			if slices.Contains(names(was.findings), b.rule) || !slices.Contains(names(is.run(editRules).findings), b.rule) {
				t.Errorf("%s breaks %v, and with %q %v", b.file, names(was.findings), b.edit, is.findings)
			}
		})
	}
}
