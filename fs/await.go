//go:build unix

package fs

import (
	"errors"
	"runtime/debug"
	"syscall"
	"time"
)

// grace is how long an interrupt is ignored. Any signal interrupts, Go's own included, and few programs expect that of a short call.
const grace = time.Second

// await runs work that may take long and changes nothing. It fails with EINTR if the caller is interrupted; the work goes on.
func await[T any](f *fileSystem, cancel <-chan struct{}, work func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		err := errors.New("an internal error; see the log")
		defer func() {
			if cause := recover(); cause != nil {
				f.tree.Log.Error("panic in a request", "cause", cause, "stack", string(debug.Stack()))
			}
			done <- err
		}()
		result, err = work()
	}()
	begun := time.Now()
	select {
	case err := <-done:
		return result, err
	case <-cancel:
	}
	select {
	case err := <-done:
		return result, err
	case <-time.After(grace - time.Since(begun)):
		return none, syscall.EINTR
	}
}

// ask runs a question to the tree, which only a remote source can keep waiting.
func ask[T any](f *fileSystem, cancel <-chan struct{}, question func() (T, error)) (T, error) {
	if f.remote == nil {
		return question()
	}
	return await(f, cancel, question)
}
