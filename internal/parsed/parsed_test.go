package parsed_test

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

func sampled(t *testing.T, name string) []byte {
	return testenv.Read(t, testenv.Root(), "testdata", "delivery", name)
}

func open(data []byte) *parsed.File { return parsed.Open(bytes.NewReader(data), int64(len(data))) }

func TestEachKindOfFileShowsItsOwnEssence(t *testing.T) {
	type shape struct {
		frames    uint32
		units     int64
		streams   int
		subtitles bool
	}
	for name, want := range map[string]shape{
		"isxd.mxf": {frames: 48, units: 48, streams: 1}, "picture.mxf": {units: 48}, "subtitles.mxf": {units: -1, streams: 1, subtitles: true},
	} {
		f := open(sampled(t, name))
		got := shape{f.Frames(0), f.Units(), len(f.Layout().Streams), f.Subtitles() != nil}
		if got != want || f.Track(1) != nil || f.Layout().Differing != nil || f.Faults() != nil {
			t.Errorf("%s: %+v, with the faults %v", name, got, f.Faults())
		}
	}
}

func TestTheZeroFileHoldsNothingAndHasNoFault(t *testing.T) {
	var f parsed.File
	if f.Frames(0) != 0 || f.Subtitles() != nil || f.Layout().Partitions != nil || f.Faults() != nil {
		t.Errorf("%+v", f)
	}
}

func TestACutCostsOnlyWhatFollowsIt(t *testing.T) {
	data := sampled(t, "isxd.mxf")
	f := open(data[:bytes.Index(data, []byte("<Number>10<"))])
	if f.Facts.Kind != structural.ISXD || f.Frames(0) != 10 {
		t.Errorf("%s with %d frames", f.Facts.Kind, f.Frames(0))
	}
	if f.Layout(); len(f.Faults()) != 1 || f.Unread() != nil {
		t.Fatalf("the faults are %v", f.Faults())
	}
	if f.Fault(errors.New(f.Faults()[0].Error())); len(f.Faults()) != 1 {
		t.Errorf("a fault is told twice: %v", f.Faults())
	}
}

func TestOnlyAFileThatReachesItsFooterIsWhole(t *testing.T) {
	data := sampled(t, "isxd.mxf")
	partitions := open(data).Layout().Partitions
	for size, want := range map[int64]bool{0: false, 100: false, partitions[len(partitions)-1].Offset: false, int64(len(data)): true} {
		if parsed.IsWhole(bytes.NewReader(data[:size]), size) != want {
			t.Errorf("%d bytes: want %v", size, want)
		}
	}
}

// flaky is storage that may be away.
type flaky struct {
	io.ReaderAt
	err error
}

func (f *flaky) ReadAt(p []byte, offset int64) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	return f.ReaderAt.ReadAt(p, offset)
}

func TestAFailedReadIsNoDamage(t *testing.T) {
	data, away := sampled(t, "isxd.mxf"), errors.New("away")
	f := parsed.Open(&flaky{bytes.NewReader(data), away}, int64(len(data)))
	if f.Unread() == nil || !errors.Is(f.Faults()[0], away) {
		t.Errorf("storage that is away: %v", f.Faults())
	}
	if f := open([]byte("not MXF at all")); f.Header != nil || f.Unread() != nil || !parsed.IsDamage(f.Faults()[0]) {
		t.Errorf("other bytes: %v", f.Faults())
	}
}

func TestWhatHasBeenReadIsNotReadAgain(t *testing.T) {
	data := sampled(t, "isxd.mxf")
	storage := &flaky{ReaderAt: bytes.NewReader(data)}
	f := parsed.Open(storage, int64(len(data)))
	f.Frames(0)
	f.Layout()
	storage.err = errors.New("away")
	if f.Frames(0) != 48 || len(f.Layout().Partitions) != 5 || f.Faults() != nil {
		t.Error(f.Faults())
	}
}
