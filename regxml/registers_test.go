package regxml_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

// registers returns a folder with a register for each root element, which holds the entries.
func registers(t *testing.T, entries map[string]string) string {
	dir := t.TempDir()
	for root, text := range entries {
		text = fmt.Sprintf("<%sRegister><Entries>%s</Entries></%[1]sRegister>", root, text)
		testenv.Must(t, os.WriteFile(filepath.Join(dir, root+".xml"), []byte(text), 0o644))
	}
	return dir
}

func entry(space, label, symbol, rest string) string {
	return fmt.Sprintf(`<Entry><Kind>LEAF</Kind><NamespaceName>http://www.smpte-ra.org/reg/%s</NamespaceName>
		<UL>urn:smpte:ul:060e2b34.%s</UL><Symbol>%s</Symbol>%s</Entry>`, space, label, symbol, rest)
}

// newerPackage returns registers that define Package again, with its PackageName, and Filler. name goes before those two symbols.
func newerPackage(t *testing.T, name, nameType, types string) string {
	const packageName = "01010101.01030302.01000000"
	return registers(t, map[string]string{
		"Groups": entry("395/2014/13/1/aaf", "027f0101.0d010101.01013400", "Package", `<KLVSyntax>06 53</KLVSyntax>
			<Parent>urn:smpte:ul:060e2b34.027f0101.0d010101.01010100</Parent><IsConcrete>false</IsConcrete>
			<Contents><Record><UL>urn:smpte:ul:060e2b34.`+packageName+`</UL><LocalTag>4402</LocalTag><IsOptional>true</IsOptional></Record></Contents>`) +
			entry("395/2014/13/1/aaf", "027f0101.0d010101.01010900", name+"Filler", `<KLVSyntax>06 53</KLVSyntax>
			<Parent>urn:smpte:ul:060e2b34.027f0101.0d010101.01010300</Parent>`),
		"Elements": entry("335/2012", packageName, name+"PackageName", "<Type>urn:smpte:ul:060e2b34.01040101."+nameType+".00000000</Type>"),
		"Types":    types,
	})
}

func TestALooseEndInNewerRegistersDisplacesNothing(t *testing.T) {
	d := load(t, newerPackage(t, "", "7f7f7f00", entry("2003/2012", "01040101.01010300.00000000", "UInt32",
		"<TypeKind>Rename</TypeKind><BaseType>urn:smpte:ul:060e2b34.01040101.7f7f7f00.00000000</BaseType>")))
	text, err := d.Marshal(sample(t))
	testenv.Must(t, err)
	wantSameText(t, sampleText, string(text))
}

func TestNamesThatNewerRegistersChangeAreStillRead(t *testing.T) {
	d := load(t, newerPackage(t, "New", "01100200", entry("2003/2012", "01040101.01030100.00000000", "NewAUID", "<TypeKind>Record</TypeKind>")+
		entry("2003/2012", "01040101.01040100.00000000", "Boolean", `<TypeKind>Enumeration</TypeKind>
		<BaseType>urn:smpte:ul:060e2b34.01040101.01010100.00000000</BaseType>
		<Facets><Facet><Symbol>No</Symbol><Value>0</Value></Facet><Facet><Symbol>Yes</Symbol><Value>1</Value></Facet></Facets>`)))
	h := sample(t)
	text, err := d.Marshal(h)
	testenv.Must(t, err)
	wantParts(t, string(text), "<NewPackageName>", "<aaf:NewFiller>", "<type:NewAUID>", "<Locked>No<")
	for _, document := range []string{sampleText, string(text)} {
		edit, err := d.Apply(h, []byte(document))
		testenv.Must(t, err)
		wantSameBytes(t, h, edit.Header)
	}
}

func TestPublishedRegistersLoadInAnyOrder(t *testing.T) {
	oldest, draft := testenv.Shared(t, "registers"), testenv.Shared(t, "registers-2026")
	h := immersive(t)
	for _, paths := range [][]string{{draft}, {oldest, draft}, {draft, oldest}} {
		text, err := load(t, paths...).Marshal(h)
		testenv.Must(t, err)
		wantSameText(t, marshal(t, h), string(text))
	}
}
