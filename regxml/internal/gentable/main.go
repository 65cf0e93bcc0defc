// Gentable derives the built-in dictionary's table from a folder of SMPTE registers.
//
//	go run ./regxml/internal/gentable REGISTERS regxml/internal/dict/table.txt
package main

import (
	"log"
	"os"

	"github.com/mxffs/mxffs/regxml/internal/dict"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: gentable REGISTERS TABLE")
	}
	definitions, err := dict.ReadRegisters(os.Args[1])
	if err == nil {
		err = os.WriteFile(os.Args[2], definitions.Table(), 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}
