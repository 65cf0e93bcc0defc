package delivery

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/lazy"
)

var (
	// nameAttribute is a type, a value in quotes, in hexadecimal or with escapes, and what follows (RFC 2253 sections 3 and 4).
	nameAttribute = lazy.Regexp(`^\s*(?i:OID\.)?([\w.-]+)\s*=\s*(?:"((?:[^\\"]|\\.)*)"|#([[:xdigit:]]+)|((?:[^\\",;+<>]|\\.)*))\s*([,;+]|$)`)
	nameEscape    = lazy.Regexp(`\\([[:xdigit:]]{2}|.)`)
)

// NamesIssuer reports whether a name is the certificate's issuer, in any of the spellings that RFC 2253 allows.
func NamesIssuer(name string, c *x509.Certificate) bool {
	var sequence pkix.RDNSequence
	if _, err := asn1.Unmarshal(c.RawIssuer, &sequence); err != nil {
		return false
	}
	for _, set := range slices.Backward(sequence) {
		for left := slices.Clone(set); len(left) > 0; {
			m := nameAttribute().FindStringSubmatch(name)
			if m == nil || (m[5] == "+") != (len(left) > 1) {
				return false
			}
			at := slices.IndexFunc(left, func(a pkix.AttributeTypeAndValue) bool {
				return spells(m[1], a.Type) && strings.EqualFold(strings.TrimSpace(attributeValue(m[2]+m[4], m[3])), strings.TrimSpace(fmt.Sprint(a.Value)))
			})
			if at < 0 {
				return false
			}
			left, name = slices.Delete(left, at, at+1), name[len(m[0]):]
		}
	}
	return name == ""
}

// spells reports whether a word may stand for a type. RFC 2253 leaves the table of words open, so one that is not ours is taken on trust.
func spells(word string, kind asn1.ObjectIdentifier) bool {
	for id, known := range attributeNames {
		if strings.EqualFold(word, known) {
			return id == kind.String()
		}
	}
	return word == kind.String() || !strings.Contains(word, ".")
}

func attributeValue(escaped, encoded string) string {
	if der, err := hex.DecodeString(encoded); encoded != "" && err == nil {
		var value any
		if _, err := asn1.Unmarshal(der, &value); err == nil {
			return fmt.Sprint(value)
		}
	}
	return nameEscape().ReplaceAllStringFunc(escaped, func(escape string) string {
		if octet, err := hex.DecodeString(escape[1:]); err == nil {
			return string(octet)
		}
		return escape[1:]
	})
}
