package dolby_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/beevik/etree"
	"pgregory.net/rapid"

	"github.com/mxffs/mxffs/internal/dolby"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/xmlio"
)

var must = testenv.Must

// A track is the stored documents as texts.
type track struct {
	global string
	frames []string
}

// threeShots has twelve frames, cut at 4 and 8.
func threeShots(legacy bool) track {
	d := sample.Dolby{Frames: 12, ShotLength: 4, Legacy: legacy}
	t := track{global: string(d.Global())}
	for n := range d.Frames {
		t.frames = append(t.frames, string(d.Frame(n)))
	}
	return t
}

func (t track) stored() dolby.Track {
	s := dolby.Track{Frames: len(t.frames), Frame: func(n int, buffer []byte) ([]byte, error) { return append(buffer, t.frames[n]...), nil }}
	if t.global != "" {
		s.Global = []byte(t.global)
	}
	return s
}

func (t track) text(tb testing.TB) string {
	tb.Helper()
	text, err := t.stored().Assemble(1 << 30)
	must(tb, err)
	return string(text)
}

func (t track) save(text string) (track, error) {
	after := track{t.global, slices.Clone(t.frames)}
	global, err := t.stored().Distribute([]byte(text), func(n int, _ []byte, pieces [][]byte) error {
		after.frames[n] = string(slices.Concat(pieces...))
		return nil
	})
	if global != nil {
		after.global = string(global)
	}
	return after, err
}

// with returns the track with a replacement in some frames.
func (t track) with(old, with string, frames ...int) track {
	t.frames = slices.Clone(t.frames)
	for _, n := range frames {
		t.frames[n] = swap(t.frames[n], old, with)
	}
	return t
}

var all = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}

// swap replaces the first match of a pattern, which has to have one.
func swap(text, pattern, with string) string {
	re := regexp.MustCompile("(?s)" + pattern)
	at := re.FindStringSubmatchIndex(text)
	if at == nil {
		panic(fmt.Sprintf("no %s in %s", pattern, text))
	}
	return text[:at[0]] + string(re.ExpandString(nil, with, text, at)) + text[at[1]:]
}

// becomes saves a text, and wants exactly another track.
func (t track) becomes(tb testing.TB, text string, want track) {
	tb.Helper()
	got, err := t.save(text)
	if must(tb, err); got.global != want.global {
		tb.Errorf("the global document is\n%s\nwant\n%s", got.global, want.global)
	}
	for n := range want.frames {
		if got.frames[n] != want.frames[n] {
			tb.Fatalf("frame %d is\n%q\nwant\n%q", n, got.frames[n], want.frames[n])
		}
	}
}

func parse(tb testing.TB, text string) *etree.Element {
	d := etree.NewDocument()
	must(tb, d.ReadFromString(text))
	return d.Root()
}

// values lists the texts and attributes in an element.
func values(e *etree.Element) string {
	text := e.Tag + e.SelectAttrValue("level", "") + "(" + strings.TrimSpace(e.Text())
	for _, c := range e.ChildElements() {
		text += values(c)
	}
	return text + ")"
}

// levels returns the levels in an element's PluginNode, by number and display.
func levels(e *etree.Element) map[string]*etree.Element {
	found := map[string]*etree.Element{}
	for _, l := range e.FindElements("PluginNode//*[@level]") {
		key := l.SelectAttrValue("level", "")
		if target := l.SelectElement("TID"); target != nil {
			key += " " + target.Text()
		}
		found[key] = l
	}
	return found
}

func sorted(levels map[string]*etree.Element) (texts []string) {
	for _, l := range levels {
		texts = append(texts, values(l))
	}
	slices.Sort(texts)
	return texts
}

// played returns each frame's shot as an encoder takes it from an exchange document: with its edit, and without the others.
func played(tb testing.TB, text string) (shots []*etree.Element) {
	for _, shot := range parse(tb, text).FindElements("Outputs/Output/Video/Track/Shot") {
		duration, _ := strconv.Atoi(shot.FindElement("Record/Duration").Text())
		for offset := range duration {
			own := shot.Copy()
			for _, edit := range own.SelectElements("Frame") {
				if own.RemoveChild(edit); edit.SelectElement("EditOffset").Text() != strconv.Itoa(offset) {
					continue
				}
				has := levels(own)
				edited := levels(edit)
				for _, key := range slices.Sorted(maps.Keys(edited)) {
					l := edited[key]
					if old := has[key]; old != nil {
						old.Parent().RemoveChild(old)
					}
					own.FindElement(".//" + l.Parent().Tag).AddChild(l.Copy())
				}
			}
			shots = append(shots, own)
		}
	}
	return shots
}

