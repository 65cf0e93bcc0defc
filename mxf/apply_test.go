package mxf_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

func onDisk(t *testing.T, data []byte) *os.File {
	t.Helper()
	file, err := os.OpenFile(saved(t, data), os.O_RDWR, 0)
	must(t, err)
	t.Cleanup(func() { file.Close() })
	return file
}

// renaming plans a new name for the material package of the sample ISXD file, which it returns too.
func renaming(t *testing.T, inPlace bool) (*mxf.Plan, *os.File, []byte) {
	t.Helper()
	data := testenv.Read(t, testenv.Root(), "testdata", "delivery", "isxd.mxf")
	file := onDisk(t, data)
	f, err := mxf.Open(file, int64(len(data)))
	must(t, err)
	plan, err := f.Plan(mxf.Edit{Header: named(t, data, structural.UTF16("Renamed")), Rebuild: !inPlace})
	must(t, err)
	if plan.InPlace != inPlace {
		t.Fatalf("InPlace is %v", plan.InPlace)
	}
	return plan, file, data
}

func TestApplyEditsTheRightFileAndRefusesTheWrongOne(t *testing.T) {
	for refusal, inPlace := range map[string]bool{"in place, but file.mxf has 0": true, "file.mxf is not empty": false} {
		t.Run(refusal, func(t *testing.T) {
			plan, old, data := renaming(t, inPlace)
			right, wrong, untouched := old, onDisk(t, nil), []byte(nil)
			if !inPlace {
				right, wrong, untouched = wrong, right, data
			}
			if err := plan.Apply(wrong); err == nil || !strings.Contains(err.Error(), refusal) {
				t.Errorf("the wrong file gives %v", err)
			}
			must(t, plan.Apply(right))
			if !bytes.Equal(testenv.Read(t, wrong.Name()), untouched) {
				t.Error("the other file has changed")
			}
			after := testenv.Read(t, right.Name())
			if got := structural.PackageName.Bytes(materialPackage(header(t, after))); !bytes.Equal(got, structural.UTF16("Renamed")) {
				t.Errorf("the name is %q", got)
			}
			frames := values(data, elements(t, data, isFrame))
			holds(t, after, frames, true)
			secondOpinion(t, data, after, frames)
		})
	}
}

// A countingDisk counts writes, and answers each with err.
type countingDisk struct {
	writes int
	err    error
}

func (d *countingDisk) WriteAt(p []byte, _ int64) (int, error) {
	if d.writes++; d.err != nil {
		return 0, d.err
	}
	return len(p), nil
}

func TestApplyStopsAtAFailedWrite(t *testing.T) {
	for _, inPlace := range []bool{true, false} {
		plan, _, _ := renaming(t, inPlace)
		disk := &countingDisk{err: errDisk}
		if err := plan.Apply(disk); !errors.Is(err, errDisk) || disk.writes != 1 {
			t.Errorf("in place %v: %v after %d writes", inPlace, err, disk.writes)
		}
	}
}

func TestApplyTellsOfASourceThatFailsOrEndsEarly(t *testing.T) {
	data := shape{}.build(numbered(3))
	for want, from := range map[error]io.ReaderAt{io.ErrUnexpectedEOF: strings.NewReader("short"), errDisk: &meter{failingAtRead: 1}} {
		plan, err := open(t, data).Plan(mxf.Edit{Replace: []mxf.Replacement{{Element: elements(t, data, isFrame)[1], Value: mxf.Span{From: from, Length: 6}}}})
		must(t, err)
		if err := plan.Apply(&countingDisk{}); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestApplyGathersSmallSteps(t *testing.T) {
	data := shape{perPartition: 240}.build(numbered(2000))
	e, _ := everyFrame(2000).on(t, data)
	plan, err := open(t, data).Plan(e)
	must(t, err)
	var disk countingDisk
	if err := plan.Apply(&disk); err != nil || disk.writes != 1 {
		t.Errorf("%d bytes took %d writes: %v", plan.Size, disk.writes, err)
	}
}
