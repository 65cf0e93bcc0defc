package remote

import (
	"bytes"
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	mock "github.com/mxffs/mxffs/internal/testenv/store"
)

func refusing(status int, code string) mock.Fault {
	return func(w http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
		mock.Refuse(w, r, status, code)
		return true
	}
}

// altering changes the store's answer before it is sent.
func altering(alter func(answer *httptest.ResponseRecorder)) mock.Fault {
	return func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) bool {
		answer := httptest.NewRecorder()
		serve(answer, r)
		alter(answer)
		for name, values := range answer.Header() {
			w.Header()[name] = values
		}
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w) // the client may have gone
		return true
	}
}

func without(header string) mock.Fault {
	return func(_ http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
		r.Header.Del(header)
		return false
	}
}

func TestWhatPassesIsRetried(t *testing.T) {
	for name, fault := range map[string]mock.Fault{
		"SlowDown": refusing(503, "SlowDown"), "500": refusing(500, "InternalError"), "429": refusing(429, ""),
		"a cut body": altering(func(a *httptest.ResponseRecorder) { a.Body.Truncate(a.Body.Len() / 2) }),
		"no answer":  func(http.ResponseWriter, *http.Request, http.HandlerFunc) bool { panic(http.ErrAbortHandler) },
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, st *mock.Store, address string) {
				want := noise(300_000, 1)
				st.Put("a.mxf", want)
				var turn atomic.Int32
				st.Fail(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) bool {
					return turn.Add(1)%2 == 1 && fault(w, r, serve)
				})
				if got, err := readAll(t, address); !bytes.Equal(got, want) || turn.Load() < 4 {
					t.Errorf("%d bytes in %d requests: %v", len(got), turn.Load(), err)
				}
			})
		})
	}
}

func TestWhatLastsIsAnErrorThatSaysSo(t *testing.T) {
	for words, fault := range map[string]mock.Fault{
		"access is denied (403":  refusing(403, "AccessDenied"),
		"the server answers 400": refusing(400, "InvalidRequest"),
		"ignores Range":          without("Range"),
		"with other bytes":       altering(func(a *httptest.ResponseRecorder) { a.Header().Set("Content-Range", "bytes 1-65536/40000000") }),
		"which bytes":            altering(func(a *httptest.ResponseRecorder) { a.Header().Del("Content-Range") }),
	} {
		t.Run(words, func(t *testing.T) {
			bothWays(t, func(t *testing.T, st *mock.Store, address string) {
				st.Put("a.mxf", make([]byte, 40e6))
				st.Fail(fault)
				_, err := readAll(t, address)
				if expectError(t, err, words); st.Requests.Load() > 1 || st.Sent.Load() > 20e6 {
					t.Errorf("%d bytes in %d requests", st.Sent.Load(), st.Requests.Load())
				}
			})
		})
	}
}

func TestAnUnreachableServerIsNamedWithoutItsSignature(t *testing.T) {
	st := newStore(t)
	st.Close()
	_, err := readAll(t, st.URL+"/masters/a.mxf?"+signature)
	expectError(t, err, "/masters/a.mxf: cannot reach the server")
}

func TestAnArchivedObjectCostsOnlyItself(t *testing.T) {
	st := newStore(t)
	st.Put("cold.mxf", []byte("cold"))
	st.Put("warm.mxf", []byte("warm"))
	st.Fail(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) bool {
		return strings.Contains(r.URL.Path, "cold") && refusing(403, "InvalidObjectState")(w, r, serve)
	})
	s := locate(t, "s3://masters")
	_, err := s.Open("cold.mxf")
	expectError(t, err, "has to be restored")
	if text, err := source.ReadFile(s, "warm.mxf"); string(text) != "warm" {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestAReplacedObjectIsNeverMixed(t *testing.T) {
	for name, fault := range map[string]mock.Fault{"by its condition": nil, "by its answer": without("If-Match")} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, st *mock.Store, address string) {
				st.Put("a.mxf", noise(1e6, 1))
				st.Fail(fault)
				s := locate(t, address)
				old := open(t, s, "a.mxf")
				st.Put("a.mxf", noise(1e6, 2))
				if _, err := old.ReadAt(make([]byte, 10), 500_000); !errors.Is(err, syscall.ESTALE) {
					t.Errorf("the old version reads with %v", err)
				}
				was, _ := old.Info()
				if got, err := source.ReadFile(s, "a.mxf"); !bytes.Equal(got, noise(1e6, 2)) || was.Version().SameContent(source.VersionOf(s, "a.mxf")) {
					t.Errorf("the new version is not seen: %v", err)
				}
			})
		})
	}
}

