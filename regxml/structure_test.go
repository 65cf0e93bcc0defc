package regxml_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/beevik/etree"
	"pgregory.net/rapid"

	"github.com/mxffs/mxffs/regxml"
)

// outlineOf returns a Preface's elements and texts, without the InstanceIDs, which a save may choose.
func outlineOf(e *etree.Element) string {
	if e.Tag == "InstanceID" {
		return ""
	}
	text := "<" + e.Tag + ">" + strings.TrimSpace(e.Text())
	for _, child := range e.ChildElements() {
		text += outlineOf(child)
	}
	return text + "</>"
}

func TestRandomStructuralEditsArriveAndCanBeUndone(t *testing.T) {
	base := apply(t, withPrivateMetadata(t), replace(t, marshal(t, withPrivateMetadata(t)), "</PackageTracks>", descriptiveTrack+"</PackageTracks>"))
	original := marshal(t, base)
	parse := func(t *rapid.T, text string) *etree.Document {
		document := etree.NewDocument()
		if err := document.ReadFromString(text); err != nil {
			t.Fatal(err)
		}
		return document
	}
	rapid.Check(t, func(r *rapid.T) {
		document := parse(r, original)
		for step := range rapid.IntRange(1, 6).Draw(r, "steps") {
			objects := slices.Concat(document.FindElements("//PackageTracks/*"), document.FindElements("//ComponentObjects/*"), document.FindElements("//SubDescriptors/*"))
			if len(objects) == 0 {
				break
			}
			e := objects[rapid.IntRange(0, len(objects)-1).Draw(r, "object")]
			list := e.Parent()
			switch rapid.SampledFrom([]string{"copy", "move", "remove", "edit", "unname"}).Draw(r, "action") {
			case "copy":
				list.InsertChildAt(rapid.IntRange(0, len(list.Child)).Draw(r, "place"), e.Copy())
			case "move":
				list.RemoveChild(e)
				list.InsertChildAt(rapid.IntRange(0, len(list.Child)).Draw(r, "place"), e)
			case "remove":
				list.RemoveChild(e)
			case "edit":
				for _, path := range []string{".//ComponentLength", ".//EventComment", ".//MCATagSymbol"} {
					if value := e.FindElement(path); value != nil {
						value.SetText(strconv.Itoa(step))
					}
				}
			case "unname":
				if id := e.SelectElement("InstanceID"); id != nil {
					e.RemoveChild(id)
				}
			}
		}
		text, _ := document.WriteToBytes()
		edit, err := regxml.Builtin().Apply(base, text)
		if err != nil {
			r.Fatal(err)
		}
		edited := stored(t, edit.Header)
		result := parse(r, marshal(t, edited))
		for _, part := range []string{"//Preface", "//Unreferenced"} {
			if want, got := outlineOf(document.FindElement(part)), outlineOf(result.FindElement(part)); got != want {
				r.Fatalf("want %s\n got %s", want, got)
			}
		}
		if again := apply(t, edited, string(text)); !again.Equal(edited) {
			r.Fatalf("a second save changes\n%s\nto\n%s", marshal(t, edited), marshal(t, again))
		}
		if back := marshal(t, apply(t, edited, original)); back != original {
			r.Fatalf("undoing gives\n%s", back)
		}
	})
}
