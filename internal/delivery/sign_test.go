package delivery_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/delivery/testchain"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestSignaturesVerifyUpToTheRootInEveryForm(t *testing.T) {
	_, chainFile := testchain.Write(t)
	s := site{TB: t, dir: t.TempDir()}
	s.write(File{"root.pem", rewrite(t, testenv.Read(t, chainFile), `.*(-----BEGIN)`, `$1`)})
	cpl := rewrite(t, synthesize(t, pictureAndSound(), DCP).CPL, `<Issuer>mxffs`, "<Issuer language='\ten'>Été &amp; &#13;\"co\" >")
	forms := map[string][]byte{"style sheet": rewrite(t, cpl, `<Comp`, `<?xml-stylesheet href="a.xsl"?><!-- c --><Comp`, `$`, `<?end?>`)}
	for _, name := range []string{"byte-order mark", "CRLF", "one line", "CDATA", "comments", "prefix", "Latin-1"} {
		forms[name] = storedForms[name](cpl)
	}
	for name, data := range forms {
		l, err := ParseList(cplName, data, RootCPL)
		testenv.Must(t, err)
		l, err = Sign(signing(t).Signer, l)
		testenv.Must(t, err)
		if _, err := l.Verify(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		s.write(File{cplName, l.Data})
		if out, err := testenv.Run(testenv.Tool(t, "xmlsec1"), "--verify", "--trusted-pem", filepath.Join(s.dir, "root.pem"), filepath.Join(s.dir, cplName)); err != nil {
			t.Errorf("%s: xmlsec1: %s", name, out)
		}
	}
}

func TestInteropIsSignedWithSHA1(t *testing.T) {
	s := corpusSite(t, "dcp/interop-signed")
	s.reseal(signing(t), s.alter(s.glob("pcm*")[0], nil))
	for _, name := range s.glob("*.xml") {
		contains(t, string(s.read(name)), "xmldsig#rsa-sha1", "dnQualifier=", "CN=CS.leaf.example.org")
	}
}

func TestBreakingASignatureNeedsAPolicy(t *testing.T) {
	s := adoptedSite(t, pictureAndSound(), DCP, signing(t))
	s.sound()
	stripped := s.save(cplName, `<Signer>.*</dsig:Signature>`, ``)
	change := s.alter("sound.mxf", nil)
	for _, c := range []Change{change, stripped, s.save(pklName, `>mxffs`, `>Example`)} {
		refused(t, vet(s.load(), c, Policy{}), "--sign-key", "--sign-chain", "--drop-signatures")
	}
	if err := vet(s.load(), s.save(cplName), Policy{}); err != nil {
		t.Errorf("a save that changes nothing: %v", err)
	}
	s.reseal(Policy{DropSignatures: true}, change)
	if lists := string(s.read(cplName)) + string(s.read(pklName)); strings.Contains(lists, "Sign") {
		t.Errorf("still signed:\n%s", lists)
	}
	s.sound()
}

func TestABrokenSignatureIsNotRenewed(t *testing.T) {
	s := adoptedSite(t, pictureAndSound(), DCP, signing(t))
	s.edit(pklName, `>mxffs`, `>other`)
	refused(t, vet(s.load(), s.alter("sound.mxf", nil), signing(t)), "PKL.xml did not verify before this edit")
}

func TestSignatureFaultsAreFound(t *testing.T) {
	for _, test := range []struct{ from, to, want string }{
		{`>mxffs`, `>other`, "has changed since it was signed"},
		{`(<dsig:SignatureValue>)(.{8})(.{8})`, `$1$3$2`, "was not made by any certificate"},
		{`(.*)<dsig:X509Data>.*</dsig:X509Data>`, `$1`, "the chain lacks the certificate of"},
		{`(<dsig:KeyInfo>.*?SerialNumber>)3`, `${1}4`, "but the certificate's is 3"},
		{`</dsig:KeyInfo>`, `</dsig:KeyInfo><dsig:Object/>`, "no Object"},
		{`<Signer>.*</Signer>`, ``, "no Signer"},
		{`2001/04/xmldsig-more#rsa-sha256`, `2000/09/xmldsig#rsa-sha1`, "SignatureMethod is"},
		{`URI=""`, `URI="#part"`, "not the whole list"},
	} {
		s := adoptedSite(t, pictureAndSound(), DCP, signing(t))
		s.edit(pklName, test.from, test.to)
		contains(t, s.findings(rules.Error), test.want)
	}
}

func TestLoadSignerExplainsWithoutShowingTheKey(t *testing.T) {
	keyFile, chainFile := testchain.Write(t)
	key, chain := testenv.Read(t, keyFile), testenv.Read(t, chainFile)
	s := site{TB: t, dir: t.TempDir()}
	s.write(File{"leaf", rewrite(t, chain, `(END CERTIFICATE-----\n).*`, `$1`)}, File{"issuers", rewrite(t, chain, `.*?END CERTIFICATE-----\n`, ``)},
		File{"cut", rewrite(t, key, `[^\n]+\n[^\n]+\n(-----END)`, `$1`)}, File{"locked", bytes.ReplaceAll(key, []byte("RSA PRIVATE"), []byte("ENCRYPTED PRIVATE"))})
	at := func(name string) string { return filepath.Join(s.dir, name) }
	for _, test := range []struct{ key, chain, want string }{
		{keyFile, at("leaf"), "the chain lacks"}, {keyFile, at("issuers"), "no PEM certificate for the key"}, {keyFile, keyFile, "no PEM certificate"},
		{at("cut"), chainFile, "no RSA private key"}, {at("locked"), chainFile, "passphrase"}, {string(key), chainFile, "not their content"},
	} {
		_, err := LoadSigner(test.key, test.chain)
		if refused(t, err, test.want); strings.Contains(err.Error(), string(key[40:60])) {
			t.Errorf("%q shows the key", test.want)
		}
	}
	signer := signing(t).Signer
	if shown := fmt.Sprintf("%v %+v %#v", signer, *signer, *signer); strings.Count(shown, "CS.leaf") != 3 || len(shown) > 400 {
		t.Errorf("a Signer prints as %s", shown)
	}
}
