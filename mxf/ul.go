package mxf

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
)

// UL is a key or label as it is stored: a SMPTE universal label or, as Avid
// writes them, a UUID with its halves swapped (together, an AUID).
type UL [16]byte

// IsLabel reports whether u is a SMPTE label and not a swapped UUID.
func (u UL) IsLabel() bool { return u[0]&0x80 == 0 }

// Canonical returns u without the bytes that do not identify anything: a
// label's register version and, in a group's key, the way that it is coded.
func (u UL) Canonical() UL {
	if u[0] == 0x06 && u[1] == 0x0e && u[2] == 0x2b && u[3] == 0x34 {
		u[7] = 0
		if u[4] == 0x02 {
			u[5] = 0x7f
		}
	}
	return u
}

// Is reports whether u and v name the same thing.
func (u UL) Is(v UL) bool { return u.Canonical() == v.Canonical() }

// String returns u as a URN: ST 2029's for a label, RFC 4122's for a UUID.
func (u UL) String() string {
	if u.IsLabel() {
		return fmt.Sprintf("urn:smpte:ul:%x.%x.%x.%x", u[:4], u[4:8], u[8:12], u[12:])
	}
	return fmt.Sprintf("urn:uuid:%x-%x-%x-%x-%x", u[8:12], u[12:14], u[14:], u[:2], u[2:8])
}

// under reports whether the first n bytes of u are those of node.
func (u UL) under(node UL, n int) bool {
	u[7] = node[7]
	return bytes.Equal(u[:n], node[:n])
}

func key(dotted string) (u UL) {
	if _, err := hex.Decode(u[:], []byte(strings.ReplaceAll(dotted, ".", ""))); err != nil {
		panic(err)
	}
	return u
}

var (
	keyPartition  = key("060e2b34.02050101.0d010201.01000000")
	keyPrimer     = key("060e2b34.02050101.0d010201.01050100")
	keyRIP        = key("060e2b34.02050101.0d010201.01110100")
	keyIndex      = key("060e2b34.02530101.0d010201.01100100")
	keyFill       = key("060e2b34.01010102.03010210.01000000")
	keyPreface    = key("060e2b34.02530101.0d010101.01012f00")
	keyStreamData = key("060e2b34.0101010c.0d010509.01000000")
	keyContainer  = key("060e2b34.01020101.0d010301.00000000")
	idInstance    = key("060e2b34.01010101.01011502.00000000")

	keyAvidRoot      = key("80530800.36210804.b3b398a5.1c9011d4")
	keyAvidDirectory = key("9613b38a.87348746.f10296f0.56e04d2a")
)

func (u UL) isFill() bool { return u.under(keyFill, 13) }
func (u UL) isPartition() bool {
	return u.under(keyPartition, 13) && u[13] >= byte(HeaderPartition) && u[13] <= byte(FooterPartition)
}

// isEssence reports whether u is the key of an essence element, system item or encrypted triplet.
func (u UL) isEssence() bool {
	return u.under(keyContainer, 4) && (u[4] == 1 && u[5] == 2 || [4]byte(u[8:]) == [4]byte(keyContainer[8:]))
}

// endsHeader reports whether u is the key of a packet that cannot be header metadata.
func (u UL) endsHeader() bool {
	return u.isEssence() || u.Is(keyIndex) || u.isPartition() || u.Is(keyRIP)
}

// isGarbage reports whether u is neither a SMPTE label nor a swapped UUID.
func (u UL) isGarbage() bool { return u.IsLabel() && u[0] != 0x06 }
