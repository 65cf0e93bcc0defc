package testenv

import (
	"context"
	"os/signal"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// Guard cuts a mount that this process serves if the test is interrupted, or hangs.
// A process that ends with a file open on such a mount waits for itself, and no signal frees it.
func Guard(t testing.TB, point string) {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	cut := func() { _ = syscall.Unmount(point, syscall.MNT_FORCE|syscall.MNT_DETACH) } // only root may
	spare, timer := context.AfterFunc(ctx, func() {
		cut()
		interrupted.Store(true)
	}), time.AfterFunc(5*time.Minute, cut)
	t.Cleanup(func() {
		spare()
		timer.Stop()
		stop()
	})
	if interrupted.Load() {
		t.Fatal("interrupted")
	}
}

var interrupted atomic.Bool
