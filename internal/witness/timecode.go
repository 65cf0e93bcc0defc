package witness

import (
	"fmt"
	"io"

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

// A Stamp is a timecode that an edit unit carries.
type Stamp struct {
	Name string // of its place in the item
	// Digits has frames, seconds, minutes and hours, with their flags, as ST 331 lays them out.
	Digits [4]byte
	// Linear tells that it is LTC, which has a polarity bit where others mark the second frame of a pair.
	Linear bool
	Rate   structural.Rational // zero if the item states none
}

// Address returns the frame that a stamp names at a rate, unless its digits are no time of day.
//
// Above 30 frames a second the digits count pairs of frames (ST 12-1), and above 60
// larger groups (ST 12-3). Of such a group, the first frame is returned.
func (s Stamp) Address(rate structural.Rational) (structural.Address, bool) {
	t, base := timeAddress(s.Digits), rate.Base()
	if t == nil || base == 0 || int64(t.Frames) >= base {
		return structural.Address{}, false
	}
	frames := int64(t.Frames)
	// Digits that are too high for a group come from a writer that counts single frames.
	if group := (base + 29) / 30; frames*group < base {
		flag := s.Digits[1]
		if base == 50 {
			flag = s.Digits[3]
		}
		if frames *= group; group == 2 && !s.Linear {
			frames += int64(flag >> 7)
		}
	}
	minutes := int64(t.Hours*60 + t.Minutes)
	a := structural.Address{Frames: (minutes*60+int64(t.Seconds))*base + frames, Base: base, Drop: t.Drop && base%30 == 0}
	if a.Drop {
		a.Frames -= base / 15 * (minutes - minutes/10)
	}
	return a, true
}

// SystemStamps returns the timecodes in an element, if that is a system item.
func SystemStamps(r io.ReaderAt, k mxf.KLV) ([]Stamp, error) {
	if !isSystemItem(k.Key) {
		return nil, nil
	}
	value, err := read(r, k, 0, 1<<10)
	return systemStamps(k.Key, value), err
}

func systemStamps(key mxf.UL, value []byte) []Stamp {
	if key.Is(systemPack) {
		return packStamps(value)
	}
	if key[14], key[15] = 0, 0; key.Is(systemSet) {
		return setStamps(value)
	}
	return nil
}

// Creation names the stamp of a system item that is often the time of day, and not the programme's timecode.
const Creation = "creation"

// systemTimecode returns the programme's timecode in the value of a system item, or nil.
func systemTimecode(key mxf.UL, value []byte) *Timecode {
	if stamps := systemStamps(key, value); len(stamps) > 0 && stamps[0].Name != Creation {
		return timeAddress(stamps[0].Digits)
	}
	return nil
}

// packageRates is ST 326's content package rate, without its lowest bit, which stands for 1000/1001.
var packageRates = [32]int32{1: 24, 25, 30, 48, 50, 60, 72, 75, 90, 96, 100, 120}

// packStamps reads the user's and the creation date and time stamps of ST 326.
func packStamps(pack []byte) (stamps []Stamp) {
	const timecodeType = 0x81
	for _, field := range []struct {
		name    string
		present byte
		at      int
	}{{"user", 0x10, 40}, {Creation, 0x20, 23}} {
		if len(pack) < field.at+5 || pack[0]&field.present == 0 || pack[field.at] != timecodeType {
			continue
		}
		rate := structural.Rational{Num: packageRates[pack[1]>>1&0x1f], Den: 1}
		if pack[1]&1 != 0 {
			rate = structural.Rational{Num: rate.Num * 1000, Den: 1001}
		}
		stamps = append(stamps, Stamp{Name: field.name, Digits: [4]byte(pack[field.at+1:]), Rate: rate})
	}
	return stamps
}

// setStamps reads ST 405's timecode array.
func setStamps(set []byte) (stamps []Stamp) {
	const timecodeArray, arrayHeader, entry = 0x0102, 8, 8
	for len(set) >= 4 {
		tag, end := be.Uint16(set), min(len(set), 4+int(be.Uint16(set[2:])))
		for at := 4 + arrayHeader; tag == timecodeArray && at+4 <= end; at += entry {
			stamps = append(stamps, Stamp{Name: fmt.Sprint("entry ", len(stamps)+1), Digits: [4]byte(set[at:])})
		}
		set = set[end:]
	}
	return stamps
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
