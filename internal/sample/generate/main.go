// Generate writes the sample delivery into a folder.
package main

import (
	"fmt"
	"os"

	"github.com/mxffs/mxffs/internal/sample"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: generate FOLDER")
		os.Exit(2)
	}
	if err := sample.Delivery(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "generate:", err)
		os.Exit(1)
	}
}
