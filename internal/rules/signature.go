package rules

import (
	"crypto/x509"
	"math/big"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/xmlio"
)

const (
	signerClauses    = "ST 429-7 section 6.12, ST 429-8 section 5.9"
	signatureClauses = "ST 429-7 section 6.13, ST 429-8 section 5.10"
	signAgain        = "have the list signed again, or remove its Signer and Signature"
)

var signatureRules = []packageRule{
	{Rule{"signature/paired", Error, signerClauses, "A list has both a Signer and a Signature, or neither", signAgain}, eachList(isList, signerAndSignature)},
	{Rule{"signature/valid", Error, signatureClauses, "A signature can be computed, covers the whole list as it is, and was made by a certificate that it carries",
		"restore the list as it was signed, or " + signAgain}, eachList(isSigned, signatureVerifies)},
	{Rule{"signature/form", Error, signatureClauses, `A signature has no Object, and one Transform in a Reference with URI=""`, signAgain}, eachList(isSigned, signatureForm)},
	{Rule{"signature/algorithms", Error, signatureClauses, "A list of ST 429 is signed with RSA-SHA256 over a SHA-1 digest, enveloped, in canonical XML without comments", signAgain},
		eachList(func(l *delivery.List) bool { return isSigned(l) && is429(l) }, signatureAlgorithms)},
	{Rule{"signature/chain", Error, signatureClauses, "KeyInfo holds the signer's whole chain and no more, each certificate in an X509Data with its serial number", signAgain},
		eachList(isSigned, signatureChain)},
	{Rule{"signature/signer", Error, signerClauses, "Signer names the certificate that signed, in one X509Data", signAgain}, eachList(isSigned, signerIsLeaf)},
	{Rule{"signature/issuer-name", Error, signatureClauses, "In a list of ST 429, each X509IssuerName is the certificate's issuer, written as RFC 2253 asks", signAgain},
		eachList(func(l *delivery.List) bool { return isSigned(l) && is429(l) }, issuerNames)},
	{Rule{"signature/usual", Warning, "", "A list of Interop or IMF is signed with the usual algorithms, and names issuers as RFC 2253 does", "have it signed again if a recipient objects"},
		eachList(func(l *delivery.List) bool { return isSigned(l) && !is429(l) }, func(r page) { signatureAlgorithms(r); issuerNames(r) })},
}

func isSigned(l *delivery.List) bool { return l.Signature() != nil }

// signedAt returns the place of a part of Signer or Signature, with the clause of the list's own standard.
func (r page) signedAt(e *xmlio.Element) spot {
	s := r.at(e)
	if s.rule.Clause == "" || isIMFPlaylist(r.list) {
		return s
	}
	for e != nil && e.Parent != r.list.Root {
		e = e.Parent
	}
	clauses := [2]string{"ST 429-7 section 6.12", "ST 429-7 section 6.13"}
	if isPackingList(r.list) {
		clauses = [2]string{"ST 429-8 section 5.9", "ST 429-8 section 5.10"}
	}
	if e == r.list.Root.Child("Signer") {
		return s.under(clauses[0])
	}
	return s.under(clauses[1])
}

func signerAndSignature(r page) {
	switch signer, signature := r.list.Root.Child("Signer"), r.list.Signature(); {
	case signer != nil && signature == nil:
		r.signedAt(signer).report("there is a Signer but no Signature")
	case signer == nil && signature != nil:
		r.signedAt(signature).report("there is a Signature but no Signer")
	}
}

func signatureVerifies(r page) {
	if _, err := r.list.Verify(); err != nil {
		r.signedAt(r.list.Signature()).report("%v", err)
	}
}

func signatureForm(r page) {
	if object := r.list.Signature().Child("Object"); object != nil {
		r.signedAt(object).report("a Signature must have no Object")
	}
	for _, reference := range r.list.Signature().Child("SignedInfo").All("Reference") {
		if _, ok := reference.Attr("URI"); !ok {
			r.signedAt(reference).report(`the Reference must have URI=""`)
		}
		if len(reference.Child("Transforms").All("Transform")) != 1 {
			r.signedAt(reference).report("the Reference must have a single Transform")
		}
	}
}