// agrees wants a document to give each frame the levels that it has.
func (t track) agrees(tb testing.TB, text string) {
	tb.Helper()
	shots := played(tb, text)
	if len(shots) != len(t.frames) {
		tb.Fatalf("the shots cover %d frames of %d", len(shots), len(t.frames))
	}
	for n, frame := range t.frames {
		holder := parse(tb, frame).FindElement(".//Record").Parent()
		if got, want := sorted(levels(shots[n])), sorted(levels(holder)); !slices.Equal(got, want) {
			tb.Fatalf("the document gives frame %d\n%v\nand it has\n%v", n, got, want)
		}
	}
}

func serialized(tb testing.TB, elements ...*etree.Element) (text string) {
	for _, e := range elements {
		part, err := etree.NewDocumentWithRoot(e.Copy()).WriteToString()
		must(tb, err)
		text += part
	}
	return text
}

// wrapped returns the track that a mastering tool makes of an exchange document.
func wrapped(tb testing.TB, text string) (t track) {
	root := parse(tb, text)
	output, own := root.FindElement("Outputs/Output"), root.FindElement(".//Track")
	for _, shot := range own.SelectElements("Shot") {
		own.RemoveChild(shot)
	}
	global := serialized(tb, slices.Concat(root.SelectElements("RevisionHistory"), output.SelectElements("CompositionName"),
		output.SelectElements("CanvasAspectRatio"), output.SelectElements("ImageAspectRatio"))...)
	space := root.SelectAttrValue("xmlns", "")
	wrap := func(name, kind, content string) string {
		if space == "" {
			return fmt.Sprintf(`<%s version="2.0.5">%s</%[1]s>`, name, content)
		}
		return fmt.Sprintf(`<w:%s xmlns:w="%s" xmlns="%s">%s%s</w:%[1]s>`, name, strings.Replace(space, "dvmd", "dvmd-"+kind, 1), space, serialized(tb, root.SelectElement("Version")), content)
	}
	if space == "" {
		t.global = wrap("DolbyVisionGlobalData", "", global+serialized(tb, own.ChildElements()...))
	} else {
		t.global = wrap("DolbyVisionGlobalDataGSP", "gsp", global+serialized(tb, own))
	}
	for n, shot := range played(tb, text) {
		content := serialized(tb, shot)
		if space == "" {
			content = serialized(tb, shot.ChildElements()...)
		}
		t.frames = append(t.frames, wrap("DolbyVisionFrameData", "fw", fmt.Sprintf("%s<FrameNumber>%d</FrameNumber>", content, n)))
	}
	return t
}

func TestColouristsDocumentsComeBackFromTheirFrames(t *testing.T) {
	for _, name := range []string{"cmv2_9.xml", "cmv4_0_2.xml", "cmv4_2_xml_510.xml"} {
		original := string(testenv.Read(t, testenv.Shared(t, "samples"), "dolby-vision", name))
		stored := wrapped(t, original)
		text := stored.text(t)
		// A track file holds neither the sources nor the output's Id.
		want, got := parse(t, original), parse(t, text)
		if sources := want.SelectElement("SourceList"); sources != nil {
			want.RemoveChild(sources)
		}
		want.FindElement(".//Output/UniqueID").SetText(got.FindElement(".//Output/UniqueID").Text())
		if values(got) != values(want) || got.NamespaceURI() != want.NamespaceURI() || got.SelectAttrValue("version", "") != want.SelectAttrValue("version", "") {
			t.Errorf("%s comes back as\n%s\nand not as\n%s", name, values(got), values(want))
		}
		stored.becomes(t, text, stored)
	}
}

func TestAReformattedDocumentChangesNothing(t *testing.T) {
	for _, legacy := range []bool{false, true} {
		stored := threeShots(legacy).with("0.75<", "0.9<", 5)
		text := stored.text(t)
		prefixed := text
		if !legacy {
			prefixed = strings.Replace(regexp.MustCompile(`<(/?)(\w)`).ReplaceAllString(text, "<${1}ns0:$2"), "xmlns=", "xmlns:ns0=", 1)
		}
		for _, saved := range []string{
			text, prefixed, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), regexp.MustCompile(`>\s+<`).ReplaceAllString(text, "><"),
			strings.ReplaceAll(text, `"`, "'"), strings.NewReplacer("<Trim>", "<Trim>\n\t", " 0.125 ", "\n  0.125 ").Replace(text),
			swap(text, "600-nit", "<![CDATA[600]]>&#45;nit"), swap(text, "(<Shot>.*?</Shot>)(.*</Shot>)", "$2$1"),
		} {
			stored.becomes(t, saved, stored)
		}
	}
}

