package remote

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/source"
	mock "github.com/mxffs/mxffs/internal/testenv/store"
)

// contents returns each file's text by its path, and "/" for each folder.
func contents(t *testing.T, s *Source) map[string]string {
	all := map[string]string{}
	must(t, fs.WalkDir(source.FS{Source: s, Dir: "."}, ".", func(p string, e fs.DirEntry, err error) error {
		if all[p] = "/"; err == nil && !e.IsDir() {
			var text []byte
			text, err = source.ReadFile(s, p)
			all[p] = string(text)
		}
		return err
	}))
	delete(all, ".")
	return all
}

func TestEveryKeyHasAPath(t *testing.T) {
	paths := map[string]string{ // by key
		"plain": "plain", "a b+c&d%20?#é\x01\n": "a b+c&d%20?#é\x01\n", "a//b": "a/%2F/b", "a/b": "a/b", "/rooted": "%2F/rooted",
		"dots/./x": "dots/%2E/x", "dots/../x": "dots/%2E./x", "dots/.": "dots/%252E", "nul\x00": "%6Eul%00",
		"both.mxf": "%62oth.mxf", "both.mxf/inner": "both.mxf/inner", "both.mxf.txt": "both.mxf.txt", "marked/x": "marked/x",
	}
	want := map[string]string{"a": "/", "a/%2F": "/", "%2F": "/", "dots": "/", "dots/%2E": "/", "dots/%2E.": "/", "both.mxf": "/", "marked": "/", "empty": "/", "nothing": ""}
	for _, pageSize := range []int{1, 2, 1000} {
		st := newStore(t)
		st.PageSize = pageSize
		for key, p := range paths {
			st.Put("top/"+key, []byte(key))
			want[p] = key
		}
		for _, key := range []string{"top/", "top/marked", "top/marked/", "top/empty/", "top/nothing", "top.txt", "top-2/x"} {
			st.Put(key, []byte{})
		}
		if got := contents(t, locate(t, "s3://masters/top")); !maps.Equal(got, want) {
			t.Errorf("with pages of %d:\ngot  %q\nwant %q", pageSize, got, want)
		}
		for key, p := range paths { // also where nothing has been listed
			if text, err := source.ReadFile(locate(t, "s3://masters/top/"), p); string(text) != key {
				t.Errorf("with pages of %d, %q has %q: %v", pageSize, p, text, err)
			}
		}
	}
}

func TestAListingAnswersForItsObjects(t *testing.T) {
	st := newStore(t)
	st.PageSize = 10
	for i := range 200 {
		st.Put(fmt.Sprintf("%03d.mxf", i), []byte("x"))
	}
	s := locate(t, "s3://masters")
	if info, err := s.Stat("150.mxf"); err != nil || info.Size != 1 || st.Requests.Load() > 3 {
		t.Errorf("one name in a long folder took %d requests: %v", st.Requests.Load(), err)
	}
	if _, err := s.Stat("15"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the start of some names: %v", err)
	}
	entries, err := s.ReadDir(".")
	must(t, err)
	st.Reset()
	for _, e := range entries {
		_, err := s.Stat(e.Name)
		must(t, err)
	}
	if len(entries) != 200 || st.Reads.Load() > 0 || st.Requests.Load() > 100 {
		t.Errorf("%d entries took %d requests more", len(entries), st.Requests.Load())
	}
	st.Put("150.mxf", nil)
	if s.Doubt(); source.Exists(s, "150.mxf") {
		t.Error("a removed object is still there")
	}
}

func TestAnEmptyPageIsNotTheEnd(t *testing.T) {
	st := newStore(t)
	st.Put("top/x", []byte("x"))
	st.Fail(func(w http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
		first := r.URL.Query().Has("prefix") && !r.URL.Query().Has("continuation-token")
		if first {
			fmt.Fprint(w, "<ListBucketResult><IsTruncated>true</IsTruncated><NextContinuationToken>00</NextContinuationToken></ListBucketResult>")
		}
		return first
	})
	if got := contents(t, locate(t, "s3://masters/top")); got["x"] != "x" {
		t.Errorf("got %q", got)
	}
}

func TestWhatCannotBeListedIsAnError(t *testing.T) {
	st := newStore(t)
	if got := contents(t, locate(t, "s3://masters")); len(got) > 0 {
		t.Errorf("an empty bucket has %q", got)
	}
	st.Put("top/x", []byte("x"))
	try := func(address string) error {
		_, _, err := Locate(t.Context(), address, Options{PathStyle: true})
		return err
	}
	for address, words := range map[string]string{
		"s3://absent/top": "no bucket named absent", "s3://absent/a.mxf": "no bucket named absent", "s3://masters/to": "no object has this key or prefix",
		"s3://masters/a.mxf": "no such object", "s3://": "s3://BUCKET/PREFIX", "s3://id:made-up@masters/top": "s3://BUCKET/PREFIX",
		st.URL + "/?" + signature: "names no file", st.URL + "/%zz?" + signature: "cannot be parsed",
	} {
		expectError(t, try(address), words)
	}
	for words, more := range map[string]string{"again and again": "<NextContinuationToken>00</NextContinuationToken>", "how to go on": ""} {
		st.Fail(func(w http.ResponseWriter, _ *http.Request, _ http.HandlerFunc) bool {
			fmt.Fprintf(w, "<ListBucketResult><IsTruncated>true</IsTruncated>%s</ListBucketResult>", more)
			return true
		})
		expectError(t, try("s3://masters/top"), words)
	}
}

func TestOneObjectNeedsNoRightToList(t *testing.T) {
	st := newStore(t)
	st.Put("top/a.mxf", []byte("x"))
	st.Fail(func(w http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
		lists := !strings.HasSuffix(r.URL.Path, ".mxf")
		if lists {
			mock.Refuse(w, r, http.StatusForbidden, "AccessDenied")
		}
		return lists
	})
	if data, err := readAll(t, "s3://masters/top/a.mxf"); string(data) != "x" {
		t.Errorf("got %q, %v", data, err)
	}
}
