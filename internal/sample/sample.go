// Package sample makes the sample delivery in testdata, and track files of any
// length for tests and benchmarks. The same arguments always give the same bytes.
package sample

//go:generate go run ./generate ../../testdata/delivery

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"os"
	"path/filepath"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// Delivery writes an IMF package of two seconds into dir: picture.mxf,
// sound.mxf, subtitles.mxf, isxd.mxf and their lists.
func Delivery(dir string) error {
	const seconds = 2
	const frames = seconds * frameRate
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	var tracks []delivery.Track
	for name, write := range map[string]func(path string) error{
		"picture.mxf":   func(path string) error { return Picture(path, frames, 0, false) },
		"sound.mxf":     func(path string) error { return Sound(path, seconds) },
		"subtitles.mxf": func(path string) error { return subtitles(path, frames) },
		"isxd.mxf":      func(path string) error { return ISXD(path, frames) },
	} {
		if err := write(filepath.Join(dir, name)); err != nil {
			return err
		}
		track, err := readTrack(dir, name)
		if err != nil {
			return err
		}
		tracks = append(tracks, track)
	}
	lists, err := delivery.Synthesize(tracks, delivery.IMF)
	if err != nil {
		return err
	}
	write := func(name string, text []byte) error { return os.WriteFile(filepath.Join(dir, name), text, 0o666) }
	return errors.Join(write("CPL.xml", lists.CPL), write("PKL.xml", lists.PKL),
		write("ASSETMAP.xml", lists.AssetMap), write("VOLINDEX.xml", lists.VolumeIndex))
}

func readTrack(dir, name string) (delivery.Track, error) {
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return delivery.Track{}, err
	}
	track := delivery.Track{Path: name, Size: int64(len(data)), Hash: sha1.Sum(data)}
	file, err := mxf.Open(bytes.NewReader(data), track.Size)
	if err != nil {
		return track, err
	}
	h, err := file.Header()
	if err != nil {
		return track, err
	}
	track.Facts = structural.Describe(h)
	track.Descriptor, err = regxml.Builtin().MarshalFragment(h, track.Facts.Descriptor)
	return track, err
}

// create makes the file at path from the header metadata and whatever write adds.
func (f trackFile) create(path string, amend func(*mxf.Header), write func(*os.File, *mxf.Header) error) error {
	h, err := f.header(amend)
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file, h), file.Close())
}

// wrap makes a file of count edit units, and one generic stream unless that is nil.
func (f trackFile) wrap(path string, amend func(*mxf.Header), count int, unit func(n int) []mxf.Element, stream []byte) error {
	return f.create(path, amend, func(file *os.File, h *mxf.Header) error {
		w, err := mxf.NewWriter(file, h, f.Layout())
		if err != nil {
			return err
		}
		for n := range count {
			if err := w.WriteUnit(unit(n)...); err != nil {
				return err
			}
		}
		if stream != nil {
			if err := w.WriteStream(genericSID, stream); err != nil {
				return err
			}
		}
		return w.Close()
	})
}
