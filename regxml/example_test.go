package regxml_test

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"regexp"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// exampleHeader stands for a header that mxf.Open and File.Header have read.
func exampleHeader() *mxf.Header {
	document, err := os.ReadFile("testdata/sample.xml")
	if err != nil {
		log.Fatal(err)
	}
	edit, err := regxml.Builtin().Apply(nil, document)
	if err != nil {
		log.Fatal(err)
	}
	return edit.Header
}

func ExampleDictionary_Marshal() {
	document, err := regxml.Builtin().Marshal(exampleHeader())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", regexp.MustCompile(`<MCALabelDictionaryID>.*`).Find(document))
	// Output: <MCALabelDictionaryID>urn:smpte:ul:060e2b34.0401010d.03020101.00000000</MCALabelDictionaryID> <!-- LeftAudioChannel -->
}

func ExampleDictionary_Apply() {
	d, header := regxml.Builtin(), exampleHeader()
	document, err := d.Marshal(header)
	if err != nil {
		log.Fatal(err)
	}

	edit, err := d.Apply(header, bytes.Replace(document, []byte(">en<"), []byte(">fr-CA<"), 1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("changed:", !edit.Header.Equal(header))

	_, err = d.Apply(header, bytes.Replace(document, []byte("<ChannelCount>2<"), []byte("<ChannelCount>two<"), 1))
	fmt.Println(err)
	// Output:
	// changed: true
	// 68:17: ChannelCount: "two" is not a UInt32
}

func ExampleLoad() {
	d, err := regxml.Load("testdata/vendor.xml")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Symbol(mxf.UL{0x06, 0x0e, 0x2b, 0x34, 0x02, 0x53, 0x01, 0x01, 0x0e, 0x7e, 0x01, 0x01, 0x01}))
	// Output: Gauge
}
