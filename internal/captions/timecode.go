package captions

import (
	"fmt"
	"io"

	"github.com/mxffs/mxffs/internal/witness"
	"github.com/mxffs/mxffs/mxf"
)

// Stamps returns the timecodes in an element's first frame, if it is ancillary data. Damage only leaves fewer.
func Stamps(r io.ReaderAt, k mxf.KLV) (stamps []witness.Stamp, err error) {
	if !isANC(k.Key) {
		return nil, nil
	}
	value, err := readValue(r, k, 64<<10, nil)
	if err != nil {
		return nil, err
	}
	packets, _, _ := parseFrame(value, nil)
	for _, p := range packets {
		if s, ok := p.stamp(); ok {
			stamps = append(stamps, s)
		}
	}
	return stamps, nil
}

func (p packet) stamp() (witness.Stamp, bool) {
	switch p.id {
	case idTimecode, idFastTimecode:
		return ancillaryTimecode(p.data)
	case idCDP:
		if c, err := parseCDP(p.data); err == nil && c.timecode != nil {
			// Hours come first, and the two flags are at the top of the seconds and the frames.
			hours, minutes, seconds, frames := c.timecode[0]&0x3f, c.timecode[1]&0x7f, c.timecode[2], c.timecode[3]
			return witness.Stamp{Name: "cdp", Digits: [4]byte{frames&0x3f | frames>>7<<6, seconds, minutes, hours | seconds&0x80}}, true
		}
	}
	return witness.Stamp{}, false
}

// ancillaryTimecode reads ST 12-2. Each word has four bits of the code word, in
// which digits and user bits alternate. The first eight also have one bit of its type.
func ancillaryTimecode(words []byte) (s witness.Stamp, ok bool) {
	if len(words) != 16 {
		return s, false
	}
	for i := range s.Digits {
		s.Digits[i] = words[4*i]>>4 | words[4*i+2]&0xf0
	}
	var kind byte
	for i, word := range words[:8] {
		kind |= word >> 3 & 1 << i
	}
	switch {
	case kind == 0:
		s.Name, s.Linear = "ltc", true
	case kind <= 2:
		s.Name = fmt.Sprint("vitc", kind)
	case kind == 6, kind == 7, kind >= 0x7d && kind <= 0x7f: // RP 201's blocks of film and tape data
		return s, false
	default:
		s.Name = fmt.Sprintf("atc type %02x", kind)
	}
	return s, true
}
