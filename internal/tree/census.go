package tree

import "time"

// Census is a quick count of what a source holds, going by names alone.
type Census struct {
	Files, Packages int
	Complete        bool // otherwise the source was too large or too slow, and there is more
}

// Census counts for no longer than a moment.
func (t *Tree) Census() Census {
	if t.only != "" {
		return Census{Files: 1, Complete: true}
	}
	counts, stop := make(chan Census), make(chan struct{})
	defer close(stop)
	go func() {
		defer close(counts)
		for dirs := []string{"."}; len(dirs) > 0; dirs = dirs[1:] {
			var c Census
			entries, _ := t.readDir(dirs[0]) // what cannot be read is not counted
			for _, e := range entries {
				switch name := e.Name(); {
				case e.IsDir():
					dirs = append(dirs, join(dirs[0], name))
				case e.Type().IsRegular() && isMXFName(name):
					c.Files++
				case name == assetMapName || name == "ASSETMAP":
					c.Packages = 1
				}
			}
			select {
			case counts <- c:
			case <-stop:
				return
			}
		}
	}()
	var total Census
	for timeout := time.After(50 * time.Millisecond); ; {
		select {
		case c, more := <-counts:
			if total.Complete = !more; !more {
				return total
			}
			total.Files, total.Packages = total.Files+c.Files, total.Packages+c.Packages
		case <-timeout:
			return total
		}
	}
}
