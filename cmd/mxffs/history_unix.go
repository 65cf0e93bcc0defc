//go:build unix

package main

import (
	"errors"
	"path/filepath"

	"github.com/mxffs/mxffs/fs"
	"github.com/mxffs/mxffs/internal/report"
)

// mountAbove returns the mount that an absolute path lies in, and its status. mountpoint is "" if there is none.
func mountAbove(local string) (mountpoint string, status report.Status, err error) {
	for dir := local; ; dir = filepath.Dir(dir) {
		reply, err := ask(dir, fs.Status)
		switch {
		case err == nil:
			return dir, reply.Status, nil
		case errors.Is(err, fs.ErrDead):
			// All that lies in a dead mount answers so, and the advice has to name its top.
			if _, _, outer := mountAbove(filepath.Dir(dir)); outer != nil {
				err = outer
			}
			return "", status, err
		case dir == filepath.Dir(dir):
			return "", status, nil
		}
	}
}
