package delivery

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Hindsight is what it takes to tell a text that a reseal has overtaken from an edit.
type Hindsight struct {
	// Earlier are the texts that the list has had, newest first.
	Earlier iter.Seq[[]byte]
	// File returns an asset as it is, wherever it is, with the hash that its packing list states. A part that is unknown is zero.
	File func(uuid.UUID) Track
}

// CatchUp returns a text that is to replace the list at path, with what has followed in that list since the text was read.
//
// A value is taken over only if the text has it as an earlier version did, and it is untrue now. All
// else is the user's, and for the rules to judge; so is a text that cannot be read.
func (p *Package) CatchUp(path string, text []byte, h Hindsight) []byte {
	stored := p.ListAt(path)
	if stored == nil {
		return text
	}
	saved, err := ParseList(path, text, stored.Kind())
	if err != nil {
		return text
	}
	c := &catching{p, h, newRevision(), stored, saved}
	if saved.Kind() == RootCPL {
		c.saved, err = withIDsOf(stored, saved)
	}
	if err == nil {
		saved, err = c.run()
	}
	if err != nil {
		return text
	}
	return saved.Data
}

// withIDsOf gives a text that was read from a synthesized CPL the Ids which that got as it was adopted.
func withIDsOf(stored, saved *List) (*List, error) {
	if saved.ID() == stored.ID() || !sameRole(saved.ID(), stored.ID()) {
		return saved, nil
	}
	now := map[role]uuid.UUID{}
	mapIDs(stored.Text, func(id uuid.UUID) uuid.UUID { now[roleOf(id)] = id; return id })
	return saved.withText(mapIDs(saved.Text, func(id uuid.UUID) uuid.UUID { return cmp.Or(now[roleOf(id)], id) }))
}

type catching struct {
	*Package
	Hindsight
	*revision
	stored, saved *List
}

// A lag is a part of the saved text that is untrue. It returns true if an earlier list explains that, and then mends it.
type lag func(earlier *List) (bool, error)

func (c *catching) run() (*List, error) {
	var lags []lag
	switch c.saved.Kind() {
	case RootCPL:
		lags = c.lagsOfComposition()
	case RootPKL:
		lags = c.lagsOfPackingList()
	case RootAssetMap:
		lags = c.lagsOfAssetMap()
	}
	if len(lags) == 0 {
		return c.draft(c.saved).finish()
	}
	for text := range c.Earlier {
		earlier, err := ParseList(c.saved.Path, text, c.saved.Kind())
		if err != nil || bytes.Equal(text, c.stored.Data) {
			continue
		}
		lags = slices.DeleteFunc(lags, func(l lag) bool {
			mended, failure := l(earlier)
			err = cmp.Or(err, failure)
			return mended
		})
		if err != nil {
			return nil, err
		}
		if len(lags) == 0 {
			break
		}
	}
	return c.draft(c.saved).finish()
}

func clipsByAsset(l *List) map[uuid.UUID][]Clip {
	clips := map[uuid.UUID][]Clip{}
	for _, c := range ClipsOf(l) {
		clips[c.AssetID()] = append(clips[c.AssetID()], c)
	}
	return clips
}

func (c *catching) lagsOfComposition() (lags []lag) {
	saved, stored, seen := clipsByAsset(c.saved), clipsByAsset(c.stored), map[uuid.UUID]bool{}
	for _, clip := range ClipsOf(c.saved) {
		id := clip.AssetID()
		if seen[id] || stored[id] == nil {
			continue
		}
		seen[id] = true
		said, now := clip.track(), stored[id][0].track()
		if said.says(now) || !isLessTrue(said, now, c.File(id)) {
			continue
		}
		lags = append(lags, func(earlier *List) (bool, error) {
			then := clipsByAsset(earlier)[id]
			if then == nil {
				return false, nil
			}
			// A hash tells the file's state, whatever else the user has changed.
			was := then[0].track()
			if !said.says(was) && (said.Hash != was.Hash || said.Hash == now.Hash || said.Hash == Hash{}) {
				return false, nil
			}
			for _, each := range saved[id] {
				if stated, _ := StatedHash(each.Element); stated == was.Hash && now.Hash != (Hash{}) {
					c.draft(c.saved).setHash(each.Element, now.Hash)
				}
			}
			return true, c.follow(saved[id], &now, was.Repeated())
		})
	}
	return lags
}

// track returns a track file as the clip describes it.
func (c Clip) track() Track {
	rational := func(r Ratio) structural.Rational { return structural.Rational{Num: int32(r.num), Den: int32(r.den)} }
	t := Track{Facts: structural.Facts{
		EditRate: rational(c.EditRate()), Duration: c.IntrinsicDuration(), Language: c.Child("Language").Value(),
		SampleRate: rational(RatioOf(c.Child("FrameRate"))), AspectRatio: rational(c.aspectRatio()),
	}}
	t.Hash, _ = StatedHash(c.Element)
	if c.Child("FrameRate") != nil {
		area := sizeOf(c.metadata().Child("MainPictureStoredArea"))
		t.Facts.Width, t.Facts.Height = int(area[0]), int(area[1])
	}
	if c.Name.Local == "MainSound" {
		t.Facts.AudioRate = rational(RatioOf(c.metadata().Child("MainSoundSampleRate")))
	}
	if timecode := c.List.Root.Child("CompositionTimecode"); timecode != nil && c.opensImage() {
		separator := map[bool]string{false: ":", true: ";"}[sameValue(timecode.Child("TimecodeDropFrame").Value(), "1")]
		t.Facts.Timecode = strings.Join(digits().FindAllString(timecode.Child("TimecodeStartAddress").Value(), -1), separator)
	}
	descriptor := c.Descriptor()
	if labels := c.soundLabels(); labels != nil {
		name := func(local string) xmlio.Name { return xmlio.Name{Space: registers + "335/2012", Local: local} }
		descriptor = &xmlio.Element{Name: name("Descriptor"), Children: []*xmlio.Element{{Name: name("SubDescriptors"), Children: labels.Children}}}
	}
	if descriptor != nil {
		t.Descriptor = serialize(embed(descriptor, nil))
	}
	return t
}

