package captions

import (
	"bytes"
	"fmt"

	"github.com/mxffs/mxffs/internal/structural"
)

func writeSRT(to *Text, clock Clock, cues []cue) {
	for i, c := range cues {
		to.write(fmt.Appendf(nil, "%d\n%s --> %s\n%s\n\n", i+1, clock.elapsed(c.start), clock.elapsed(c.end), c.text))
	}
}

// maxWords keeps a line of a Scenarist file within what readers take.
const maxWords = 128

// writeSCC writes a line for each run of pairs without a pause. Some readers give all of a line the
// time of its start, so a code that changes the screen starts a line too.
func writeSCC(to *Text, clock Clock, pairs []pair) {
	if len(pairs) == 0 {
		return
	}
	text := []byte("Scenarist_SCC V1.0")
	var last structural.Address
	words := 0
	for i, p := range pairs {
		at := clock.slowAddress(int64(p.frame))
		if i == 0 || at.Frames > last.Frames+1 || words == maxWords || p.changesScreen() && p.bytes != pairs[i-1].bytes {
			text, words = fmt.Appendf(text, "\n\n%v\t", at), 0
		} else {
			text = append(text, ' ')
		}
		to.write(fmt.Appendf(text, "%x", p.bytes))
		text, last, words = text[:0], at, words+1
	}
	to.write([]byte("\n\n"))
}

func appendMCCHeader(text []byte, clock Clock) []byte {
	version, drop := 1, ""
	if clock.Start.Drop {
		if drop = "DF"; clock.Start.Base > 30 {
			version = 2 // the first with 60DF
		}
	}
	return fmt.Appendf(text, "File Format=MacCaption_MCC V%d.0\n\nCreation Program=mxffs\nTime Code Rate=%d%s\n\n", version, clock.Start.Base, drop)
}

// appendMCCLine appends a packet from its DID to its checksum, in hex and the format's abbreviations.
// Readers disagree about two of those, P and U, which are left unused.
func appendMCCLine(text []byte, at structural.Address, p packet) []byte {
	const digits, padding = "0123456789ABCDEF", "\xfa\x00\x00"
	text = append(append(text, at.String()...), '\t')
	if i := bytes.LastIndexByte(text, ';'); i >= 0 {
		text[i] = ':' // the header tells of dropped frames
	}
	var whole [3 + 255 + 1]byte
	b := append(append(be.AppendUint16(whole[:0], p.id), byte(len(p.data))), p.data...)
	b = append(b, sum(b))
	cut := func(prefix string) (found bool) {
		if found = len(b) >= len(prefix) && string(b[:len(prefix)]) == prefix; found {
			b = b[len(prefix):]
		}
		return found
	}
	for len(b) > 0 {
		switch {
		case cut(padding):
			letter := byte('G')
			for letter < 'O' && cut(padding) {
				letter++
			}
			text = append(text, letter)
		case cut("\xfc\x80\x80"):
			text = append(text, 'Q')
		case cut("\xfd\x80\x80"):
			text = append(text, 'R')
		case cut("\x96\x69"):
			text = append(text, 'S')
		case cut("\x61\x01"):
			text = append(text, 'T')
		case cut("\x00"):
			text = append(text, 'Z')
		default:
			text, b = append(text, digits[b[0]>>4], digits[b[0]&0xf]), b[1:]
		}
	}
	return append(text, '\n')
}
