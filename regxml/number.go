package regxml

import (
	"encoding/binary"
	"math"
	"sort"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// A byteOrder is big-endian, except within an Indirect or Opaque value that says otherwise.
type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

func isLittle(order byteOrder) bool { return order == byteOrder(binary.LittleEndian) }

// readInteger reads one to eight bytes. The result of a signed one is sign-extended.
func readInteger(v []byte, signed bool, order byteOrder) uint64 {
	var n uint64
	little := isLittle(order)
	for i, b := range v {
		if little {
			n |= uint64(b) << (8 * i)
		} else {
			n = n<<8 | uint64(b)
		}
	}
	return narrow(n, len(v), signed)
}

func appendInteger(dst []byte, n uint64, size int, order byteOrder) []byte {
	for i := range size {
		if !isLittle(order) {
			i = size - 1 - i
		}
		dst = append(dst, byte(n>>(8*i)))
	}
	return dst
}

// narrow returns what is left of n when it is stored in size bytes.
func narrow(n uint64, size int, signed bool) uint64 {
	spare := 64 - 8*size
	if signed {
		return uint64(int64(n<<spare) >> spare)
	}
	return n << spare >> spare
}

func isSigned(t *dict.Type) bool {
	return t.Signed || t.Form == dict.FormEnumeration && t.Base.Signed
}

// integerOf reads an integer or an enumeration. Writers disagree on widths, so any will do
// if the type can hold the number.
func integerOf(t *dict.Type, v []byte, order byteOrder) (uint64, bool) {
	if len(v) == 0 || len(v) > 8 {
		return 0, false
	}
	n := readInteger(v, isSigned(t), order)
	return n, narrow(n, t.Size, isSigned(t)) == n
}

// storeInteger returns n in the old value's width if it fits there, and else in the type's.
func storeInteger(t *dict.Type, n uint64, old []byte, order byteOrder) []byte {
	size := t.Size
	if _, ok := integerOf(t, old, order); ok && narrow(n, len(old), isSigned(t)) == n {
		size = len(old)
	}
	return appendInteger(nil, n, size, order)
}

func appendDecimal(dst []byte, n uint64, signed bool) []byte {
	if signed {
		return strconv.AppendInt(dst, int64(n), 10)
	}
	return strconv.AppendUint(dst, n, 10)
}

// parseInteger reads decimal, or the value's bits in hexadecimal after 0x (rule 5.6).
func parseInteger(text string, size int, signed bool) (uint64, bool) {
	if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		n, err := strconv.ParseUint(digits, 16, 8*size)
		return narrow(n, size, signed), err == nil
	}
	if signed {
		n, err := strconv.ParseInt(text, 10, 8*size)
		return uint64(n), err == nil
	}
	n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 10, 8*size)
	return n, err == nil
}

// integerRange returns the least and the greatest value of an integer type, in decimal.
func integerRange(size int, signed bool) (low, high string) {
	if !signed {
		return "0", strconv.FormatUint(narrow(math.MaxUint64, size, false), 10)
	}
	most := int64(math.MaxInt64) >> (64 - 8*size)
	return strconv.FormatInt(-most-1, 10), strconv.FormatInt(most, 10)
}

// The bits of IEEE 754's binary16.
const (
	halfSign     = 0x8000
	halfInfinity = 0x7c00
	halfNaN      = 0x7e00
)

func halfToFloat(bits uint64) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var f float64
	switch {
	case exponent == 0:
		f = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		f = math.Ldexp(fraction+1024, exponent-25)
	case fraction == 0:
		f = math.Inf(1)
	default:
		f = math.NaN()
	}
	if bits&halfSign != 0 {
		return -f
	}
	return f
}

// floatToHalf returns the nearest binary16, and false if f is finite but too large for one.
func floatToHalf(f float64) (uint64, bool) {
	if math.IsNaN(f) {
		return halfNaN, true
	}
	size := math.Abs(f)
	bits := uint64(sort.Search(halfInfinity, func(i int) bool { return halfToFloat(uint64(i)) >= size }))
	fits := bits < halfInfinity || math.IsInf(f, 0)
	if bits > 0 && size-halfToFloat(bits-1) < halfToFloat(bits)-size {
		bits--
	}
	if math.Signbit(f) {
		bits |= halfSign
	}
	return bits, fits
}

// appendFloat writes a float as XML Schema spells it.
func appendFloat(dst []byte, bits uint64, size int) []byte {
	f, precision := math.Float64frombits(bits), 64
	switch size {
	case 2:
		f, precision = halfToFloat(bits), 32
	case 4:
		f, precision = float64(math.Float32frombits(uint32(bits))), 32
	}
	switch {
	case math.IsInf(f, 1):
		return append(dst, "INF"...)
	case math.IsInf(f, -1):
		return append(dst, "-INF"...)
	}
	return strconv.AppendFloat(dst, f, 'g', -1, precision)
}

func parseFloat(text string, size int) (uint64, bool) {
	f, err := strconv.ParseFloat(text, max(8*size, 32))
	switch {
	case err != nil:
		return 0, false
	case size == 2:
		return floatToHalf(f)
	case size == 4:
		return uint64(math.Float32bits(float32(f))), true
	}
	return math.Float64bits(f), true
}

// appendPair writes the two halves of v as integers with a separator: a Rational or a VersionType.
func appendPair(dst, v []byte, separator byte, signed bool, order byteOrder) []byte {
	half := len(v) / 2
	dst = append(appendDecimal(dst, readInteger(v[:half], signed, order), signed), separator)
	return appendDecimal(dst, readInteger(v[half:], signed, order), signed)
}

func parsePair(first, second string, size int, signed bool, order byteOrder) ([]byte, bool) {
	a, okA := parseInteger(strings.TrimSpace(first), size, signed)
	b, okB := parseInteger(strings.TrimSpace(second), size, signed)
	return appendInteger(appendInteger(nil, a, size, order), b, size, order), okA && okB
}
