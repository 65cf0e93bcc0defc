package report_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestProblemsReadAsCompilersMessages(t *testing.T) {
	for want, p := range map[string]report.Problem{
		"a.xml:3:7: bad":           {Path: "a.xml", Kind: report.Refused, Message: "3:7: bad"},
		"a.xml: 3 bad (kept in k)": {Path: "a.xml", Kind: report.Dropped, Message: "3 bad", Kept: "k"},
		"warning: a.xml: odd":      {Path: "a.xml", Kind: report.Warning, Message: "odd"},
	} {
		if p.String() != want {
			t.Errorf("got %s, want %s", p, want)
		}
	}
}

func TestAProblemIsToldOnceUnlessItIsWithdrawn(t *testing.T) {
	b := report.NewBook("", nil)
	first, second, third := report.Problem{Path: "1"}, report.Problem{Path: "2"}, report.Problem{Path: "3"}
	for _, p := range []report.Problem{first, second, first, third} {
		b.Add(p)
	}
	b.Withdraw(second)
	want := []report.Problem{first, third}
	if listed, taken, left := b.List(), b.Take(), b.List(); !slices.Equal(listed, want) || !slices.Equal(taken, want) || len(left) > 0 {
		t.Errorf("listed %v, took %v, left %v", listed, taken, left)
	}
}

func TestProblemsBeyondTheBoundAreCounted(t *testing.T) {
	b := report.NewBook("", nil)
	for n := range report.Max + 3 {
		b.Add(report.Problem{Path: strconv.Itoa(n), Kind: report.Warning})
	}
	if all := b.Take(); len(all) != report.Max+1 || all[report.Max].Message != "3 more; see the log" || len(b.List()) > 0 {
		t.Errorf("%d problems, the last %v", len(all), all[len(all)-1])
	}
}

func TestARefusalKeepsTheTextAndLeavesANotice(t *testing.T) {
	keep, cause := testenv.QuickDir(t), errors.New("2:1: bad\nand worse")
	b := report.NewBook(keep, nil)
	err := b.Refuse("a.mxf/static/2.xml", "static/2.xml", []byte("<a>"), cause, source.Info{Mode: 0o640})
	refusal, ok := errors.AsType[*report.Refusal](err)
	if !ok || !errors.Is(err, cause) || !slices.Equal(b.Take(), []report.Problem{refusal.Problem}) {
		t.Fatal(err)
	}
	if !strings.HasPrefix(refusal.Kept, keep) || string(testenv.Read(t, refusal.Kept)) != "<a>" {
		t.Errorf("kept in %s", refusal.Kept)
	}
	const p = "a.mxf/static/2.xml.error"
	if n, _ := b.Notice(p); string(n.Text) != "static/2.xml:2:1: bad; and worse\nThe refused text is kept in "+refusal.Kept+"\n" || n.Like.Mode != 0o640 {
		t.Errorf("the notice is %q, like %v", n.Text, n.Like.Mode)
	}
	if names := b.NoticesIn("a.mxf/static"); !slices.Equal(names, []string{"2.xml.error"}) || b.NoticesIn("a.mxf") != nil {
		t.Errorf("the notices are %v", names)
	}
	b.Dismiss(p)
	if _, ok := b.Notice(p); ok {
		t.Error("a dismissed notice stays")
	}
}

func TestATextThatCannotBeKeptStandsInItsNotice(t *testing.T) {
	b := report.NewBook(testenv.QuickDir(t), nil)
	_, err := b.Keep("a", nil, false) // where a folder will be needed
	testenv.Must(t, err)
	err = b.Refuse("a/b.xml", "b.xml", []byte("<precious>"), errors.New("bad"), source.Info{})
	if n, _ := b.Notice("a/b.xml.error"); err == nil || !strings.HasSuffix(string(n.Text), "follows.\n\n<precious>") {
		t.Errorf("%v: %q", err, n.Text)
	}
}

func TestKeptTextsArePrivateAndNeverOverwritten(t *testing.T) {
	b := report.NewBook(filepath.Join(testenv.QuickDir(t), "new"), nil)
	for _, c := range [][2]string{{"one", "a.xml"}, {"two", "a.xml.1"}, {"one", "a.xml"}, {"two", "a.xml.1"}, {"three", "a.xml.2"}} {
		place, err := b.Keep("d/a.xml", []byte(c[0]), false)
		testenv.Must(t, err)
		info, err := os.Stat(place)
		testenv.Must(t, err)
		if filepath.Base(place) != c[1] || string(testenv.Read(t, place)) != c[0] || runtime.GOOS != "windows" && info.Mode() != 0o600 {
			t.Errorf("%s is in %s, with the mode %v", c[0], place, info.Mode())
		}
	}
}

func TestProgressCountsOnlyItsOwnPhase(t *testing.T) {
	var p report.Progress
	earlier := p.Begin("rebuilding", 5)
	count := p.Begin("hashing", 100)
	count(30)
	earlier(5)
	count(12)
	if got := p.Of("a.mxf", 2); got != (report.Pending{Path: "a.mxf", Documents: 2, Phase: "hashing", Done: 42, Total: 100}) {
		t.Errorf("%+v", got)
	}
	p.End()
	if got := p.Of("a.mxf", 2); got != (report.Pending{Path: "a.mxf", Documents: 2, Phase: "waiting"}) {
		t.Errorf("%+v", got)
	}
}
