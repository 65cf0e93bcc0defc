package remote

import (
	"context"
	"errors"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

// web is one file at an http or https address, which may be signed.
type web struct {
	address      string
	folder, file string // as they are shown
	client       *retryablehttp.Client
}

func newWeb(address string) (*web, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return nil, errors.New("the http address cannot be parsed; spaces and percent signs in it have to be escaped")
	}
	w := &web{address: address, client: retryablehttp.NewClient()}
	folder, file := path.Split(u.Path)
	if w.folder = u.Scheme + "://" + u.Host + strings.TrimSuffix(folder, "/"); fs.ValidPath(file) && file != "." {
		w.file = file
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = maxRequests
	c := w.client
	c.HTTPClient = &http.Client{Transport: whole(transport.RoundTrip), CheckRedirect: redirect}
	c.Logger, c.ErrorHandler = nil, retryablehttp.PassthroughErrorHandler
	c.RetryMax, c.RetryWaitMin, c.RetryWaitMax = attempts-1, minPause, maxPause
	c.Backoff = func(least, most time.Duration, attempt int, answer *http.Response) time.Duration {
		return min(retryablehttp.RateLimitLinearJitterBackoff(least, most, attempt, answer), patience)
	}
	return w, nil
}

// redirect keeps a signed address from the next server.
func redirect(r *http.Request, earlier []*http.Request) error {
	if r.Header.Del("Referer"); len(earlier) >= 10 {
		return errors.New("stopped after 10 redirects")
	}
	return nil
}

// dated starts the tag of a file that has a time and no ETag.
const dated = "modified "

func (w *web) get(ctx context.Context, _ string, pin version, want span) ([]byte, version, error) {
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodGet, w.address, nil)
	if err != nil {
		return nil, version{}, unreachable(err)
	}
	request.Header.Set("Range", rangeHeader(want))
	request.Header.Set("Accept-Encoding", "identity")
	if strings.HasPrefix(pin.tag, `"`) { // any other is compared when the answer has come
		request.Header.Set("If-Match", pin.tag)
	}
	answer, err := w.client.Do(request)
	if err != nil {
		return nil, version{}, unreachable(err)
	}
	defer answer.Body.Close()
	if answer.StatusCode/100 != 2 {
		return nil, version{}, refusal(answer.StatusCode, "")
	}
	data, v, err := rangeIn(answer, answer.Body.(body).data, want)
	if err == nil && v.tag == "" {
		if v.tag = dated + answer.Header.Get("Last-Modified"); v.modified.IsZero() {
			err = failure{message: "the server gives neither an ETag nor a Last-Modified time, so one version of the file cannot be told from another"}
		}
	}
	return data, v, err
}

func (*web) list(context.Context, string, string) (page, error) { return page{}, nil }