func TestATrimReachesItsShotAndNothingElse(t *testing.T) {
	for _, legacy := range []bool{false, true} {
		stored := threeShots(legacy).with("0.75<", "0.9<", 5).with("<Record>", "<!-- graded --><Vendor xmlns='urn:v' a='1'>x</Vendor>$0", 5, 6).with("$", "\x00\x00", 7)
		stored.becomes(t, swap(stored.text(t), `(<In>4<.*?)0\.125`, "${1}0.5"), stored.with(`0\.125`, "0.5", 4, 5, 6, 7))
	}
}

func TestAFrameThatDiffersIsAnEdit(t *testing.T) {
	plain := threeShots(false)
	for _, n := range []int{4, 6} { // the shot is what most have, also where its first frame differs
		text := plain.with("0.75<", "0.9<", n).text(t)
		edits := parse(t, text).FindElements(".//Frame")
		if want := fmt.Sprintf("Frame(EditOffset(%d)PluginNode(DVDynamicData(Level11(ImageCharacter(0 0.30001 0.9)))))", n-4); len(edits) != 1 || values(edits[0]) != want {
			t.Fatalf("frame %d gives\n%s", n, text)
		}
		plain.becomes(t, text, plain.with("0.75<", "0.9<", n))
		plain.with("0.75<", "0.9<", n).becomes(t, plain.text(t), plain)
	}
}

func TestALevelThatAFrameLacksIsNotTheShots(t *testing.T) {
	plain := threeShots(false)
	lacking := plain.with(`\s*<Level3 .*</Level3>`, "", 5)
	text := lacking.text(t)
	lacking.agrees(t, text)
	plain.becomes(t, text, lacking)
	lacking.becomes(t, plain.text(t), plain)
}

func recorded(t track, in, duration int) track {
	frames := all[in : in+duration]
	return t.with(`<In>\d+`, fmt.Sprint("<In>", in), frames...).with(`<Duration>\d+`, fmt.Sprint("<Duration>", duration), frames...)
}

func TestCutsMoveAndShotsSplitAndMerge(t *testing.T) {
	for _, legacy := range []bool{false, true} {
		stored := threeShots(legacy).with(`(<(fw:)?FrameNumber>)`, "<!-- its own -->$1", 4)
		text := stored.text(t)
		intoFirst := func(frames ...int) track {
			return stored.with("000000000001", "000000000000", frames...).with(`0\.30001`, "0.30000", frames...)
		}
		moved := swap(swap(text, "<Duration>4", "<Duration>6"), `<In>4(</In>\s*)<Duration>4`, "<In>6$1<Duration>2")
		stored.becomes(t, moved, recorded(recorded(intoFirst(4, 5), 0, 6), 6, 2))

		merged := recorded(intoFirst(4, 5, 6, 7), 0, 8)
		stored.becomes(t, swap(swap(text, `(</Shot>)\s*<Shot>.*?</Shot>`, "$1"), "<Duration>4", "<Duration>8"), merged)
		merged.becomes(t, text, stored)
	}
}

func TestGlobalEditsGoToTheGlobalDocument(t *testing.T) {
	for _, c := range []struct {
		legacy            bool
		old, with         string
		storedOld, stored string
	}{
		{false, "600-nit", "A &amp; B", "", ""},
		{true, "600-nit", "Suite", "", ""},
		{true, `level="0"`, `level="1"`, "", ""},
		{false, "<Comment/>", "<Comment>Regraded</Comment>", "", ""},
		{false, `\s*<TargetDisplay>.*?</TargetDisplay>`, "", "", ""},
		{false, "</EditRate>", "$0<Level6 level='6'><MaxCLL>9</MaxCLL></Level6>", "</EditRate>", "$0\n    <Level6 level=\"6\">\n      <MaxCLL>9</MaxCLL>\n    </Level6>"},
		{false, "</Revision>", "$0<Revision><Author>B</Author></Revision>", "</gsp:Revision>", "$0\n    <gsp:Revision>\n      <Author>B</Author>\n    </gsp:Revision>"},
		{true, "</Rate>", "$0<Level6><MaxCLL>9</MaxCLL></Level6>", "</Rate>", "$0\n<Level6>\n<MaxCLL>9</MaxCLL>\n</Level6>"},
	} {
		stored := threeShots(c.legacy)
		if c.storedOld == "" {
			c.storedOld, c.stored = c.old, c.with
		}
		stored.becomes(t, swap(stored.text(t), c.old, c.with), track{swap(stored.global, c.storedOld, c.stored), stored.frames})
	}
}

