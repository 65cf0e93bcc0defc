//go:build !linux

package journal

import "os"

func copyRange(*os.File, int64, *os.File, int64, int64) int64 { return 0 }

func startWriting(*os.File, int64, int64) {}
