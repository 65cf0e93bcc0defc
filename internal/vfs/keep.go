package vfs

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"

	"github.com/mxffs/mxffs/internal/report"
)

// keep stores a copy of a node, which is locked, outside the source, and returns where. If this is its
// last chance, one that is too large for that or finds no room stays in its hidden file, and is empty afterwards.
func (v *FS) keep(p string, n *node, durably, last bool) (where string, err error) {
	data, err := n.bytes()
	if err == nil {
		where, err = v.Book.Keep(p, data, durably)
	}
	if n.kept = err == nil; n.kept || !last || n.file == nil {
		return where, err
	}
	err = n.file.Sync()
	return filepath.Join(v.Source.Name(), v.disown(n)), err
}

// setAside keeps a copy of what mxffs makes itself, which it cannot show to be one. The write then succeeds.
func (v *FS) setAside(p string, n *node) error {
	where, err := v.keep(p, n, true, true)
	if err != nil {
		return fmt.Errorf("the text could not be kept: %w", err)
	}
	v.Book.Add(report.Problem{Path: path.Dir(p), Kind: report.Warning, Kept: filepath.Dir(where),
		Message: "copies of documents that mxffs makes from the files were written here; they were not applied, and its own are shown"})
	return nil
}

// keepAll keeps nodes of one directory, and tells of them as one problem.
func (v *FS) keepAll(dir string, nodes []covered, last bool, kind report.Kind, message string) {
	var failed error
	some := false
	for _, c := range nodes {
		c.node.mu.Lock()
		where, err := v.keep(c.target().Path, c.node, false, last)
		inSource := !c.node.kept && c.node.size == 0
		c.node.mu.Unlock()
		if failed, some = errors.Join(failed, err), some || !inSource; inSource {
			v.Book.Add(report.Problem{Path: c.target().Path, Kind: kind, Message: message, Kept: where})
		}
	}
	if !some {
		return
	}
	kept, err := v.Book.KeptUnder(dir)
	if failed = errors.Join(failed, err); failed != nil {
		kind, message = report.Dropped, message+", and not all could be kept: "+failed.Error()
	}
	v.Book.Add(report.Problem{Path: dir, Kind: kind, Message: message, Kept: kept})
}
