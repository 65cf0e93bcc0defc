package document

import (
	"bytes"
	"fmt"
	"strings"
)

// faults is ERROR.txt: what cannot be read of a file, and what still works.
type faults struct{ fixed }

// seek reads what the directory shows, short of media, so that what is damaged is known.
func (faults) seek(f *File) []error {
	f.Stored.Layout()
	f.Has(Header)
	// Finding every frame between picture elements takes two reads each, and waits until they are listed.
	if t := f.Stored.Track(0); t != nil && !t.PHDR {
		f.Stored.Frames(0)
	}
	return f.Stored.Faults()
}

func (k faults) read(f *File, at place) (Content, error) {
	return f.render(ID{k, at}, func() ([]byte, error) {
		if len(k.seek(f)) == 0 {
			return nil, nil
		}
		works := k.whatWorks(f)
		var out bytes.Buffer
		fmt.Fprintf(&out, "Part of %s cannot be read.\n\n", f.Name)
		for _, fault := range f.Stored.Faults() {
			fmt.Fprintf(&out, "  %v\n", fault)
		}
		fmt.Fprintf(&out, "\nWhat still works: %s.\nThe file is shown read-only, and is never changed.\n", works)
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
