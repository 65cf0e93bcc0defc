package parsed

import "slices"

// Regain forgets the loss of a document that is to be tried again, and reports whether there was one.
func (f *File) Regain(document string) bool {
	n := len(f.losses)
	f.losses = slices.DeleteFunc(f.losses, func(l Loss) bool { return l.Document == document })
	return len(f.losses) < n
}
