package rules

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// A listEdit is a change to one file of a package, and what following it would do.
type listEdit struct {
	delivery.Change
	delivery.Rehearsal
	policy delivery.Policy
	was    delivery.Track // the track file before; with no Id or duration if that is unknown
}

// packageEditRules are what only a change can break. They are run on the package as it is stored.
var packageEditRules = []packageRule{
	{Rule{"edit/track-id", Error, "", "A track file of a package keeps its Id", "mxffs reissue gives new Ids"}, keepsTrackID},
	{Rule{"edit/played-rate", Error, "", "A track file's edit rate changes only to one at which its CPLs play it", "change a DCP's CPL first, or repair a copy outside the package and make new lists"}, eachPlayOfEdited(keepsPlayedRate)},
	{Rule{"edit/played-length", Error, "", "A track file is not made shorter than a CPL plays it", "shorten the CPL first"}, eachPlayOfEdited(keepsPlayedLength)},
	{Rule{"edit/package-pattern", Error, "ST 429-3, ST 2067-5", "A track file of a SMPTE DCP stays OP-Atom, and one of an IMF package OP1a",
		"leave OperationalPattern as it is"}, keepsPackagePattern},
	{Rule{"edit/playlist-id", Error, "", "A CPL, an OPL or a sidecar map keeps its Id", "mxffs reissue gives new Ids"}, keepsPlaylistID},
	{Rule{"edit/stale-hash", Error, "", "A saved list changes the hash or size of an asset only to what is known to be true",
		"if the package has changed since this text was opened, open it again"}, keepsSeals},
	{Rule{"edit/stale-descriptor", Error, "ST 2067-2", "A saved CPL neither drops a property of a track file's descriptor, nor adds one that the file lacks",
		"change it in the track file, which the CPL follows; if that has changed since this text was opened, open it again"}, keepsDescriptors},
	{Rule{"edit/hash-algorithm", Error, "", "An asset changes only if every list hashes it with SHA-1", "have the lists state SHA-1 first"}, hashesCanFollow},
	{Rule{"edit/signature", Error, "", "A change breaks a signature only if the mount was told what to do about it",
		"give --sign-key and --sign-chain to sign it again, or --drop-signatures"}, eachBrokenSignature(signatureIsSeenTo)},
	{Rule{"edit/broken-signature", Error, "", "A list is signed again only if its signature held before the change",
		"give --drop-signatures to remove it"}, eachBrokenSignature(signatureHeld)},
}

// JudgeChange returns the files that following a change would write, with made-up hashes and no new signatures,
// or else the *Breach that it would bring. It hashes nothing. If the change is to a track file, it reads no other.
func JudgeChange(p *delivery.Package, c delivery.Change, policy delivery.Policy) ([]delivery.File, error) {
	e := &listEdit{Change: c, policy: policy, was: delivery.Track{Facts: structural.Facts{Duration: -1}}}
	was, is := newPack(Package{Package: p}), newPack(Package{})
	if c.Track == nil {
		was.Track = once(c.Describe)
	} else {
		e.describe(p, was, is)
	}
	var err error
	if e.Rehearsal, err = p.Rehearse(e.Change); err != nil {
		return nil, placedBreach(&wellFormedList, c.Path, err)
	}
	is.Package = Package{Package: e.After, Track: was.Track}
	own := newPack(was.Package)
	own.edit = e
	if err := verdictOn(c.Path, e.Saved, was.run(packageRules), is.run(packageRules), own.run(packageEditRules).findings); err != nil {
		return nil, err
	}
	return e.Files, nil
}

// describe shows the rules the edited track file, as it was and as it would be.
func (e *listEdit) describe(p *delivery.Package, was, is *pack) {
	now := *e.Track
	now.Path = cmp.Or(e.Path, now.Facts.ID.URN())
	// What the lists had against a file that cannot be read is unknown, and must not keep it from being restored.
	before := now
	if e.Describe != nil {
		if track, err := e.Describe(e.Path); err == nil {
			track.Path = now.Path
			e.was, before, e.Earlier = track, track, []delivery.Repeated{track.Repeated()}
		}
	}
	for _, id := range p.IDsOf(e.Change) {
		was.tracks[id], is.tracks[id] = &before, &now
	}
}

// once returns describe, which may be nil, so that it reads each file once.
func once(describe func(string) (delivery.Track, error)) func(string) (delivery.Track, error) {
	if describe == nil {
		return nil
	}
	known := map[string]delivery.Track{}
	return func(path string) (track delivery.Track, err error) {
		track, ok := known[path]
		if !ok {
			if track, err = describe(path); err == nil {
				known[path] = track
			}
		}
		return track, err
	}
}

