package delivery_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"strings"
	"testing"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/testenv"
)

func issuedBy(t testing.TB, organization string) *x509.Certificate {
	der, err := asn1.Marshal(pkix.RDNSequence{
		{{Type: asn1.ObjectIdentifier{2, 5, 4, 10}, Value: organization}}, {{Type: asn1.ObjectIdentifier{2, 5, 4, 46}, Value: "a+b="}},
	})
	testenv.Must(t, err)
	return &x509.Certificate{RawIssuer: der}
}

func TestAnIssuerIsKnownInEachSpellingOfRFC2253(t *testing.T) {
	for name, want := range map[string]bool{
		`dnQualifier=a\+b=,O=Post\, Inc.`: true, `dnQualifier=a\2Bb\=, o="Post, Inc."`: true, `DNQ=a\+b=;O=Post\, Inc.`: true,
		`2.5.4.46=#1304612b623d,OID.2.5.4.10=Post\, Inc.`: true,
		`dnQualifier=a+b=,O=Post\, Inc.`:                  false, `O=Post\, Inc.,dnQualifier=a\+b=`: false, `/O=Post, Inc./dnQualifier=a+b=`: false,
		`dnQualifier=a\+b=,OU=Post\, Inc.`: false, `dnQualifier=a\+b=`: false, `dnQualifier=a\+b=,O=Post\, Inc.,C=FR`: false, ``: false,
	} {
		if NamesIssuer(name, issuedBy(t, "Post, Inc.")) != want {
			t.Errorf("NamesIssuer(%q) = %v", name, !want)
		}
	}
}

// FuzzIssuerName shows that any name can be read, and that those which we write are read back.
func FuzzIssuerName(f *testing.F) {
	for _, seed := range []string{"Post, Inc.", `"a\b" <c>; #d`, " padded ", "#1", "Été"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c := issuedBy(t, strings.ToValidUTF8(text, ""))
		NamesIssuer(text, c)
		if name := DistinguishedName(c.RawIssuer); !NamesIssuer(name, c) {
			t.Errorf("%q is not read back", name)
		}
	})
}
