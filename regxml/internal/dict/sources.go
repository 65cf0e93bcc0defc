package dict

import (
	"fmt"
	"os"

	"github.com/mxffs/mxffs/mxf"
)

// Read returns the definitions in a folder of registers or in a meta dictionary's file, and which of the two it is.
func Read(path string) (d *Definitions, isRegisters bool, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, false, err
	}
	if info.IsDir() {
		d, err = ReadRegisters(path)
		return d, true, err
	}
	root, err := ParseFile(path)
	if err != nil {
		return nil, false, err
	}
	if new(registers).reader(root.Name.Local) != nil {
		return nil, false, fmt.Errorf("%s is one SMPTE register; name the folder that holds it", path)
	}
	if d, err = ReadExtension(root); err != nil {
		return nil, false, fmt.Errorf("%s:%w", path, err)
	}
	return d, false, nil
}

// Merge reads sources, the oldest first, and defines each thing once, as the newest that has it does.
// What a newer source drops stays, since files hold it still. What the first one lacks is Recent.
func Merge(paths ...string) (*Definitions, error) {
	var all Definitions
	first := map[mxf.UL]bool{}
	for i, path := range paths {
		d, _, err := Read(path)
		if err != nil {
			return nil, err
		}
		for def := range d.All() {
			if i == 0 {
				first[def.ID.Canonical()] = true
			}
			def.Recent = !first[def.ID.Canonical()]
		}
		all.Add(d)
	}
	all.Classes = once(all.Classes, func(c Class) mxf.UL { return c.ID.Canonical() })
	all.Properties = once(all.Properties, func(p Property) [2]mxf.UL { return [2]mxf.UL{p.ID.Canonical(), p.ClassID.Canonical()} })
	all.Types = once(all.Types, func(t Type) mxf.UL { return t.ID.Canonical() })
	all.Labels = once(all.Labels, func(l Label) mxf.UL { return l.ID.Canonical() })
	return &all, nil
}

// once keeps the last of the items that share a key, in the place of the first:
// documents declare their namespaces in the order of the definitions.
func once[T any, K comparable](items []T, key func(T) K) []T {
	var kept []T
	places := map[K]int{}
	for _, item := range items {
		if at, ok := places[key(item)]; ok {
			kept[at] = item
		} else {
			places[key(item)], kept = len(kept), append(kept, item)
		}
	}
	return kept
}
