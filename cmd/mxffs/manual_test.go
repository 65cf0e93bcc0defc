//go:build linux

package main

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

// An example is a command in a console block of the manual, and what the page says that it prints.
type example struct{ command, output string }

var (
	consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")
	shellBlock   = regexp.MustCompile("(?s)```sh\n(.*?)```")
	// logged is the time and the user in a line of mxffs log.
	logged = regexp.MustCompile(`\d{4}-\d\d-\d\d \d\d:\d\d:\d\d  \S+`)
)

// examples returns a text's commands. Each starts with "$ ", and goes on in lines that start with "> ".
func examples(text string) (found []example) {
	for _, block := range consoleBlock.FindAllStringSubmatch(text, -1) {
		for _, one := range strings.Split("\n"+block[1], "\n$ ")[1:] {
			command, output, _ := strings.Cut(strings.ReplaceAll(one, "\n> ", "\x00"), "\n")
			found = append(found, example{strings.ReplaceAll(command, "\x00", "\n"), output})
		}
	}
	return found
}

// shows reports whether the example shows got. "…" stands for part of a line or, alone on its line, for one or more lines.
func (e example) shows(got string) bool {
	plain := func(text string) string { return logged.ReplaceAllString(strings.TrimSuffix(text, "\n"), "TIME  USER") }
	lines := strings.Split(regexp.QuoteMeta(plain(e.output)), "\n")
	for i, line := range lines {
		if lines[i] = strings.ReplaceAll(line, "…", ".*"); line == "…" {
			lines[i] = "(?s:.+)"
		}
	}
	return regexp.MustCompile(`\A` + strings.Join(lines, "\n") + `\z`).MatchString(plain(got))
}

// terminal has a script print, and a pipe end, as in a user's shell.
const terminal = `exec 2>&1; set +o pipefail; ls() { command ls -C -T0 -w120 "$@"; }; `

// follow runs a page's examples in order, and compares what they print. One that ends in "# fails" has to fail.
// A proof is a script that runs after the section with its heading, and shows what the output does not.
func (s *site) follow(page string, proofs map[string]string) {
	proved := 0
	for _, section := range strings.Split(page, "\n## ") {
		for _, e := range examples(section) {
			script := e.command
			if strings.HasSuffix(script, "# fails") {
				script = "if " + script + "\nthen fault 'it did not fail'; fi"
			}
			if got := s.run(terminal + script); !e.shows(got) {
				s.t.Errorf("$ %s\nprints\n%s\nbut the page shows\n%s", e.command, got, e.output)
			}
		}
		heading, _, _ := strings.Cut(strings.TrimPrefix(section, "# "), "\n")
		if proof := proofs[heading]; proof != "" {
			s.run(proof)
			proved++
		}
	}
	if proved != len(proofs) {
		s.t.Errorf("only %d of %d proofs have their heading on the page", proved, len(proofs))
	}
}

