package tree

import (
	"runtime"

	"golang.org/x/sync/errgroup"
)

// inParallel calls do for 0 to n-1, a few at a time, and returns the first error.
func inParallel(n int, do func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(min(runtime.GOMAXPROCS(0), 8))
	for i := range n {
		group.Go(func() error { return do(i) })
	}
	return group.Wait()
}
