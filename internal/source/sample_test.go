package source_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestASampleIsOfAllOfASmallFileAndOfALargeOnesEnds(t *testing.T) {
	for size, offsets := range map[int][]int{source.WhollySampled: {0, 100_000, 300_001}, 7 << 20: {0, 60_000, 3 << 20, 7<<20 - 1}} {
		data := make([]byte, size)
		before, err := source.Sample(bytes.NewReader(data), int64(size))
		testenv.Must(t, err)
		for _, at := range offsets {
			data[at] = 1
			if after, err := source.Sample(bytes.NewReader(data), int64(size)); err != nil || after == before {
				t.Errorf("byte %d of %d changes nothing: %v", at, size, err)
			}
			data[at] = 0
		}
	}
}

func TestAPinGoesByBytesWhereTimesAreCoarse(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, []byte("failed"), dir, "qc")
	folder, err := source.OpenFolder(dir)
	testenv.Must(t, err)
	defer folder.Close()
	file, err := folder.Open("qc")
	testenv.Must(t, err)
	defer file.Close()
	info, err := file.Info()
	testenv.Must(t, err)
	info.CTime = time.Unix(1_700_000_000, 0)
	pin := source.NewPin(folder, info)
	for _, text := range []string{"failed", "passed"} {
		testenv.Write(t, []byte(text), dir, "qc")
		if same, err := pin.Matches(file, info.Size, source.Always); err != nil || same != (text == "failed") {
			t.Errorf("%s matches: %v, %v", text, same, err)
		}
	}
}
