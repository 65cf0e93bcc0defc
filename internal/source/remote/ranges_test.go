package remote

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"sync"
	"testing"
)

// memory is a store of one object, whose bytes follow from their offsets. It keeps what it was asked for.
type memory struct {
	web
	size  int64
	mu    sync.Mutex
	asked []span
}

func bytesAt(s span) []byte {
	data := make([]byte, s.to-s.from)
	for i := range data {
		at := s.from + int64(i)
		data[i] = byte(at ^ at>>8 ^ at>>16)
	}
	return data
}

func (m *memory) get(_ context.Context, _ string, pin version, want span) ([]byte, version, error) {
	m.mu.Lock()
	m.asked = append(m.asked, want)
	m.mu.Unlock()
	return bytesAt(want), pin, nil
}

func (m *memory) cost(o *object) (requests int, size int64) {
	for _, e := range o.extents {
		<-e.done
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, s := range m.asked {
		size += s.to - s.from
	}
	return len(m.asked), size
}

func objectOf(t *testing.T, size int64) (*memory, *object) {
	m := &memory{size: size}
	return m, newRanges(t.Context(), m).object("key", version{size: size})
}

func expectRead(t *testing.T, o *object, at, length int64) {
	t.Helper()
	got, want := make([]byte, length), bytesAt(span{at, max(at, min(at+length, o.version.size))})
	n, err := o.ReadAt(got, at)
	if !bytes.Equal(got[:n], want) || (err != nil) != (n < len(got)) || err != nil && !errors.Is(err, io.EOF) {
		t.Errorf("%d bytes at %d of %d: %d bytes, %v", length, at, o.version.size, n, err)
	}
}

func TestAnyReadsGiveTheObjectsBytesAndFetchNoneTwice(t *testing.T) {
	for seed := range uint64(30) {
		size := rand.New(rand.NewPCG(seed, 99)).Int64N(1 << (10 + seed%16))
		m, o := objectOf(t, size)
		var readers sync.WaitGroup
		for reader := range uint64(3) {
			readers.Go(func() {
				r, at := rand.New(rand.NewPCG(seed, reader)), int64(0)
				for range 40 {
					length := r.Int64N(1 << r.IntN(19))
					if r.IntN(3) == 0 {
						at = r.Int64N(size + 10)
					}
					o.Expect(r.Int64N(size+10)-5, r.Int64N(1<<r.IntN(17)))
					expectRead(t, o, at, length)
					at += length
				}
			})
		}
		readers.Wait()
		if _, fetched := m.cost(o); fetched > size {
			t.Errorf("seed %d: %d bytes were fetched of %d", seed, fetched, size)
		}
	}
}

func TestAPassTakesLargeRangesInBoundedMemory(t *testing.T) {
	const size = maxKept + 64<<20
	m, o := objectOf(t, size)
	for at := int64(0); at < size; at += 512 << 10 {
		expectRead(t, o, at, 3000)
		if _, err := o.ReadAt(make([]byte, 512<<10), at); err != nil || o.kept > maxKept {
			t.Fatalf("%d bytes are kept: %v", o.kept, err)
		}
		if at == size/2 && o.extents[len(o.extents)-1].to < at+2*maxFetch {
			t.Error("nothing is fetched ahead")
		}
	}
	if requests, fetched := m.cost(o); fetched != size || requests > size/maxFetch+5 {
		t.Errorf("%d bytes in %d requests", fetched, requests)
	}
}

func TestExpectedRangesAreFetchedAheadAndAlone(t *testing.T) {
	m, o := objectOf(t, 1e9)
	for at := int64(1e6); at < 1e9; at += 1e6 {
		o.Expect(at, 5000)
	}
	expectRead(t, o, 5e6+100, 20)
	if requests, fetched := m.cost(o); requests != planAhead || fetched != planAhead*5000 {
		t.Errorf("%d bytes in %d requests", fetched, requests)
	}
}
