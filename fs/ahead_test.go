//go:build linux

package fs

import (
	"slices"
	"testing"
)

// expectPushed takes the blocks that are to be pushed.
func expectPushed(t *testing.T, a *ahead, want ...int) {
	t.Helper()
	var got []int
	for b, ok := a.next(); ok; b, ok = a.next() {
		got = append(got, b.at)
	}
	if !slices.Equal(got, want) {
		t.Errorf("the blocks %v are pushed, want %v", got, want)
	}
}

func TestOnlyFramesThatTheKernelHasMetArePushed(t *testing.T) {
	const frames = 9*block + 1
	a := &ahead{}
	a.list(4*block+5, frames)
	for range 6 {
		a.miss(2*block, frames)
	}
	expectPushed(t, a, 2, 1, 3, 0)
	if !a.list(frames, frames) {
		t.Error("the rest of the listing starts no pushing")
	}
	expectPushed(t, a, 4, 5, 6, 7, 8, 9)
}

func TestAReaderThatListsInBatchesFindsTheNextOneBegun(t *testing.T) {
	const first, frames = 4, 3 * nextBatch * block
	a := &ahead{}
	a.list(first*block, frames)
	for range 3 {
		a.miss((first-1)*block, frames)
	}
	expectPushed(t, a, 3, 2, 1)
	// A front that keeps up with the listing does not go on for good.
	var pushed []int
	for listed := first; listed <= frames/block; listed++ {
		a.list(listed*block, frames)
		for b, ok := a.next(); ok; b, ok = a.next() {
			pushed = append(pushed, b.at)
		}
	}
	if len(pushed) != nextBatch || pushed[0] != first || !slices.IsSorted(pushed) {
		t.Errorf("%d blocks are pushed, want %d from block %d on", len(pushed), nextBatch, first)
	}
}

func TestNeitherAListingNorOneMissPushes(t *testing.T) {
	a := &ahead{}
	if a.list(1000, 1000) || a.miss(500, 1000) {
		t.Error("the pushing starts")
	}
	expectPushed(t, a)
}

func TestReadersAtBothEndsAreServedInTurn(t *testing.T) {
	const frames = 100 * block
	a := &ahead{}
	a.list(frames, frames)
	for _, position := range []int{0, 0, 0, frames - 1} {
		a.miss(position, frames)
	}
	expectPushed(t, a, 99, 98, 0, 97, 1, 96, 2, 95, 94, 93)
}

func TestASweepPreparesEachDocumentOnce(t *testing.T) {
	var s sweep
	folder, next := &node{}, 3
	for at := range 10 * stride {
		for range 2 { // a lookup and a read
			if from, to := s.step(folder, "header.xml", at); from != to {
				if from != next || to > at+2*stride+1 {
					t.Fatalf("at %d, %d to %d are prepared; %d was next", at, from, to, next)
				}
				next = to
			}
		}
		if at >= 2 && next <= at+stride {
			t.Fatalf("at %d, only those before %d are prepared", at, next)
		}
	}
}

func TestOtherReadingIsNoSweep(t *testing.T) {
	folders, names := [2]*node{{}, {}}, [2]string{"header.xml", "info.json"}
	for name, request := range map[string]func(i int) (*node, string, int){
		"one document":  func(int) (*node, string, int) { return folders[0], names[0], 7 },
		"several names": func(i int) (*node, string, int) { return folders[0], names[i%2], i },
		"two folders":   func(i int) (*node, string, int) { return folders[i%2], names[0], i },
		"backwards":     func(i int) (*node, string, int) { return folders[0], names[0], 100 - i },
		"far apart":     func(i int) (*node, string, int) { return folders[0], names[0], 100 * i },
	} {
		var s sweep
		for i := range 20 {
			if from, to := s.step(request(i)); from != to {
				t.Errorf("%s: request %d prepares %d to %d", name, i, from, to)
			}
		}
	}
}