// placedBreach returns an *xmlio.Error as a breach of the rule, and any other error as it is.
func placedBreach(rule *Rule, file string, err error) error {
	if placed, ok := errors.AsType[*xmlio.Error](err); ok {
		return &Breach{rule.Found(file, "%s", placed.Message).At(placed.Line, placed.Column)}
	}
	return err
}

// verdictOn returns the breach that saving a file would bring, placed in that file, or nil. saved is its text, if it is a list.
func verdictOn(name string, saved *delivery.List, was, is *pack, ofEdit []Finding) error {
	// An old fault is worded as it would be afterwards, so that its asides do not make it a new one.
	type fault struct{ rule, file, gist string }
	before, after := slices.Clone(was.findings), slices.Clone(is.findings)
	old := map[fault][]int{}
	for i, f := range before {
		key := fault{f.Rule, f.File, was.gists[i]}
		old[key] = append(old[key], i)
	}
	stored := is.ListAt(name)
	for i, f := range after {
		if key := (fault{f.Rule, f.File, is.gists[i]}); len(old[key]) > 0 {
			before[old[key][0]].Message, old[key] = f.Message, old[key][1:]
		}
		// Blank lines before the XML declaration are not stored.
		if f.File == name && saved != nil && stored != nil && f.Line > 0 {
			after[i] = f.At(f.Line+saved.Root.Line-stored.Root.Line, f.Column)
		}
	}
	// What is wrong in the saved file is the cause of whatever is wrong elsewhere.
	after = slices.Concat(ofEdit, after)
	distance := func(f Finding) int {
		return slices.Index([]bool{f.File == name && f.Line > 0, f.File == name, true}, true)
	}
	slices.SortStableFunc(after, func(a, b Finding) int { return distance(a) - distance(b) })
	_, err := Verdict(before, after)
	if b, ok := errors.AsType[*Breach](err); ok && b.File != name {
		if b.Place != "" {
			b.File += ":" + b.Place
		}
		b.Message, b.File, b.Place, b.Line, b.Column = fmt.Sprintf("%s: %s", b.File, b.Message), name, "", 0, 0
	}
	return err
}

// changed returns the file that is being saved, as a whole.
func (k *pack) changed() spot { return k.in(k.edit.Path) }

func keepsTrackID(k *pack) {
	for _, id := range k.IDsOf(k.edit.Change) {
		if file := k.edit.Track; file != nil && file.Facts.ID != id && file.Facts.ID != k.edit.was.Facts.ID {
			k.changed().report("the track file's Id would be %s, but the package knows it as %s", file.Facts.ID.URN(), id.URN())
		}
	}
}

// eachPlayOfEdited returns a check of each clip that plays an edited track file.
func eachPlayOfEdited(check func(k *pack, c delivery.Clip, was, now *delivery.Track)) func(*pack) {
	return func(k *pack) {
		if k.edit.Track == nil {
			return
		}
		for _, id := range k.IDsOf(k.edit.Change) {
			for _, c := range k.Clips(id) {
				check(k, c, &k.edit.was, k.edit.Track)
			}
		}
	}
}

func keepsPlayedRate(k *pack, c delivery.Clip, was, now *delivery.Track) {
	if rate := c.EditRate(); rate.Known() && now.EditRate().Known() && !now.CountsIn(rate) && !now.EditRate().Equals(was.EditRate()) {
		k.changed().report("the edit rate would be %s, but %s plays the track at %s", now.EditRate(), c.List.Path, rate)
	}
}

func keepsPlayedLength(k *pack, c delivery.Clip, was, now *delivery.Track) {
	shorter := was.Facts.Duration < 0 || now.Facts.Duration < was.Facts.Duration
	if length, ok := now.LengthFor(c); ok && shorter && !c.Fits(length) {
		k.changed().report("the track would have %d edit units, but %s plays it up to %d", length, c.List.Path, c.EntryPoint()+c.Duration())
	}
}

func keepsPackagePattern(k *pack) {
	was, now := k.edit.was.Facts.Pattern, k.edit.Track
	if now == nil || now.Facts.Pattern == was {
		return
	}
	for _, id := range k.IDsOf(k.edit.Change) {
		for _, e := range k.Statements(id) {
			// IMF of 2013 has ST 429's packing list, which is no sign of a DCP there.
			isIMF := e.List.IMF() || isPackingList(e.List) && slices.ContainsFunc(k.Compositions(), isIMFPlaylist)
			if isIMF && was == "OP1a" || !isIMF && is429(e.List) && was == "OP-Atom" {
				k.changed().report("the operational pattern would be %s, but the track files of %s are %s", now.Facts.Pattern, e.List.Path, was)
			}
		}
	}
}

func keepsPlaylistID(k *pack) {
	saved, stored := k.edit.Saved, k.ListAt(k.edit.Path)
	if saved == nil || stored == nil || isPackingList(saved) || isAssetMap(saved) {
		return
	}
	if id := saved.ID(); id != uuid.Nil && id != stored.ID() && k.PathOf(id) != saved.Path {
		page{k, saved}.at(saved.Root.Child("Id")).report("the Id must stay %s", stored.ID().URN())
	}
}

