package mxf_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

func copies(t *testing.T, data []byte) (found []*mxf.Header) {
	t.Helper()
	f := open(t, data)
	for _, p := range partitions(t, data) {
		if p.HeaderByteCount > 0 {
			h, err := f.HeaderIn(p)
			must(t, err)
			found = append(found, h)
		}
	}
	return found
}

// followed fails unless each copy has the new name, and is otherwise as it was.
func followed(t *testing.T, before, after, name []byte) {
	t.Helper()
	want, got := copies(t, before), copies(t, after)
	for _, h := range want {
		structural.PackageName.Put(materialPackage(h), name)
	}
	for _, h := range slices.Concat(want, got) {
		h.Sets = slices.DeleteFunc(h.Sets, func(s *mxf.Set) bool { return s.Key == avidRoot || s.Key == avidDirectory })
		for _, s := range h.Sets { // a copy that lacked the name may have it in another place
			slices.SortStableFunc(s.Properties, func(p, q mxf.Property) int { return bytes.Compare(p.ID[8:], q.ID[8:]) })
		}
	}
	if !slices.EqualFunc(want, got, (*mxf.Header).Equal) {
		t.Error("a copy of the header metadata did not follow, or lost something of its own")
	}
}

// editsHeader takes a file through each kind of header edit, and returns the results.
func editsHeader(t *testing.T, data []byte) (small, large, rebuilt []byte) {
	if _, plan := edited(t, data, mxf.Edit{Header: header(t, data).Clone()}); !plan.InPlace || len(slices.Collect(plan.Steps)) > 0 {
		t.Error("an edit that changes nothing has steps")
	}
	old := structural.PackageName.Bytes(materialPackage(header(t, data)))
	name := append(structural.UTF16("New "), old...)
	small, plan := edited(t, data, mxf.Edit{Header: named(t, data, name)})
	followed(t, data, small, name)
	if back, _ := edited(t, small, mxf.Edit{Header: named(t, small, old)}); plan.InPlace && !bytes.Equal(back, data) {
		t.Error("an edit in place and its reversal do not give the original bytes")
	}

	h := named(t, data, name)
	for range plan.HeaderFill/60000 + 1 {
		structural.NewGraph(h).New(privateKey, structural.PackageName.Of(make([]byte, 60000)))
	}
	large, plan = edited(t, data, mxf.Edit{Header: h})
	if plan.InPlace || plan.HeaderFill < 8192 {
		t.Errorf("growth past the fill: in place %v, with %d bytes of fill", plan.InPlace, plan.HeaderFill)
	}
	for _, c := range copies(t, large) {
		if structural.NewGraph(c).Twin(structural.NewGraph(h).OfClass(privateKey)[0]) == nil {
			t.Error("a copy lacks the new set")
		}
	}

	rebuilt, plan = edited(t, data, mxf.Edit{Rebuild: true})
	followed(t, data, rebuilt, old)
	if again, _ := edited(t, rebuilt, mxf.Edit{Rebuild: true}); plan.InPlace || plan.HeaderFill < 8192 || !bytes.Equal(again, rebuilt) {
		t.Errorf("a rebuild: in place %v, with %d bytes of fill; or a second one differs", plan.InPlace, plan.HeaderFill)
	}
	all := func(mxf.UL) bool { return true }
	for _, after := range [][]byte{small, large, rebuilt} {
		if faults := grave(t, after); len(faults) > len(grave(t, data)) {
			t.Errorf("new faults: %v", faults)
		}
		if !slices.EqualFunc(values(data, elements(t, data, all)), values(after, elements(t, after, all)), bytes.Equal) {
			t.Error("the essence changed")
		}
	}
	return small, large, rebuilt
}

func TestHeaderEditsOnTheCorpus(t *testing.T) {
	var results [][]byte
	for _, name := range testenv.Corpus(t) {
		t.Run(name, func(t *testing.T) {
			data := corpusFile(t, name)
			if name == "odd/cut-short.mxf" {
				if _, err := open(t, data).Plan(mxf.Edit{}); !isDamage(err) {
					t.Errorf("a cut file is not refused: %v", err)
				}
				return
			}
			small, large, rebuilt := editsHeader(t, data)
			if faults, _ := open(t, data).Check(); len(faults) > 0 || strings.HasPrefix(name, "made/bmx") {
				secondOpinion(t, data, large, nil)
			} else {
				results = append(results, small, large, rebuilt)
			}
		})
	}
	allSound(t, results)
}

func TestHeaderEditsOnEveryLayout(t *testing.T) {
	var results [][]byte
	for _, s := range shapes {
		t.Run(s.name, func(t *testing.T) {
			data := s.build(numbered(10))
			holds(t, data, numbered(10), s.index != noIndex)
			if small, large, rebuilt := editsHeader(t, data); !s.noRIP && s.tail == "" {
				results = append(results, data, small, large, rebuilt)
			}
		})
	}
	allSound(t, results)
}

