// Package mxf reads and patches MXF files (SMPTE ST 377-1) without loading their essence.
//
// A file is a run of partitions. Each starts with a partition pack and may hold
// a copy of the header metadata, index table segments, and a piece of one
// stream. [Open] reads next to nothing; each method of [File] then reads only
// what it needs, so that remote storage stays quick. If the reader has a method
// Expect(offset, length int64), it is told of ranges before they are read.
//
// [File.Plan] turns an [Edit] into a [Plan]: the byte ranges to write in place, or
// to copy and write into a new file. What the edit does not concern is carried over
// byte for byte. No file changes until [Plan.Apply] carries the plan out; package
// regxml has an example that changes one value so. [Writer] makes new files.
package mxf

import (
	"bytes"
	"io"
)

// File is an MXF file being read. It is not safe for concurrent use.
type File struct {
	r     io.ReaderAt
	size  int64
	runIn int64
	near  window // the bytes around the last structure read

	first Partition
	rip   *rip    // nil if the file has none
	slots []*slot // the partitions, as far as they are known

	ripSought  bool
	unfinished bool
	surveyed   bool
	damage     error   // why the survey stopped short
	miscounts  []error // byte counts that the survey corrected
	header     *Header
	opening    []KLV                   // what FirstElements has found
	generic    map[uint32][]*Partition // by stream, once surveyed
	seek       seeker
}

// A slot is a partition whose pack may not have been read yet.
type slot struct {
	offset  int64
	bodySID uint32
	*Partition
}

const (
	maxRunIn  = 65535
	firstRead = 16 << 10 // holds most header metadata whole
)

// Open reads the header partition pack of the MXF file in r. It reads no essence.
func Open(r io.ReaderAt, size int64) (*File, error) {
	f := &File{r: r, size: size, near: window{r: r, size: size}}
	at := -1
	for _, n := range []int64{firstRead, maxRunIn + 11} {
		start, err := f.near.at(0, min(n, size), 0)
		if err != nil {
			return nil, err
		}
		// ST 377-1 forbids the first 11 bytes of the key in a run-in. The 8th is the version.
		for from := 0; at < 0; from++ {
			i := bytes.Index(start[from:], keyPartition[:7])
			if i < 0 {
				break
			}
			if from += i; bytes.HasPrefix(start[min(from+8, len(start)):], keyPartition[8:11]) {
				at = from
			}
		}
		if at >= 0 {
			break
		}
	}
	if at < 0 {
		return nil, formatError(0, "not an MXF file: no partition pack in the first 64 KiB")
	}
	f.runIn = int64(at)
	var err error
	if f.first, err = f.readPartition(f.runIn); err != nil {
		return nil, err
	}
	if f.first.Kind != HeaderPartition {
		return nil, formatError(f.runIn, "the file does not start with a header partition")
	}
	return f, nil
}

// readPartition reads the pack at offset and passes over the fill after it.
func (f *File) readPartition(offset int64) (Partition, error) {
	// Packs of one file are mostly of one size, so one read takes the pack and the next key.
	k, err := f.near.klv(offset, f.size, f.first.pack.Length+16+usualWidth)
	if err != nil {
		return Partition{}, err
	}
	if !k.Key.isPartition() || k.Length > maxPackSize {
		return Partition{}, formatError(offset, "expected a partition pack, found %v", k.Key)
	}
	value, err := f.near.at(k.Value, k.Length, 16+usualWidth)
	if err != nil {
		return Partition{}, err
	}
	p, err := parsePartition(k, bytes.Clone(value))
	if err != nil {
		return Partition{}, err
	}
	p.end = f.size
	p.content, err = f.skipFill(k.End(), f.size)
	return p, err
}

// skipFill returns the offset of the first packet from offset on that is not whole fill.
func (f *File) skipFill(offset, limit int64) (int64, error) {
	for offset < limit {
		k, err := f.near.klv(offset, limit, 0)
		if err != nil && !isFormatError(err) {
			return 0, err
		}
		if err != nil || !k.Key.isFill() {
			break
		}
		offset = k.End()
	}
	return offset, nil
}
