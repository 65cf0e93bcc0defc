package delivery

import (
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Hash is a SHA-1 digest.
type Hash [sha1.Size]byte

// String returns the digest in Base64, as the lists state it.
func (h Hash) String() string { return base64.StdEncoding.EncodeToString(h[:]) }

// Base64Of decodes text that may have white space in it.
func Base64Of(text string) ([]byte, error) {
	return base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
}

// A Seal is what a packing list promises about a file.
type Seal struct {
	Hash Hash
	Size int64
}

// SealOf returns the hash and size of a document.
func SealOf(data []byte) Seal { return Seal{sha1.Sum(data), int64(len(data))} }

// OtherAlgorithm returns the HashAlgorithm of an asset or resource, or "" if its Hash is SHA-1.
func OtherAlgorithm(holder *xmlio.Element) string {
	if algorithm := AlgorithmOf(holder.Child("HashAlgorithm")); algorithm != digestSHA1 {
		return algorithm
	}
	return ""
}

// StatedHash returns the SHA-1 that an asset or resource states.
func StatedHash(holder *xmlio.Element) (Hash, bool) {
	digest, err := Base64Of(holder.Child("Hash").Value())
	if err != nil || len(digest) != sha1.Size || OtherAlgorithm(holder) != "" {
		return Hash{}, false
	}
	return Hash(digest), true
}

// IDOf returns the UUID in an element, or uuid.Nil.
func IDOf(e *xmlio.Element) uuid.UUID {
	id, err := uuid.Parse(e.Value())
	if err != nil {
		return uuid.Nil
	}
	return id
}

var idSpace = uuid.NewSHA1(uuid.NameSpaceURL, []byte(nsOwn))

const derivedVersion uuid.Version = 5

// derivedID returns the version 5 UUID for a purpose and the things that it depends on.
func derivedID(purpose string, from ...string) uuid.UUID {
	return uuid.NewSHA1(idSpace, []byte(purpose+"\x00"+strings.Join(from, "\x00")))
}

// NumberOf returns the integer in an element, or absent if there is none.
func NumberOf(e *xmlio.Element, absent int64) int64 {
	n, err := strconv.ParseInt(e.Value(), 10, 64)
	if err != nil {
		return absent
	}
	return n
}

func decimal(n int64) string { return strconv.FormatInt(n, 10) }

func dateTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05+00:00") }

var languageTag = lazy.Regexp(`^[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*$`)

// IsLanguageTag reports whether a value is an xs:language.
func IsLanguageTag(value string) bool { return languageTag().MatchString(value) }

// coversLanguage reports whether a list's language is the file's, or a broader form of it.
func coversLanguage(listed, actual string) bool {
	return strings.HasPrefix(strings.ToLower(actual)+"-", strings.ToLower(listed)+"-")
}

// A Ratio is a rate or an aspect ratio. The zero ratio stands for an unknown one.
type Ratio struct{ num, den int64 }

func newRatio(num, den int64) Ratio {
	if num <= 0 || den <= 0 {
		return Ratio{}
	}
	return Ratio{num, den}
}

// RatioOf reads two numbers with space between them.
func RatioOf(e *xmlio.Element) Ratio {
	parts := strings.Fields(e.Value())
	if len(parts) != 2 {
		return Ratio{}
	}
	num, numErr := strconv.ParseInt(parts[0], 10, 64)
	den, denErr := strconv.ParseInt(parts[1], 10, 64)
	if numErr != nil || denErr != nil {
		return Ratio{}
	}
	return newRatio(num, den)
}

func (r Ratio) String() string { return fmt.Sprintf("%d %d", r.num, r.den) }

// Known reports whether the ratio is one.
func (r Ratio) Known() bool { return r.den != 0 }

// Float returns the quotient.
func (r Ratio) Float() float64 { return float64(r.num) / float64(r.den) }

// Equals reports whether both are known and have one value.
func (r Ratio) Equals(other Ratio) bool {
	return r.Known() && other.Known() && (r == other || r.Seconds(1).Cmp(other.Seconds(1)) == 0)
}

// Seconds returns how long a number of edit units lasts: zero at an unknown rate.
func (r Ratio) Seconds(units int64) *big.Rat {
	if !r.Known() {
		return new(big.Rat)
	}
	length := big.NewRat(r.den, r.num)
	return length.Mul(length, big.NewRat(units, 1))
}

// units returns the whole edit units in a time.
func (r Ratio) units(seconds *big.Rat) int64 {
	if !r.Known() {
		return 0
	}
	exact := new(big.Rat).Quo(seconds, r.Seconds(1))
	whole := new(big.Int).Quo(exact.Num(), exact.Denom())
	if !whole.IsInt64() {
		return math.MaxInt64
	}
	return whole.Int64()
}
