package document

// A carried kind cannot be saved, and yet is content of the file, not a description of it.
type carried interface{ isCarried() }

func (resources) isCarried() {}

// IsDerived reports whether id merely follows from other documents, or from the file's name, layout or bytes.
func (id ID) IsDerived() bool {
	_, ok := id.kind.(carried)
	return !ok && !id.HoldsEditable()
}
