package catalog

import (
	"path"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// seen is the state of the entries that something was read from. The zero value is never current.
type seen struct {
	states map[string]source.State
	racy   bool // one of them was changing as it was read
}

// see notes the entries of a folder, which have been read since the time given.
func see(s source.Source, dir string, names []string, since time.Time) seen {
	const kernelTick, fatTick = 20 * time.Millisecond, 2 * time.Second // the coarsest steps of file times
	all := seen{states: map[string]source.State{}}
	for _, name := range names {
		v, tick := source.StateOf(s, path.Join(dir, name)), kernelTick
		if v.Sample != 0 {
			tick = fatTick
		}
		all.states[path.Join(dir, name)], all.racy = v, all.racy || v.CTime >= since.Add(-tick).UnixNano()
	}
	return all
}

func (all seen) isCurrent(s source.Source) bool {
	current := all.states != nil && !all.racy
	for p, was := range all.states {
		current = current && source.StateOf(s, p) == was
	}
	return current
}

func hasAssetMap(s source.Source, dir string) bool {
	return source.Exists(s, source.Join(dir, "ASSETMAP.xml")) || source.Exists(s, source.Join(dir, "ASSETMAP"))
}
