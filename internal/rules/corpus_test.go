package rules

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/testenv"
)

func checkBytes(t *testing.T, data []byte) []Finding {
	t.Helper()
	findings, err := CheckFile(parsed.Open(bytes.NewReader(data), int64(len(data))))
	testenv.Must(t, err)
	return findings
}

// realFiles returns the names of all the shared MXF files, as given takes them.
func realFiles(t *testing.T) (found []string) {
	for _, name := range testenv.Corpus(t) {
		found = append(found, "corpus/"+name)
	}
	for _, pattern := range []string{"*.mxf", "*/*.mxf"} {
		samples, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "samples"), pattern))
		for _, sample := range samples {
			found = append(found, filepath.ToSlash(strings.TrimPrefix(sample, testenv.Shared(t, ".")+string(filepath.Separator))))
		}
	}
	return found
}

// faulty are the rules that real files break with an error.
var faulty = map[string]string{
	"corpus/odd/cut-short.mxf":                     "mxf/partitions stream/held track/length",
	"corpus/single/isxd-metarex-nonconforming.mxf": "header/unique-ids isxd/elements isxd/frames isxd/static-documents",
	"corpus/single/metarex-mixed.mxf":              "header/unique-ids isxd/elements isxd/frames isxd/static-documents",
}

func TestRealFilesHaveOnlyTheirKnownErrors(t *testing.T) {
	for _, name := range realFiles(t) {
		all := checkBytes(t, given(t, name))
		errors := slices.DeleteFunc(all, func(f Finding) bool { return f.Severity != Error })
		if got := strings.Join(slices.Compact(slices.Sorted(slices.Values(names(errors)))), " "); got != faulty[name] {
			t.Errorf("%s breaks %q, not %q: %v", name, got, faulty[name], errors)
		}
	}
}