func (t Track) says(other Track) bool {
	return t.Hash == other.Hash && t.Repeated() == other.Repeated()
}

// isLessTrue reports whether one description departs from a file in a way in which another does not.
func isLessTrue(said, other, file Track) bool {
	known := departures(other, file)
	return slices.ContainsFunc(departures(said, file), func(d string) bool { return !slices.Contains(known, d) })
}

func departures(said, file Track) (found []string) {
	note := func(departs bool, what ...any) {
		if departs {
			found = append(found, fmt.Sprint(what...))
		}
	}
	note(said.Hash != file.Hash && said.Hash != Hash{} && file.Hash != Hash{}, said.Hash)
	if file.Size == 0 {
		return found
	}
	note(said.seconds().Cmp(file.seconds()) != 0, "length ", said.seconds())
	note(file.Language() != "" && !coversLanguage(said.Language(), file.Language()), "language ", said.Language())
	note(said.Facts.SampleRate.Valid() && !said.FrameRate().Equals(file.FrameRate()), "rate ", said.FrameRate())
	note(said.AspectRatio().Known() && !said.AspectRatio().near(file.AspectRatio()), "shape ", said.AspectRatio())
	listed, _ := said.descriptor() // what cannot be read departs from nothing
	if actual, _ := file.descriptor(); listed != nil && actual != nil {
		for _, d := range compareChildren(listed, actual) {
			note(!d.incidental(), d.Name(), " ", d.Parent.Child("InstanceID").Value(), " ", d.Listed == nil, " ", d.Listed.Value())
		}
	}
	return found
}

func assetIn(l *List, id uuid.UUID) *xmlio.Element {
	assets := l.Assets()
	if at := slices.IndexFunc(assets, func(e *xmlio.Element) bool { return IDOf(e.Child("Id")) == id }); at >= 0 {
		return assets[at]
	}
	return nil
}

func (c *catching) lagsOfPackingList() (lags []lag) {
	d := c.draft(c.saved)
	for _, asset := range c.saved.Assets() {
		id := IDOf(asset.Child("Id"))
		said, _ := Entry{Element: asset}.Seal()
		at := slices.IndexFunc(c.entries[id], func(e Entry) bool { return e.List == c.stored })
		if at < 0 {
			c.takeAdopted(asset)
			continue
		}
		now, ok := c.entries[id][at].Seal()
		if playlist := c.ListAt(c.paths[id]); !ok || said == now || playlist != nil && SealOf(playlist.Data) == said {
			continue
		}
		lags = append(lags, func(earlier *List) (bool, error) {
			if !(Entry{Element: assetIn(earlier, id)}).states(said) {
				return false, nil
			}
			d.setSeal(asset, now)
			if date := c.saved.Root.Child("IssueDate"); date.Value() == earlier.Root.Child("IssueDate").Value() {
				d.set(date, c.stored.Root.Child("IssueDate").Value())
			}
			return true, nil
		})
	}
	return lags
}

// takeAdopted makes the entry for a synthesized CPL one for what has been adopted in its place.
func (c *catching) takeAdopted(asset *xmlio.Element) {
	for _, e := range c.stored.Assets() {
		if id := IDOf(e.Child("Id")); sameRole(id, IDOf(asset.Child("Id"))) {
			if now, ok := (Entry{Element: e}).Seal(); ok {
				c.draft(c.saved).set(asset.Child("Id"), id.URN())
				c.draft(c.saved).setSeal(asset, now)
			}
		}
	}
}

func (c *catching) lagsOfAssetMap() (lags []lag) {
	d := c.draft(c.saved)
	for _, asset := range c.saved.Assets() {
		id, length := IDOf(asset.Child("Id")), OnlyChunk(asset).Child("Length")
		name := c.Resolve(OnlyChunk(asset).Child("Path").Value())
		if len(c.ids[name]) != 1 {
			continue
		}
		current := c.mapped[c.ids[name][0]][0]
		now, said := NumberOf(OnlyChunk(current).Child("Length"), 0), NumberOf(length, 0)
		size, _ := c.Size(name) // a file that is missing has none
		renumbered := c.packingList(name) != nil && c.packingList(name).ID() != id && c.ids[name][0] != id
		resized := said != now && said != size && now > 0
		if !renumbered && (!resized || c.ids[name][0] != id) {
			continue
		}
		lags = append(lags, func(earlier *List) (bool, error) {
			then := assetIn(earlier, id)
			if then == nil || NumberOf(OnlyChunk(then).Child("Length"), 0) != said {
				return false, nil
			}
			if d.set(asset.Child("Id"), current.Child("Id").Value()); resized {
				d.setNumber(length, now)
			}
			return true, nil
		})
	}
	return lags
}
