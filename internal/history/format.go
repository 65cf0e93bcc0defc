package history

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"time"
)

// An id names a change for good, which its number does not.
type id [16]byte

// A heading is the first record of a change.
type heading struct {
	headingFields
	user string
}

type headingFields struct {
	ID           id
	Time, Expiry int64
}

func (h *heading) expired(now time.Time) bool { return now.UnixNano() >= h.Expiry }

// A part is what a change did to one file.
type part struct {
	partFields
	path, movedFrom string
	documents       []string

	change id
	group  int64 // the offset of the record that lists it
	done   bool
	left   version // of the file once done
}

type partFields struct {
	// Number is the change's when the part was recorded. It orders the parts of changes that overlapped.
	Number        int64
	Before, After state
	// Extents is the offset of the record of shared extents, which that of the other bytes follows. It is zero if no byte changed.
	Extents        int64
	Written        uint64  // see writtenSum
	Found          version // of the file when the part was recorded
	Mode, UID, GID uint32
	Owned, IsMXF   bool
}

// A version is what the file system says of a file. It is zero if unknown.
type version struct {
	Size, MTime, CTime int64
	Inode, Folder      uint64 // the latter is the inode of the folder
	Access             [4]uint32
}

const extentSize = 24

// An encoder builds the data of a record.
type encoder struct{ bytes.Buffer }

func put[T any](e *encoder, fixed T) {
	if err := binary.Write(e, be, fixed); err != nil {
		panic(err) // T has no fixed size
	}
}

func (e *encoder) text(s string) {
	put(e, uint32(len(s)))
	e.WriteString(s)
}

func (e *encoder) record(kind recordKind) outgoing {
	return outgoing{kind, Content{bytes.NewReader(e.Bytes()), int64(e.Len())}}
}

// A decoder takes the data of a record apart. After an error it gives zeros.
type decoder struct {
	data []byte
	err  error
}

func take[T any](d *decoder) (fixed T) {
	n, err := binary.Decode(d.data, be, &fixed)
	if d.data = d.data[n:]; err != nil {
		d.data, d.err = nil, errDamaged
	}
	return fixed
}

func (d *decoder) text() string {
	n := take[uint32](d)
	if int64(n) > int64(len(d.data)) {
		d.data, d.err = nil, errDamaged
		return ""
	}
	s := string(d.data[:n])
	d.data = d.data[n:]
	return s
}

func (h *heading) record() outgoing {
	var e encoder
	put(&e, h.headingFields)
	e.text(h.user)
	return e.record(kindHeading)
}

func extentsRecord(extents []Extent) outgoing {
	var e encoder
	put(&e, extents)
	return e.record(kindExtents)
}

func partsRecord(parts []part) outgoing {
	var e encoder
	for _, p := range parts {
		put(&e, p.partFields)
		e.text(filepath.ToSlash(p.path))
		e.text(filepath.ToSlash(p.movedFrom))
		put(&e, uint32(len(p.documents)))
		for _, name := range p.documents {
			e.text(name)
		}
	}
	return e.record(kindParts)
}

// outcomeRecord says what became of the parts listed at an offset.
func outcomeRecord(kind recordKind, group int64, left []version) outgoing {
	var e encoder
	put(&e, group)
	put(&e, left)
	return e.record(kind)
}

// A ledger is what a change's file says, without the bytes that it keeps.
type ledger struct {
	heading
	parts []part
	end   int64 // of the last record that counts; zero if there is no heading
}

var errLater = errors.New("it was written by a newer mxffs; use that one")

// read takes in the records that have come since it was last called. It stops without an error at a torn end.
func (l *ledger) read(file io.ReaderAt, size int64) error {
	if l.end == 0 {
		start, err := readSealed(file, make([]byte, firstRecord), 0)
		switch {
		case errors.Is(err, errDamaged) || err == nil && string(start[:len(magic)]) != magic:
			return nil
		case err != nil:
			return err
		case start[len(magic)] > formatVersion:
			return errLater
		}
	}
	for at := max(l.end, firstRecord); at < size; {
		r, err := recordAt(file, at, size)
		if err == nil && r.kind != kindExtents && r.kind != kindBytes {
			err = l.add(r)
		}
		if errors.Is(err, errDamaged) {
			break
		}
		if err != nil {
			return err
		}
		at = r.end()
	}
	return nil
}

func (l *ledger) add(r *record) error {
	data, err := r.data()
	if err != nil {
		return err
	}
	d := &decoder{data: data}
	switch {
	case (r.kind == kindHeading) != (l.end == 0):
		return errDamaged
	case r.kind == kindHeading:
		if h := (heading{take[headingFields](d), d.text()}); d.err == nil {
			l.heading = h
		}
	case r.kind == kindParts:
		l.addParts(d, r.start)
	case r.kind == kindDone:
		group := take[int64](d)
		for i := range l.parts {
			if p := &l.parts[i]; p.group == group {
				p.left = take[version](d)
				p.done = d.err == nil
			}
		}
	case r.kind == kindRetracted:
		group := take[int64](d)
		l.parts = slices.DeleteFunc(l.parts, func(p part) bool { return p.group == group })
	default:
		return errDamaged
	}
	if d.err == nil {
		l.end = r.end()
	}
	return d.err
}

func (l *ledger) addParts(d *decoder, group int64) {
	var parts []part
	for len(d.data) > 0 {
		p := part{partFields: take[partFields](d), change: l.ID, group: group}
		p.path, p.movedFrom = filepath.FromSlash(d.text()), filepath.FromSlash(d.text())
		for n := take[uint32](d); n > 0 && d.err == nil; n-- {
			p.documents = append(p.documents, d.text())
		}
		if p.Before.Size < 0 || p.After.Size < 0 || p.Extents < 0 || p.Extents == 0 && p.Before != p.After {
			d.err = errDamaged
		}
		parts = append(parts, p)
	}
	if d.err == nil {
		l.parts = append(l.parts, parts...)
	}
}

// back returns the file as it was before the part, given how the part left it and the change's file.
func (p *part) back(after collage, file io.ReaderAt, size int64) (collage, error) {
	if p.Extents == 0 {
		return after, nil
	}
	table, err := recordAt(file, p.Extents, size)
	if err != nil {
		return nil, err
	}
	kept, err := recordAt(file, table.end(), size)
	if err != nil {
		return nil, err
	}
	data, err := table.data()
	if err != nil {
		return nil, err
	}
	extents := make([]Extent, len(data)/extentSize)
	if _, err = binary.Decode(data, be, extents); err == nil {
		extents, err = ordered(extents, p.Before.Size, after.size())
	}
	if err != nil || table.kind != kindExtents || kept.kind != kindBytes || unshared(Content{Size: p.Before.Size}, extents).size() != kept.length {
		return nil, errDamaged
	}
	if written, err := writtenSum(after.content(p.After), extents); err != nil || written != p.Written {
		return nil, cmp.Or(err, errChanged)
	}
	return rejoin(after, extents, kept, p.Before.Size), nil
}

// origin returns where the file was before the part.
func (p *part) origin() string { return cmp.Or(p.movedFrom, p.path) }
