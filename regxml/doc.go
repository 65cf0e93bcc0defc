// Package regxml maps MXF header metadata to Reg-XML (SMPTE ST 2001-1) and back.
//
// A [Dictionary] says what the sets and properties are called and how their values
// are coded. [Dictionary.Marshal] writes a header as one document that holds all of
// it: what the dictionary does not know appears as hexadecimal.
//
// [Dictionary.Apply] is the way back, and it is a patch. It compares the document
// with the header and returns a header that differs only where the document says
// something else. A value that means the same keeps its bytes, an edited one keeps
// its predecessor's conventions, and sets keep their places. So a document may be
// re-indented, re-encoded or given other prefixes without changing a byte of the file.
//
// Nothing that a document names is ever fetched, and no entity is expanded.
// The project's docs/standards.md lists each rule, and where this package departs from it.
package regxml
