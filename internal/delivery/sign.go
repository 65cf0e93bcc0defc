package delivery

import (
	"crypto"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"fmt"

	"github.com/beevik/etree"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Policy says what becomes of a signature that an edit breaks. The zero Policy refuses the edit.
type Policy struct {
	Signer         *Signer // signs again
	DropSignatures bool    // removes what no Signer replaces
}

// apply returns an edited list with its signature seen to. stored is the list before the edit, or nil.
func (policy Policy) apply(stored, edited *List) (*List, error) {
	wasSigned := stored != nil && stored.Signature() != nil
	if edited.Signature() == nil && !wasSigned {
		return edited, nil
	}
	if _, err := edited.Verify(); err == nil {
		return edited, nil
	}
	var broken error
	if wasSigned && policy.Signer != nil {
		_, broken = stored.Verify()
	}
	switch {
	case policy.Signer != nil && broken == nil:
		return policy.Signer.sign(edited)
	case policy.DropSignatures:
		return withoutSignature(edited)
	case broken != nil:
		// A new signature would vouch for whatever broke the old one.
		return nil, fmt.Errorf("the signature of %s did not verify before this edit (%w), so it is not signed again; give --drop-signatures to remove it", edited.Path, broken)
	}
	return nil, fmt.Errorf("this would break the signature of %s; give --sign-key and --sign-chain to sign it again, or --drop-signatures", edited.Path)
}

func withoutSignature(l *List) (*List, error) {
	d := newDraft(l)
	for _, e := range l.Root.Children {
		if e.Name.Local == "Signer" || e.Name.Local == "Signature" {
			d.remove(e)
		}
	}
	return d.finish()
}

// sign gives a list an enveloped signature in place of any that it has
// (ST 429-7 sections 6.12 and 6.13, ST 429-8 sections 5.9 and 5.10).
func (s *Signer) sign(l *List) (*List, error) {
	l, err := withoutSignature(l)
	if err != nil {
		return nil, err
	}
	if len(l.Root.Children) == 0 {
		return nil, fmt.Errorf("%s has nothing to sign", l.Path)
	}
	method := l.signatureMethod()
	d, last := newDraft(l), l.Root.Children[len(l.Root.Children)-1]
	d.insertAfter(last, s.identity(l.Root))
	d.insertAfter(last, s.template(method))
	if l, err = d.finish(); err != nil {
		return nil, err
	}

	content, err := l.canonicalContent(false)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.Path, err)
	}
	if l, err = withBinary(l, "DigestValue", digest(crypto.SHA1, content)); err != nil {
		return nil, err
	}

	info, err := l.canonicalSignedInfo(canonicalizers[canonicalInclusive])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.Path, err)
	}
	value, err := rsa.SignPKCS1v15(nil, s.key, signatureMethods[method], digest(signatureMethods[method], info))
	if err != nil {
		return nil, fmt.Errorf("signing %s: %w", l.Path, err)
	}
	return withBinary(l, "SignatureValue", value)
}

func withBinary(l *List, local string, value []byte) (*List, error) {
	d := newDraft(l)
	d.set(descendant(l.Signature(), local), base64.StdEncoding.EncodeToString(value))
	return d.finish()
}

// identity returns the Signer element for a list.
func (s *Signer) identity(root *xmlio.Element) *etree.Element {
	signer := sibling(root, "Signer", "")
	data := issuerSerial(signer, s.chain[0])
	data.CreateAttr("xmlns:dsig", NamespaceSignature)
	add(data, "dsig:X509SubjectName", DistinguishedName(s.chain[0].RawSubject))
	return signer
}

// template returns a Signature without its digest and value.
func (s *Signer) template(method string) *etree.Element {
	signature := etree.NewElement("dsig:Signature")
	signature.CreateAttr("xmlns:dsig", NamespaceSignature)
	info := signature.CreateElement("dsig:SignedInfo")
	info.CreateElement("dsig:CanonicalizationMethod").CreateAttr("Algorithm", canonicalInclusive)
	info.CreateElement("dsig:SignatureMethod").CreateAttr("Algorithm", method)
	reference := info.CreateElement("dsig:Reference")
	reference.CreateAttr("URI", "")
	reference.CreateElement("dsig:Transforms").CreateElement("dsig:Transform").CreateAttr("Algorithm", transformEnveloped)
	reference.CreateElement("dsig:DigestMethod").CreateAttr("Algorithm", digestSHA1)
	reference.CreateElement("dsig:DigestValue")
	signature.CreateElement("dsig:SignatureValue")
	keyInfo := signature.CreateElement("dsig:KeyInfo")
	for _, certificate := range s.chain {
		add(issuerSerial(keyInfo, certificate), "dsig:X509Certificate", base64.StdEncoding.EncodeToString(certificate.Raw))
	}
	return signature
}

// issuerSerial adds and returns an X509Data that identifies a certificate.
func issuerSerial(parent *etree.Element, certificate *x509.Certificate) *etree.Element {
	data := parent.CreateElement("dsig:X509Data")
	serial := data.CreateElement("dsig:X509IssuerSerial")
	add(serial, "dsig:X509IssuerName", DistinguishedName(certificate.RawIssuer))
	add(serial, "dsig:X509SerialNumber", certificate.SerialNumber.String())
	return data
}
