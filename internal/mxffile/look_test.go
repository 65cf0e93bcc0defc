package mxffile_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
)

// timeless is a source that keeps no times and has one inode number, and does not say so.
type timeless struct{ source.Source }

type timelessFile struct{ source.File }

func withoutTimes(info source.Info, err error) (source.Info, error) {
	info.MTime, info.CTime, info.Inode = time.Unix(0, 0), time.Unix(0, 0), 1
	return info, err
}

func (s timeless) Stat(p string) (source.Info, error) { return withoutTimes(s.Source.Stat(p)) }
func (f timelessFile) Info() (source.Info, error)     { return withoutTimes(f.File.Info()) }

func (s timeless) Open(p string) (source.File, error) {
	f, err := s.Source.Open(p)
	return timelessFile{f}, err
}

// renamedToZample returns an MXF file of the same size with another name for its package.
func renamedToZample(file []byte) []byte {
	return bytes.ReplaceAll(file, []byte("S\x00a\x00m\x00p\x00l\x00e\x00 \x00I"), []byte("Z\x00a\x00m\x00p\x00l\x00e\x00 \x00I"))
}

func TestASaveComparesTheParsedHeaderWithTheFile(t *testing.T) {
	dir := testenv.QuickDir(t)
	must(t, sample.ISXD(filepath.Join(dir, name), 3))
	folder, err := source.OpenFolder(dir)
	must(t, err)
	defer folder.Close()
	disk := &journal.Disk{Folder: folder}
	home := mxffile.Home{Source: timeless{folder}, Disk: disk, Catalog: catalog.New(folder, disk, false), Cache: cache.Open(""), Book: report.NewBook(t.TempDir(), nil)}
	set := mxffile.NewSet(home, mxffile.Options{Writable: true, Quiet: time.Hour})
	defer set.Close()
	b := &bench{File: set.Get(name), t: t, dir: dir}

	edited, other := bytes.Replace(b.read(document.Header), []byte("<TrackName>"), []byte("<TrackName>Mine"), 1), renamedToZample(b.stored())
	before, err := b.Stat(frame(0))
	must(t, err)
	testenv.Write(t, other, dir, name)
	if _, err := b.Save(document.Header, mxffile.Save{Text: edited}); !errors.Is(err, report.ErrStale) || !bytes.Equal(b.stored(), other) {
		t.Errorf("the save into the other file gave %v", err)
	}
	if after, err := b.Stat(frame(0)); err != nil || after.Time.Unix() <= before.Time.Unix() || !bytes.Contains(b.read(document.Header), []byte("Zample")) {
		t.Errorf("the other file is not shown, or its time is still %v: %v", after.Time, err)
	}
}

func TestAStampReadsOnlyItsOwnVersion(t *testing.T) {
	b := loose(t)
	stamp := func(id document.ID) mxffile.Stamp {
		s, err := b.Stat(id)
		must(t, err)
		return s.Stamp()
	}
	read := func(id document.ID, stamp mxffile.Stamp) error {
		_, err := b.ReadAt(id, stamp, make([]byte, 10), 10)
		return err
	}
	saved, other := stamp(frame(0)), stamp(frame(1))
	b.save(frame(0), sample.Frame(7))
	pending := stamp(frame(0))
	b.flush(mxffile.ForSync)
	if err := read(frame(0), saved); !errors.Is(err, report.ErrStale) {
		t.Errorf("the frame from before its save gave %v", err)
	}
	must(t, errors.Join(read(frame(0), pending), read(frame(1), other)))

	// The change comes sooner than the next look would.
	media := stamp(document.Media)
	testenv.Write(t, append(b.stored(), 0), b.dir, name)
	for id, stamp := range map[document.ID]mxffile.Stamp{frame(1): other, document.Media: media} {
		if err := read(id, stamp); !errors.Is(err, report.ErrStale) {
			t.Errorf("%v from before another program's change gave %v", id, err)
		}
	}
}

func TestAFileThatIsPutBackInheritsWhatWasRead(t *testing.T) {
	b := loose(t)
	edited, other := bytes.Replace(b.read(document.Header), []byte("<TrackName>"), []byte("<TrackName>Mine"), 1), renamedToZample(b.stored())
	before, err := b.Stat(document.Frames)
	must(t, errors.Join(err, os.Remove(filepath.Join(b.dir, name))))
	if b.Look() == nil {
		t.Fatal("the file is still there")
	}
	testenv.Write(t, other, b.dir, name)
	b.File = b.set.Get(name)
	if _, err := b.Save(document.Header, mxffile.Save{Text: edited}); !errors.Is(err, report.ErrStale) {
		t.Errorf("the save gave %v", err)
	}
	if after, err := b.Stat(document.Frames); err != nil || after.Epoch == before.Epoch {
		t.Errorf("the frames have the epoch that they had: %v", err)
	}
}

// A countingSource counts the files that are opened.
type countingSource struct {
	source.Source
	opens int
}

func (c *countingSource) Open(p string) (source.File, error) {
	c.opens++
	return c.Source.Open(p)
}

func TestMediaIsNotOpenedAgainForEachRead(t *testing.T) {
	b := loose(t)
	counting := &countingSource{Source: b.set.Source}
	b.set.Source = counting
	s, err := b.Stat(document.Media)
	must(t, err)
	const piece = 16
	got := make([]byte, s.Size)
	for at := int64(0); at < s.Size; at += piece {
		_, err := b.ReadAt(document.Media, s.Stamp(), got[at:min(at+piece, s.Size)], at)
		must(t, err)
	}
	if reads := int(s.Size / piece); !bytes.Equal(got, b.stored()) || counting.opens > reads/10 {
		t.Errorf("%d opens for %d reads, of the right bytes: %v", counting.opens, reads, bytes.Equal(got, b.stored()))
	}
}
