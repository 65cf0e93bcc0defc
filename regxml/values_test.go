package regxml_test

import (
	"bytes"
	"encoding/binary"
	"flag"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// TestMain seeds the property tests, so that a run can be repeated; -rapid.seed chooses another seed.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.nofailfile", "true") != nil {
		os.Exit(2)
	}
	os.Exit(m.Run())
}

func vendorModel(t testing.TB) *dict.Model {
	root, err := dict.ParseFile(vendorDictionary)
	testenv.Must(t, err)
	vendor, err := dict.ReadExtension(root)
	testenv.Must(t, err)
	all := dict.Builtin()
	all.Add(vendor)
	return dict.NewModel(all)
}

// A maker draws well-formed values as a writer of MXF would store them.
type maker struct {
	*rapid.T
	model *dict.Model
	order binary.AppendByteOrder
	sets  []*mxf.Set
}

func (m *maker) number(low, high int) int { return rapid.IntRange(low, high).Draw(m.T, "number") }

func (m *maker) bytes(low, high int) []byte {
	return rapid.SliceOfN(rapid.Byte(), low, high).Draw(m.T, "bytes")
}

func (m *maker) integer(n uint64, size int) []byte {
	v := m.order.AppendUint64(nil, n)
	if m.order == binary.AppendByteOrder(binary.LittleEndian) {
		return v[:size]
	}
	return v[8-size:]
}

func (m *maker) text(char *dict.Type) (v []byte) {
	runes := rapid.OneOf(rapid.RuneFrom([]rune(" \t\r\n$#x;<&]>\x01")), rapid.Rune()).Filter(func(r rune) bool {
		return r != 0 && (r < 0x80 || !char.ID.Is(dict.ASCIIType))
	})
	text := rapid.StringOfN(runes, 0, 8, -1).Draw(m.T, "text")
	if char.Size == 1 {
		return []byte(text)
	}
	for _, unit := range utf16.Encode([]rune(text)) {
		v = m.order.AppendUint16(v, unit)
	}
	return v
}

func (m *maker) value(t *dict.Type) (v []byte) {
	date := func() []byte {
		year, month, day := time.Date(m.number(1, math.MaxUint16), 1, m.number(1, 365), 0, 0, 0, 0, time.UTC).Date()
		return append(m.order.AppendUint16(nil, uint16(year)), byte(month), byte(day))
	}
	clock := func() []byte {
		return []byte{byte(m.number(0, 23)), byte(m.number(0, 59)), byte(m.number(0, 59)), byte(m.number(0, 249))}
	}
	switch t.Form {
	case dict.FormDate:
		return date()
	case dict.FormTime:
		return clock()
	case dict.FormTimeStamp:
		return append(date(), clock()...)
	case dict.FormFloat:
		// With the exponent's first bit clear, it is no NaN, of which there are many.
		return m.integer(rapid.Uint64().Draw(m.T, "bits")&^(1<<(8*t.Size-2)), t.Size)
	case dict.FormCharacter:
		return m.integer(uint64(m.number(0, 0x7f<<(9*(t.Size-1)))), t.Size)
	case dict.FormString:
		return m.text(t.Base)
	case dict.FormStringArray:
		for range m.number(0, 3) {
			v = slices.Concat(v, m.text(t.Base.Base), make([]byte, t.Base.Base.Size))
		}
	case dict.FormIntegerString:
		for range m.number(0, 3) {
			v = append(v, m.integer(uint64(m.number(1, math.MaxUint16)), t.Base.Size)...)
		}
		return append(v, make([]byte, t.Base.Size)...)
	case dict.FormDataValue, dict.FormStream:
		return m.bytes(0, 20)
	case dict.FormOpaque:
		return append([]byte{"BL"[m.number(0, 1)]}, m.bytes(16, 30)...)
	case dict.FormIndirect:
		return m.indirect()
	case dict.FormRecord:
		for _, f := range t.Facets {
			v = append(v, m.value(f.Type)...)
		}
	case dict.FormFixedArray:
		for range t.Count {
			v = append(v, m.value(t.Base)...)
		}
	case dict.FormBatch:
		count := m.number(0, 2)
		if t.Base.Size == 0 {
			return append(m.order.AppendUint32(m.order.AppendUint32(nil, 1), 3), m.bytes(3, 3)...)
		}
		v = m.order.AppendUint32(m.order.AppendUint32(nil, uint32(count)), uint32(t.Base.Size))
		for range count {
			v = append(v, m.value(t.Base)...)
		}
	case dict.FormStrong:
		m.sets = append(m.sets, newSet(vendorKey, 1000+len(m.sets)))
		return instanceID(999 + len(m.sets))
	default:
		if t.Form == dict.FormWeak && t.Base.Form == dict.FormPackageID {
			return instanceID(packageSet + 1)
		}
		return m.bytes(t.Size, t.Size)
	}
	return v
}