func TestRefusalsNameTheLineAndTheFix(t *testing.T) {
	for _, c := range []struct {
		legacy          bool
		old, with, line string // line is on the one that the error names
		says            string
	}{
		{false, "<In>4", "<In>5", "<In>5", "a gap: this shot starts at 5, and the one before it ends with frame 3; make In 4, or make the Duration on line"},
		{false, "<Duration>4", "<Duration>5", "<In>4", "an overlap"},
		{false, "<In>0", "<In>1", "<In>1", "make In 0"},
		{false, `(<In>8.*?<Duration>)4`, "${1}5", "<Duration>5", "cannot change the track's length of 12; make this Duration 4"},
		{false, "(.*</Shot>).*<Shot>.*</Shot>", "$1", "<Duration>4", "make this Duration 8"},
		{false, "<Duration>4", "<Duration>0", "<Duration>0", "no frames"},
		{false, "<Duration>4", "<Duration>4.0", "4.0<", "whole number"},
		{false, "</Shot>", "<Frame><EditOffset>4</EditOffset></Frame>$0", "EditOffset", "only 4 frames"},
		{false, "</Shot>", "<Frame><EditOffset>1</EditOffset><UniqueID>x</UniqueID></Frame>$0", "EditOffset", "no place for this UniqueID"},
		{false, "</Shot>", strings.Repeat("<Frame><EditOffset>1</EditOffset></Frame>", 2) + "$0", "EditOffset", "two Frame elements"},
		{false, "<Shot>", "<Shot name='x'>", "<Shot name", "no place for attributes"},
		{false, `0\.125`, "0,125", "0,125", "give 9 numbers"},
		{true, `0\.125`, "0,125", "0,125", "give 9 numbers"},
		{false, "Tracks>1", "Tracks>2", "Tracks>2", "keep the one <NumberVideoTracks>1<"},
		{false, "<UniqueID>.*?</UniqueID>", "", "<Output>", "UniqueID cannot be removed"},
		{false, "<Version>4.0.2", "<Version>5.1.0", "5.1.0", "Version cannot be changed"},
		{false, "4_0_2", "5_1_0", "5_1_0", "cannot change the version"},
		{true, `name="V1"`, `name="V2"`, "V2", `keep name="V1"`},
		{false, "<Video>", "$0<Note/>", "<Note/>", "Note cannot stand here"},
		{false, "<Outputs>", "<Note/>$0", "<Note/>", "Note cannot stand here"},
		{false, "</Track>", "$0<Track/>", "<Video>", "holds one track"},
		{true, "<Record>", "<FrameNumber>7</FrameNumber>$0", "<Shot>", "no place"},
	} {
		stored := threeShots(c.legacy)
		text := swap(stored.text(t), c.old, c.with)
		_, err := stored.save(text)
		if fault, ok := errors.AsType[*xmlio.Error](err); !ok || !strings.Contains(fault.Message, c.says) || !strings.Contains(strings.Split(text, "\n")[fault.Line-1], c.line) {
			t.Errorf("%s for %s: %v", c.with, c.old, err)
		}
	}
}

func TestWithoutAGlobalDocumentOnlyShotsAreSaved(t *testing.T) {
	stored := track{frames: threeShots(false).frames}
	text := stored.text(t)
	stored.becomes(t, swap(text, `0\.125`, "0.5"), stored.with(`0\.125`, "0.5", 0, 1, 2, 3))
	if _, err := stored.save(swap(text, "<Shot>", "<EditRate>24 1</EditRate>$0")); err == nil || !strings.Contains(err.Error(), "no global document") {
		t.Errorf("got %v", err)
	}
}

func TestShotsAreShownWhereTheirFramesAre(t *testing.T) {
	whole := threeShots(false)
	trimmed := track{whole.global, whole.frames[1:10]}
	text := trimmed.text(t)
	var records string
	for _, r := range parse(t, text).FindElements(".//Record") {
		records += values(r)
	}
	if records != "Record(In(1)Duration(3))Record(In(4)Duration(4))Record(In(8)Duration(2))" {
		t.Errorf("the shots are %s", records)
	}
	trimmed.becomes(t, text, trimmed)
	trimmed.becomes(t, swap(text, `0\.125`, "0.5"), trimmed.with(`0\.125`, "0.5", 0, 1, 2))
}