// keepsSeals keeps a copy from before a reseal from undoing it.
func keepsSeals(k *pack) {
	switch r := (page{k, k.edit.Saved}); {
	case r.list == nil:
	case isPackingList(r.list):
		eachAsset(keepsListedSeal)(r)
	default:
		eachClip(keepsClipHash)(r)
	}
}

// keepsListedSeal lets a hash or size change only to what a playlist, which is at hand, really has.
func keepsListedSeal(r page, asset *xmlio.Element) {
	id := delivery.IDOf(asset.Child("Id"))
	stated, ok := delivery.Entry{Element: asset, List: r.list}.Seal()
	playlist := cmp.Or(r.ListAt(r.PathOf(id)), r.edit.After.ListAt(r.edit.After.PathOf(id)))
	if !ok || playlist != nil && delivery.SealOf(playlist.Data) == stated {
		return
	}
	if playlist != nil && len(r.Entries(id)) == 0 {
		actual := delivery.SealOf(playlist.Data)
		r.at(asset.Child("Hash")).report("the Hash and Size of %s are %s and %d", playlist.Path, actual.Hash, actual.Size)
	}
	for _, e := range r.Entries(id) {
		if listed, ok := e.Seal(); ok && listed != stated && (e.List.Path == r.list.Path || len(r.Entries(id)) == 1) {
			r.at(asset.Child("Hash")).report("the Hash and Size of %s must stay %s and %d", id.URN(), listed.Hash, listed.Size)
		}
	}
}

func keepsClipHash(r page, saved delivery.Clip) {
	stated, _ := delivery.StatedHash(saved.Element)
	if !slices.ContainsFunc(r.Clips(saved.AssetID()), func(c delivery.Clip) bool {
		stored, _ := delivery.StatedHash(c.Element)
		return c.List.Path == r.list.Path && stored == stated
	}) {
		clipHash(r, saved)
	}
}

// keepsDescriptors holds a saved CPL's copies to the files no less than the stored ones are.
func keepsDescriptors(k *pack) {
	if saved := k.edit.Saved; saved != nil {
		eachPlayed(keepsDescriptor)(page{k, saved})
	}
}

func keepsDescriptor(r page, saved delivery.Clip, file *delivery.Track) {
	stored := r.Clips(saved.AssetID())
	at := slices.IndexFunc(stored, func(c delivery.Clip) bool { return c.List.Path == r.list.Path && c.Descriptor() != nil })
	if at < 0 {
		return
	}
	had := map[string]int{}
	for _, d := range r.differencesOf(stored[at], file) {
		had[d.Name()]++
	}
	for _, d := range r.differencesOf(saved, file) {
		// A set that the file's XML lacks may be one that our registers do.
		if had[d.Name()]--; had[d.Name()] < 0 && (d.Listed == nil || d.Actual == nil && d.Listed.Child("InstanceID") == nil) {
			r.differs(d, file)
		}
	}
}

func hashesCanFollow(k *pack) {
	ids := slices.Clone(k.IDsOf(k.edit.Change))
	for _, f := range k.edit.Files {
		ids = append(ids, k.IDsAt(f.Path)...)
	}
	for _, id := range ids {
		for _, e := range k.edit.After.Statements(id) {
			if algorithm := delivery.OtherAlgorithm(e.Element); algorithm != "" {
				k.changed().report("%s hashes %s with %q, and only SHA-1 hashes can be kept up to date", e.List.Path, id.URN(), algorithm)
			}
		}
	}
}

// eachBrokenSignature returns a check of each list that the rehearsal has left without the signature that it had or was saved with.
// stored is nil where the list could not be read.
func eachBrokenSignature(check func(k *pack, name string, stored *delivery.List)) func(*pack) {
	return func(k *pack) {
		for _, l := range k.edit.After.Lists() {
			stored, saved := k.ListAt(l.Path), k.edit.Saved
			if !isSigned(l) && (stored != nil && isSigned(stored) || saved != nil && saved.Path == l.Path && isSigned(saved)) {
				check(k, l.Path, stored)
			}
		}
	}
}

func signatureIsSeenTo(k *pack, name string, _ *delivery.List) {
	if k.edit.policy == (delivery.Policy{}) {
		k.changed().report("this would break the signature of %s", name)
	}
}

func signatureHeld(k *pack, name string, stored *delivery.List) {
	if policy := k.edit.policy; policy.Signer != nil && !policy.DropSignatures && stored != nil && isSigned(stored) {
		// A new signature would vouch for whatever broke the old one.
		if _, err := stored.Verify(); err != nil {
			k.changed().report("the signature of %s did not verify before this edit (%v), so it is not signed again", name, err)
		}
	}
}
