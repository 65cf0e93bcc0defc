package delivery

import (
	"bytes"
	"crypto"
	_ "crypto/sha256" // for digests named by crypto.Hash
	_ "crypto/sha512"
	"encoding/xml"
	"fmt"
	"io"
	"slices"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
	"github.com/russellhaering/goxmldsig/etreeutils"

	"github.com/mxffs/mxffs/internal/xmlio"
)

const (
	digestSHA1         = NamespaceSignature + "sha1"
	signatureSHA1      = NamespaceSignature + "rsa-sha1"
	signatureSHA256    = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"
	transformEnveloped = NamespaceSignature + "enveloped-signature"
	canonicalInclusive = string(dsig.CanonicalXML10RecAlgorithmId)
	canonicalExclusive = string(dsig.CanonicalXML10ExclusiveAlgorithmId)
)

var (
	digestMethods = map[string]crypto.Hash{
		digestSHA1: crypto.SHA1,
		"http://www.w3.org/2001/04/xmlenc#sha256": crypto.SHA256,
		"http://www.w3.org/2001/04/xmlenc#sha512": crypto.SHA512,
	}
	signatureMethods = map[string]crypto.Hash{
		signatureSHA1:   crypto.SHA1,
		signatureSHA256: crypto.SHA256,
		"http://www.w3.org/2001/04/xmldsig-more#rsa-sha512": crypto.SHA512,
	}
	canonicalizers = map[string]dsig.Canonicalizer{
		canonicalInclusive:                   dsig.MakeC14N10RecCanonicalizer(),
		canonicalInclusive + "#WithComments": dsig.MakeC14N10WithCommentsCanonicalizer(),
		canonicalExclusive:                   dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList(""),
		canonicalExclusive + "WithComments":  dsig.MakeC14N10ExclusiveWithCommentsCanonicalizerWithPrefixList(""),
	}
)

func digest(method crypto.Hash, data []byte) []byte {
	h := method.New()
	h.Write(data)
	return h.Sum(nil)
}

// Signature returns a list's ds:Signature, or nil.
func (l *List) Signature() *xmlio.Element { return l.Root.Child("Signature") }

// tree returns the list as etree elements, and the twin there of one of its elements.
func (l *List) tree(wanted *xmlio.Element) (root, twin *etree.Element, err error) {
	document := etree.NewDocument()
	if err := document.ReadFromBytes(l.Text[l.Root.Start:l.Root.End]); err != nil {
		return nil, nil, fmt.Errorf("no canonical form: %w", err)
	}
	var pair func(to *etree.Element, from *xmlio.Element)
	pair = func(to *etree.Element, from *xmlio.Element) {
		if from == wanted {
			twin = to
		}
		// Canonical XML has attribute values normalized, which etree does not do.
		values := from.Attrs
		for i, a := range to.Attr {
			if a.Space != "xmlns" && a.FullKey() != "xmlns" && len(values) > 0 {
				to.Attr[i].Value, values = values[0].Value, values[1:]
			}
		}
		for i, c := range to.ChildElements() {
			if i < len(from.Children) {
				pair(c, from.Children[i])
			}
		}
	}
	if pair(document.Root(), l.Root); twin == nil {
		return nil, nil, fmt.Errorf("no canonical form for %s", wanted.Name.Local)
	}
	return document.Root(), twin, nil
}

// canonicalContent returns what an enveloped signature covers: all but itself and comments.
func (l *List) canonicalContent(exclusive bool) ([]byte, error) {
	root, signature, err := l.tree(l.Signature())
	if err != nil {
		return nil, err
	}
	root.RemoveChild(signature)
	method := canonicalInclusive
	if exclusive {
		method = canonicalExclusive
	}
	body, err := canonicalizers[method].Canonicalize(root)
	parts := slices.Concat(instructions(l.Text[:l.Root.Start]), [][]byte{body}, instructions(l.Text[l.Root.End:]))
	return bytes.Join(parts, []byte("\n")), err
}

// instructions returns the processing instructions outside the root, such as a style sheet's, in canonical form.
func instructions(text []byte) [][]byte {
	decoder := xml.NewDecoder(bytes.NewReader(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var found [][]byte
	for {
		token, err := decoder.RawToken()
		if err != nil {
			return found
		}
		if pi, ok := token.(xml.ProcInst); ok && pi.Target != "xml" {
			if len(pi.Inst) > 0 {
				pi.Target += " "
			}
			found = append(found, fmt.Appendf(nil, "<?%s%s?>", pi.Target, pi.Inst))
		}
	}
}

// canonicalSignedInfo returns what the signature's value is computed over.
func (l *List) canonicalSignedInfo(method dsig.Canonicalizer) ([]byte, error) {
	_, info, err := l.tree(l.Signature().Child("SignedInfo"))
	if err != nil {
		return nil, err
	}
	if algorithm := method.Algorithm(); algorithm == dsig.CanonicalXML10ExclusiveAlgorithmId || algorithm == dsig.CanonicalXML10ExclusiveWithCommentsAlgorithmId {
		// The exclusive form does not look at ancestors for its namespaces.
		context, err := etreeutils.NSBuildParentContext(info)
		if err != nil {
			return nil, err
		}
		if info, err = etreeutils.NSDetatch(context, info); err != nil {
			return nil, err
		}
	}
	return method.Canonicalize(info)
}
