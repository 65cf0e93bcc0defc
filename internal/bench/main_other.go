//go:build !linux

package main

import (
	"fmt"
	"os"
)

func main() {
	fmt.Fprintln(os.Stderr, "bench: the benchmark mounts with FUSE and reads /proc, so it needs Linux")
	os.Exit(1)
}