func signatureAlgorithms(r page) {
	info := r.list.Signature().Child("SignedInfo")
	reference := info.Child("Reference")
	for _, e := range []*xmlio.Element{
		info.Child("CanonicalizationMethod"), info.Child("SignatureMethod"), reference.Child("Transforms").Child("Transform"), reference.Child("DigestMethod"),
	} {
		if e == nil {
			continue
		}
		if got, want := delivery.AlgorithmOf(e), r.list.Algorithms()[e.Name.Local]; got != want {
			r.signedAt(e).report("%s is %q; expected %q", e.Name.Local, got, want)
		}
	}
}

// A naming is an X509Data, and the certificate that it has to name.
type naming struct {
	data        *xmlio.Element
	certificate *x509.Certificate
}

func x509Data(holder *xmlio.Element) []*xmlio.Element {
	return slices.DeleteFunc(holder.All("X509Data"), func(e *xmlio.Element) bool { return e.Name.Space != delivery.NamespaceSignature })
}

// chainNamings returns those in KeyInfo, or nil unless each holds one certificate.
func chainNamings(l *delivery.List) (all []naming) {
	pool, _ := delivery.Certificates(l.Signature()) // signature/valid tells why there are none
	data := x509Data(l.Signature().Child("KeyInfo"))
	if len(data) != len(pool) || slices.ContainsFunc(data, func(e *xmlio.Element) bool { return len(e.All("X509Certificate")) != 1 }) {
		return nil
	}
	for i := range data {
		all = append(all, naming{data[i], pool[i]})
	}
	return all
}

func signatureChain(r page) {
	leaf, err := r.list.Verify()
	if err != nil {
		return
	}
	keyInfo := r.signedAt(r.list.Signature().Child("KeyInfo"))
	pool, _ := delivery.Certificates(r.list.Signature()) // Verify has read them
	if chain, err := delivery.ChainFrom(leaf, pool); err != nil {
		keyInfo.report("%v", err)
	} else if len(chain) < len(pool) && is429(r.list) {
		keyInfo.report("KeyInfo has %d certificates, but the signer's chain %d", len(pool), len(chain))
	}
	namings := chainNamings(r.list)
	if namings == nil {
		keyInfo.report("each X509Data must hold one certificate")
	}
	for _, n := range namings {
		r.serialNumber(n)
	}
}

func signerIsLeaf(r page) {
	signer := r.list.Root.Child("Signer")
	if data := x509Data(signer); len(data) != 1 && signer != nil {
		r.signedAt(signer).report("Signer must hold one X509Data")
	} else if leaf, err := r.list.Verify(); err == nil && signer != nil {
		r.serialNumber(naming{data[0], leaf})
	}
}

func (r page) serialNumber(n naming) {
	serials := n.data.All("X509IssuerSerial")
	if len(serials) != 1 {
		r.signedAt(n.data).report("X509Data must hold one X509IssuerSerial")
		return
	}
	stated := serials[0].Child("X509SerialNumber").Value()
	if serial, ok := new(big.Int).SetString(stated[:min(len(stated), 100)], 10); !ok || serial.Cmp(n.certificate.SerialNumber) != 0 {
		r.signedAt(serials[0]).report("X509SerialNumber is %q, but the certificate's is %s", stated, n.certificate.SerialNumber)
	}
}

func issuerNames(r page) {
	namings := chainNamings(r.list)
	if leaf, err := r.list.Verify(); err == nil {
		for _, data := range x509Data(r.list.Root.Child("Signer")) {
			namings = append(namings, naming{data, leaf})
		}
	}
	for _, n := range namings {
		serial := n.data.Child("X509IssuerSerial")
		if name := serial.Child("X509IssuerName").Value(); serial != nil && !delivery.NamesIssuer(name, n.certificate) {
			r.signedAt(serial).report("X509IssuerName is %q, but by RFC 2253 the certificate's issuer is %q", name, delivery.DistinguishedName(n.certificate.RawIssuer))
		}
	}
}
