package rules

import (
	"github.com/mxffs/mxffs/internal/delivery"
)

var (
	adoptable   = Rule{"edit/adoption", Error, "", "A package can be built around a list that is saved into a loose folder", "correct that, and save the list again"}
	adoptsFiles = Rule{"edit/adopted-files", Error, "", "A CPL that is saved into a loose folder plays only files of that folder", "name a track file that is there"}

	// LeftOut is about a folder of loose files.
	LeftOut = Rule{"loose/left-out", Warning, "", "A folder's synthesized CPL plays each of its MXF files", "move it to a folder of its own, or add it to the CPL as you save that"}

	adoptionRules = []Rule{adoptable, adoptsFiles, LeftOut}
)

// JudgeAdoption is delivery.Adopt, unless the package would have an error that the synthesized lists lack; that is a *Breach.
// What the files themselves force, such as a reel under a second, is no fault of the save.
func JudgeAdoption(tracks []delivery.Track, flavor delivery.Flavor, name string, document []byte, policy delivery.Policy) ([]delivery.File, error) {
	files, err := delivery.Adopt(tracks, flavor, name, document, policy)
	if err != nil {
		return nil, placedBreach(&adoptable, name, err)
	}
	is, err := proposed(tracks, files)
	if err != nil {
		return nil, err
	}
	for _, cpl := range is.Compositions() {
		flavor = delivery.FlavorOf(cpl)
	}
	shown, err := delivery.Synthesize(tracks, flavor)
	if err != nil {
		return nil, err
	}
	was, err := proposed(tracks, shown.Files())
	if err != nil {
		return nil, err
	}
	var saved *delivery.List
	if stored := is.ListAt(name); stored != nil {
		saved, _ = delivery.ParseList(name, document, stored.Kind()) // Adopt has read it
	}
	is.run(packageRules).run([]packageRule{{adoptsFiles, eachList(isPlaylist, eachClip(playsOwnAsset))}})
	if err := verdictOn(name, saved, was.run(packageRules), is, nil); err != nil {
		return nil, err
	}
	return files, nil
}

func proposed(tracks []delivery.Track, files []delivery.File) (*pack, error) {
	p, err := delivery.Propose(tracks, files)
	byPath := map[string]delivery.Track{}
	for _, t := range tracks {
		byPath[t.Path] = t
	}
	return newPack(Package{Package: p, Track: func(path string) (delivery.Track, error) { return byPath[path], nil }}), err
}