func (m *maker) indirect() []byte {
	actual := rapid.SampledFrom(m.model.Types).Filter(func(t *dict.Type) bool {
		return !t.Actual.HoldsObjects() && !t.Actual.Nests && t.Symbol != "PackageWeakReference"
	}).Draw(m.T, "type")
	id, letter, inner := dict.SwapHalves(actual.ID), "B", *m
	if m.number(0, 1) == 1 {
		letter, inner.order = "L", binary.LittleEndian
		id[0], id[1], id[2], id[3], id[4], id[5], id[6], id[7] = id[3], id[2], id[1], id[0], id[5], id[4], id[7], id[6]
	}
	v := slices.Concat([]byte(letter), id[:], inner.value(actual.Actual))
	if actual.Actual.Form == dict.FormString {
		v = append(v, make([]byte, actual.Actual.Base.Size)...)
	}
	return v
}

// header returns base with one more set, of the class and with the properties, that nothing refers to.
func (m *maker) header(base *mxf.Header, class *dict.Class, properties ...*dict.Property) *mxf.Header {
	s := newSet(class.ID, 500)
	s.Key[5], m.sets, m.order = 0x53, nil, binary.BigEndian
	for _, p := range properties {
		if p.Symbol != "InstanceID" && m.model.Property(class, p.ID) == p {
			s.Properties = append(s.Properties, mxf.Property{ID: p.ID, Tag: p.StaticTag(), Value: m.value(p.Type)})
		}
	}
	return &mxf.Header{Sets: slices.Concat(base.Sets, []*mxf.Set{s}, m.sets)}
}

// roundTrip checks that the header's document gives the header again, from nothing and as a patch.
func roundTrip(t *rapid.T, d *regxml.Dictionary, h *mxf.Header) []byte {
	text, err := d.Marshal(h)
	if err != nil || bytes.Contains(text, []byte("this:bytes")) || bytes.Contains(text, []byte("this:Property")) {
		t.Fatalf("a well-formed value is not shown as its type: %v\n%s", err, text)
	}
	for _, old := range []*mxf.Header{nil, h} {
		if edit, err := d.Apply(old, text); err != nil || !edit.Header.Equal(h) {
			t.Fatalf("the header is not the same again (as a patch: %v): %v\n%s", old != nil, err, text[bytes.Index(text, []byte("<this:Unref")):])
		}
	}
	return text
}

func TestValuesOfEveryCategoryRoundTrip(t *testing.T) {
	d, model, base := load(t, vendorDictionary), vendorModel(t), sample(t)
	byForm := map[dict.Form][]*dict.Property{}
	for _, p := range model.Properties {
		if p.Class.Symbol != "IndexTableSegment" {
			byForm[p.Type.Form] = append(byForm[p.Type.Form], p)
		}
	}
	for form := dict.FormInteger; form <= dict.FormStrong; form++ {
		if len(byForm[form]) == 0 {
			t.Fatalf("no property has form %d", form)
		}
		rapid.Check(t, func(t *rapid.T) {
			p, m := rapid.SampledFrom(byForm[form]).Draw(t, "property"), &maker{T: t, model: model}
			first, second := m.header(base, p.Class, p), m.header(base, p.Class, p)
			roundTrip(t, d, first)
			want, err := d.Marshal(second)
			if err != nil {
				t.Fatal(err)
			}
			edit, err := d.Apply(first, want)
			if err != nil && strings.Contains(err.Error(), "is a set, and already holds") {
				return
			} else if err != nil {
				t.Fatal(err)
			}
			// Without the attribute, a value stays little-endian.
			got, _ := d.Marshal(edit.Header)
			if order := replacing(` reg:byteOrder="LittleEndian"`, ""); order(string(got)) != order(string(want)) {
				t.Fatalf("the edit gave\n%s\nwant\n%s", got, want)
			}
		})
	}
}

func TestEveryConcreteClassRoundTrips(t *testing.T) {
	d, model, base := load(t, vendorDictionary), vendorModel(t), sample(t)
	var documents []string
	for i, class := range model.Classes {
		// An index table segment is a local set, but no header metadata.
		if !class.Concrete || class.Symbol == "IndexTableSegment" {
			continue
		}
		documents = append(documents, rapid.Custom(func(t *rapid.T) string {
			m := &maker{T: t, model: model}
			m.number(0, 1) // a generator must draw something, even for a class without properties
			return string(roundTrip(t, d, m.header(base, class, slices.Collect(class.Members())...)))
		}).Example(i))
	}
	if len(documents) < 300 {
		t.Errorf("only %d classes were tried", len(documents))
	}
	wantValid(t, d, documents...)
}

func TestAnyBytesInAnyPropertySurvive(t *testing.T) {
	d, model, base := load(t, vendorDictionary), vendorModel(t), sample(t)
	gauge := model.Classes[len(model.Classes)-1]
	rapid.Check(t, func(t *rapid.T) {
		m := &maker{T: t, model: model}
		h := m.header(base, gauge, rapid.SliceOfN(rapid.SampledFrom(gauge.Own), 1, 5).Draw(t, "properties")...)
		s := h.Sets[len(base.Sets)]
		for range 20 {
			p := rapid.SampledFrom(model.Properties).Draw(t, "property")
			s.Properties = append(s.Properties, mxf.Property{ID: p.ID, Value: m.value(p.Type)})
		}
		for i, p := range s.Properties {
			s.Properties[i].Value = slices.Concat(p.Value[:m.number(0, len(p.Value))], m.bytes(0, 4))
		}
		checkHeader(t, d, h)
	})
}