func TestEditsThatFramesHoldThemselvesAreShownAndKept(t *testing.T) {
	plain := threeShots(false)
	edited := plain.with("0.75<", "0.9<", 1).text(t)
	stored := plain.with("</fw:Shot>", regexp.MustCompile("(?s)<Frame>.*</Frame>").FindString(edited)+"$0", 0, 1, 2, 3)
	if text := stored.text(t); text != edited {
		t.Errorf("got\n%s", text)
	}
	stored.becomes(t, swap(edited, `(<In>4<.*?)0\.125`, "${1}0.5"), stored.with(`0\.125`, "0.5", 4, 5, 6, 7))
	if _, err := stored.save(swap(edited, `0\.125`, "0.5")); err == nil || !strings.Contains(err.Error(), "edit it in frames/") {
		t.Errorf("got %v", err)
	}
}

func TestDamageIsNamed(t *testing.T) {
	whole := threeShots(false)
	for _, stored := range []track{whole.with("</Record>", "", 7), whole.with("<Record>.*</Record>", "", 7), whole.with("4.0.2", "5.1.0", 7), whole.with(".*", "{}", 7)} {
		_, err := stored.stored().Assemble(1 << 30)
		if fault, ok := errors.AsType[*dolby.FrameError](err); !ok || fault.Frame != 7 {
			t.Errorf("%v for %s", err, stored.frames[7])
		}
	}
	if _, err := whole.stored().Assemble(2000); err == nil {
		t.Error("the limit does not hold")
	}
}

// Any track can be made into any other of its length, and then shows as that one does.
func TestAnyGradeCanBeSavedOverAnyOther(t *testing.T) {
	testenv.SeedProperties(t, 60)
	rapid.Check(t, func(r *rapid.T) {
		legacy := rapid.Bool().Draw(r, "legacy")
		draw := func() track {
			stored := threeShots(legacy).with(`\d{12}<`, "0<", all...)
			for in := 0; in < len(all); {
				duration := rapid.IntRange(1, len(all)-in).Draw(r, "duration")
				stored, in = recorded(stored, in, duration), in+duration
			}
			for _, change := range [][2]string{
				{"0.75<", "0.9<"}, {`0\.125`, "0.5"}, {`\s*<(Level2|DolbyEDR) level="2">.*?</(Level2|DolbyEDR)>`, ""},
				{"<Record>", `<v:Note xmlns:v="urn:v" v:by="&quot;">a &lt;<v:b/></v:Note><Note>1</Note><Note>2</Note>$0`}, {"\n", "\r\n"},
			} {
				stored = stored.with(change[0], change[1], rapid.SliceOfDistinct(rapid.SampledFrom(all), rapid.ID).Draw(r, "frames")...)
			}
			return stored
		}
		from, to := draw(), draw()
		text := to.text(t)
		to.agrees(t, text)
		to.becomes(t, text, to)
		after, err := from.save(text)
		must(t, err)
		after.agrees(t, text)
		after.becomes(t, text, after)
		if got, want := strings.Count(strings.Join(after.frames, ""), "Note"), strings.Count(strings.Join(to.frames, ""), "Note"); got != want {
			r.Fatalf("%d unknown tags, want %d", got, want)
		}
	})
}

// FuzzSave wants any stored track to show as a document that saves unchanged, and any accepted text to stand.
func FuzzSave(f *testing.F) {
	for _, legacy := range []bool{false, true} {
		d := sample.Dolby{Frames: 2, ShotLength: 2, Legacy: legacy}
		stored := track{string(d.Global()), []string{string(d.Frame(0)), string(d.Frame(1))}}
		f.Add(stored.global, stored.frames[0], stored.frames[1], stored.with("0.75<", "0.9<", 1).text(f))
	}
	f.Fuzz(func(t *testing.T, global, first, second, saved string) {
		stored := track{global, []string{first, second}}
		text, err := stored.stored().Assemble(1 << 20)
		if err != nil {
			return
		}
		stored.becomes(t, string(text), stored)
		if after, err := stored.save(saved); err == nil {
			after.becomes(t, after.text(t), after)
			after.becomes(t, saved, after)
		}
	})
}

// BenchmarkAssemble takes two hours from memory: in 2,000 shots, and with an edit in every frame.
func BenchmarkAssemble(b *testing.B) {
	d := sample.Dolby{Frames: 172_800, ShotLength: 86}
	for name, changed := range map[string]string{"shots": "absent", "edits": "0.75<"} {
		b.Run(name, func(b *testing.B) {
			stored := dolby.Track{Global: d.Global(), Frames: d.Frames, Frame: func(n int, buffer []byte) ([]byte, error) {
				return append(buffer, bytes.Replace(d.Frame(n), []byte(changed), fmt.Appendf(nil, "0.7%d<", n), 1)...), nil
			}}
			for b.Loop() {
				_, err := stored.Assemble(1 << 30)
				must(b, err)
			}
		})
	}
}
