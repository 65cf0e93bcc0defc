package mxffile

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/mxffs/mxffs/internal/cache"
)

func TestASaveIsStaleIfItTakesAnotherProgramsChangeBack(t *testing.T) {
	for _, test := range []struct{ name, older, now, stale, good string }{
		{"another element", "<a>1</a><b>1</b>", "<a>2</a><b>1</b>", "<a>1</a><b>5</b>", "<a>2</a><b>5</b>"},
		{"the same value", "<a>1</a>", "<a>2</a>", "<a>1</a> ", "<a>3</a>"},
		{"an attribute", `<e a="1" b="x"/>`, `<e a="2" b="x"/>`, `<e a="1" b="y"/>`, `<e a="2" b="y"/>`},
		{"words of one text", "<t>old take</t>", "<t>new take</t>", "<t>old take two</t>", "<t>new take two</t>"},
		{"an insertion", "<r><a>1</a></r>", "<r><a>1</a><c>1</c></r>", "<r><a>5</a></r>", "<r><a>1</a><c>2</c></r>"},
		{"a removal", "<r><a>1</a><c>1</c></r>", "<r><a>1</a></r>", "<r><a>5</a><c>1</c></r>", "<r><a>5</a></r>"},
		{"one of two alike", "<a>1</a><a>1</a><b/>", "<a>1</a><a>2</a><b/>", "<a>1</a><a>1</a><c/>", "<a>1</a><a>2</a><c/>"},
		{"another layout", "<r><a>1</a></r>", "<r><a>2</a></r>", "<r>\n  <a>1</a>\n</r>", "<r>\n  <a>2</a>\n</r>"},
	} {
		for saved, want := range map[string]bool{test.stale: true, test.good: false} {
			r := reads{texts: &cache.Texts{}}
			r.note(1, []byte(test.older))
			r.outdate()
			if !r.isStale(1, []byte(saved), []byte(test.now)) {
				t.Errorf("%s: %q passes, although nobody has read the present text", test.name, saved)
			}
			if r.note(1, []byte(test.now)); r.isStale(1, []byte(saved), []byte(test.now)) != want {
				t.Errorf("%s: %q should be stale: %v", test.name, saved, want)
			}
		}
	}
}

func TestWhatIsStaleFollowsFromAllThatWentBefore(t *testing.T) {
	// Steps: somebody reads, another program writes ab, and a save of ab passes or is refused.
	for name, steps := range map[string][]string{
		"an unchanged document":      {"read", "write 11", "passes 12"},
		"a document nobody read":     {"write 21", "passes 12"},
		"an editor that saves twice": {"read", "passes 12", "write 32", "read", "refused 14"},
		"two changes ago":            {"read", "write 21", "read", "write 23", "read", "refused 11"},
		"after another user's save":  {"read", "write 21", "read", "passes 23", "refused 14"},
		"said again":                 {"read", "write 21", "read", "refused 11", "refused 11", "read", "passes 11"},
		"an undo, and a redo":        {"read", "passes 12", "write 11", "refused 12", "read", "passes 12"},
		"an own edit taken back":     {"read", "passes 12", "write 12", "read", "passes 11"},
	} {
		text := func(ab string) []byte { return fmt.Appendf(nil, "<a>%c</a><b>%c</b>", ab[0], ab[1]) }
		r, now := reads{texts: &cache.Texts{}}, text("11")
		for i, step := range steps {
			switch verb, value := step[0:4], step[len(step)-2:]; verb {
			case "read":
				r.note(1, now)
			case "writ":
				now = text(value)
				r.outdate()
			default:
				if stale := r.isStale(1, text(value), now); stale != (verb == "refu") {
					t.Errorf("%s: step %d is not %q", name, i, step)
				} else if !stale {
					now = text(value)
				}
			}
		}
	}
}

func TestATextThatWasLetGoIsTakenToBeStaleOnce(t *testing.T) {
	r, now, saved := reads{texts: &cache.Texts{}}, []byte("<a>2</a>"), []byte("<a>2</a><b/>")
	r.note(1, []byte("<a>1</a>"))
	for i := range 5 {
		r.note(2, bytes.Repeat([]byte{byte(i)}, cache.MaxTexts/4))
	}
	r.outdate()
	for _, want := range []bool{true, false} {
		if r.note(1, now); r.isStale(1, saved, now) != want {
			t.Errorf("the save should be stale: %v", want)
		}
	}
}