func TestAnObjectThatIsReplacedAfterItsListingOpensAsItIs(t *testing.T) {
	st := newStore(t)
	st.Put("a.mxf", []byte("old"))
	s := locate(t, "s3://masters")
	st.Put("a.mxf", []byte("newer"))
	if text, err := source.ReadFile(s, "a.mxf"); string(text) != "newer" {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestAWebServerNeedsSomeWayToTellVersions(t *testing.T) {
	st := newStore(t)
	st.Put("a.mxf", noise(1e6, 1))
	lacking := func(headers ...string) ([]byte, error) {
		st.Fail(altering(func(a *httptest.ResponseRecorder) {
			for _, name := range headers {
				a.Header().Del(name)
			}
		}))
		return readAll(t, st.URL+"/masters/a.mxf")
	}
	if got, err := lacking("Etag"); !bytes.Equal(got, noise(1e6, 1)) {
		t.Errorf("with a time alone: %v", err)
	}
	_, err := lacking("Etag", "Last-Modified")
	expectError(t, err, "neither an ETag nor")
}

func TestARedirectIsNotToldTheSignature(t *testing.T) {
	st := newStore(t)
	st.Put("a.mxf", []byte("x"))
	first := httptest.NewServer(http.RedirectHandler(st.URL+"/masters/a.mxf", http.StatusFound))
	defer first.Close()
	st.Fail(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) bool {
		return r.Referer() != "" && refusing(400, "")(w, r, serve)
	})
	if got, err := readAll(t, first.URL+"/b.mxf?"+signature); string(got) != "x" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestABucketInAnotherRegionIsFollowed(t *testing.T) {
	st := newStore(t)
	st.Put("a.mxf", []byte("x"))
	st.Fail(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) bool {
		w.Header().Set("X-Amz-Bucket-Region", "eu-north-1")
		return !strings.Contains(r.Header.Get("Authorization"), "/eu-north-1/") && refusing(301, "PermanentRedirect")(w, r, serve)
	})
	if got, err := readAll(t, "s3://masters/a.mxf"); string(got) != "x" {
		t.Errorf("got %q, %v", got, err)
	}
	st.Fail(refusing(301, "PermanentRedirect"))
	_, err := readAll(t, "s3://masters/a.mxf")
	expectError(t, err, "set AWS_REGION")
}

func TestCredentials(t *testing.T) {
	st, dir := newStore(t), t.TempDir()
	st.Put("a.mxf", []byte("x"))
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	t.Run("none", func(t *testing.T) {
		_, err := readAll(t, "s3://masters/a.mxf")
		expectError(t, err, "--s3-anonymous")
		st.Fail(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) bool {
			return r.Header.Get("Authorization") != "" && refusing(400, "")(w, r, serve)
		})
		_, _, err = Locate(t.Context(), "s3://masters", Options{PathStyle: true, Anonymous: true})
		must(t, err)
	})
	t.Run("renewed in their file", func(t *testing.T) {
		t.Setenv("AWS_SHARED_CREDENTIALS_FILE", filepath.Join(dir, "credentials"))
		give := func(id string) {
			testenv.Write(t, []byte("[default]\naws_access_key_id="+id+"\naws_secret_access_key=made-up\n"), dir, "credentials")
		}
		give("made-up-first")
		st.Fail(nil)
		s := locate(t, "s3://masters")
		st.Fail(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) bool {
			return strings.Contains(r.Header.Get("Authorization"), "first") && refusing(400, "ExpiredToken")(w, r, serve)
		})
		s.Doubt()
		_, err := s.ReadDir(".")
		expectError(t, err, "have expired")
		give("made-up-second")
		_, err = s.ReadDir(".")
		must(t, err)
	})
	t.Run("from a program that prints nonsense", func(t *testing.T) {
		t.Setenv("AWS_CONFIG_FILE", filepath.Join(dir, "config"))
		must(t, os.WriteFile(filepath.Join(dir, "config"), []byte("[default]\ncredential_process=echo made-up-secret\n"), 0o600))
		_, err := readAll(t, "s3://masters/a.mxf")
		expectError(t, err, "credential_process")
	})
}

func TestClosingEndsEveryWait(t *testing.T) {
	bothWays(t, func(t *testing.T, st *mock.Store, address string) {
		st.Put("a.mxf", noise(1e6, 1))
		s := locate(t, address)
		f := open(t, s, "a.mxf")
		st.Fail(func(_ http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
			s.Close()
			<-r.Context().Done()
			return true
		})
		if _, err := f.ReadAt(make([]byte, 1), 500_000); err == nil || errors.Is(err, fs.ErrNotExist) || strings.Contains(s.Name(), "made-up") {
			t.Errorf("%s reads with %v", s.Name(), err)
		}
	})
}
