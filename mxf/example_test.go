package mxf_test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/mxffs/mxffs/mxf"
)

// trackFile stands for an *os.File and its size.
func trackFile() (io.ReaderAt, int64) {
	data := shape{}.build(numbered(3))
	return bytes.NewReader(data), int64(len(data))
}

func ExampleFile_EditUnit() {
	r, size := trackFile()
	f, err := mxf.Open(r, size)
	if err != nil {
		log.Fatal(err)
	}
	elements, err := f.EditUnit(2)
	if err != nil {
		log.Fatal(err)
	}
	value, _ := io.ReadAll(io.NewSectionReader(r, elements[0].Value, elements[0].Length))
	fmt.Printf("%s\n", value)
	// Output: <Frame xmlns="urn:example:track">0000002</Frame>
}

func ExampleFile_Plan() {
	f, err := mxf.Open(trackFile())
	if err != nil {
		log.Fatal(err)
	}
	first, err := f.FirstElements()
	if err != nil {
		log.Fatal(err)
	}
	plan, err := f.Plan(mxf.Edit{Replace: []mxf.Replacement{{Element: first[0], Value: mxf.SpanOf([]byte("<Frame/>"))}}})
	if err != nil {
		log.Fatal(err)
	}
	// An edit of the essence is never in place: the plan makes a new file.
	out, err := os.CreateTemp("", "*.mxf")
	if err != nil {
		log.Fatal(err)
	}
	defer os.Remove(out.Name())
	defer out.Close()
	if err := plan.Apply(out); err != nil {
		log.Fatal(err)
	}
	data, _ := os.ReadFile(out.Name())
	fmt.Println(plan.InPlace, int64(len(data)) == plan.Size, bytes.Contains(data, []byte("<Frame/>")))
	// Output: false true true
}
