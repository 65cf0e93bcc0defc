package main

import "github.com/mxffs/mxffs/internal/report"

// mountAbove finds nothing, as Windows has no mounts.
func mountAbove(string) (mountpoint string, status report.Status, err error) {
	return "", status, nil
}
