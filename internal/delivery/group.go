package delivery

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/structural"
)

// An asset is a track file with the Id under which it is listed.
type asset struct {
	Track
	id      uuid.UUID
	surplus bool    // it comes after maxPlayed others of its kind
	known   []trait // see traits
}

// A lane is the files of one kind that play one after another: one for each reel or segment.
type lane struct {
	kind  structural.Kind
	files []*asset // in a DCP, nil where a reel has none
}

// A layout is a folder's track files arranged as a composition.
type layout struct {
	flavor   Flavor
	assets   []*asset // all of them, in name order
	lanes    []lane   // the first sets the reels
	warnings []string
	leftOut  []Omission
	named    string // the title of a saved CPL
}

// The kinds that each flavor can play, in the order in which they lead a composition.
var playableKinds = map[Flavor][]structural.Kind{
	DCP:        {structural.Picture, structural.Sound, structural.TimedText, structural.Atmos},
	interopDCP: {structural.Picture, structural.Sound},
	IMF:        {structural.Picture, structural.Sound, structural.IAB, structural.SADM, structural.TimedText, structural.ISXD},
}

var digits = lazy.Regexp(`[0-9]+`)

// nameKey sorts names as people do: reel2 before Reel10.
func nameKey(name string) string {
	return digits().ReplaceAllStringFunc(strings.ToLower(name), func(number string) string {
		return strings.Repeat("0", max(0, 20-len(number))) + number
	})
}

func arrange(tracks []Track, flavor Flavor) (*layout, error) {
	l := &layout{flavor: flavor}
	l.admit(tracks)
	if len(l.assets) == 0 {
		return nil, errors.New("there is no track file to list")
	}
	if flavor == Auto || flavor == "" {
		l.flavor = l.naturalFlavor()
	}
	if playableKinds[l.flavor] == nil {
		return nil, fmt.Errorf("lists are auto, dcp, imf or none, not %q", flavor)
	}
	placed := map[*asset]bool{}
	for _, kind := range playableKinds[l.flavor] {
		l.placeKind(kind, placed)
	}
	if len(l.lanes) == 0 {
		// A CPL cannot be empty.
		first := l.assets[0]
		l.lanes, placed[first] = []lane{{first.Kind(), []*asset{first}}}, true
		l.warnf("%s is in the CPL for want of any other, although %s", first.Path, l.obstacle(first))
	}
	for _, a := range l.assets {
		if !placed[a] {
			l.omit(a.Path, "is in the PKL but not in the CPL: "+l.obstacle(a))
		}
	}
	return l, nil
}

func (l *layout) warnf(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
}

func (l *layout) omit(path, why string) {
	l.warnf("%s %s", path, why)
	l.leftOut = append(l.leftOut, Omission{path, why})
}

// admit sorts the tracks, and gives an Id to each that has none of its own.
func (l *layout) admit(tracks []Track) {
	keys := map[string]string{}
	for _, t := range tracks {
		keys[t.Path] = nameKey(t.Path)
	}
	owners := map[uuid.UUID]string{}
	for _, t := range slices.SortedFunc(slices.Values(tracks), func(a, b Track) int {
		return cmp.Or(cmp.Compare(keys[a.Path], keys[b.Path]), cmp.Compare(a.Path, b.Path))
	}) {
		a := &asset{Track: t, id: t.Facts.ID}
		if t.Size <= 0 {
			l.omit(t.Path, "is empty, and a packing list cannot hold an empty file")
			continue
		}
		if owner, taken := owners[a.id]; taken || a.id == uuid.Nil {
			if a.id = derivedID("track file", t.Facts.ID.String(), t.Path); taken {
				l.warnf("%s has the same Id as %s, so it is listed under a made-up one", t.Path, owner)
			}
		}
		owners[a.id] = t.Path
		l.assets = append(l.assets, a)
	}
}

// naturalFlavor follows the first picture or, without one, any file that is made for IMF.
func (l *layout) naturalFlavor() Flavor {
	at := slices.IndexFunc(l.assets, func(a *asset) bool { return a.Kind() == structural.Picture })
	if at < 0 {
		at = slices.IndexFunc(l.assets, func(a *asset) bool { return a.Facts.IMF })
	}
	if at < 0 {
		at = slices.IndexFunc(l.assets, func(a *asset) bool { return a.Kind() == structural.Sound })
	}
	switch {
	case at >= 0 && l.assets[at].Facts.IMF:
		return IMF
	case at >= 0 && l.assets[at].Interop:
		return interopDCP
	}
	return DCP
}

