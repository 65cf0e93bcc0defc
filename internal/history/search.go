package history

import (
	"path/filepath"
	"slices"
	"time"
)

// search returns a file of another name that is as the part left it, or nil.
func (t *tracer) search(p *part, accept func(*track) bool) *track {
	if p.After.Kind != regular {
		return nil
	}
	candidates := slices.Clip(t.touched)
	for _, path := range t.files[p.After.Size] {
		candidates = append(candidates, t.fileAt(path))
	}
	var best *track
	bestScore := -1
	for _, f := range candidates {
		if !t.couldBe(f, p) || !accept(f) {
			continue
		}
		// Content decides. Between equal files, a move is likelier than a copy to keep time, inode and name.
		was, score := f.version(), 0
		for _, kept := range []bool{sameTime(p.left.MTime, was.MTime), p.left.Inode == was.Inode, filepath.Base(f.path) == filepath.Base(p.path)} {
			if score *= 2; kept {
				score++
			}
		}
		if score > bestScore {
			best, bestScore = f, score
		}
	}
	return best
}

// couldBe reports whether a file of another name may be the one that the part left.
func (t *tracer) couldBe(f *track, p *part) bool {
	if !t.holds(f, p.After) {
		return false
	}
	keptTime := sameTime(p.left.MTime, f.version().MTime)
	if t.hasRival(f, p) {
		return keptTime && p.left.Inode == f.version().Inode
	}
	// Where an undo brought back the original bytes, only its time tells that file from a pristine copy.
	return keptTime || !t.original[p.After]
}

// hasRival reports whether another of the files asked about has the part's name, where it was or beside f.
// Then something else may have changed that one, and f is a backup, which an undo must leave alone.
func (t *tracer) hasRival(f *track, p *part) bool {
	beside := filepath.Join(filepath.Dir(t.nameOf(f)), filepath.Base(p.path))
	return slices.ContainsFunc([]string{p.path, beside}, func(name string) bool {
		rival := t.byName(name)
		return rival != f && rival.now.kind == regular && under(t.asked, rival.path)
	})
}

// sameTime reports whether a file's time is the recorded one, or that as a coarser file system keeps it.
func sameTime(recorded, now int64) bool {
	for _, grain := range []time.Duration{100, time.Microsecond, 10 * time.Millisecond, time.Second, 2 * time.Second} {
		if now%int64(grain) == 0 && time.Duration(now-recorded).Abs() < grain {
			return true
		}
	}
	return recorded == now
}
