package remote

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"time"
)

const (
	// attempts is how often a request is made to a busy or broken store. The pauses grow, and add up to some seven seconds.
	attempts           = 8
	minPause, maxPause = 100 * time.Millisecond, 400 * time.Millisecond
	// patience is how long a store may stay silent before the request is made again.
	patience = 20 * time.Second
	// maxAnswer bounds a listing's page or an error's text.
	maxAnswer = 16 << 20
)

var (
	errNoRanges = failure{message: "the server ignores Range requests, and mxffs does not download a whole file in their place"}
	errSilent   = failure{message: fmt.Sprintf("the server was silent for %v", patience)}
)

// whole makes a request and reads all of its answer. A connection that
// is cut in the middle then fails the request, which those above know to repeat.
type whole func(*http.Request) (*http.Response, error)

func (do whole) RoundTrip(r *http.Request) (*http.Response, error) { return do.Do(r) }

func (do whole) Do(r *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	silence := time.AfterFunc(patience, cancel)
	defer silence.Stop()
	answer, err := do(r.WithContext(ctx))
	if err == nil {
		err = takeBody(r, answer, silence)
	}
	if err != nil && ctx.Err() != nil && r.Context().Err() == nil {
		err = errSilent
	}
	if err != nil {
		return nil, err
	}
	return answer, nil
}

// A body is an answer's, in memory.
type body struct {
	io.Reader
	data []byte
}

func (body) Close() error { return nil }

func takeBody(r *http.Request, answer *http.Response, silence *time.Timer) error {
	defer answer.Body.Close()
	limit := int64(maxAnswer)
	var first, last int64
	if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &first, &last); err == nil && answer.StatusCode/100 == 2 {
		limit = last + 1 - first
	}
	var data bytes.Buffer
	if answer.ContentLength <= limit { // else nothing is read, and rangeIn says why
		data.Grow(int(max(answer.ContentLength, 0)) + bytes.MinRead)
		if _, err := data.ReadFrom(watched{io.LimitReader(answer.Body, limit+1), silence}); err != nil {
			return err
		}
	}
	answer.Body = body{bytes.NewReader(data.Bytes()), data.Bytes()}
	return nil
}

type watched struct {
	io.Reader
	silence *time.Timer
}

func (w watched) Read(p []byte) (int, error) {
	w.silence.Reset(patience)
	return w.Reader.Read(p)
}

func rangeHeader(s span) string { return fmt.Sprintf("bytes=%d-%d", s.from, s.to-1) }

// rangeIn returns the bytes of an answer that has come through whole, if they are those wanted, and the version that they are of.
func rangeIn(answer *http.Response, data []byte, want span) ([]byte, version, error) {
	v := version{tag: answer.Header.Get("Etag"), size: int64(len(data))}
	v.modified, _ = http.ParseTime(answer.Header.Get("Last-Modified")) // some servers have none
	first, last := int64(0), v.size-1
	if answer.StatusCode == http.StatusPartialContent {
		if _, err := fmt.Sscanf(answer.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &v.size); err != nil {
			return nil, v, failure{message: "the server answers a Range request without saying which bytes it sends, and of how many"}
		}
	} else if want.from > 0 || v.size > want.to || answer.ContentLength > v.size {
		return nil, v, errNoRanges
	}
	if first != want.from || last+1 != min(want.to, v.size) || last+1-first != int64(len(data)) {
		return nil, v, failure{message: fmt.Sprintf("the server answers a Range request for bytes %d to %d with other bytes", want.from, want.to-1)}
	}
	return data, v, nil
}

// refusal returns the error for an HTTP status. code is the store's own name for it, or "".
func refusal(status int, code string) error {
	said := fmt.Sprintf("%d %s", status, http.StatusText(status))
	if code != "" {
		said = fmt.Sprintf("%d %.64s", status, code)
	}
	switch status {
	case http.StatusPreconditionFailed:
		return errReplaced
	case http.StatusRequestedRangeNotSatisfiable:
		return failure{"the object is empty, or shorter than it was", errReplaced}
	case http.StatusNotFound, http.StatusGone:
		return failure{"there is no such object (" + said + ")", fs.ErrNotExist}
	case http.StatusForbidden, http.StatusUnauthorized:
		return failure{"access is denied (" + said + ")", fs.ErrPermission}
	case http.StatusServiceUnavailable, http.StatusTooManyRequests:
		return failure{message: "the server stays busy (" + said + ")"}
	}
	return failure{message: "the server answers " + said}
}

// unreachable returns the error for a request without an answer. It leaves out the address, whose query may be a signature,
// and the errno, which is the network's and not the file's.
func unreachable(err error) error {
	for {
		inner, ok := errors.AsType[*url.Error](err)
		if !ok {
			return failure{message: "cannot reach the server: " + err.Error()}
		}
		err = inner.Err
	}
}
