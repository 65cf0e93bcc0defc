package captions

import "errors"

// A cdp is what a caption distribution packet (ST 334-2) holds.
type cdp struct {
	timecode []byte // four bytes, or none
	triplets []byte // CEA-708's cc_data: a type and two bytes each
}

// parseCDP returns the sections that are whole even with an error.
func parseCDP(b []byte) (c cdp, err error) {
	const header, identifier, timecodeSection, dataSection = 7, 0x9669, 0x71, 0x72
	if len(b) < header || be.Uint16(b) != identifier {
		return c, errors.New("a caption packet does not start with the identifier 9669")
	}
	rest := b[header:]
	if len(rest) >= 5 && rest[0] == timecodeSection {
		c.timecode, rest = rest[1:5], rest[5:]
	}
	if len(rest) >= 2 && rest[0] == dataSection {
		size := 3 * int(rest[1]&0x1f)
		if size > len(rest)-2 {
			return c, errors.New("a caption packet declares more caption data than it holds")
		}
		c.triplets = rest[2:][:size]
	}
	if sum(b) != 0 && sum(b[:min(len(b), int(b[2]))]) != 0 {
		return c, errors.New("a caption packet has a wrong checksum")
	}
	return c, nil
}

func sum(b []byte) (total byte) {
	for _, c := range b {
		total += c
	}
	return total
}
