// Package captions reads the ancillary packets of an ST 436 track: their timecodes,
// and their captions, which it writes as Scenarist, SubRip and MacCaption files.
package captions

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

var be = binary.BigEndian

// A packet is an ancillary packet (ST 291-1) in 8 bits a word.
type packet struct {
	id   uint16 // DID and SDID
	data []byte
}

const (
	idTimecode     = 0x6060 // ST 12-2
	idFastTimecode = 0x6061 // ST 12-3
	idCDP          = 0x6101 // ST 334-2
	id608          = 0x6102 // ST 334-1
)

func isANC(key mxf.UL) bool {
	e := witness.Element{KLV: mxf.KLV{Key: key}}
	return e.Type() == witness.ANCFrame
}

// readValue reads an element up to a limit, into a buffer that it may replace.
func readValue(r io.ReaderAt, k mxf.KLV, limit int64, buffer []byte) ([]byte, error) {
	buffer = append(buffer[:0], make([]byte, min(k.Length, limit))...)
	_, err := io.ReadFull(io.NewSectionReader(r, k.Value, k.Length), buffer)
	return buffer, err
}

var errCut = errors.New("the ancillary data ends before its last packet does")

// parseFrame appends the timecode and caption packets of the frame that b starts with, and returns
// its size. After an error it still returns those that are whole; the size is then 0 unless it is known.
func parseFrame(b []byte, packets []packet) (_ []packet, size int, err error) {
	const header = 14
	if len(b) == 0 {
		return packets, 0, nil
	}
	if size = 2; len(b) < size {
		return packets, 0, errCut
	}
	for range be.Uint16(b) {
		rest := b[size:]
		if len(rest) < header || int64(be.Uint32(rest[6:])) > int64(len(rest)-header) {
			return packets, 0, errCut
		}
		coding, samples, payload := rest[3], int(be.Uint16(rest[4:])), rest[header:][:be.Uint32(rest[6:])]
		size += header + len(payload)
		p, why := parsePacket(coding, samples, payload)
		if why != nil {
			err = why
		} else if p.id != 0 {
			packets = append(packets, p)
		}
	}
	return packets, size, err
}

// parsePacket returns the zero packet for one of no interest.
func parsePacket(coding byte, samples int, payload []byte) (packet, error) {
	words := payload
	if samples == 0 {
		return packet{}, nil
	}
	switch coding {
	case 4, 5, 6, 10, 11, 12: // 8 bits; the last three tell of a parity error in the source
	case 7, 8, 9: // 10 bits, three in the top of each 32
		words = make([]byte, 0, len(payload)/4*3)
		for ; len(payload) >= 4; payload = payload[4:] {
			three := be.Uint32(payload)
			words = append(words, byte(three>>22), byte(three>>12), byte(three>>2))
		}
	default:
		return packet{}, fmt.Errorf("an ancillary packet has the unknown sample coding %d", coding)
	}
	// ST 436 leaves out the flag that starts a packet on the wire, and not every writer does.
	if words = bytes.TrimPrefix(words[:min(samples, len(words))], []byte{0, 0xff, 0xff}); len(words) < 3 {
		return packet{}, nil
	}
	switch id, count := be.Uint16(words), int(words[2]); {
	case id != idTimecode && id != idFastTimecode && id != idCDP && id != id608:
		return packet{}, nil
	case count > len(words)-3:
		return packet{}, fmt.Errorf("an ancillary packet declares %d words but holds %d", count, len(words)-3)
	default:
		return packet{id, words[3:][:count]}, nil
	}
}
