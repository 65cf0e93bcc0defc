package delivery

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Adopt takes a saved CPL.xml or PKL.xml of a folder of loose track files,
// checks it against its standard and the tracks, and returns the whole package
// to write: CPL, PKL, volume index, asset map. Hashes, sizes and the PKL's
// entry for the CPL are overwritten, never judged. With a Signer both lists
// are signed. A refusal of the document is an *xmlio.Error.
func Adopt(tracks []Track, flavor Flavor, name string, document []byte, policy Policy) ([]File, error) {
	root, ok := map[string]string{cplName: rootCPL, pklName: rootPKL}[name]
	if !ok || flavor == None {
		return nil, fmt.Errorf("%s cannot be saved: only a synthesized %s or %s can", name, cplName, pklName)
	}
	saved, err := parseList(name, document, root)
	if err != nil {
		return nil, err
	}
	if saved.interop() {
		return nil, saved.Root.Errorf("new packages follow SMPTE's standards, not Interop")
	}
	if saved.id() == uuid.Nil {
		return nil, cmp.Or(saved.Root.Child("Id"), saved.Root).Errorf("Id: %q is not %s", excerpt(saved.Root.Child("Id").Value()), uuidURN.expected)
	}
	if root == rootCPL {
		if flavor = DCP; saved.imf() {
			flavor = IMF
		}
	}
	l, err := arrange(tracks, flavor)
	if err != nil {
		return nil, err
	}
	// It is judged as it was saved, so that lines are the user's, and then stored as UTF-8.
	files, err := l.adopt(saved, Policy{})
	if err != nil {
		return nil, err
	}
	if err := l.judge(files, name); err != nil {
		return nil, err
	}
	if document, err = xmlio.UTF8(document); err != nil {
		return nil, err
	}
	if saved, err = parseList(name, document, root); err != nil {
		return nil, err
	}
	if saved.signature() != nil && policy == (Policy{}) {
		return nil, saved.signature().Errorf("filling in hashes would break this signature; give --sign-key and --sign-chain to sign it again, or --drop-signatures")
	}
	return l.adopt(saved, policy)
}

// adopt builds the package around a saved list.
func (l *layout) adopt(saved *list, policy Policy) ([]File, error) {
	cpl, err := l.adoptedComposition(saved)
	if err != nil {
		return nil, err
	}
	if cpl, err = policy.issue(cpl); err != nil {
		return nil, err
	}
	items := l.items(cpl.id(), cpl.data)
	data, _ := l.packingList(items)
	pkl, err := parseList(pklName, data, rootPKL)
	if err != nil {
		return nil, err
	}
	if saved.kind() == rootPKL && !bytes.Equal(saved.data, data) {
		if pkl, items, err = adoptedPackingList(saved, items); err != nil {
			return nil, err
		}
	}
	if pkl, err = policy.issue(pkl); err != nil {
		return nil, err
	}
	for _, a := range l.assets {
		if a.id != a.Facts.ID && a.Facts.ID != uuid.Nil && slices.ContainsFunc(items, func(it item) bool { return it.id == a.id }) {
			return nil, saved.Root.Errorf("%s has the same Id as another file here, and a package cannot hold both; move one away", a.Path)
		}
	}
	return []File{
		{cplName, cpl.data}, {pklName, pkl.data}, {volumeIndexName, volumeIndex()}, {assetMapName, l.assetMap(pkl.id(), pkl.data, items)},
	}, nil
}

// issue signs a new list, or drops the signature that it came with.
func (policy Policy) issue(l *list) (*list, error) {
	switch {
	case policy.Signer != nil:
		return policy.Signer.sign(l)
	case policy.DropSignatures:
		return withoutSignature(l)
	}
	return l, nil
}

func (l *layout) adoptedComposition(saved *list) (*list, error) {
	if saved.kind() != rootCPL {
		data, err := l.composition()
		if err != nil {
			return nil, err
		}
		return parseList(cplName, data, rootCPL)
	}
	hashes := map[uuid.UUID]Hash{}
	for _, a := range l.assets {
		hashes[a.id] = a.Hash
	}
	d := newDraft(saved)
	for _, c := range clipsOf(saved) {
		if err := requireSHA1(c.Element); err != nil {
			return nil, err
		}
		if hash, ok := hashes[c.assetID()]; ok {
			d.setHash(c.Element, hash)
		}
	}
	return d.finish()
}

func requireSHA1(holder *xmlio.Element) error {
	if algorithm := otherAlgorithm(holder); algorithm != "" {
		return holder.Child("HashAlgorithm").Errorf("HashAlgorithm is %q; expected %q", algorithm, digestSHA1)
	}
	return nil
}

// adoptedPackingList fills in a saved PKL, and returns it with the items that it kept. The CPL is items[0].
func adoptedPackingList(saved *list, items []item) (*list, []item, error) {
	d := newDraft(saved)
	var kept []item
	for _, e := range saved.assets() {
		if err := requireSHA1(e); err != nil {
			return nil, nil, err
		}
		id := idOf(e.Child("Id"))
		at := slices.IndexFunc(items, func(it item) bool { return it.id == id })
		if at < 0 && strings.Contains(e.Child("Type").Value(), "xml") && !slices.Contains(kept, items[0]) {
			at = 0
			d.set(e.Child("Id"), items[0].id.URN())
		}
		if at < 0 {
			return nil, nil, e.Errorf("no track file here has the Id %q", e.Child("Id").Value())
		}
		d.setSeal(e, items[at].seal)
		if !slices.Contains(kept, items[at]) {
			kept = append(kept, items[at])
		}
	}
	if !slices.Contains(kept, items[0]) {
		return nil, nil, saved.Root.Errorf("the packing list must keep its Asset for %s", cplName)
	}
	filled, err := d.finish()
	// Each unique packing list has a distinct Id (ST 429-8 section 5.1), so one that was synthesized cannot stay.
	if err == nil && saved.id().Version() == derivedVersion {
		d.set(saved.Root.Child("Id"), derivedID("packing list", string(filled.Text)).URN())
		filled, err = d.finish()
	}
	return filled, kept, err
}

// judge checks a proposed package, and returns its first error.
func (l *layout) judge(files []File, saved string) error {
	proposed := folder{pending: map[string][]byte{}, sizes: map[string]int64{}}
	for _, f := range files {
		proposed.pending[f.Path] = f.Data
	}
	tracks := map[string]Track{}
	for _, a := range l.assets {
		proposed.sizes[a.Path], tracks[a.Path] = a.Size, a.Track
	}
	p, err := load(proposed)
	if err != nil || p == nil {
		return errors.Join(errors.New("the proposed package cannot be read"), err)
	}
	c := &checker{pkg: p, saved: saved, track: func(path string) (Track, error) { return tracks[path], nil }}
	faults := slices.DeleteFunc(c.run(), func(r remark) bool { return r.Severity != Error })
	if len(faults) == 0 {
		return nil
	}
	// What is wrong in the saved list is the cause of whatever is wrong elsewhere.
	return faults[max(0, slices.IndexFunc(faults, func(r remark) bool { return r.File == saved }))].refusal(saved)
}
