package journal_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
)

func TestLaterWritesCoverEarlierOnes(t *testing.T) {
	const size = 64
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		want := make([]byte, size)
		var writes []journal.Write
		for n := range random.IntN(8) {
			w := journal.Write{Offset: random.Int64N(size), Data: bytes.Repeat([]byte{byte(n + 1)}, random.IntN(20))}
			writes = append(writes, w)
			copy(want[w.Offset:], w.Data)
		}
		got, at := make([]byte, random.IntN(size)), random.IntN(size)
		n, _ := journal.Written(bytes.NewReader(make([]byte, size)), writes).ReadAt(got, int64(at))
		if !bytes.Equal(got[:n], want[at:min(size, at+len(got))]) {
			t.Fatalf("%v read as %v from %d on", writes, got[:n], at)
		}
	}
}
