// Package layers_test holds the code to docs/architecture.md.
package layers_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

const module = "github.com/mxffs/mxffs/"

// beside are the packages that serve tests, and are no part of the program.
var beside = []string{"bench", "sample", "testenv"}

// ownState is what opens files without package source, and what it opens. A name is a file's, or its folder's.
var ownState = map[string]string{
	"cmd/mxffs/background.go":     "the log",
	"cmd/mxffs/control.go":        "/proc",
	"fs/mount.go":                 "/dev/fuse",
	"fs/caller_linux.go":          "/proc",
	"internal/cache":              "the cache",
	"internal/delivery/signer.go": "keys and certificates",
	"internal/history":            "the history",
	"internal/report/keep.go":     "kept texts",
	"internal/vfs/spool.go":       "temporary spools",
	"regxml/internal/dict":        "dictionaries",
}

var opening = map[string][]string{
	"os":            {"Open", "OpenFile", "OpenInRoot", "OpenRoot", "ReadFile", "ReadDir", "DirFS"},
	"path/filepath": {"Walk", "WalkDir", "Glob"},
}

// rows returns each package's row in the page's first table, from 1 at the top.
func rows(t *testing.T) map[string]int {
	_, table, _ := strings.Cut(string(testenv.Read(t, testenv.Root(), "docs", "architecture.md")), "\n| Package |")
	table, _, _ = strings.Cut(table, "\n\n")
	rows, quoted := map[string]int{}, regexp.MustCompile("`([^`]+)`")
	for i, line := range strings.Split(table, "\n")[2:] {
		for _, name := range quoted.FindAllStringSubmatch(strings.Split(line, "|")[1], -1) {
			rows[owner(name[1])] = i + 1
		}
	}
	if rows["cmd"] != 1 || rows["source"] <= rows["mxf"] {
		t.Fatalf("the table was read as %v", rows)
	}
	return rows
}

// owner returns the name that stands for a package or a file in the table, which covers all below it.
func owner(p string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(p, "internal/"), "/")
	return name
}

// program returns the program's files for every system, by path.
func program(t *testing.T) map[string]*ast.File {
	files := map[string]*ast.File{}
	testenv.Must(t, fs.WalkDir(os.DirFS(testenv.Root()), ".", func(p string, e fs.DirEntry, err error) error {
		switch {
		case err != nil || p == ".":
		case e.IsDir() && (e.Name()[0] == '.' || e.Name() == "testdata" || slices.Contains(beside, owner(p))):
			return fs.SkipDir
		case path.Ext(p) == ".go" && !strings.HasSuffix(p, "_test.go"):
			files[p], err = parser.ParseFile(token.NewFileSet(), p, testenv.Read(t, testenv.Root(), p), parser.SkipObjectResolution)
		}
		return err
	}))
	if files["internal/source/source.go"] == nil {
		t.Fatal("the code was not found")
	}
	return files
}

func imported(spec *ast.ImportSpec) string { return strings.Trim(spec.Path.Value, "\"`") }

func TestImportsPointDownTheTable(t *testing.T) {
	row := rows(t)
	for p, file := range program(t) {
		from := owner(p)
		if row[from] == 0 {
			t.Errorf("%s: docs/architecture.md has no row for %s", p, from)
		}
		for _, spec := range file.Imports {
			if to, ours := strings.CutPrefix(imported(spec), module); ours && owner(to) != from && row[owner(to)] <= row[from] {
				t.Errorf("%s imports %s, which is not below it in docs/architecture.md", p, to)
			}
		}
	}
}

// opens returns the functions that a file names which open a path.
func opens(file *ast.File) (found []string) {
	functions := map[string][]string{}
	for _, spec := range file.Imports {
		name := path.Base(imported(spec))
		if spec.Name != nil {
			name = spec.Name.Name
		}
		functions[name] = opening[imported(spec)]
	}
	for node := range ast.Preorder(file) {
		if s, ok := node.(*ast.SelectorExpr); ok {
			if pkg, ok := s.X.(*ast.Ident); ok && slices.Contains(functions[pkg.Name], s.Sel.Name) {
				found = append(found, pkg.Name+"."+s.Sel.Name)
			}
		}
	}
	return found
}

func TestOnlySourceOpensUsersFiles(t *testing.T) {
	var bySource []string
	for p, file := range program(t) {
		if found := opens(file); owner(p) == "source" {
			bySource = append(bySource, found...)
		} else if found != nil && ownState[p]+ownState[path.Dir(p)] == "" {
			t.Errorf("%s uses %v: go through package source or, for state of our own, add it to ownState", p, found)
		}
	}
	if !slices.Contains(bySource, "os.OpenRoot") {
		t.Errorf("the search is blind: in package source it found %v", bySource)
	}
}
