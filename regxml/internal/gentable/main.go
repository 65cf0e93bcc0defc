// Gentable derives the built-in dictionary's table from folders of SMPTE registers and meta
// dictionaries, the oldest first. "go generate ./regxml/..." runs it on the project's sources.
//
//	go run ./regxml/internal/gentable SOURCE... regxml/internal/dict/table.txt
package main

import (
	"log"
	"os"

	"github.com/mxffs/mxffs/regxml/internal/dict"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 3 {
		log.Fatal("usage: gentable SOURCE... TABLE")
	}
	last := len(os.Args) - 1
	definitions, err := dict.Merge(os.Args[1:last]...)
	if err == nil {
		err = os.WriteFile(os.Args[last], definitions.Table(), 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}
