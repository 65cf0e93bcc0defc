package isxd_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

func TestAdmit(t *testing.T) {
	const good, same = `<a xmlns="urn:a"/>`, "as given"
	for _, tt := range []struct{ name, document, old, stored, refusal string }{
		{"UTF-8 stays byte for byte", "\ufeff" + good + "\r\n", good, same, ""},
		{"a prefixed root", `<p:a xmlns:p="urn:a"/>`, good, same, ""},
		{"UTF-16", strings.Join(strings.Split("\n"+good, ""), "\x00") + "\x00", good + "\x00", "\n" + good, ""},
		{"another root", "\n " + `<b xmlns="urn:a"/>`, good, "", "2:2: the root element is <b> in urn:a"},
		{"another namespace", `<a/>`, good, "", "1:1: the root element is <a> in no namespace"},
		{"malformed", `<a xmlns="urn:a">`, good, "", "1:1: <a> is never closed"},
		{"empty", "", good, "", "1:1: the document has no root"},
		{"NULs like the old one's", good + "\x00", good + "\x00\x00", same, ""},
		{"new NULs", good + "\x00", good, "", "1:19: character U+0000"},
		{"JSON for JSON", `{"a":2}`, `{"a":1}`, same, ""},
		{"broken JSON", `{"a":`, `{"a":1}` + "\x00", "", "1:1: neither"},
		{"JSON for XML", `{}`, good, "", "1:1: not XML"},
		{"JSON as a new frame", `{}`, "", "", "1:1: not XML"},
		{"anything for anything", "b,2", "a,1", same, ""},
	} {
		if tt.stored == same {
			tt.stored = tt.document
		}
		got, err := isxd.Admit([]byte(tt.document), []byte(tt.old), isxd.Root{Namespace: "urn:a", Name: "a"})
		if string(got) != tt.stored || (err == nil) != (tt.refusal == "") || !strings.HasPrefix(fmt.Sprint(err), tt.refusal) {
			t.Errorf("%s: %q, %v", tt.name, got, err)
		}
	}
}

// sections returns those that a file departs from, with "?" after harmless departures.
func sections(t *testing.T, data []byte) string {
	faults, err := isxd.Check(open(t, data), bytes.NewReader(data))
	testenv.Must(t, err)
	var found []string
	for _, f := range faults {
		if found = append(found, strings.TrimPrefix(f.Clause, "ST 2067-202 section ")); f.Harmless {
			found[len(found)-1] += "?"
		}
	}
	slices.Sort(found)
	return strings.Join(found, " ")
}

func TestCheckFindsEachDeparture(t *testing.T) {
	good := numbered(1)[0]
	units := func(key mxf.UL, second string) func(*mxf.Writer) error {
		return func(w *mxf.Writer) error {
			return errors.Join(w.WriteUnit(mxf.Element{Key: key, Value: good}), w.WriteUnit(mxf.Element{Key: key, Value: []byte(second)}))
		}
	}
	sound := units(frameKey, string(good))
	second := func(text string) []byte { return wrapped(t, newHeader(2, nil), units(frameKey, text)) }
	changed := func(class mxf.UL, f structural.Field, value []byte) []byte {
		h := newHeader(2, nil)
		f.Put(structural.NewGraph(h).OfClass(class)[0], value)
		return wrapped(t, h, sound)
	}
	one, descriptor := map[uint32][]byte{2: statics[2]}, structural.ISXDDataEssenceDescriptor
	atom := structural.Label("060e2b34.04010102.0d010201.10000000")
	twoTracks := newHeader(2, one)
	g := structural.NewGraph(twoTracks)
	first := g.OfClass(structural.StaticTrack)[0]
	structural.PackageTracks.Drop(g.FilePackage(), structural.InstanceID.UL(first))
	isxd.AddStatic(twoTracks, 3, namespace)
	structural.PackageTracks.Add(g.FilePackage(), structural.InstanceID.UL(first))

	for _, tt := range []struct {
		name, want string
		data       []byte
	}{
		{"sound", "", second(string(good))},
		{"new file, whose element count is 0", "", trackFile(t, numbered(2), statics)},
		{"OP-Atom", "5.1", changed(structural.Preface, structural.OperationalPattern, atom[:])},
		{"malformed frame", "5.3", second("<Frame>")},
		{"another root", "5.3", second(`<Other xmlns="` + namespace + `"/>`)},
		{"another namespace", "5.3", changed(descriptor, structural.ISXDNamespaceURI, []byte("urn:other"))},
		{"missing static document", "5.4", wrapped(t, newHeader(2, one), sound)},
		{"malformed static document", "5.4", trackFile(t, numbered(2), map[uint32][]byte{2: []byte("<a>")})},
		{"static document before essence", "5.4", wrapped(t, newHeader(2, one), func(w *mxf.Writer) error { return errors.Join(w.WriteStream(2, good), sound(w)) })},
		{"two static tracks", "5.4", wrapped(t, twoTracks, func(w *mxf.Writer) error {
			return errors.Join(sound(w), w.WriteStream(2, good), w.WriteStream(3, good))
		})},
		{"too few frames", "7.1", wrapped(t, newHeader(3, nil), sound)},
		{"picture", "7.4", wrapped(t, newHeader(2, nil), latePicture)},
		{"another key", "8.1", wrapped(t, newHeader(2, nil), units(pictureKey, ""))},
		{"prefixed root", "8.3?", second(`<p:Frame xmlns:p="` + namespace + `"/>`)},
		{"another container", "9.1", changed(descriptor, structural.ContainerFormat, atom[:])},
		{"container not in the Preface", "9.1", changed(structural.Preface, structural.EssenceContainers, structural.Batch())},
		{"no NamespaceURI", "5.3 9.2", changed(descriptor, structural.ISXDNamespaceURI, nil)},
		{"no DataEssenceCoding", "9.3", changed(descriptor, structural.DataEssenceCoding, nil)},
		{"Latin-1", "9.3", second(`<?xml version="1.0" encoding="ISO-8859-1"?>` + string(good))},
	} {
		if got := sections(t, tt.data); got != tt.want {
			t.Errorf("%s: sections %q, want %q", tt.name, got, tt.want)
		}
	}
}

func TestCheckOnlyWarnsAboutDolbysFile(t *testing.T) {
	if got := sections(t, testenv.Read(t, testenv.Shared(t, "corpus/imf/isxd-dolby/ISXD_TEST_1_01_dovi_isxd.mxf"))); got != "8.3?" {
		t.Errorf("sections %q", got)
	}
}
