package witness

import (
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// Timecode is the time address (ST 12-1) in a system item.
//
// Frames is as stored. Above 30 frames a second ST 12-1 counts pairs of frames, so that it is half of the frame's
// number, rounded down. The flag for a pair's second frame is left out, since not every writer sets it.
type Timecode struct {
	Hours, Minutes, Seconds, Frames int
	Drop                            bool
}

var (
	systemPack = structural.Label("060e2b34.02050101.0d010301.04010100") // ST 385
	systemSet  = structural.Label("060e2b34.02530101.0d010301.14020000") // ST 394; its last two bytes vary
)

// systemTimecode returns the timecode in the value of a system item, or nil.
func systemTimecode(key mxf.UL, value []byte) *Timecode {
	if key.Is(systemPack) {
		return packTimecode(value)
	}
	if key[14], key[15] = 0, 0; key.Is(systemSet) {
		return setTimecode(value)
	}
	return nil
}

// packTimecode reads the user date and time stamp of ST 326. The creation stamp before it is often the time of day.
func packTimecode(pack []byte) *Timecode {
	const hasUserStamp, userStamp, timecodeType = 0x10, 40, 0x81
	if len(pack) < userStamp+5 || pack[0]&hasUserStamp == 0 || pack[userStamp] != timecodeType {
		return nil
	}
	return timeAddress([4]byte(pack[userStamp+1:]))
}

// setTimecode reads the first entry of ST 405's timecode array.
func setTimecode(set []byte) *Timecode {
	const timecodeArray, arrayHeader = 0x0102, 8
	for len(set) >= 4 {
		tag, end := be.Uint16(set), min(len(set), 4+int(be.Uint16(set[2:])))
		if tag == timecodeArray && end >= 4+arrayHeader+4 {
			return timeAddress([4]byte(set[4+arrayHeader:]))
		}
		set = set[end:]
	}
	return nil
}

// timeAddress decodes the digits as ST 331 lays them out. It returns nil if they are no time of day.
func timeAddress(b [4]byte) *Timecode {
	var n [4]int
	for i, tens := range [4]byte{0x3, 0x7, 0x7, 0x3} {
		if b[i]&0xf > 9 {
			return nil
		}
		n[i] = int(b[i]>>4&tens)*10 + int(b[i]&0xf)
	}
	if n[3] > 23 || n[2] > 59 || n[1] > 59 {
		return nil
	}
	return &Timecode{Hours: n[3], Minutes: n[2], Seconds: n[1], Frames: n[0], Drop: b[0]&0x40 != 0}
}
