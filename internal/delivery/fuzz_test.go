package delivery_test

import (
	"crypto/sha1"
	"errors"
	"io/fs"
	"testing"
	"testing/fstest"

	. "github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/xmlio"
)

func fuzzTracks() []Track { return append(pictureAndSound(), standIn("data.mxf", structural.ISXD, 48)) }

// checkInMemory loads lists beside the stand-in tracks, and returns the package with its findings.
func checkInMemory(t *testing.T, files []File) (*Package, []rules.Finding) {
	fsys, tracks := fstest.MapFS{}, map[string]Track{}
	for _, track := range fuzzTracks() {
		fsys[track.Path], tracks[track.Path] = &fstest.MapFile{Data: []byte(track.Path)}, track
	}
	for _, f := range files {
		fsys[f.Path] = &fstest.MapFile{Data: f.Data}
	}
	p, err := Load(fsys)
	if testenv.Must(t, err); p == nil {
		return nil, nil
	}
	return p, rules.CheckPackage(rules.Package{Package: p, Hash: func(name string) (Hash, error) {
		data, err := fs.ReadFile(fsys, name)
		return sha1.Sum(data), err
	}, Track: func(name string) (Track, error) { return tracks[name], nil }})
}

// FuzzPackage shows that any lists can be checked, and that resealing them writes only well-formed lists of the package.
func FuzzPackage(f *testing.F) {
	for _, flavor := range []Flavor{DCP, IMF} {
		lists := synthesize(f, fuzzTracks(), flavor)
		f.Add(lists.CPL, lists.PKL, lists.AssetMap)
		signed, err := rules.JudgeAdoption(fuzzTracks(), flavor, cplName, lists.CPL, signing(f))
		testenv.Must(f, err)
		f.Add(signed[0].Data, signed[1].Data, signed[3].Data)
	}
	f.Fuzz(func(t *testing.T, cpl, pkl, assetMap []byte) {
		p, _ := checkInMemory(t, []File{{cplName, cpl}, {pklName, pkl}, {assetMapName, assetMap}})
		if p == nil {
			return
		}
		track := fuzzTracks()[1]
		change := Change{Path: track.Path, OldHash: track.Hash, OldSize: track.Size, Hash: Hash{1}, Size: 99, Track: &track}
		speaks("de")(&track)
		track.Facts.Duration++
		changes := []Change{change}
		if saved := (Change{Path: cplName, Document: append(cpl[:len(cpl):len(cpl)], '\n')}); vet(p, saved, Policy{DropSignatures: true}) == nil && p.ListAt(cplName) != nil {
			changes = append(changes, saved)
		}
		files, _, _ := p.Reseal(changes, Policy{DropSignatures: true}, editTime)
		for _, file := range files {
			if _, err := xmlio.Parse(file.Data); err != nil || !p.Holds(file.Path) {
				t.Errorf("wrote %s: %v", file.Path, err)
			}
		}
	})
}

// FuzzAdopt shows that a save is either refused with a place, or gives a package with no error.
func FuzzAdopt(f *testing.F) {
	for _, flavor := range []Flavor{DCP, IMF} {
		lists := synthesize(f, fuzzTracks(), flavor)
		f.Add(true, flavor == IMF, lists.CPL)
		f.Add(false, flavor == IMF, lists.PKL)
	}
	f.Fuzz(func(t *testing.T, isCPL, isIMF bool, document []byte) {
		name, flavor := map[bool]string{true: cplName, false: pklName}[isCPL], map[bool]Flavor{true: IMF, false: DCP}[isIMF]
		files, err := rules.JudgeAdoption(fuzzTracks(), flavor, name, document, Policy{})
		if err != nil {
			if _, placed := errors.AsType[*rules.Breach](err); !placed {
				t.Errorf("refused without a place: %v", err)
			}
			return
		}
		_, findings := checkInMemory(t, files)
		for _, finding := range findings {
			if finding.Severity == rules.Error {
				t.Errorf("adopted with %v", finding)
			}
		}
	})
}
