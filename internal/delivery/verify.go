package delivery

import (
	"bytes"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// maxCertificates bounds the work of linking a chain. Real ones have three to five.
const maxCertificates = 32

var errUnverifiable = errors.New("the signature cannot be verified")

func algorithmOf(e *xmlio.Element) string {
	algorithm, _ := e.Attr("Algorithm")
	return strings.TrimSpace(algorithm)
}

// certificates returns those in a signature's KeyInfo, in order.
func certificates(signature *xmlio.Element) ([]*x509.Certificate, error) {
	var found []*x509.Certificate
	for _, data := range signature.Child("KeyInfo").All("X509Data") {
		for _, e := range data.All("X509Certificate") {
			if len(found) == maxCertificates {
				return nil, fmt.Errorf("KeyInfo has more than %d certificates", maxCertificates)
			}
			der, err := base64Of(e.Value())
			if err != nil {
				return nil, fmt.Errorf("certificate %d is not Base64", len(found)+1)
			}
			certificate, err := x509.ParseCertificate(der)
			if err != nil {
				return nil, fmt.Errorf("%w: certificate %d: %w", errUnverifiable, len(found)+1, err)
			}
			found = append(found, certificate)
		}
	}
	if len(found) == 0 {
		return nil, errors.New("KeyInfo has no certificate")
	}
	return found, nil
}

// verify checks the arithmetic of a list's signature, and returns the certificate that made it.
func (l *list) verify() (*x509.Certificate, error) {
	signature := l.signature()
	info := signature.Child("SignedInfo")
	references := info.All("Reference")
	if len(references) != 1 {
		return nil, errors.New("the signature does not have exactly one Reference")
	}
	if err := l.verifyDigest(references[0]); err != nil {
		return nil, err
	}
	canonicalizer, ok := canonicalizers[algorithmOf(info.Child("CanonicalizationMethod"))]
	if !ok {
		return nil, unknownAlgorithm(info.Child("CanonicalizationMethod"))
	}
	method, ok := signatureMethods[algorithmOf(info.Child("SignatureMethod"))]
	if !ok {
		return nil, unknownAlgorithm(info.Child("SignatureMethod"))
	}
	signed, err := l.canonicalSignedInfo(canonicalizer)
	if err != nil {
		return nil, err
	}
	chain, err := certificates(signature)
	if err != nil {
		return nil, err
	}
	value, err := base64Of(signature.Child("SignatureValue").Value())
	if err != nil {
		return nil, errors.New("SignatureValue is not Base64")
	}
	for _, certificate := range chain {
		if key, ok := certificate.PublicKey.(*rsa.PublicKey); ok && rsa.VerifyPKCS1v15(key, method, digest(method, signed), value) == nil {
			return certificate, nil
		}
	}
	return nil, errors.New("SignatureValue was not made by any certificate in KeyInfo")
}

func (l *list) verifyDigest(reference *xmlio.Element) error {
	if uri, _ := reference.Attr("URI"); uri != "" {
		return fmt.Errorf("the signature covers %q, not the whole list", uri)
	}
	exclusive := false
	for _, transform := range reference.Child("Transforms").All("Transform") {
		algorithm := algorithmOf(transform)
		if _, ok := canonicalizers[algorithm]; !ok && algorithm != transformEnveloped || len(transform.Children) > 0 {
			return unknownAlgorithm(transform)
		}
		exclusive = exclusive || strings.HasPrefix(algorithm, canonicalExclusive)
	}
	method, ok := digestMethods[algorithmOf(reference.Child("DigestMethod"))]
	if !ok {
		return unknownAlgorithm(reference.Child("DigestMethod"))
	}
	content, err := l.canonicalContent(exclusive)
	if err != nil {
		return err
	}
	if stated, err := base64Of(reference.Child("DigestValue").Value()); err != nil || !bytes.Equal(stated, digest(method, content)) {
		return errors.New("the list has changed since it was signed")
	}
	return nil
}

func unknownAlgorithm(e *xmlio.Element) error {
	return fmt.Errorf("%w: the algorithm %q is not supported", errUnverifiable, algorithmOf(e))
}

// signature checks a list's Signer and Signature against the clauses that define them.
func (r report) signature(signerClause, clause string) {
	signer, signature := r.list.Root.Child("Signer"), r.list.signature()
	switch {
	case signature == nil && signer != nil:
		r.errorf(signer, signerClause, "there is a Signer but no Signature")
		return
	case signature == nil || r.list.path == r.saved: // the Policy sees to a saved list's
		return
	case signer == nil:
		r.errorf(signature, clause, "there is a Signature but no Signer")
	}
	r.signatureForm(signature, clause)
	leaf, err := r.list.verify()
	if err != nil {
		r.add(errorUnless(errors.Is(err, errUnverifiable)), signature, clause, "%v", err)
		return
	}
	pool, _ := certificates(signature) // verify has read them
	if _, err := chainFrom(leaf, pool); err != nil {
		r.errorf(signature.Child("KeyInfo"), clause, "%v", err)
	}
	if all := signature.Child("KeyInfo").All("X509Data"); len(all) == len(pool) {
		for i, data := range all {
			r.identifies(data, pool[i], clause)
		}
	} else {
		r.errorf(signature.Child("KeyInfo"), clause, "each X509Data must hold one certificate")
	}
	if all := signer.All("X509Data"); len(all) == 1 {
		r.identifies(all[0], leaf, signerClause)
	} else if signer != nil {
		r.errorf(signer, signerClause, "Signer must hold one X509Data")
	}
}

// signatureForm checks the choices that the standards make among XML Signature's options.
func (r report) signatureForm(signature *xmlio.Element, clause string) {
	if object := signature.Child("Object"); object != nil {
		r.errorf(object, clause, "a Signature must have no Object")
	}
	info := signature.Child("SignedInfo")
	reference := info.Child("Reference")
	if _, ok := reference.Attr("URI"); !ok && reference != nil {
		r.errorf(reference, clause, `the Reference must have URI=""`)
	}
	transforms := reference.Child("Transforms")
	if len(children(transforms)) != 1 && reference != nil {
		r.errorf(reference, clause, "the Reference must have a single Transform")
	}
	method := signatureSHA256
	if r.list.interop() {
		method = signatureSHA1
	}
	// Only ST 429-7 and ST 429-8 are held to these algorithms strictly.
	strict := r.list.Root.Name.Space == nsCPL || r.list.Root.Name.Space == nsPKL
	for _, choice := range []struct {
		element *xmlio.Element
		want    string
	}{
		{info.Child("CanonicalizationMethod"), canonicalInclusive},
		{info.Child("SignatureMethod"), method},
		{transforms.Child("Transform"), transformEnveloped},
		{reference.Child("DigestMethod"), digestSHA1},
	} {
		if got := algorithmOf(choice.element); choice.element != nil && got != choice.want {
			r.add(errorUnless(!strict || got == choice.want+"#WithComments"), choice.element, clause,
				"%s is %q; expected %q", choice.element.Name.Local, got, choice.want)
		}
	}
}

// identifies checks that an X509Data names the certificate.
func (r report) identifies(data *xmlio.Element, certificate *x509.Certificate, clause string) {
	serials := data.All("X509IssuerSerial")
	if len(serials) != 1 {
		r.errorf(data, clause, "X509Data must hold one X509IssuerSerial")
		return
	}
	stated := serials[0].Child("X509SerialNumber").Value()
	if serial, ok := new(big.Int).SetString(stated[:min(len(stated), 100)], 10); !ok || serial.Cmp(certificate.SerialNumber) != 0 {
		r.errorf(serials[0], clause, "X509SerialNumber is %q, but the certificate's is %s", stated, certificate.SerialNumber)
	}
	name, issuer := serials[0].Child("X509IssuerName").Value(), distinguishedName(certificate.RawIssuer)
	if !slices.Equal(nameParts(name), nameParts(issuer)) {
		r.warnf(serials[0], clause, "X509IssuerName is %q, but by RFC 2253 the certificate's issuer is %q", name, issuer)
	}
}

func nameParts(name string) []string {
	parts := strings.Split(strings.ToLower(name), ",")
	for i, part := range parts {
		parts[i] = strings.TrimSpace(part)
	}
	return parts
}
