package document

import (
	"github.com/mxffs/mxffs/internal/delivery"
)

// list is CPL.xml, PKL.xml or ASSETMAP.xml: a package of this one file.
type list struct{ fixed }

// ownLists is the last such package that was made.
type ownLists struct {
	delivery.Lists
	hash delivery.Hash
	err  error
}

func (f *File) lists(hash delivery.Hash) (delivery.Lists, error) {
	if f.renew(); f.made.lists == nil || f.made.lists.hash != hash {
		l := &ownLists{hash: hash}
		var track delivery.Track
		if track, l.err = f.Track(f.Header(), hash); l.err == nil {
			l.Lists, l.err = delivery.Synthesize([]delivery.Track{track}, f.Lists)
		}
		f.made.lists = l
	}
	return f.made.lists.Lists, f.made.lists.err
}

func (k list) read(f *File, at place) (Content, error) {
	c, err := f.render(ID{k, at}, func() ([]byte, error) {
		if f.described() == nil {
			return nil, nil
		}
		lists, _ := f.lists(delivery.Hash{}) // info.json tells why there are none
		return lists.Named(k.name), nil
	})
	c.Origin = Sealed
	return c, err
}

// Sealed returns a document of that origin, given the file's hash. Its length does not depend on the hash.
func (f *File) Sealed(id ID, hash delivery.Hash) ([]byte, error) {
	lists, err := f.lists(hash)
	return lists.Named(id.String()), err
}
