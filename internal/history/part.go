package history

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/mxffs/mxffs/internal/source"
)

// Part is what a change is about to do to one file.
type Part struct {
	Path          string // absolute
	Documents     []string
	Before, After Content
	Shared        []Extent
	// Access is that of Before, to make a removed file again.
	Access source.Access
	// MovedFrom, if set, is the absolute path of the file or folder that is renamed to Path. A pure rename has no contents.
	MovedFrom string
}

// A draft is the parts of one Record, ready to be written.
type draft struct {
	parts []part
	bulk  [][]outgoing // for each part, its extents and bytes
}

func draftOf(parts []Part) (*draft, error) {
	d := &draft{}
	for _, p := range parts {
		if err := d.add(p); err != nil {
			return nil, fmt.Errorf("%s: %w", p.Path, err)
		}
	}
	return d, nil
}

func (d *draft) add(given Part) (err error) {
	p := part{path: given.Path, movedFrom: given.MovedFrom, documents: given.Documents}
	origin := p.origin()
	p.Found = look(origin).version
	p.Mode, p.UID, p.GID, p.Owned = uint32(given.Access.Mode), given.Access.UID, given.Access.GID, given.Access.Owned
	p.IsMXF = strings.EqualFold(filepath.Ext(p.path), ".mxf") || given.After.startsAsMXF() || given.Before.startsAsMXF()
	if p.movedFrom != "" && given.Before.From == nil && given.After.From == nil {
		// The state lets the rename be found again after a move.
		p.Before = d.stateAt(origin)
		p.After = p.Before
		d.parts, d.bulk = append(d.parts, p), append(d.bulk, nil)
		return nil
	}
	if p.Before, err = stateOf(given.Before); err != nil {
		return err
	}
	if p.After, err = stateOf(given.After); err != nil {
		return err
	}
	extents, err := ordered(given.Shared, p.Before.Size, p.After.Size)
	if err != nil {
		return err
	}
	if p.Written, err = writtenSum(given.After, extents); err != nil {
		return err
	}
	kept := unshared(given.Before, extents)
	d.parts, d.bulk = append(d.parts, p), append(d.bulk, []outgoing{extentsRecord(extents), {kindBytes, Content{&kept, kept.size()}}})
	return nil
}

// stateAt returns what will be at a path once the parts so far are carried out.
func (d *draft) stateAt(local string) state {
	for i := len(d.parts) - 1; i >= 0; i-- {
		if d.parts[i].path == local {
			return d.parts[i].After
		}
	}
	if s := stateAt(local); s.Kind != absent {
		return s
	}
	return state{Kind: opaque}
}

// records returns what is to be written at an offset of the change with the given number. The list of parts is last.
func (d *draft) records(number, offset int64) (records []outgoing) {
	for i, bulk := range d.bulk {
		if d.parts[i].Number = number; bulk != nil {
			d.parts[i].Extents = offset
		}
		records, offset = append(records, bulk...), offset+sizeOf(bulk)
	}
	return append(records, partsRecord(d.parts))
}

// size returns the room that the parts take once they are done.
func (d *draft) size() int64 {
	return sizeOf(append(d.records(0, 0), outcomeRecord(kindDone, 0, make([]version, len(d.parts)))))
}
