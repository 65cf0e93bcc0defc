package isxd_test

import (
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// A track file is written, and one of its frames is read back.
func Example() {
	file, err := os.CreateTemp("", "*.mxf")
	if err != nil {
		log.Fatal(err)
	}
	defer os.Remove(file.Name())
	defer file.Close()
	frames := func(yield func([]byte, error) bool) {
		for n := 0; n < 48 && yield(fmt.Appendf(nil, `<Light xmlns="urn:example:light">%d</Light>`, n), nil); {
			n++
		}
	}
	if err := isxd.Write(file, isxd.NewHeader([2]int32{24, 1}, "urn:example:light", time.Now()), frames, nil); err != nil {
		log.Fatal(err)
	}

	size, _ := file.Seek(0, io.SeekEnd)
	f, err := mxf.Open(file, size)
	if err != nil {
		log.Fatal(err)
	}
	tracks, err := isxd.Tracks(f)
	if err != nil {
		log.Fatal(err)
	}
	frame, err := tracks[0].Frame(24)
	if err != nil {
		log.Fatal(err)
	}
	document, _ := io.ReadAll(io.NewSectionReader(file, frame.Value, frame.Length))
	fmt.Printf("%s\n", document)
	// Output: <Light xmlns="urn:example:light">24</Light>
}

func ExampleAdmit() {
	root := isxd.Root{Namespace: "urn:example:light", Name: "Light"}
	_, err := isxd.Admit([]byte(`<Light>7</Light>`), nil, root)
	fmt.Println(err)
	// Output: 1:1: the root element is <Light> in no namespace, but the track's is <Light> in urn:example:light (ST 2067-202 section 5.3)
}
