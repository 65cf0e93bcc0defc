package mxf

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

var be = binary.BigEndian

// FormatError is a fault in a file, at a byte offset from its start.
type FormatError struct {
	Offset  int64
	Message string
}

func (e *FormatError) Error() string { return fmt.Sprintf("at byte %d: %s", e.Offset, e.Message) }

func formatError(offset int64, format string, args ...any) *FormatError {
	return &FormatError{offset, fmt.Sprintf(format, args...)}
}

// KLV is the place of one key-length-value packet in a file.
type KLV struct {
	Key    UL
	Offset int64 // of the key
	Value  int64 // the offset of the value
	Length int64 // of the value
}

// End returns the offset of the first byte after the packet.
func (k KLV) End() int64 { return k.Value + k.Length }

// width returns the size of the length field.
func (k KLV) width() int { return int(k.Value-k.Offset) - 16 }

const (
	maxKeyLength = 16 + 9 // a key and the longest length that ST 377-1 allows
	usualWidth   = 4
	minFill      = 17
)

// parseKLV decodes the key and length at the start of b, which lies at offset
// and must end by limit.
func parseKLV(b []byte, offset, limit int64) (KLV, error) {
	if len(b) < 17 {
		return KLV{}, formatError(offset, "the data ends inside a KLV key")
	}
	k := KLV{Key: UL(b), Offset: offset, Value: offset + 17}
	length := uint64(b[16])
	if length >= 0x80 {
		n := int(length & 0x7f)
		if n == 0 || n > 8 {
			return KLV{}, formatError(offset, "0x%02x does not start a BER length", b[16])
		}
		if len(b) < 17+n {
			return KLV{}, formatError(offset, "the data ends inside a KLV length")
		}
		length = 0
		for _, c := range b[17 : 17+n] {
			length = length<<8 | uint64(c)
		}
		k.Value += int64(n)
	}
	if k.Value > limit || length > uint64(limit-k.Value) {
		return KLV{}, formatError(offset, "a KLV packet declares %d bytes but only %d follow", length, max(0, limit-k.Value))
	}
	k.Length = int64(length)
	return k, nil
}

func shortestWidth(length int64) int {
	if length < 0x80 {
		return 1
	}
	return 1 + (bits.Len64(uint64(length))+7)/8
}

// fittingWidth keeps a length field's width where the length fits it.
func fittingWidth(width int, length int64) int {
	if need := shortestWidth(length); width < need {
		return max(need, usualWidth)
	}
	return width
}

func appendKeyLength(dst []byte, key UL, length int64, width int) []byte {
	dst = append(dst, key[:]...)
	if width = fittingWidth(width, length); width == 1 {
		return append(dst, byte(length))
	}
	dst = append(dst, 0x80|byte(width-1))
	for shift := 8 * (width - 2); shift >= 0; shift -= 8 {
		dst = append(dst, byte(length>>shift))
	}
	return dst
}

func appendKLV(dst []byte, key UL, value []byte, width int) []byte {
	return append(appendKeyLength(dst, key, int64(len(value)), width), value...)
}

// appendFillStart appends the key and length of a fill item that takes up
// total bytes, at least minFill.
func appendFillStart(dst []byte, key UL, total int64, width int) []byte {
	if width == 0 || total < int64(16+width) {
		width = int(min(usualWidth, total-16))
	}
	for shortestWidth(total-16-int64(width)) > width {
		width++
	}
	return appendKeyLength(dst, key, total-16-int64(width), width)
}

// appendFill appends a fill item of total bytes, or nothing for zero.
func appendFill(dst []byte, total int64) []byte {
	if total == 0 {
		return dst
	}
	end := len(dst) + int(total)
	dst = appendFillStart(dst, keyFill, total, usualWidth)
	return append(dst, make([]byte, end-len(dst))...)
}

// padding returns the size of the fill that brings n to a multiple of the grid.
func padding(n, grid int64) int64 {
	if grid <= 1 || n%grid == 0 {
		return 0
	}
	pad := grid - n%grid
	for pad < 16+usualWidth {
		pad += grid
	}
	return pad
}
