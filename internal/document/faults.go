package document

import (
	"bytes"
	"fmt"
	"strings"
)

// faults is ERROR.txt: what cannot be read of a file, and what still works.
type faults struct{ fixed }

// damaged notes that a document's own bytes are bad. ERROR.txt and info.json tell of it, and the file stays editable.
func (f *File) damaged(id ID, why error) {
	if why != nil && f.Stored.Lose(id.String(), why) {
		delete(f.made.documents, Info)
		delete(f.made.documents, Faults)
	}
}

// renderAlone is render for a document whose failure costs only itself.
func (f *File) renderAlone(id ID, make func() ([]byte, error)) (Content, error) {
	return f.render(id, func() ([]byte, error) {
		data, err := make()
		if f.damaged(id, err); err != nil {
			return nil, nil
		}
		return data, nil
	})
}

// seek reads what the directory shows, short of media, and returns all that is known to be damaged.
func (faults) seek(f *File) (found []string) {
	f.Stored.Layout()
	// Finding every frame between picture elements takes two reads each, and waits until they are listed.
	if t := f.Stored.Track(0); t != nil && !t.PHDR {
		f.Stored.Frames(0)
	}
	if f.All { // a pass has been asked for, and an export is to tell what it leaves out
		for _, dir := range (frames{}).unlisted(f) {
			f.sadmNumbers(dir)
		}
	}
	for _, k := range kinds {
		if !(ID{kind: k}).IsDerived() {
			f.names(k)
		}
	}
	for _, fault := range f.Stored.Faults() {
		found = append(found, fault.Error())
	}
	for _, loss := range f.Stored.Losses() {
		found = append(found, fmt.Sprintf("cannot show %s: %v", loss.Document, loss.Why))
	}
	return found
}

func (k faults) read(f *File, at place) (Content, error) {
	return f.render(ID{k, at}, func() ([]byte, error) {
		if len(k.seek(f)) == 0 {
			return nil, nil
		}
		verdict := "All else in this directory works, and saves leave the damaged part as it is."
		if len(f.Stored.Faults()) > 0 {
			verdict = fmt.Sprintf("What still works: %s.\nThe file is shown read-only, and is never changed.", k.whatWorks(f))
		}
		var out bytes.Buffer
		fmt.Fprintf(&out, "Part of %s cannot be read.\n\n", f.Name)
		for _, fault := range k.seek(f) {
			fmt.Fprintf(&out, "  %s\n", fault)
		}
		fmt.Fprintf(&out, "\n%s\n", verdict)
		return out.Bytes(), nil
	})
}

func (faults) whatWorks(f *File) string {
	var works []string
	if f.Has(Header) {
		works = append(works, Header.String())
	}
	for i := range f.Stored.Tracks() {
		dir := framesOf(uint8(i))
		works = append(works, fmt.Sprintf("%d whole frames in %v/", len(f.List(dir).Numbers), dir))
	}
	if n := len(f.List(Statics).Others); n > 0 {
		works = append(works, fmt.Sprintf("%d in %v/", n, Statics))
	}
	if f.Stored.Bytes != nil {
		works = append(works, "the file itself, as "+f.Name+" in this directory")
	}
	if len(works) == 0 {
		return "nothing in this directory"
	}
	return strings.Join(works, "; ")
}
