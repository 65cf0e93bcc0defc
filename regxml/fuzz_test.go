package regxml_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

type failer interface {
	Fatalf(format string, args ...any)
}

func identical(p, q mxf.Property) bool {
	return p.Tag == q.Tag && p.ID == q.ID && bytes.Equal(p.Value, q.Value)
}

// checkHeader checks that saving a header's own document changes nothing.
func checkHeader(t failer, d *regxml.Dictionary, h *mxf.Header) {
	text, err := d.Marshal(h)
	if err != nil {
		t.Fatalf("%v", err)
	}
	edit, err := d.Apply(h, text)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	for i, s := range h.Sets {
		if i >= len(edit.Header.Sets) {
			t.Fatalf("saving loses sets:\n%s", text)
		}
		if got := edit.Header.Sets[i]; got.Key != s.Key || !bytes.Equal(got.Dark, s.Dark) || !slices.EqualFunc(got.Properties, s.Properties, identical) {
			t.Fatalf("saving changes set %d\nfrom %v\n  to %v\n%s", i, s.Properties, got.Properties, text)
		}
	}
	if len(edit.Header.Sets) > len(h.Sets) {
		t.Fatalf("saving adds sets:\n%s", text)
	}
}

const everyKind = `<cx:Range>1 2</cx:Range><cx:Low>1</cx:Low><cx:Words><type:UTF8String>a</type:UTF8String></cx:Words><cx:Mood>Calm</cx:Mood>
<cx:Last><cx:Level>1</cx:Level><cx:Note reg:escaped="true">$#1;</cx:Note></cx:Last><cx:Pair><cx:Gauge/><cx:Gauge/></cx:Pair><cx:Letter>a</cx:Letter>
<cx:Anything reg:actualType="Rational">1/2</cx:Anything><cx:Blob reg:actualType="UInt8">01</cx:Blob><cx:Samples xlink:href="data:,a"/>`

func seeds(f *testing.F, d *regxml.Dictionary) []*mxf.Header {
	edit, err := d.Apply(nil, []byte(withGauge(f, everyKind)))
	testenv.Must(f, err)
	return []*mxf.Header{withPrivateMetadata(f), sample(f), edit.Header}
}

func FuzzMarshal(f *testing.F) {
	d := load(f, vendorDictionary)
	for _, h := range seeds(f, d) {
		f.Add(encode(f, h))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var h mxf.Header
		if h.UnmarshalBinary(data) != nil || h.Preface() == nil {
			return
		}
		checkHeader(t, d, &h)
		for _, s := range h.Sets[:min(len(h.Sets), 10)] {
			if text, err := d.MarshalFragment(&h, s); err == nil && !bytes.HasPrefix(text, []byte("<?xml")) {
				t.Fatalf("the fragment is %q", text)
			}
		}
	})
}

func FuzzApply(f *testing.F) {
	d := load(f, vendorDictionary)
	headers := seeds(f, d)
	for _, text := range []string{marshal(f, headers[0]), bare(sampleText), withGauge(f, everyKind), replace(f, sampleText, "</PackageTracks>", descriptiveTrack+"</PackageTracks>")} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, document []byte) {
		for _, h := range []*mxf.Header{headers[0], nil} {
			edit, err := d.Apply(h, document)
			if _, ok := errors.AsType[*regxml.Error](err); ok {
				continue
			}
			testenv.Must(t, err)
			result := stored(t, edit.Header)
			checkHeader(t, d, result)
			if again, err := d.Apply(result, document); h != nil && (err != nil || !again.Header.Equal(result)) {
				t.Fatalf("a second save of the same text is not the same: %v", err)
			}
		}
	})
}

func FuzzLoad(f *testing.F) {
	f.Add(testenv.Read(f, vendorDictionary))
	h := seeds(f, load(f, vendorDictionary))[2]
	f.Fuzz(func(t *testing.T, dictionary []byte) {
		if d, err := regxml.Load(tempFile(t, "vendor.xml", string(dictionary))); err == nil {
			checkHeader(t, d, h)
		}
	})
}
