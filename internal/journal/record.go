package journal

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"sync"
	"time"
)

// magic starts every journal; its last byte is the format's version.
const magic = "mxffs-journal\n\x00\x01"

// versionOfSteps marks a folder's journal that has steps. A release that knows none would write its lists without them.
const versionOfSteps = 2

// Kind tells what a record holds. The journal acts on those below FirstKind itself.
type Kind uint8

const (
	kindBase  Kind = 1 // the fingerprint of the file; empty if there is no file yet
	kindPatch Kind = 2 // Key is an offset; the data is the old bytes, then as many new
	kindFile  Kind = 3 // one file of a Batch

	// A Batch's steps, and what goes with them.
	kindStaged  Kind = 4 // the name of a file whose replacement is being built
	kindRemove  Kind = 5
	kindMove    Kind = 6
	kindInstall Kind = 7
	kindEdit    Kind = 8 // its writes follow, each a kindWrite
	kindWrite   Kind = 9
	kindTaken   Kind = 10 // one more step has been taken

	// FirstKind is the first that callers may give a meaning.
	FirstKind Kind = 16
)

// Record is an entry of a journal.
type Record struct {
	Kind Kind
	Key  uint64
	Time time.Time
	Data []byte
	// Offset and Length are where Data lies in the journal. Append sets them.
	Offset, Length int64
}

const (
	recordHead = 4 + 1 + 1 + 8 + 8 // length, kind, flags, key, time
	recordTail = 4                 // CRC-32C of all before it
	flagMore   = 1                 // the record counts only together with the next
	maxRecord  = 1 << 30
	maxHeld    = 1 << 20 // of a group's data in memory, as it is written or read
)

var (
	be         = binary.BigEndian
	castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })
)

func appendRecord(dst []byte, r Record, more bool) []byte {
	start, flags, nanos := len(dst), byte(0), int64(0)
	if more {
		flags = flagMore
	}
	if !r.Time.IsZero() {
		nanos = r.Time.UnixNano()
	}
	dst = append(be.AppendUint32(dst, uint32(len(r.Data))), byte(r.Kind), flags)
	dst = append(be.AppendUint64(be.AppendUint64(dst, r.Key), uint64(nanos)), r.Data...)
	return be.AppendUint32(dst, crc32.Checksum(dst[start:], castagnoli()))
}

// endGroup makes one whole record, which was written to go with the next, the last of its group.
func endGroup(raw []byte) {
	body := raw[:len(raw)-recordTail]
	body[5] &^= flagMore
	be.PutUint32(raw[len(body):], crc32.Checksum(body, castagnoli()))
}

// ErrNewer reports a journal in a format that this version does not know.
var ErrNewer = errors.New("the journal was written by a newer mxffs")

// scan calls visit for each record of each whole group, and returns where the
// last one ends. A record's Data is valid only during the call.
func scan(r io.ReaderAt, size int64, visit func(Record) error) (int64, error) {
	in := bufio.NewReaderSize(io.NewSectionReader(r, 0, size), int(min(size+16, 1<<20)))
	start := make([]byte, len(magic))
	if _, err := io.ReadFull(in, start); err != nil {
		return 0, unlessEnd(err)
	}
	switch version := start[len(magic)-1]; {
	case string(start[:len(magic)-1]) != magic[:len(magic)-1] || version == 0:
		return 0, nil
	case version > versionOfSteps:
		return 0, ErrNewer
	}
	var group []Record
	var buffer []byte
	whole := int64(len(magic))
	for at := whole; ; {
		head, err := in.Peek(recordHead)
		if err != nil {
			return whole, unlessEnd(err)
		}
		total := recordHead + int64(be.Uint32(head)) + recordTail
		if total > min(size-at, maxRecord) {
			return whole, nil
		}
		if int64(cap(buffer)) < total {
			buffer = make([]byte, total)
		}
		raw := buffer[:total]
		if _, err := io.ReadFull(in, raw); err != nil {
			return whole, unlessEnd(err)
		}
		if crc32.Checksum(raw[:total-recordTail], castagnoli()) != be.Uint32(raw[total-recordTail:]) {
			return whole, nil
		}
		record := Record{
			Kind: Kind(raw[4]), Key: be.Uint64(raw[6:]), Time: time.Unix(0, int64(be.Uint64(raw[14:]))),
			Data: raw[recordHead : total-recordTail], Offset: at + recordHead, Length: total - recordHead - recordTail,
		}
		if at += total; raw[5]&flagMore != 0 {
			if record.Data = nil; at-whole <= maxHeld {
				record.Data = bytes.Clone(raw[recordHead : total-recordTail])
			}
			group = append(group, record)
			continue
		}
		if err := visitGroup(r, append(group, record), visit); err != nil {
			return whole, err
		}
		group, whole = group[:0], at
	}
}

// visitGroup reads again the data that was too much to hold until the group proved whole.
func visitGroup(r io.ReaderAt, group []Record, visit func(Record) error) error {
	var buffer []byte
	for _, record := range group {
		if int64(len(record.Data)) < record.Length {
			buffer = slices.Grow(buffer[:0], int(record.Length))[:record.Length]
			if n, err := r.ReadAt(buffer, record.Offset); n < len(buffer) {
				return fmt.Errorf("reading the journal: %w", err)
			}
			record.Data = buffer
		}
		if err := visit(record); err != nil {
			return err
		}
	}
	return nil
}

func unlessEnd(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return fmt.Errorf("reading the journal: %w", err)
}
