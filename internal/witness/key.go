package witness

import "github.com/mxffs/mxffs/mxf"

// Type is an element's item type and element type: bytes 13 and 15 of a key of the generic container (ST 379-1).
type Type uint16

// The types that something is known of.
const (
	D10Picture    Type = 0x0501
	D10Sound      Type = 0x0610
	MPEGFrame     Type = 0x1505 // AVC too
	MPEGClip      Type = 0x1506
	JPEG2000Frame Type = 0x1508 // or field
	JPEG2000Clip  Type = 0x1509
	VC3Frame      Type = 0x150c
	VC3Clip       Type = 0x150d
	ProResFrame   Type = 0x1517
	WaveFrame     Type = 0x1601
	WaveClip      Type = 0x1602
	AESFrame      Type = 0x1603
	AESClip       Type = 0x1604
	WaveCustom    Type = 0x160b
	AESCustom     Type = 0x160c
	IABClip       Type = 0x160d
	MGAClip       Type = 0x160f
	VBIFrame      Type = 0x1701
	ANCFrame      Type = 0x1702
	TimedTextClip Type = 0x170b
	DVFrame       Type = 0x1801
	DVClip        Type = 0x1802
)

// Type returns zero for a private key, such as Avid's or Dolby's, whose bytes mean something else.
func (e *Element) Type() Type {
	if !InGenericContainer(e.Key) {
		return 0
	}
	return Type(e.Key[12])<<8 | Type(e.Key[14])
}

// IsPCM reports whether the element holds bare samples (ST 382).
func (e *Element) IsPCM() bool {
	t := e.Type()
	return t >= WaveFrame && t <= AESClip || t == WaveCustom || t == AESCustom
}

// Number returns the track number in the element's key.
func (e *Element) Number() uint32 { return be.Uint32(e.Key[12:]) }

// IsElement reports whether a key is in the essence dictionary, as those of Avid and Dolby are too.
func IsElement(key mxf.UL) bool {
	return [6]byte(key[:]) == [6]byte{0x06, 0x0e, 0x2b, 0x34, 0x01, 0x02}
}

// InGenericContainer reports whether a key is one of ST 379, and not private.
func InGenericContainer(key mxf.UL) bool { return [4]byte(key[8:]) == [4]byte{0x0d, 0x01, 0x03, 0x01} }

func isSystemItem(key mxf.UL) bool {
	return InGenericContainer(key) && (key[12] == 0x04 || key[12] == 0x14)
}

// isPicture holds for Avid's keys too, which have the same item types.
func isPicture(key mxf.UL) bool { return key[12] == 0x05 || key[12] == 0x15 }