func TestOtherProgramsShowTheNewName(t *testing.T) {
	for _, file := range []string{"made/ffmpeg-op1a.mxf", "made/ffmpeg-streamed.mxf", "made/bmx-avid-opatom.mxf", "made/bmx-rdd9.mxf", "dcp/smpte/audio.mxf"} {
		t.Run(file, func(t *testing.T) {
			data := corpusFile(t, file)
			after, _ := edited(t, data, mxf.Edit{Header: named(t, data, structural.UTF16("Renamed "+strings.Repeat("x", 900))), Rebuild: true})
			probe := func(data []byte, args ...string) string {
				out, err := testenv.Run(testenv.Tool(t, "ffprobe"), append(args, "-v", "quiet", saved(t, data))...)
				if must(t, err); out == "" {
					t.Fatalf("ffprobe %v shows nothing", args)
				}
				return out
			}
			packets := []string{"-show_entries", "packet=pts,size,data_hash", "-show_data_hash", "CRC32"}
			if !strings.Contains(probe(after, "-show_format"), "=Renamed x") || probe(data, packets...) != probe(after, packets...) {
				t.Error("ffprobe shows another name, or other packets")
			}
		})
	}
}

func TestFinalValuesComeFromTheClosedCopy(t *testing.T) {
	for _, s := range []shape{{name: "by offset"}, {name: "by RIP", zeroFooter: true}, {name: "by walking", zeroFooter: true, noRIP: true}} {
		s.open, s.copies = true, true
		h := header(t, s.build(numbered(7)))
		if got := structural.ComponentLength.Int(structural.NewGraph(h).OfClass(structural.Sequence)[0]); got != 7 {
			t.Errorf("%s: the length is %d", s.name, got)
		}
	}
}

func TestWrongFooterOffsetDoesNotHideTheLastCopy(t *testing.T) {
	data := shape{copies: true, head: shape{}.metadata(3)}.build(numbered(7))
	be.PutUint64(data[20+24:], 200)
	if !header(t, data).Equal(copies(t, data)[2]) {
		t.Error("the header partition's copy is shown")
	}
}

func TestFillOfEverySizeIsTakenUpAndGivenBack(t *testing.T) {
	for _, s := range []shape{{}, {width: 1}, {width: 9}, {oldFillKey: true}} {
		data := s.build(numbered(2))
		old := structural.PackageName.Bytes(materialPackage(header(t, data)))
		for size := range 330 {
			name := bytes.Repeat([]byte{'n'}, size)
			after, plan := edited(t, data, mxf.Edit{Header: named(t, data, name)})
			holds(t, after, numbered(2), true)
			followed(t, data, after, name)
			if left := 300 - size + len(old); s.width == 0 && plan.InPlace != (left == 0 || left >= 17) {
				t.Errorf("with %d bytes left, in place is %v", left, plan.InPlace)
			}
			// A fill item that had to shrink its length field, or to go, cannot tell how it was coded.
			if back, _ := edited(t, after, mxf.Edit{Header: named(t, after, old)}); size < 280 && !bytes.Equal(back, data) {
				t.Errorf("width %d, %d bytes: the reversal differs", s.width, size)
			}
		}
	}
}

func TestCopiesKeepTheirDifferences(t *testing.T) {
	s := shape{copies: true, open: true}
	preface := func(ids ...int) []byte { return s.set(structural.Preface, 1, item(0x3b06, refs(ids...))) }
	identification := func(n int) []byte { return s.set(structural.Identification, n) }
	private := s.set(privateKey, 50, item(0x4402, []byte("ONLY HERE")))
	tests := []struct {
		name        string
		head, final []byte
		want        []int // the first copy's Identifications afterwards
	}{
		{"the first lacks a set", slices.Concat(preface(2), identification(2)), slices.Concat(preface(2, 3), identification(2), identification(3)), []int{2, 9}},
		{"the first has one more", slices.Concat(preface(2, 3), identification(2), identification(3)), slices.Concat(preface(2), identification(2)), []int{2, 3, 9}},
		{"the last uses an InstanceID twice", slices.Concat(preface(2), identification(2)), slices.Concat(s.set(structural.Sequence, 1), preface(2), identification(2)), []int{2, 9}},
		{"an InstanceID names another class", slices.Concat(s.set(structural.Sequence, 1), s.set(structural.Preface, 21, item(0x3b06, refs(2))), identification(2)), slices.Concat(preface(2), identification(2)), []int{2, 9}},
		{"all InstanceIDs differ", slices.Concat(s.set(structural.Preface, 21, item(0x3b06, refs(22))), identification(22)), slices.Concat(preface(2), identification(2)), []int{2, 9}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			s.head, s.final = slices.Concat(s.primer(), tt.head, private), slices.Concat(s.primer(), tt.final)
			data := s.build(numbered(2))
			h := header(t, data).Clone()
			h.Sets = append(h.Sets, &mxf.Set{Key: structural.Identification, Properties: []mxf.Property{structural.InstanceID.Of(id(9))}})
			structural.IdentificationList.Add(h.Preface(), mxf.UL(id(9)))
			after, _ := edited(t, data, mxf.Edit{Header: h})
			first := structural.NewGraph(copies(t, after)[0])
			if got := structural.IdentificationList.Bytes(first.Preface()); !bytes.Equal(got, refs(tt.want...)) {
				t.Errorf("the list is %x", got)
			}
			if n := len(first.Many(first.Preface(), structural.IdentificationList)); n != len(tt.want) || len(first.OfClass(structural.Identification)) != n {
				t.Error("a reference leads nowhere, or a set has none")
			}
			if !bytes.Contains(after, private) {
				t.Error("the first copy's private set is lost")
			}
		})
	}
}