func (a *asset) playable() bool { return a.id == a.Facts.ID && a.seconds().Sign() > 0 }

// suits reports whether the flavor can play a file of its kind. IMF has a file for each eye.
func (l *layout) suits(a *asset) bool {
	return (l.flavor != IMF || !a.Stereoscopic()) && (l.flavor != interopDCP || a.Interop)
}

// continues reports whether one file can follow another in a lane.
func (a *asset) continues(first *asset) bool { return a.unlike(first) == "" }

// accompanies reports whether a file can play beside the one that leads a reel.
func (l *layout) accompanies(a, lead *asset) bool {
	ownRate := l.flavor == IMF && a.Kind() != structural.ISXD
	return a.Interop == lead.Interop && a.seconds().Cmp(lead.seconds()) == 0 && (ownRate || a.EditRate().Equals(lead.EditRate()))
}

// maxPlayed bounds the files of one kind in a composition, each of which embeds its descriptor.
const maxPlayed = 250

// placeKind makes lanes of the files of one kind.
func (l *layout) placeKind(kind structural.Kind, placed map[*asset]bool) {
	free := slices.DeleteFunc(slices.Clone(l.assets), func(a *asset) bool { return a.Kind() != kind || !a.playable() || !l.suits(a) })
	for _, a := range free[min(len(free), maxPlayed):] {
		a.surplus = true
	}
	free = free[:min(len(free), maxPlayed)]
	take := func(files []*asset) {
		l.lanes = append(l.lanes, lane{kind, files})
		for _, a := range files {
			placed[a] = true
		}
		free = slices.DeleteFunc(free, func(a *asset) bool { return placed[a] })
	}
	// A DCP's reel has one asset of each kind, and an IMF composition one image track.
	single := l.flavor != IMF || kind == structural.Picture
	if len(l.lanes) == 0 && len(free) > 0 {
		take(slices.DeleteFunc(slices.Clone(free), func(a *asset) bool { return !a.continues(free[0]) }))
		if single {
			return
		}
	}
	for len(free) > 0 {
		model := free[0]
		files, filled := l.fill(slices.DeleteFunc(slices.Clone(free), func(a *asset) bool { return !a.continues(model) }))
		// An IMF virtual track runs through every segment.
		if filled == 0 || l.flavor == IMF && filled < len(files) {
			free = slices.DeleteFunc(free, func(a *asset) bool { return a.continues(model) })
			continue
		}
		if take(files); single {
			return
		}
	}
}

// fill gives each reel the first of the candidates that accompanies it.
func (l *layout) fill(candidates []*asset) (files []*asset, filled int) {
	files = make([]*asset, len(l.reels()))
	// Matching by running time first keeps a folder of many files from taking quadratic time.
	byTime := map[string][]*asset{}
	for _, a := range candidates {
		byTime[a.seconds().String()] = append(byTime[a.seconds().String()], a)
	}
	for i, lead := range l.reels() {
		time := lead.seconds().String()
		if queue := byTime[time]; len(queue) > 0 && l.accompanies(queue[0], lead) {
			files[i], byTime[time] = queue[0], queue[1:]
			filled++
		}
	}
	return files, filled
}

// reels returns the file that leads each reel or segment.
func (l *layout) reels() []*asset { return l.lanes[0].files }

// obstacle says why a file found no place.
func (l *layout) obstacle(a *asset) string {
	switch {
	case a.id != a.Facts.ID:
		return "it has no Id of its own"
	case a.surplus:
		return fmt.Sprintf("a synthesized composition takes the first %d files of each kind", maxPlayed)
	case !a.playable():
		return "it states no duration"
	case l.flavor == interopDCP && !a.Interop:
		return "it is not wrapped for Interop, as " + l.reels()[0].Path + " is"
	case !slices.Contains(playableKinds[l.flavor], a.Kind()):
		return fmt.Sprintf("%s has no asset for %s essence", strings.ToUpper(string(l.flavor)), a.Kind())
	case !l.suits(a):
		return "it has the pictures of both eyes, which IMF keeps in two files"
	case a.Interop != l.reels()[0].Interop:
		return "only one of it and " + l.reels()[0].Path + " is wrapped for Interop"
	case a.Kind() == l.lanes[0].kind && !a.continues(l.reels()[0]):
		return fmt.Sprintf("its %s differs from that of %s", a.unlike(l.reels()[0]), l.reels()[0].Path)
	}
	return fmt.Sprintf("no reel of its running time (%s s) and edit rate has room for %s like it", a.seconds().FloatString(3), a.Kind())
}
