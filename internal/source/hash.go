package source

import (
	"context"
	"crypto/sha1"
	"errors"
	"io"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// Step is how much is read at a time in a pass over a file.
const Step = 1 << 20

// SHA1 returns the hash of r. progress, if not nil, is told of each step.
func SHA1(ctx context.Context, r *io.SectionReader, progress func(int64)) (sum [sha1.Size]byte, err error) {
	digest := sha1.New()
	buffer := make([]byte, min(r.Size()+1, Step))
	for at := int64(0); at < r.Size(); {
		if err := ctx.Err(); err != nil {
			return sum, err
		}
		want := min(int64(len(buffer)), r.Size()-at)
		if n, err := r.ReadAt(buffer[:want], at); int64(n) < want {
			return sum, errors.Join(io.ErrUnexpectedEOF, err)
		}
		digest.Write(buffer[:want])
		if at += want; progress != nil {
			progress(want)
		}
	}
	return [sha1.Size]byte(digest.Sum(nil)), nil
}

// SHA1Both hashes a file and, if it is not nil, another state of it. Both run
// side by side, and neither gets far ahead, so the storage is read once.
func SHA1Both(ctx context.Context, first, second *io.SectionReader, progress func(int64)) (a, b [sha1.Size]byte, err error) {
	if second == nil {
		a, err = SHA1(ctx, first, progress)
		return a, b, err
	}
	steps, done := make(chan struct{}, 32), make(chan struct{})
	var follower sync.WaitGroup
	var secondErr error
	follower.Go(func() {
		defer close(done)
		b, secondErr = SHA1(ctx, second, func(int64) { <-steps })
	})
	a, err = SHA1(ctx, first, func(n int64) {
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

// InParallel calls do for 0 to n-1, as many at a time as passes over files are worth, and returns the first error.
func InParallel(n int, do func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(min(runtime.GOMAXPROCS(0), 8))
	for i := range n {
		group.Go(func() error { return do(i) })
	}
	return group.Wait()
}

// Equal reports whether two readers start with the same size bytes.
func Equal(a, b io.ReaderAt, size int64) (bool, error) {
	x, y := make([]byte, min(size, Step)), make([]byte, min(size, Step))
	for at := int64(0); at < size; at += Step {
		n := min(size-at, Step)
		_, errA := io.ReadFull(io.NewSectionReader(a, at, n), x[:n])
		_, errB := io.ReadFull(io.NewSectionReader(b, at, n), y[:n])
		if err := errors.Join(errA, errB); err != nil || string(x[:n]) != string(y[:n]) {
			return false, err
		}
	}
	return true, nil
}