func TestPrimerGrowsAndToleratesMissingTags(t *testing.T) {
	var s shape
	s.final = slices.Concat(s.primer(), s.set(structural.Preface, 1, item(0x3b05, []byte{1, 3}), item(0xffff, []byte("unlisted"))))
	data := s.build(numbered(2))
	h := header(t, data).Clone()
	if structural.FormatVersion.Int(h.Preface()) != 0x103 {
		t.Error("a static tag that the primer lacks is not found")
	}
	structural.GenericStreamID.Put(h.Preface(), u32(4))
	after, _ := edited(t, data, mxf.Edit{Header: h})
	got := header(t, after).Preface().Properties
	if len(got) != 4 || got[2].ID != (mxf.UL{}) || string(got[2].Value) != "unlisted" || got[3].ID != structural.GenericStreamID.ID || got[3].Tag < 0x8000 {
		t.Errorf("the properties are %v", got)
	}
	structural.PackageName.Put(h.Preface(), make([]byte, 65536))
	if _, err := open(t, data).Plan(mxf.Edit{Header: h}); err == nil || !strings.Contains(err.Error(), "65,535") {
		t.Errorf("an overlong property: %v", err)
	}
}

func TestATagThatThePrimerHasTwiceKeepsItsLastMeaning(t *testing.T) {
	var s shape
	name, length := structural.PackageName, structural.ComponentLength
	primer := s.klv(primerKey, u32(2), u32(18), u16(int(length.Tag)), name.ID[:], u16(int(length.Tag)), length.ID[:])
	s.final = slices.Concat(primer, s.set(structural.Preface, 1))
	data := s.build(numbered(2))
	h := header(t, data).Clone()
	name.Put(h.Preface(), []byte("\x00N"))
	after, _ := edited(t, data, mxf.Edit{Header: h})
	if got := header(t, after).Preface(); name.Text(got) != "N" || length.Bytes(got) != nil {
		t.Errorf("the properties are %v", got.Properties)
	}
}

var (
	avidRoot      = ul("80530800.36210804.b3b398a5.1c9011d4")
	avidDirectory = ul("9613b38a.87348746.f10296f0.56e04d2a")
)

// avidEntries follows the root set's pointer and each entry of the directory through the raw bytes, and counts the entries.
func avidEntries(t *testing.T, data []byte) int {
	t.Helper()
	value := func(at int) []byte {
		width := int(data[at+16] & 0x7f)
		length := int(be.Uint64(append(make([]byte, 8-width), data[at+17:][:width]...)))
		return data[at+17+width:][:length]
	}
	root, count := value(bytes.LastIndex(data, avidRoot[:])), 0
	at := int(be.Uint64(root[bytes.Index(root, []byte{0, 3, 0, 24})+20:]))
	if !bytes.HasPrefix(data[at:], avidDirectory[:]) {
		t.Fatalf("the root set points at %d, where the directory is not", at)
	}
	for entry := range slices.Chunk(value(at)[9:], 25) {
		if count++; !bytes.Contains(value(int(be.Uint64(entry[16:]))), item(0x3c0a, entry[:16])) {
			t.Fatalf("entry %d does not point at its set", count)
		}
	}
	preface := header(t, data).Preface().InstanceID()
	if int(be.Uint64(value(at))) != count || !bytes.Contains(root, item(2, preface[:])) {
		t.Error("the directory's count, or the root set's reference to the Preface, is wrong")
	}
	return count
}

func TestAvidDirectoryFollowsTheSets(t *testing.T) {
	data := corpusFile(t, "made/bmx-avid-opatom.mxf")
	fresh := uuid.New()
	tests := []struct {
		name   string
		change func(structural.Graph)
		more   int
	}{
		{"longer name", func(g structural.Graph) { structural.PackageName.Put(g.MaterialPackage(), make([]byte, 999)) }, 0},
		{"new set", func(g structural.Graph) { g.New(structural.Identification) }, 1},
		{"removed set", func(g structural.Graph) { g.Remove(g.OfClass(structural.Identification)[0]) }, -1},
		{"new InstanceID", func(g structural.Graph) { structural.InstanceID.Put(g.Preface(), fresh[:]) }, 0},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			h, journaled := header(t, data).Clone(), &mxf.Header{}
			tt.change(structural.NewGraph(h))
			stored, err := h.MarshalBinary()
			must(t, err)
			must(t, journaled.UnmarshalBinary(stored))
			for _, e := range []mxf.Edit{{Header: h}, {Header: h, Rebuild: true}, {Header: journaled}} {
				after, _ := edited(t, data, e)
				if got, want := avidEntries(t, after), avidEntries(t, data)+tt.more; got != want {
					t.Errorf("%d entries, want %d", got, want)
				}
			}
		})
	}
}
