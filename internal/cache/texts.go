package cache

import (
	"hash/maphash"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// Texts holds, in memory alone, texts that programs have been given, for as long as there is room.
// The zero value is ready. It is safe for concurrent use.
type Texts struct {
	mu    sync.Mutex // guards all below
	texts *simplelru.LRU[Sum, []byte]
	size  int
	left  *simplelru.LRU[string, Held]
}

// Sum stands for a text while the process runs.
type Sum uint64

// Held is the texts that programs may hold of each of a file's documents.
type Held map[uint64][]Sum

const (
	// MaxTexts bounds the bytes of all texts. The one that was put longest ago goes first.
	MaxTexts = 64 << 20
	overhead = 128 // of keeping one text
	maxLeft  = 256
)

var seed = maphash.MakeSeed()

// SumOf returns the Sum of a text.
func SumOf(text []byte) Sum { return Sum(maphash.Bytes(seed, text)) }

func (t *Texts) lock() {
	if t.mu.Lock(); t.texts == nil {
		// These fail only for a size below one.
		t.texts, _ = simplelru.NewLRU(math.MaxInt, func(_ Sum, text []byte) { t.size -= len(text) + overhead })
		t.left, _ = simplelru.NewLRU[string, Held](maxLeft, nil)
	}
}

// Put keeps a text, unless that would push most others out. Nobody changes it from then on.
func (t *Texts) Put(text []byte) Sum {
	sum := SumOf(text)
	t.lock()
	defer t.mu.Unlock()
	if _, known := t.texts.Get(sum); known || len(text) > MaxTexts/2 {
		return sum
	}
	t.texts.Add(sum, text)
	for t.size += len(text) + overhead; t.size > MaxTexts; {
		t.texts.RemoveOldest()
	}
	return sum
}

// Get returns a text that is still kept. The caller does not change it.
func (t *Texts) Get(sum Sum) ([]byte, bool) {
	t.lock()
	defer t.mu.Unlock()
	return t.texts.Get(sum)
}

// Leave notes what is held of a file that is gone, since another may take its path.
func (t *Texts) Leave(p string, held Held) {
	t.lock()
	defer t.mu.Unlock()
	t.left.Add(p, held)
}

// Inherit returns what was left at a path, once.
func (t *Texts) Inherit(p string) Held {
	t.lock()
	defer t.mu.Unlock()
	held, _ := t.left.Peek(p)
	t.left.Remove(p)
	return held
}
