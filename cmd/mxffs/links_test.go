//go:build linux

package main

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

var (
	codeBlock   = regexp.MustCompile("(?s)```.*?```")
	link        = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	longFlag    = regexp.MustCompile(`--[a-z0-9-]+`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

// hasAnchor reports whether GitHub gives one of a page's headings this anchor.
func hasAnchor(page, anchor string) bool {
	for _, h := range heading.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
		if anchor == strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") {
			return true
		}
	}
	return false
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	pages := manual(t)
	for name, page := range pages {
		for _, l := range link.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
			target, anchor := name, l[2]
			if l[1] != "" {
				target = path.Join(path.Dir(name), l[1])
			}
			if _, err := os.Stat(filepath.Join(testenv.Root(), target)); err != nil {
				t.Errorf("%s: there is no %s", name, target)
			} else if anchor != "" && !hasAnchor(pages[target], anchor) {
				t.Errorf("%s: %s has no heading for #%s", name, target, anchor)
			}
		}
		if name != "README.md" && !strings.Contains(pages["README.md"], "]("+name+")") {
			t.Errorf("the README does not lead to %s", name)
		}
	}
}

func TestTheManualNamesEveryCommandAndFlag(t *testing.T) {
	pages := manual(t)
	wanted := func(page, text string) {
		if !regexp.MustCompile(regexp.QuoteMeta(text) + "[ =`\\]]").MatchString(pages[page]) {
			t.Errorf("%s lacks %s", page, text)
		}
	}
	for _, c := range newRoot().Commands() {
		wanted("docs/commands.md", "`"+c.Name())
		for _, flag := range longFlag.FindAllString(c.Flags().FlagUsages(), -1) {
			wanted("docs/commands.md", flag)
		}
	}
	for _, option := range helperFlags {
		wanted("docs/installing.md", "`"+option)
	}
}
