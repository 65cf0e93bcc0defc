package tree

import (
	"context"
	"crypto/sha1"
	"errors"
	"io"
	"os"
	"sync"

	"github.com/mxffs/mxffs/internal/delivery"
)

const hashStep = 1 << 20

// hashOf returns the SHA-1 of r, and tells progress of each step.
func hashOf(ctx context.Context, r *io.SectionReader, progress func(int64)) (*seal, error) {
	digest := sha1.New()
	buffer := make([]byte, min(r.Size()+1, hashStep))
	for at := int64(0); at < r.Size(); {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		want := min(int64(len(buffer)), r.Size()-at)
		if n, err := r.ReadAt(buffer[:want], at); int64(n) < want {
			return nil, errors.Join(io.ErrUnexpectedEOF, err)
		}
		digest.Write(buffer[:want])
		if at += want; progress != nil {
			progress(want)
		}
	}
	return &seal{delivery.Hash(digest.Sum(nil)), r.Size()}, nil
}

// hashBoth hashes a file and, if it is not nil, another state of it. Both run
// side by side, and neither gets far ahead, so the storage is read once.
func hashBoth(ctx context.Context, first, second *io.SectionReader, progress func(int64)) (a, b *seal, err error) {
	if second == nil {
		a, err = hashOf(ctx, first, progress)
		return a, nil, err
	}
	steps, done := make(chan struct{}, 32), make(chan struct{})
	var follower sync.WaitGroup
	var secondErr error
	follower.Go(func() {
		defer close(done)
		b, secondErr = hashOf(ctx, second, func(int64) { <-steps })
	})
	a, err = hashOf(ctx, first, func(n int64) {
		progress(n)
		select {
		case steps <- struct{}{}:
		case <-done:
		}
	})
	close(steps)
	follower.Wait()
	return a, b, errors.Join(err, secondErr)
}

// expected returns the hash that the delivery's packing list gives the file, unless that has yet to follow an edit.
func (m *master) expected() (delivery.Hash, bool) {
	if m.work == nil || !m.work.unsealed {
		for _, h := range m.tree.holders(m.path) {
			if hash, ok := h.Expected(h.rel(m.path), m.version.Size); ok {
				return hash, true
			}
		}
	}
	return delivery.Hash{}, false
}

// hashState returns something that changes whenever the file's hash in its lists may, without computing that.
func (m *master) hashState() []byte {
	if hash, ok := m.expected(); ok {
		return hash[:]
	}
	return uint64Bytes(m.clock.File)
}

func (m *master) knownHash() (delivery.Hash, bool) {
	if hash, ok := m.expected(); ok {
		return hash, true
	}
	if len(m.clock.Hash) == sha1.Size && (m.work == nil || m.work.owned && !m.work.unwritten) {
		return delivery.Hash(m.clock.Hash), true
	}
	return delivery.Hash{}, false
}

// hash returns the hash for the file's synthesized lists. It unlocks the master while it reads the file.
func (m *master) hash() (delivery.Hash, error) {
	for range 8 {
		if hash, ok := m.knownHash(); ok {
			return hash, nil
		}
		m.mu.Unlock()
		m.hashing.Lock()
		m.mu.Lock()
		hash, stable, err := m.computeHash()
		m.hashing.Unlock()
		if stable || err != nil {
			return hash, err
		}
	}
	return delivery.Hash{}, errors.New("the file keeps changing, and cannot be hashed")
}

func (m *master) computeHash() (hash delivery.Hash, stable bool, err error) {
	if hash, ok := m.knownHash(); ok {
		return hash, true, nil // another reader has just done it
	}
	f, info, err := m.tree.openFile(m.path, os.O_RDONLY)
	if err != nil {
		return hash, false, err
	}
	defer f.Close()
	r, shown := io.ReaderAt(f), m.work != nil && (!m.work.owned || m.work.unwritten)
	if shown {
		r = m.work.log.Patched(f)
	}
	var s *seal
	func() {
		m.mu.Unlock()
		defer m.mu.Lock()
		s, err = hashOf(context.Background(), io.NewSectionReader(r, 0, info.Size()), nil)
	}()
	if m.refresh(); err != nil || !versionOf(info).SameContent(m.version) {
		return hash, false, err
	}
	if !shown {
		m.clock.Hash = s.hash[:]
		m.timesChanged()
	}
	return s.hash, true, nil
}
