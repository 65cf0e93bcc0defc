//go:build unix

package main

import "github.com/mxffs/mxffs/fs"

// syncMount has a mount, unless that is "", carry its saves into the source and look at that again.
func syncMount(mountpoint string) error {
	if mountpoint == "" {
		return nil
	}
	reply, err := ask(mountpoint, fs.Sync)
	if err == nil {
		// The mount tells its problems once, so they are shown. One that stands in the way of an undo fails that too.
		_ = reportReply(reply, nil)
	}
	return err
}
