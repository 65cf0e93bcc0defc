package captions

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"

	"github.com/mxffs/mxffs/mxf"
)

// Documents are a track's captions. One that would hold none is empty.
type Documents struct {
	SCC, SRT, MCC Text
	// Damage tells of packets that are left out or may be wrong. The documents hold all else.
	Damage error
}

// The limits are those of about a day of captions without a pause.
const (
	maxPairs = 1 << 22
	maxMCC   = 256 << 20
)

var errTooMany = errors.New("the captions go on beyond the limit of 256 MiB of text, or of 4 million byte pairs")

// A pair is two bytes of CEA-608, with their parity bits.
type pair struct {
	frame uint32
	bytes [2]byte
}

// fields holds the pairs of line 21's two fields, without padding.
type fields [2][]pair

// A collector takes the captions out of each frame's packets.
type collector struct {
	clock        Clock
	key          mxf.UL // of the first track that has any
	inCDP, plain fields
	pairs        int
	mcc          Text
	line         []byte

	damaged, lastDamaged int64
	firstDamage          error
}

// Read makes the documents in one pass, which reads the keys of all elements and the values of the ancillary ones.
// r is what f reads, and units is the stated length, or -1. With a *mxf.FormatError, the documents hold what came before it.
func Read(f *mxf.File, r io.ReaderAt, clock Clock, units int64) (*Documents, error) {
	c := &collector{clock: clock, lastDamaged: -1}
	t := &track{file: f, bytes: r, units: units, visit: c.take}
	err := t.walk()
	d := c.documents(t.frames)
	if errors.Is(err, errTooMany) {
		d.Damage, err = errors.Join(errTooMany, d.Damage), nil
	}
	return d, err
}

func (c *collector) take(frame int64, key mxf.UL, packets []packet, damage error) error {
	if c.key != (mxf.UL{}) && !key.Is(c.key) {
		return nil
	}
	c.note(frame, damage)
	for _, p := range packets {
		switch p.id {
		case idCDP:
			c.key = key
			c.takeCDP(frame, p)
		case id608:
			if c.key = key; len(p.data) < 3 {
				c.note(frame, errors.New("a CEA-608 packet has fewer than three bytes"))
			}
			// The top bit of the first byte is set for field 1.
			for b := p.data; len(b) >= 3; b = b[3:] {
				c.takePair(&c.plain[1-b[0]>>7], frame, b[1:])
			}
		}
	}
	if c.pairs > maxPairs || c.mcc.Size() > maxMCC {
		return errTooMany
	}
	return nil
}

func (c *collector) takeCDP(frame int64, p packet) {
	if c.line = c.line[:0]; c.mcc.Size() == 0 {
		c.line = appendMCCHeader(c.line, c.clock)
	}
	c.line = appendMCCLine(c.line, c.clock.address(frame), p)
	c.mcc.write(c.line)

	cdp, err := parseCDP(p.data)
	c.note(frame, err)
	for t := range slices.Chunk(cdp.triplets, 3) {
		const valid = 4
		if kind := t[0] & 3; t[0]&valid != 0 && kind < 2 {
			c.takePair(&c.inCDP[kind], frame, t[1:])
		}
	}
}

func (c *collector) takePair(to *[]pair, frame int64, b []byte) {
	if (b[0]|b[1])&0x7f == 0 {
		return
	}
	if !hasParity(b[0]) || !hasParity(b[1]) {
		c.note(frame, errors.New("a CEA-608 byte has the wrong parity"))
	}
	*to, c.pairs = append(*to, pair{uint32(frame), [2]byte(b)}), c.pairs+1
}

// hasParity reports whether a byte has odd parity. Some writers pad with a plain zero.
func hasParity(b byte) bool { return bits.OnesCount8(b)&1 == 1 || b == 0 }

func (c *collector) note(frame int64, damage error) {
	if damage == nil || frame == c.lastDamaged {
		return
	}
	if c.damaged, c.lastDamaged = c.damaged+1, frame; c.firstDamage == nil {
		c.firstDamage = fmt.Errorf("in frame %d (%v) %w", frame, c.clock.address(frame), damage)
	}
}

func (c *collector) documents(frames int64) *Documents {
	d := &Documents{MCC: c.mcc, Damage: c.firstDamage}
	if c.damaged > 1 {
		d.Damage = fmt.Errorf("%w, and %d frames are damaged in all", c.firstDamage, c.damaged)
	}
	pairs, cues := c.firstService(frames)
	writeSCC(&d.SCC, c.clock, pairs)
	writeSRT(&d.SRT, c.clock, cues)
	for _, t := range []*Text{&d.SCC, &d.SRT, &d.MCC} {
		t.finish()
	}
	return d
}

// firstService returns the first of CC1 to CC4 that shows any text, and its field. A file that has
// both kinds of packet has the same captions in each. Without text, the pairs are those of field 1.
func (c *collector) firstService(frames int64) ([]pair, []cue) {
	for field := range 2 {
		for channel := range byte(2) {
			for _, pairs := range [][]pair{c.inCDP[field], c.plain[field]} {
				if cues := decode(pairs, channel, c.clock, frames); cues != nil {
					return pairs, cues
				}
			}
		}
	}
	if c.inCDP[0] != nil {
		return c.inCDP[0], nil
	}
	return c.plain[0], nil
}
