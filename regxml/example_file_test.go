package regxml_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// This corrects the language of a sound track file. Every other value keeps its bytes.
func Example_changeOneValue() {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(dir)
	check(os.CopyFS(dir, os.DirFS("../testdata/delivery")))
	name := filepath.Join(dir, "sound.mxf")
	fmt.Println("before:", language(name))

	file, err := os.OpenFile(name, os.O_RDWR, 0)
	check(err)
	defer file.Close()
	f, header, document := read(file)
	document = bytes.ReplaceAll(document, []byte("SpokenLanguage>en<"), []byte("SpokenLanguage>fr-CA<"))
	edit, err := regxml.Builtin().Apply(header, document)
	check(err)

	// A crash during a write in place can damage the file. Edit.Rebuild rules that out, at the cost of a copy.
	plan, err := f.Plan(mxf.Edit{Header: edit.Header})
	check(err)
	if plan.InPlace {
		check(plan.Apply(file))
		check(file.Sync())
	} else {
		rebuilt, err := os.Create(name + ".new")
		check(err)
		check(plan.Apply(rebuilt))
		check(errors.Join(rebuilt.Sync(), rebuilt.Close(), file.Close()))
		check(os.Rename(rebuilt.Name(), name))
	}
	fmt.Println("in place:", plan.InPlace)
	fmt.Println("after:", language(name))
	// Output:
	// before: en
	// in place: true
	// after: fr-CA
}

// read returns an MXF file, its header metadata, and that as XML.
func read(file *os.File) (*mxf.File, *mxf.Header, []byte) {
	info, err := file.Stat()
	check(err)
	f, err := mxf.Open(file, info.Size())
	check(err)
	header, err := f.Header()
	check(err)
	document, err := regxml.Builtin().Marshal(header)
	check(err)
	return f, header, document
}

func language(name string) string {
	file, err := os.Open(name)
	check(err)
	defer file.Close()
	_, _, document := read(file)
	return string(regexp.MustCompile(`SpokenLanguage>([^<]+)`).FindSubmatch(document)[1])
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
