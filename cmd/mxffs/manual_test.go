//go:build linux

package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

var shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

// follow runs a page's recipes in order. Each has to have a proof, which runs after it and finds its output in the file out.
func follow(t *testing.T, page string, proofs map[string]string) {
	s := newSite(t, "rsync")
	s.run("mv src delivery")
	s.follow(page, proofs)
}

// follow is the function of that name, for a site that has what the recipes need.
func (s *site) follow(page string, proofs map[string]string) {
	t := s.t
	for _, section := range strings.Split(string(testenv.Read(t, testenv.Root(), "docs", page)), "\n## ") {
		heading, _, _ := strings.Cut(section, "\n")
		script := ""
		for _, block := range shellBlock.FindAllStringSubmatch(section, -1) {
			script += block[1]
		}
		if (script == "") != (proofs[heading] == "") {
			t.Fatalf("%s: %q needs both a recipe and a proof", page, heading)
		}
		proof := proofs[heading]
		if delete(proofs, heading); script != "" {
			s.run("{\n" + script + "} > out\n" + proof)
		}
	}
	if len(proofs) > 0 {
		t.Errorf("%s lacks recipes for %v", page, proofs)
	}
}

func TestTheRecipesWork(t *testing.T) {
	follow(t, "recipes.md", map[string]string{
		"Mount":                           `[ -d mnt/sound.mxf ]`,
		"Find every PQ master":            `is "$(cat out)" mnt/picture.mxf/descriptor.xml`,
		"Correct a language tag":          `has 'SpokenLanguage>de<' delivery/CPL.xml`,
		"Pull Dolby Vision XML":           `is "$(find vision -type f | wc -l)" 49; cmp frame-12.xml vision/frames/000012.xml`,
		"Fix a subtitle":                  `grep -qa 'Hello, world' delivery/subtitles.mxf`,
		"Diff two versions":               `grep '^>.*Final picture' out`,
		"Move a track to a new namespace": `mxffs cat delivery/isxd.mxf frames/000047.xml | has urn:example:next`,
		"Deliver the corrected version":   `is "$(grep -c 'mxf: urn:uuid:.* is now' out)" 4`,
	})
}

func TestTheArchiveRecipesWork(t *testing.T) {
	follow(t, "archiving.md", map[string]string{
		"Archive every night":             `cmp delivery/sound.mxf archive/sound.mxf/sound.mxf; diff -r archive exported`,
		"Audit an archive":                `lacks error: out; lacks differs out`,
		"Get the delivery back":           `has 'picture.mxf: restored' out`,
		"Get it back without mxffs":       `diff -r delivery by-hand`,
		"Apply edits made in the archive": `for copy in restored delivery; do grep -qa 'Hello, world' $copy/subtitles.mxf; mxffs check $copy; done`,
		"Rebuild ISXD from its XML alone": `mxffs cat rebuilt/isxd.mxf | cmp - texts/isxd.mxf/header.xml; mxffs cat rebuilt/new.mxf info.json | has '"25/1"'`,
	})
}

func TestTheReadmesFirstScreenWorks(t *testing.T) {
	s := newSite(t, "go")
	script := shellBlock.FindStringSubmatch(string(testenv.Read(t, testenv.Root(), "README.md")))[1]
	s.env = append(s.env, "PROJECT="+testenv.Root())
	s.run(`
		mkdir clone; cd clone; for name in cmd fs internal isxd mxf regxml testdata go.mod go.sum; do cp -r "$PROJECT/$name" .; done
		export GOCACHE=` + goEnv(t, "GOCACHE") + ` GOMODCACHE=` + goEnv(t, "GOMODCACHE") + `
		{ ` + script + ` } > ../out
		has picture.mxf/header.xml ../out; grep -q '^+.*Hello, world' ../out; diff -r "$SAMPLE" demo; diff -r "$SAMPLE" testdata/delivery; [ ! -e mnt/sound.mxf ]`)
}

func goEnv(t *testing.T, name string) string {
	value, err := testenv.Run("go", "env", name)
	must(t, err)
	return strings.TrimSpace(value)
}
