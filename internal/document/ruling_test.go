package document_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

const otherID = "urn:uuid:11111111-2222-4333-8444-555555555555"

func real(t *testing.T, name string) *file {
	return fileOf(t, testenv.Read(t, testenv.Shared(t, "corpus/"+name)))
}

// refuses wants a save to be refused by a rule, at a place in its own text that holds some words.
func (f *file) refuses(p, text, rule, there string) {
	f.t.Helper()
	_, err := f.judge(p, text)
	breach, ok := errors.AsType[*rules.Breach](err)
	if !ok || breach.Rule != rule {
		f.t.Fatalf("the save gives %v, and no breach of %s", err, rule)
	}
	contains(f.t, strings.Split(text, "\n")[breach.Line-1], there)
	contains(f.t, err.Error(), fmt.Sprintf("%d:%d: ", breach.Line, breach.Column), breach.Fix, "[rule "+rule)
}

func TestARefusalNamesTheLineTheRuleAndTheFix(t *testing.T) {
	f := sampled(t, "isxd.mxf")
	f.refuses("header.xml", f.with("header.xml", "<SampleRate>24/1", "<SampleRate>25/1"), "track/edit-rate", "<SampleRate>25/1")
	f.refuses("frames/000001.xml", "\n\n<Other/>", "isxd/frames", "<Other/>")
	f = real(t, "single/imsc-images.mxf")
	f.refuses("timed-text.xml", f.with("timed-text.xml", "Event3.png", "Event9.png"), "subtitles/resources", "Event9.png")
}

func TestWhatASubtitleStatesTwiceChangesTwice(t *testing.T) {
	for _, tt := range []struct{ file, inDocument, inHeader, old, new string }{
		{"single/dcp-subtitles.mxf", "<dcst:Id>", "<ResourceID>", "urn:uuid:8261c81e-18fb-47c6-b1bd-5ff9b5b17c1b", otherID},
		{"single/dcp-subtitles.mxf", "428-7/", "428-7/", "2010", "2014"},
		{"single/imsc-images.mxf", `xml:lang="`, "<RFC5646LanguageTagList>", "en", "de-AT"},
	} {
		for p, before := range map[string]string{"timed-text.xml": tt.inDocument, "header.xml": tt.inHeader} {
			t.Run(p+" "+tt.new, func(t *testing.T) {
				f := real(t, tt.file)
				f.save(p, f.with(p, before+tt.old, before+tt.new))
				if !f.NeedsRebuild(f.Header()) {
					t.Error("the header could be written without the document")
				}
				saved := f.flushed()
				contains(t, saved.text("timed-text.xml"), tt.inDocument+tt.new)
				contains(t, saved.text("header.xml"), tt.inHeader+tt.new)
				if findings, err := rules.CheckFile(saved.Stored); findings != nil || err != nil {
					t.Error(findings, err)
				}
			})
		}
	}
}

func TestAChangedCommentAloneIsRefused(t *testing.T) {
	f := sampled(t, "picture.mxf")
	text := regexp.MustCompile(`(</ColorPrimaries> <!-- )\S+`).ReplaceAllString(f.text("header.xml"), "${1}ColorPrimaries_Other")
	f.refuses("header.xml", text, rules.NoEffect.Name, "ColorPrimaries_Other")
	if v, err := f.judge("header.xml", strings.Replace(text, "<PackageName>", "<PackageName>New ", 1)); err != nil || len(v.Warnings) != 1 {
		t.Errorf("beside another edit: %v, %v", v.Warnings, err)
	}
	for _, harmless := range []string{f.text("header.xml") + "<!-- read -->", regexp.MustCompile(`<!--.*?-->`).ReplaceAllString(text, "")} {
		if v, err := f.judge("header.xml", harmless); err != nil || v.Header != nil {
			t.Errorf("%v, %v", v, err)
		}
	}
}

var editsPerFile = flag.Int("edits", 25, "random edits of each real file's header")

// mutate returns a header.xml with one random change, and what that is.
func mutate(random *rand.Rand, doc *xmlio.Document) (text, what string) {
	var all []*xmlio.Element
	for next := []*xmlio.Element{doc.Root.Child("Preface")}; len(next) > 0; next = next[1:] {
		all, next = append(all, next[0].Children...), append(next, next[0].Children...)
	}
	e := all[random.IntN(len(all))]
	value := e.Value()
	number, rest, _ := strings.Cut(value, "/")
	n, err := strconv.ParseInt(number, 10, 64)
	switch {
	case len(e.Children) > 0 || random.IntN(5) == 0 || e.InnerStart == e.End:
		return string(slices.Concat(doc.Text[:e.Start], doc.Text[e.End:])), "no " + e.Name.Local
	case err == nil:
		value = strings.TrimSuffix(fmt.Sprint([]int64{0, n + 1, n - 1, 2 * n, n / 2}[random.IntN(5)], "/", rest), "/")
	case strings.HasPrefix(value, "urn:"):
		alike := slices.DeleteFunc(slices.Clone(all), func(o *xmlio.Element) bool { return len(o.Value()) != len(value) || o.Value()[:9] != value[:9] })
		if value = alike[random.IntN(len(alike))].Value(); value == e.Value() {
			value = value[:len(value)-3] + "7" + value[len(value)-2:]
		}
	default:
		value = "de"
	}
	return string(slices.Concat(doc.Text[:e.InnerStart], []byte(value), doc.Text[e.InnerEnd:])), e.Name.Local + " " + value
}

// forced returns the file that a text makes of f, were it not judged.
func (f *file) forced(h *mxf.Header) *file {
	structural.FollowContainers(f.Header(), h)
	return f.edited(mxf.Edit{Header: h})
}

func TestASaveIsAcceptedExactlyWhenCheckWouldFindNoNewError(t *testing.T) {
	outcomes := map[string]int{}
	for i, name := range testenv.Corpus(t) {
		f, random := real(t, name), rand.New(rand.NewPCG(13, uint64(i)))
		before, err := rules.CheckFile(f.Stored)
		must(t, err)
		doc, err := xmlio.Parse([]byte(f.text("header.xml")))
		must(t, err)
		for n := 0; n < *editsPerFile && f.Editable() == nil && len(doc.Text) < 100_000; n++ {
			text, what := mutate(random, doc)
			edit, err := regxml.Builtin().Apply(f.Header(), []byte(text))
			if err != nil || edit.Header.Equal(f.Header()) {
				continue // it is no header metadata, or no edit
			}
			saving := fileOf(t, bytes.Clone([]byte(f.text("a.mxf"))))
			verdict, refusal := saving.judge("header.xml", text)
			result := saving
			if refusal != nil {
				result = f.forced(edit.Header)
			} else if verdict.Header != nil {
				saving.take(document.Header, verdict)
				result = saving.flushed()
			}
			after, err := rules.CheckFile(result.Stored)
			must(t, err)
			_, added := rules.Verdict(before, after)
			switch breach, _ := errors.AsType[*rules.Breach](refusal); {
			case refusal == nil && added == nil:
				outcomes["accepted"]++
			case breach != nil && added != nil:
				outcomes["refused"]++
			case breach != nil && strings.HasPrefix(breach.Rule, "edit/"):
				outcomes["refused for want of a witness"]++
			default:
				t.Errorf("%s, %s: the save gives %v, and check %v", name, what, refusal, added)
			}
		}
	}
	if t.Log(outcomes); len(outcomes) < 3 {
		t.Error("the edits are too much alike")
	}
}
