//go:build linux

package main

import (
	"bytes"
	"encoding/binary"
	"os"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

// memoryCap has the kernel refuse each process of a script more than 1 GiB of data, threads' stacks included.
const memoryCap = "ulimit -d 1048576\n"

// overreaching returns the starts of files that are past a limit, made from the sample's ISXD track file.
func overreaching(t *testing.T) map[string][]byte {
	const pack, headerByteCount, huge = 20, 20 + 32, 6 << 30
	be, sample := binary.BigEndian, testenv.Read(t, sampleDelivery(), "isxd.mxf")
	next := func(at int) int { return at + pack + int(be.Uint32(sample[at+16:])&0xffffff) }
	claiming := func(key []byte) []byte { return be.AppendUint64(append(bytes.Clone(key[:16]), 0x88), huge) }
	withHeader := func(sets []byte, size int) []byte {
		file := slices.Concat(sample[:next(next(0))], sets)
		be.PutUint64(file[headerByteCount:], uint64(len(file)-next(0)+size))
		be.PutUint64(file[headerByteCount-8:], 0) // no footer
		return file
	}
	preface := sample[next(next(0)):]
	var sets []byte
	for n := range uint64(300_000) {
		sets = append(append(sets, preface[:16]...), 20, 0x3c, 0x0a, 0, 16)
		sets = be.AppendUint64(be.AppendUint64(sets, 1), n)
	}
	frame := bytes.Index(sample, []byte("<?xml")) - pack
	return map[string][]byte{
		"header.mxf": withHeader(claiming(preface), huge),
		"sets.mxf":   withHeader(sets, 0),
		"frame.mxf":  slices.Concat(sample[:frame], claiming(sample[frame:])),
	}
}

func TestFilesPastALimitAreRefusedUnderAMemoryCap(t *testing.T) {
	s := newSite(t)
	for name, start := range overreaching(t) {
		must(t, os.WriteFile(s.path("src/"+name), start, 0o644))
	}
	s.run(memoryCap + `
		truncate -s 7G src/header.mxf src/frame.mxf
		mxffs mount --rw src mnt
		ls -lR mnt > /dev/null
		has 'limit of 64 MiB' mnt/header.mxf/ERROR.txt; has 'limit of 250000 sets' mnt/sets.mxf/ERROR.txt
		has 'frame of more than 4 GiB' mnt/frame.mxf/ERROR.txt
		has Sample mnt/sound.mxf/header.xml; mxffs unmount mnt`)
}

func TestSavesPastALimitAreRefusedUnderAMemoryCap(t *testing.T) {
	newSite(t).run(memoryCap + `
		repeat() { head -n "$2" < <(yes "$1" || true) | tr -d '\n'; }
		frame() { echo '<Frame xmlns="urn:example:mxffs:sample">'; cat; echo '</Frame>'; }
		{ repeat '<a>' 100000; repeat '</a>' 100000; } | frame > deep
		repeat "$(repeat x 1024)" 66000 | frame > large
		repeat '<a/>' 3000000 | frame > many
		mxffs mount --rw src mnt
		for doc in isxd.mxf/frames/000001.xml isxd.mxf/header.xml CPL.xml; do
			fails 'Bad message' cp deep mnt/$doc; has 'limit of 512' mnt/$doc.error
			fails 'Bad message' cp large mnt/$doc; has 'limit of 64 MiB' mnt/$doc.error
		done
		fails 'Bad message' cp many mnt/isxd.mxf/header.xml; has 'limit of 2000000' mnt/isxd.mxf/header.xml.error
		fails 'File too large' truncate -s 100G mnt/isxd.mxf/header.xml
		fails 'limit of' mxffs sync mnt; mxffs unmount mnt; diff -r "$SAMPLE" src`)
}
