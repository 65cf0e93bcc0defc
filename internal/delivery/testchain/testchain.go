// Package testchain makes a signing key and its certificate chain for tests.
package testchain

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"encoding/pem"
	"math/big"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// Write stores an RSA key and its chain (leaf, intermediate, root) as PEM
// files in a temporary folder. Within one process the chain is always the same.
func Write(t testing.TB) (keyFile, chainFile string) {
	t.Helper()
	made, err := generate()
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	keyFile, chainFile = filepath.Join(dir, "key.pem"), filepath.Join(dir, "chain.pem")
	for name, data := range map[string][]byte{keyFile: made.key, chainFile: made.chain} {
		if err := os.WriteFile(name, data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return keyFile, chainFile
}

type files struct{ key, chain []byte }

var dnQualifier = asn1.ObjectIdentifier{2, 5, 4, 46}

var generate = sync.OnceValues(func() (files, error) {
	var made files
	var issuer *x509.Certificate
	var issuerKey *rsa.PrivateKey
	for i, name := range []string{".root.example.org", ".intermediate.example.org", "CS.leaf.example.org"} {
		key, err := rsa.GenerateKey(rand.Reader, 2048)
		if err != nil {
			return files{}, err
		}
		thumbprint := sha1.Sum(x509.MarshalPKCS1PublicKey(&key.PublicKey))
		template := &x509.Certificate{
			SerialNumber: big.NewInt(int64(i + 1)),
			Subject: pkix.Name{
				Organization: []string{"example.org"}, OrganizationalUnit: []string{"tests"}, CommonName: name,
				ExtraNames: []pkix.AttributeTypeAndValue{{Type: dnQualifier, Value: base64.StdEncoding.EncodeToString(thumbprint[:])}},
			},
			NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(1, 0, 0),
			BasicConstraintsValid: true, IsCA: true, KeyUsage: x509.KeyUsageCertSign,
		}
		if i == 2 {
			template.IsCA, template.KeyUsage = false, x509.KeyUsageDigitalSignature|x509.KeyUsageKeyEncipherment
		}
		if issuer == nil {
			issuer, issuerKey = template, key
		}
		der, err := x509.CreateCertificate(rand.Reader, template, issuer, &key.PublicKey, issuerKey)
		if err != nil {
			return files{}, err
		}
		if issuer, err = x509.ParseCertificate(der); err != nil {
			return files{}, err
		}
		issuerKey = key
		made.chain = append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), made.chain...)
	}
	made.key = pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(issuerKey)})
	return made, nil
})
