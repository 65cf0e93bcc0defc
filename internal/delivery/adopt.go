package delivery

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Adopt takes a saved CPL.xml or PKL.xml of a folder of loose track files,
// and returns the whole package to write: CPL, PKL, volume index, asset map.
// Hashes, sizes, the Ids that we made and the PKL's entry for the CPL are overwritten. With a Signer
// both lists are signed. It judges nothing: an *xmlio.Error tells why no
// package can be built around the document.
func Adopt(tracks []Track, flavor Flavor, name string, document []byte, policy Policy) ([]File, error) {
	root, ok := map[string]string{cplName: RootCPL, pklName: RootPKL}[name]
	if !ok || flavor == None {
		return nil, fmt.Errorf("%s cannot be saved: only a synthesized %s or %s can", name, cplName, pklName)
	}
	saved, err := ParseList(name, document, root)
	if err != nil {
		return nil, err
	}
	if saved.interop() && !slices.ContainsFunc(tracks, func(t Track) bool { return t.Interop }) {
		return nil, saved.Root.Errorf("no track file here is wrapped for Interop, so the lists have to be SMPTE's")
	}
	if saved.ID() == uuid.Nil {
		return nil, cmp.Or(saved.Root.Child("Id"), saved.Root).Errorf("Id: %.80q is not urn:uuid: and a UUID", saved.Root.Child("Id").Value())
	}
	if root == RootCPL || saved.interop() {
		flavor = FlavorOf(saved)
	}
	l, err := arrange(tracks, flavor)
	if err == nil && l.flavor == interopDCP && !saved.interop() {
		l, err = arrange(tracks, DCP)
	}
	if err != nil {
		return nil, err
	}
	if saved.Signature() != nil && policy == (Policy{}) {
		return nil, saved.Signature().Errorf("filling in hashes would break this signature; give --sign-key and --sign-chain to sign it again, or --drop-signatures")
	}
	// It is tried as it was saved, so that lines are the user's, and then stored as UTF-8.
	if _, err := l.adopt(saved, Policy{}); err != nil {
		return nil, err
	}
	if document, err = xmlio.UTF8(document); err != nil {
		return nil, err
	}
	if saved, err = ParseList(name, document, root); err != nil {
		return nil, err
	}
	return l.adopt(saved, policy)
}

// FlavorOf returns that of the lists that go with one.
func FlavorOf(l *List) Flavor {
	switch {
	case l.IMF():
		return IMF
	case l.interop():
		return interopDCP
	}
	return DCP
}

// adopt builds the package around a saved list.
func (l *layout) adopt(saved *List, policy Policy) ([]File, error) {
	cpl, err := l.adoptedComposition(saved)
	if err != nil {
		return nil, err
	}
	if cpl, err = policy.issue(cpl); err != nil {
		return nil, err
	}
	l.named = cmp.Or(cpl.Root.Child("ContentTitleText"), cpl.Root.Child("ContentTitle")).Value()
	items := l.items(cpl.ID(), cpl.Data)
	data, _ := l.packingList(items)
	pkl, err := ParseList(pklName, data, RootPKL)
	if err != nil {
		return nil, err
	}
	if saved.Kind() == RootPKL && !bytes.Equal(saved.Data, data) {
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
		{cplName, cpl.Data}, {pklName, pkl.Data},
		{l.spelling(volumeIndexName, "VOLINDEX"), l.volumeIndex()}, {l.spelling(assetMapName, "ASSETMAP"), l.assetMap(pkl.ID(), pkl.Data, items)},
	}, nil
}

// issue signs a new list, or drops the signature that it came with.
func (policy Policy) issue(l *List) (*List, error) {
	switch {
	case policy.Signer != nil:
		return policy.Signer.sign(l)
	case policy.DropSignatures:
		return withoutSignature(l)
	}
	return l, nil
}

func (l *layout) adoptedComposition(saved *List) (*List, error) {
	made, err := l.composition()
	if err != nil {
		return nil, err
	}
	if saved.Kind() != RootCPL {
		return ParseList(cplName, made.text, RootCPL)
	}
	clips := map[uuid.UUID][]Clip{}
	for _, c := range ClipsOf(saved) {
		if err := requireSHA1(c.Element); err != nil {
			return nil, err
		}
		clips[c.AssetID()] = append(clips[c.AssetID()], c)
	}
	r := newRevision()
	for _, a := range l.assets {
		// Another hash shows that the text was read before an edit of the file.
		stale := slices.DeleteFunc(slices.Clone(clips[a.id]), func(c Clip) bool {
			stated, ok := StatedHash(c.Element)
			return !ok || stated == a.Hash || a.Hash == Hash{}
		})
		if len(stale) > 0 {
			if err := r.follow(stale, &a.Track, stale[0].track().Repeated()); err != nil {
				return nil, err
			}
		}
		for _, c := range clips[a.id] {
			r.draft(saved).setHash(c.Element, a.Hash)
		}
	}
	filled, err := r.draft(saved).finish()
	if err != nil {
		return nil, err
	}
	return filled.withText(edition(filled.Text, made.roles))
}

func requireSHA1(holder *xmlio.Element) error {
	if algorithm := OtherAlgorithm(holder); algorithm != "" {
		return holder.Child("HashAlgorithm").Errorf("HashAlgorithm is %q; expected %q", algorithm, digestSHA1)
	}
	return nil
}

// adoptedPackingList fills in a saved PKL, and returns it with the items that it kept. The CPL is items[0].
func adoptedPackingList(saved *List, items []item) (*List, []item, error) {
	d := newDraft(saved)
	var kept []item
	for _, e := range saved.Assets() {
		if err := requireSHA1(e); err != nil {
			return nil, nil, err
		}
		id := IDOf(e.Child("Id"))
		at := slices.IndexFunc(items, func(it item) bool { return it.id == id })
		if at < 0 && strings.Contains(e.Child("Type").Value(), "xml") && !slices.Contains(kept, items[0]) {
			at = 0
			d.set(e.Child("Id"), items[0].id.URN())
		}
		if at < 0 {
			return nil, nil, e.Errorf("no track file here has the Id %q", e.Child("Id").Value())
		}
		d.setSeal(e, items[at].Seal)
		if !slices.Contains(kept, items[at]) {
			kept = append(kept, items[at])
		}
	}
	if !slices.Contains(kept, items[0]) {
		return nil, nil, saved.Root.Errorf("the packing list must keep its Asset for %s", cplName)
	}
	filled, err := d.finish()
	// Each unique packing list has a distinct Id (ST 429-8 section 5.1), so one that was synthesized cannot stay.
	if err == nil && saved.ID().Version() == derivedVersion {
		d.set(saved.Root.Child("Id"), derivedID("packing list", string(filled.Text)).URN())
		filled, err = d.finish()
	}
	return filled, kept, err
}

// Propose returns the package that lists which are not yet written would make of the tracks.
func Propose(tracks []Track, files []File) (*Package, error) {
	proposed := folder{pending: byPath(files), sizes: map[string]int64{}}
	for _, t := range tracks {
		proposed.sizes[t.Path] = t.Size
	}
	return read(proposed)
}
