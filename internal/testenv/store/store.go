// Package store is an object store on the loopback address, for faults and for counting. It speaks
// enough of S3 to be listed and read, with the bucket in the path, and checks no signature.
package store

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"encoding/xml"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Bucket is the only one.
const Bucket = "masters"

// modified is the time of every object, so that only its ETag tells versions apart.
var modified = time.Date(2025, 1, 1, 12, 0, 0, 0, time.UTC)

// Fault may answer a request in the store's place, and reports whether it has. serve is the store's own answer.
type Fault func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) bool

// Store is a running server.
type Store struct {
	*httptest.Server
	PageSize int           // of listings; 1,000 if zero
	Delay    time.Duration // before each answer

	// Counts of all requests, of those that read an object, and of the objects' bytes that were sent.
	Requests, Reads, Sent atomic.Int64

	mu      sync.Mutex // guards all below
	objects map[string]object
	fault   Fault
}

type object struct {
	data []byte
	tag  string
}

// New starts an empty store.
func New() *Store {
	s := &Store{objects: map[string]object{}}
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.Requests.Add(1)
		s.mu.Lock()
		fault := s.fault
		s.mu.Unlock()
		if time.Sleep(s.Delay); fault == nil || !fault(w, r, s.serve) {
			s.serve(w, r)
		}
	}))
	return s
}

// Environment returns the variables that point the AWS SDK at an endpoint, and at nothing else.
func Environment(endpoint string) []string {
	return []string{
		"AWS_ENDPOINT_URL=" + endpoint, "AWS_ENDPOINT_URL_S3=" + endpoint, "AWS_REGION=us-east-1", "AWS_PROFILE=", "AWS_DEFAULT_PROFILE=", "AWS_CA_BUNDLE=",
		"AWS_ACCESS_KEY_ID=" + KeyID, "AWS_SECRET_ACCESS_KEY=" + Secret, "AWS_SESSION_TOKEN=", "AWS_EC2_METADATA_DISABLED=true",
		"AWS_CONFIG_FILE=" + os.DevNull, "AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull, "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=false",
		"AWS_WEB_IDENTITY_TOKEN_FILE=", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI=", "AWS_CONTAINER_CREDENTIALS_FULL_URI=",
	}
}

// The credentials of Environment.
const (
	KeyID  = "made-up-key-id"
	Secret = "made-up-secret"
)

// Put stores an object or, with nil, removes it.
func (s *Store) Put(key string, data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.objects[key] = (object{data, fmt.Sprintf(`"%x"`, md5.Sum(data))}); data == nil {
		delete(s.objects, key)
	}
}

// Copy stores an object under another key too.
func (s *Store) Copy(from, to string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.objects[to] = s.objects[from]
}

// PutFolder stores a folder's files under a prefix.
func (s *Store) PutFolder(prefix, dir string) error {
	return fs.WalkDir(os.DirFS(dir), ".", func(p string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			var data []byte
			data, err = os.ReadFile(dir + "/" + p)
			s.Put(prefix+p, data)
		}
		return err
	})
}

// Fail sets the fault, or with nil ends it.
func (s *Store) Fail(f Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = f
}

// Reset starts the counts again.
func (s *Store) Reset() {
	s.Requests.Store(0)
	s.Reads.Store(0)
	s.Sent.Store(0)
}

// Refuse answers as S3 does, with a message that quotes the request.
func Refuse(w http.ResponseWriter, r *http.Request, status int, code string) {
	w.WriteHeader(status)
	_ = xml.NewEncoder(w).Encode(struct {
		XMLName       xml.Name `xml:"Error"`
		Code, Message string
	}{Code: code, Message: r.URL.RawQuery + " " + r.Header.Get("Authorization")})
}

func (s *Store) serve(w http.ResponseWriter, r *http.Request) {
	bucket, key, _ := strings.Cut(r.URL.Path[1:], "/")
	s.mu.Lock()
	o, exists := s.objects[key]
	s.mu.Unlock()
	switch {
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		Refuse(w, r, http.StatusMethodNotAllowed, "MethodNotAllowed")
	case bucket != Bucket:
		Refuse(w, r, http.StatusNotFound, "NoSuchBucket")
	case key == "":
		s.list(w, r.URL.Query())
	case !exists:
		Refuse(w, r, http.StatusNotFound, "NoSuchKey")
	default:
		s.Reads.Add(1)
		w.Header().Set("Etag", o.tag)
		w.Header().Set("Content-Type", "application/octet-stream")
		http.ServeContent(counting{w, &s.Sent}, r, "", modified, bytes.NewReader(o.data))
	}
}

type counting struct {
	http.ResponseWriter
	sent *atomic.Int64
}

func (c counting) Write(p []byte) (int, error) {
	c.sent.Add(int64(len(p)))
	return c.ResponseWriter.Write(p)
}

type (
	listed struct {
		Key, ETag    string
		LastModified time.Time
		Size         int
	}
	prefix  struct{ Prefix string }
	listing struct {
		XMLName               xml.Name `xml:"ListBucketResult"`
		IsTruncated           bool
		NextContinuationToken string `xml:",omitempty"`
		EncodingType          string `xml:",omitempty"`
		Contents              []listed
		CommonPrefixes        []prefix
	}
)

func (s *Store) list(w http.ResponseWriter, query url.Values) {
	start, after, found := query.Get("prefix"), query.Get("continuation-token"), map[string]object{}
	s.mu.Lock()
	for key, o := range s.objects {
		rest, under := strings.CutPrefix(key, start)
		if folder, _, deeper := strings.Cut(rest, "/"); deeper && query.Get("delimiter") != "" {
			key, o = start+folder+"/", object{}
		}
		if under && (after == "" || fmt.Sprintf("%x", key) > after) {
			found[key] = o
		}
	}
	s.mu.Unlock()
	l, keys := listing{EncodingType: query.Get("encoding-type")}, slices.Sorted(maps.Keys(found))
	if size := cmp.Or(s.PageSize, 1000); len(keys) > size {
		keys, l.IsTruncated, l.NextContinuationToken = keys[:size], true, fmt.Sprintf("%x", keys[size-1])
	}
	for _, key := range keys {
		o := found[key]
		if l.EncodingType != "" {
			key = url.QueryEscape(key)
		}
		if o.tag == "" {
			l.CommonPrefixes = append(l.CommonPrefixes, prefix{key})
		} else {
			l.Contents = append(l.Contents, listed{key, o.tag, modified, len(o.data)})
		}
	}
	_ = xml.NewEncoder(w).Encode(l) // the client has gone
}
