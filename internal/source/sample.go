package source

import (
	"encoding/binary"
	"hash/crc64"
	"io"
	"slices"
	"strings"
	"time"
)

// HasWeakTimes reports whether an entry can change and keep its Version. A FUSE file system may give any
// times, and so may one that is mounted inside the folder. FAT and exFAT count in steps of 10 ms or more.
func HasWeakTimes(s Source, info Info) bool {
	f, local := s.(*Folder)
	return local && (f.IsFUSE() || !f.Holds(info) || info.CTime.Nanosecond()%int(10*time.Millisecond) == 0)
}

// WhollySampled is the size up to which a sample is of every byte.
const WhollySampled = 512 << 10

// Sample returns a checksum of a small file, or of a large one's ends and a few blocks between.
// It is never zero. The cache stores it.
func Sample(r io.ReaderAt, size int64) (uint64, error) {
	const end, block, blocks = 64 << 10, 4 << 10, 6
	ranges := [][2]int64{{0, size}}
	if size > WhollySampled {
		ranges = [][2]int64{{0, end}}
		for i := range int64(blocks) {
			ranges = append(ranges, [2]int64{size / (blocks + 1) * (i + 1), block})
		}
		ranges = append(ranges, [2]int64{size - end, end})
	}
	sum, buffer := crc64.Checksum(binary.BigEndian.AppendUint64(nil, uint64(size)), crc64.MakeTable(crc64.ECMA)), make([]byte, ranges[0][1])
	for _, span := range ranges {
		n, err := ReadUpTo(r, buffer[:span[1]], span[0])
		if err != nil {
			return 0, err
		}
		sum = crc64.Update(sum, crc64.MakeTable(crc64.ECMA), buffer[:n])
	}
	return sum | 1, nil
}

// State is as much as can be known cheaply of an entry's content.
type State struct {
	Version
	Sample uint64 // of a file's bytes or a folder's names; zero where the Version is enough, or they cannot be read
}

// StateOf returns the state of the entry at p, or zero if there is none.
func StateOf(s Source, p string) State {
	info, err := s.Stat(p)
	if err != nil {
		return State{}
	}
	return State{info.Version(), SampleOf(s, p, info)}
}

// SampleOf returns the Sample of the State of the entry at p, which info describes.
func SampleOf(s Source, p string, info Info) uint64 {
	if !HasWeakTimes(s, info) {
		return 0
	}
	if info.Mode.IsDir() {
		entries, _ := s.ReadDir(p)
		names := make([]string, len(entries))
		for i, e := range entries {
			names[i] = e.Name
		}
		slices.Sort(names)
		return crc64.Checksum([]byte(strings.Join(names, "/")), crc64.MakeTable(crc64.ECMA)) | 1
	}
	f, err := s.Open(p)
	if err != nil {
		return 0
	}
	defer f.Close()
	sum, _ := Sample(f, info.Size)
	return sum
}