func TestAnExampleShowsOnlyItsOwnOutput(t *testing.T) {
	for _, c := range []struct {
		shown, got string
		want       bool
	}{
		{"", "", true},
		{"", "a warning\n", false},
		{"a.c", "abc\n", false},
		{"a", "a\nb\n", false},
		{"a … d", "a b c d\n", true},
		{"a … d", "a b\nc d\n", false},
		{"…\nc", "a\nb\nc\n", true},
		{"…", "", false},
		{"1  2026-12-24 17:21:32  root  a.mxf", "1  2030-01-01 00:00:00  anna  a.mxf\n", true},
		{"1  2026-12-24 17:21:32  root  a.mxf", "2  2026-12-24 17:21:32  root  a.mxf\n", false},
	} {
		if (example{output: c.shown}).shows(c.got) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

// manual returns the README and the pages of docs, by path.
func manual(t *testing.T) map[string]string {
	names, err := fs.Glob(os.DirFS(testenv.Root()), "docs/*.md")
	must(t, err)
	pages := map[string]string{}
	for _, name := range append(names, "README.md") {
		pages[name] = string(testenv.Read(t, testenv.Root(), name))
	}
	return pages
}

// settings has what pages need beyond the sample package. A site's src becomes the folder delivery.
var settings = map[string]struct {
	site         func(*testing.T) *site
	proofs       map[string]string
	peer, judged string // a peer, and a script with it for the end
}{
	"docs/searching.md": {proofs: map[string]string{
		"Print one document without a mount": `has '<Number>12<' frame-12.xml`,
	}},
	"docs/editing.md": {proofs: map[string]string{
		"Correct a master":          `has 'SpokenLanguage>de<' delivery/CPL.xml`,
		"When mxffs refuses a save": `cmp {"$SAMPLE",delivery}/picture.mxf; has '>4096<' home/.local/state/mxffs/kept/*/picture.mxf/header.xml`,
		"Correct subtitles":         `grep -qa 'Hello, world' delivery/subtitles.mxf`,
	}},
	"docs/history.md": {proofs: map[string]string{
		"Undo a change":   `cmp {"$SAMPLE",delivery}/isxd.mxf`,
		"Go further back": `diff -r "$SAMPLE" delivery`,
	}},
	"docs/authoring.md": {proofs: map[string]string{
		"Author a track file or a package": `mxffs cat at-25.mxf info.json | has '"25/1"'`,
		"Lengthen or shorten a track":      `mxffs cat title/new.mxf info.json | has '"duration": 48,'`,
		"Add a static document":            `mxffs cat title/new.mxf static/5.xml | cmp - texts/isxd.mxf/static/2.xml`,
		"Move a track to a new namespace":  `mxffs cat title/new.mxf frames/000047.xml | has urn:example:next`,
		"Make a package from loose files":  `has Harbour title/{CPL,PKL}.xml`,
	}},
	"docs/archiving.md": {
		site: func(t *testing.T) *site { return newSite(t, "rsync") },
		proofs: map[string]string{
			"Archive a package":               `cmp delivery/sound.mxf archive/sound.mxf/sound.mxf; diff -r archive exported`,
			"Apply edits made in the archive": `for copy in restored delivery; do grep -qa 'Hello, world' $copy/subtitles.mxf; mxffs check $copy; done`,
			"Rebuild ISXD from its XML alone": `mxffs cat rebuilt/isxd.mxf | cmp - texts/isxd.mxf/header.xml`,
		},
	},
	"docs/buckets.md": {site: func(t *testing.T) *site {
		s := newSite(t)
		s.withStore()
		return s
	}},
	"docs/dolby-vision.md": {
		site: func(t *testing.T) *site { return dolbySite(t, 72) },
		proofs: map[string]string{
			"Change one shot's trim": `mxffs check delivery
				is "$(grep -ac ' 0.25 ' delivery/dovi.mxf)" 24; mxffs diff delivery | has '+++ b/dovi.mxf/dolby-vision.xml'
				mxffs undo delivery; diff -r original delivery`,
			"Edit an archive": `mxffs cat delivery/dovi.mxf static/2.xml | has 'Grading room'; mxffs check delivery`,
		},
		peer: "dovi_tool", judged: `dovi_tool generate --xml metadata.xml -o RPU.bin; [ -s RPU.bin ]`,
	},
	"docs/captions.md": {site: broadcastSite, proofs: map[string]string{
		"Search captions and timecodes": `ls mnt/episode.mxf | has captions.mcc`,
		"Pull a caption file":           `has '01:00:01;00' episode.scc; cmp episode.scc mnt/episode.mxf/captions.scc`,
	}},
	"docs/data.md": {
		site: func(t *testing.T) *site { return newSite(t).withCarriers() },
		proofs: map[string]string{
			"Read one frame": `has '<Number>3<' frame-3.xml`,
			"Search every frame": `ls mnt/camera.mxf | lacks data; ls mnt/sadm.mxf | lacks frames
				diff -r {mnt,all}/sadm.mxf/frames; diff -r {mnt,all}/camera.mxf/data`,
		},
	},
	"docs/embedded.md": {
		site: func(t *testing.T) *site { return withImmersive(t) },
		proofs: map[string]string{
			"Correct ADM and embedded texts": `grep -qa 'audioProgrammeName="English 2.0"' delivery/immersive.mxf`,
			"Change an ADM ID":               `lacks APR_1001 mnt/immersive.mxf/{adm,header}.xml; mxffs check delivery/immersive.mxf`,
			"Correct a text in the header":   `grep -qa '<Notes>Second pass' delivery/immersive.mxf`,
		},
	},
	"docs/programs.md":  {proofs: map[string]string{"What programs can do in a mount": `diff -r "$SAMPLE" delivery`}},
	"docs/standards.md": {site: func(t *testing.T) *site { return newSite(t, "xmllint") }},
}

func TestTheManualsExamplesPrintWhatItShows(t *testing.T) {
	pages := manual(t)
	for name := range settings {
		if len(examples(pages[name])) == 0 {
			t.Errorf("%s has no examples", name)
		}
	}
	for name, page := range pages {
		if name == "README.md" || len(examples(page)) == 0 {
			continue
		}
		t.Run(path.Base(name), func(t *testing.T) {
			setting := settings[name]
			if setting.site == nil {
				setting.site = func(t *testing.T) *site { return newSite(t) }
			}
			s := setting.site(t)
			s.run("mv src delivery")
			if s.follow(page, setting.proofs); setting.peer != "" {
				s.judge(setting.peer, setting.judged)
			}
		})
	}
}

func TestTheReadmesExamplesWork(t *testing.T) {
	s, readme := newSite(t, "go"), manual(t)["README.md"]
	s.withStore()
	s.env = append(s.env, "PROJECT="+testenv.Root(), "GOCACHE="+goEnv(t, "GOCACHE"), "GOMODCACHE="+goEnv(t, "GOMODCACHE"))
	s.run(`for name in cmd fs internal isxd mxf regxml testdata go.mod go.sum; do cp -r "$PROJECT/$name" .; done`)
	s.run(shellBlock.FindStringSubmatch(readme)[1])
	s.follow(readme, map[string]string{"mxffs": `diff -r "$SAMPLE" demo; diff -r "$SAMPLE" testdata/delivery`})
	if left := s.mounts(); len(left) > 0 {
		t.Errorf("%v is still mounted", left)
	}
}

func goEnv(t *testing.T, name string) string {
	value, err := testenv.Run("go", "env", name)
	must(t, err)
	return strings.TrimSpace(value)
}
