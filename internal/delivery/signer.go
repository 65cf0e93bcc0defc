package delivery

import (
	"bytes"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
)

// Signer is an RSA key with its certificate chain.
type Signer struct {
	key   *rsa.PrivateKey
	chain []*x509.Certificate // from the signer's own to the root
}

// String names the signer, so that printing one never shows its key.
func (s Signer) String() string {
	if len(s.chain) == 0 {
		return "no signer"
	}
	return DistinguishedName(s.chain[0].RawSubject)
}

// GoString is String, for the %#v verb.
func (s Signer) GoString() string { return s.String() }

// LoadSigner reads an unencrypted RSA key and its entire certificate chain, in
// any order, from PEM files. No error repeats anything that the key file holds.
func LoadSigner(keyFile, chainFile string) (*Signer, error) {
	for _, name := range []string{keyFile, chainFile} {
		if strings.Contains(name, "-----BEGIN") {
			return nil, errors.New("give the names of the key and chain files, not their content")
		}
	}
	key, err := readKey(keyFile)
	if err != nil {
		return nil, err
	}
	data, err := os.ReadFile(chainFile)
	if err != nil {
		return nil, err
	}
	var certificates []*x509.Certificate
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("%s: certificate %d: %w", chainFile, len(certificates)+1, err)
		}
		certificates = append(certificates, certificate)
	}
	own := slices.IndexFunc(certificates, func(c *x509.Certificate) bool { return key.PublicKey.Equal(c.PublicKey) })
	if own < 0 {
		return nil, fmt.Errorf("%s has no PEM certificate for the key in %s", chainFile, keyFile)
	}
	chain, err := ChainFrom(certificates[own], certificates)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", chainFile, err)
	}
	return &Signer{key, chain}, nil
}

func readKey(name string) (*rsa.PrivateKey, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "ENCRYPTED PRIVATE KEY" || block.Headers["DEK-Info"] != "" {
			return nil, fmt.Errorf("%s: the key has a passphrase; remove it with openssl pkey", name)
		}
		// The parsers' errors may quote the key, so they are not passed on.
		if key, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
			return key, nil
		}
		if parsed, err := x509.ParsePKCS8PrivateKey(block.Bytes); err == nil {
			if key, ok := parsed.(*rsa.PrivateKey); ok {
				return key, nil
			}
		}
	}
	return nil, fmt.Errorf("%s holds no RSA private key in PEM form", name)
}

// ChainFrom follows issuers from a certificate to a self-signed root.
// It checks the arithmetic of each link; whom to trust is the recipient's choice.
func ChainFrom(leaf *x509.Certificate, pool []*x509.Certificate) ([]*x509.Certificate, error) {
	chain := []*x509.Certificate{leaf}
	for last := leaf; !issued(last, last); chain = append(chain, last) {
		at := slices.IndexFunc(pool, func(c *x509.Certificate) bool { return !slices.Contains(chain, c) && issued(c, last) })
		if at < 0 {
			return nil, fmt.Errorf("the chain lacks the certificate of %s, which issued %s",
				DistinguishedName(last.RawIssuer), DistinguishedName(last.RawSubject))
		}
		last = pool[at]
	}
	return chain, nil
}

// issued uses CheckSignature because CheckSignatureFrom refuses the SHA-1 of Interop's chains.
func issued(issuer, c *x509.Certificate) bool {
	return bytes.Equal(issuer.RawSubject, c.RawIssuer) &&
		issuer.CheckSignature(c.SignatureAlgorithm, c.RawTBSCertificate, c.Signature) == nil
}

var (
	attributeNames = map[string]string{
		"2.5.4.3": "CN", "2.5.4.6": "C", "2.5.4.7": "L", "2.5.4.8": "ST", "2.5.4.9": "STREET", "2.5.4.10": "O",
		"2.5.4.11": "OU", "2.5.4.46": "dnQualifier", "0.9.2342.19200300.100.1.25": "DC", "0.9.2342.19200300.100.1.1": "UID",
	}
	nameEscaper = strings.NewReplacer(`,`, `\,`, `+`, `\+`, `"`, `\"`, `\`, `\\`, `<`, `\<`, `>`, `\>`, `;`, `\;`)
)

// DistinguishedName writes a name as RFC 2253 does. Unlike pkix.Name it keeps
// the certificate's order and spells out dnQualifier, as cinema servers expect.
func DistinguishedName(der []byte) string {
	var sequence pkix.RDNSequence
	if _, err := asn1.Unmarshal(der, &sequence); err != nil {
		return "#" + hex.EncodeToString(der)
	}
	var names []string
	for _, set := range slices.Backward(sequence) {
		var parts []string
		for _, attribute := range set {
			name, known := attributeNames[attribute.Type.String()]
			value, isText := attribute.Value.(string)
			if !known || !isText || value != strings.TrimSpace(value) || strings.HasPrefix(value, "#") {
				parts = append(parts, pkix.RDNSequence{{attribute}}.String())
			} else {
				parts = append(parts, name+"="+nameEscaper.Replace(value))
			}
		}
		names = append(names, strings.Join(parts, "+"))
	}
	return strings.Join(names, ",")
}
