package delivery

import (
	"bytes"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// maxCertificates bounds the work of linking a chain. Real ones have three to five.
const maxCertificates = 32

var errUnverifiable = errors.New("the signature cannot be verified")

// AlgorithmOf returns an element's Algorithm attribute.
func AlgorithmOf(e *xmlio.Element) string {
	algorithm, _ := e.Attr("Algorithm")
	return strings.TrimSpace(algorithm)
}

// Certificates returns those in a signature's KeyInfo, in order.
func Certificates(signature *xmlio.Element) ([]*x509.Certificate, error) {
	var found []*x509.Certificate
	for _, data := range signature.Child("KeyInfo").All("X509Data") {
		for _, e := range data.All("X509Certificate") {
			if len(found) == maxCertificates {
				return nil, fmt.Errorf("KeyInfo has more than %d certificates", maxCertificates)
			}
			der, err := Base64Of(e.Value())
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

// Verify checks the arithmetic of a list's signature, and returns the certificate that made it.
func (l *List) Verify() (*x509.Certificate, error) {
	signature := l.Signature()
	info := signature.Child("SignedInfo")
	references := info.All("Reference")
	if len(references) != 1 {
		return nil, errors.New("the signature does not have exactly one Reference")
	}
	if err := l.verifyDigest(references[0]); err != nil {
		return nil, err
	}
	canonicalizer, ok := canonicalizers[AlgorithmOf(info.Child("CanonicalizationMethod"))]
	if !ok {
		return nil, unknownAlgorithm(info.Child("CanonicalizationMethod"))
	}
	method, ok := signatureMethods[AlgorithmOf(info.Child("SignatureMethod"))]
	if !ok {
		return nil, unknownAlgorithm(info.Child("SignatureMethod"))
	}
	signed, err := l.canonicalSignedInfo(canonicalizer)
	if err != nil {
		return nil, err
	}
	chain, err := Certificates(signature)
	if err != nil {
		return nil, err
	}
	value, err := Base64Of(signature.Child("SignatureValue").Value())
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

func (l *List) verifyDigest(reference *xmlio.Element) error {
	if uri, _ := reference.Attr("URI"); uri != "" {
		return fmt.Errorf("the signature covers %q, not the whole list", uri)
	}
	exclusive := false
	for _, transform := range reference.Child("Transforms").All("Transform") {
		algorithm := AlgorithmOf(transform)
		if _, ok := canonicalizers[algorithm]; !ok && algorithm != transformEnveloped || len(transform.Children) > 0 {
			return unknownAlgorithm(transform)
		}
		exclusive = exclusive || strings.HasPrefix(algorithm, canonicalExclusive)
	}
	method, ok := digestMethods[AlgorithmOf(reference.Child("DigestMethod"))]
	if !ok {
		return unknownAlgorithm(reference.Child("DigestMethod"))
	}
	content, err := l.canonicalContent(exclusive)
	if err != nil {
		return err
	}
	if stated, err := Base64Of(reference.Child("DigestValue").Value()); err != nil || !bytes.Equal(stated, digest(method, content)) {
		return errors.New("the list has changed since it was signed")
	}
	return nil
}

func unknownAlgorithm(e *xmlio.Element) error {
	return fmt.Errorf("%w: the algorithm %q is not supported", errUnverifiable, AlgorithmOf(e))
}

// Algorithms returns those that the standards choose for a list's signature, by the name of the element that states each.
func (l *List) Algorithms() map[string]string {
	return map[string]string{
		"CanonicalizationMethod": canonicalInclusive, "SignatureMethod": l.signatureMethod(), "Transform": transformEnveloped, "DigestMethod": digestSHA1,
	}
}

func (l *List) signatureMethod() string {
	if l.interop() {
		return signatureSHA1
	}
	return signatureSHA256
}
