// Package remote is the kind of source that lives in an object store, or at the address of one file. It only reads.
//
// Round trips and bytes are its cost. A folder's listing answers for the objects in it, reads are ranged and pinned to
// one version, and what a reader is about to want is fetched meanwhile. No error or name that leaves it holds a credential.
package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/mxffs/mxffs/internal/source"
)

// Options are for s3:// addresses. All else comes from the AWS SDK's usual chain.
type Options struct {
	PathStyle bool // name the bucket in the path, and not in the host
	Anonymous bool // send no credentials
}

// A store is one way to reach objects.
type store interface {
	// get reads a range of an object, or less where that ends. Unless pin is zero, it asks for that version.
	get(ctx context.Context, key string, pin version, want span) ([]byte, version, error)
	// list returns a page of the keys that start with prefix, each cut after the next slash.
	list(ctx context.Context, prefix, token string) (page, error)
}

// A version is one content of a key.
type version struct {
	tag      string // its ETag, or what stands for one
	size     int64
	modified time.Time
}

func (v version) is(w version) bool {
	return v.size == w.size && strings.Trim(v.tag, `"`) == strings.Trim(w.tag, `"`)
}

type span struct{ from, to int64 }

// A failure is an error in our own words, which tells its kind to errors.Is.
type failure struct {
	message string
	kind    error
}

func (f failure) Error() string { return f.message }
func (f failure) Unwrap() error { return f.kind }

var errReplaced = failure{"the object has been replaced while it was being read", syscall.ESTALE}

// Source is a prefix of a bucket, or the folder of one file.
type Source struct {
	store  store
	name   string
	prefix string // of the keys at the top: empty, or ending in a slash
	only   string
	began  time.Time
	ctx    context.Context
	stop   context.CancelCauseFunc

	ranges   *ranges
	listings *listings

	mu       sync.Mutex // guards all below; held while only is looked at
	onlyIs   version
	onlySeen time.Time
}

var _ source.Remote = (*Source)(nil)

// IsAddress reports whether an argument names a remote source, and no local path.
func IsAddress(given string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(given), "://")
	return found && (scheme == "s3" || scheme == "http" || scheme == "https")
}

// Locate opens the source at an address. If that is one file's, only is the file's name.
// It fails unless something can be read there. The end of ctx ends all requests, later ones too.
func Locate(ctx context.Context, address string, o Options) (_ *Source, only string, err error) {
	s := &Source{began: time.Now().Truncate(time.Second), listings: newListings()}
	s.ctx, s.stop = context.WithCancelCause(ctx)
	if strings.EqualFold(address[:3], "s3:") {
		err = s.locateInBucket(address[len("s3://"):], o)
	} else {
		err = s.locateOnWeb(address)
	}
	if err != nil {
		s.Close()
		return nil, "", err
	}
	return s, s.only, nil
}

func (s *Source) use(st store) { s.store, s.ranges = st, newRanges(s.ctx, st) }

func (s *Source) locateOnWeb(address string) error {
	w, err := newWeb(address)
	if err != nil {
		return err
	}
	s.use(w)
	if s.name, s.only = w.folder, w.file; s.only == "" {
		return fmt.Errorf("%s/ names no file; an http address has to be that of one MXF file", s.name)
	}
	if _, err := s.lookAtOnly(); err != nil {
		return fmt.Errorf("%s/%s: %w", s.name, s.only, err)
	}
	return nil
}

func (s *Source) locateInBucket(address string, o Options) error {
	name, key, _ := strings.Cut(address, "/")
	if name == "" || strings.ContainsAny(name, "@:?") {
		return errors.New("an s3 address is s3://BUCKET/PREFIX; credentials come from the environment or an AWS profile")
	}
	b := &bucket{name: name, Options: o}
	s.use(b)
	ways := []func(bucket, key string) error{s.asFolder, s.asObject}
	if key == "" || strings.HasSuffix(key, "/") {
		ways = ways[:1]
	} else if strings.EqualFold(path.Ext(key), ".mxf") { // so one object needs no right to list
		ways[0], ways[1] = ways[1], ways[0]
	}
	err := ways[0](name, key)
	if errors.Is(err, fs.ErrNotExist) && len(ways) > 1 && ways[1](name, key) == nil || err == nil {
		return nil
	}
	return fmt.Errorf("s3://%s: %w", address, err)
}

func (s *Source) asFolder(bucket, key string) error {
	if s.prefix, s.only = key, ""; key != "" && !strings.HasSuffix(key, "/") {
		s.prefix += "/"
	}
	s.name = strings.TrimSuffix("s3://"+bucket+"/"+s.prefix, "/")
	l, err := s.listing(query{prefix: s.prefix, firstPage: true})
	if err == nil && key != "" && !l.exists {
		return failure{"no object has this key or prefix", fs.ErrNotExist}
	}
	return err
}

func (s *Source) asObject(bucket, key string) error {
	s.prefix, s.only = path.Split(key)
	s.name = strings.TrimSuffix("s3://"+bucket+"/"+s.prefix, "/")
	_, err := s.lookAtOnly()
	return err
}

// lookAtOnly describes the one file by reading from it, which is all that a signed address allows.
func (s *Source) lookAtOnly() (entry, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := s.prefix + s.only
	if time.Since(s.onlySeen) >= trusted || s.listings.isDoubted(s.onlySeen) {
		want := span{0, 1}
		if s.onlySeen.IsZero() {
			want.to = headSize
		}
		data, now, err := s.store.get(s.ctx, key, version{}, want)
		if err != nil {
			return entry{}, err
		}
		if s.onlySeen.IsZero() {
			s.ranges.seed(key, now, data)
		}
		s.onlyIs, s.onlySeen = now, time.Now()
	}
	return entry{key: key, version: s.onlyIs}, nil
}

// Name returns the address of the source's top, without credentials or a query.
func (s *Source) Name() string { return s.name }

// Stat describes an entry, from a listing that may be a moment old.
func (s *Source) Stat(p string) (source.Info, error) {
	e, err := s.find(p)
	if err != nil {
		return source.Info{}, &fs.PathError{Op: "stat", Path: p, Err: err}
	}
	return s.describe(e), nil
}

func (s *Source) describe(e entry) source.Info {
	info := source.Info{
		Mode: 0o644, Size: e.size, MTime: e.modified.Truncate(time.Second), Links: 1, Inode: xxhash.Sum64String(e.key)>>3 | 2,
		UID: uint32(max(os.Getuid(), 0)), GID: uint32(max(os.Getgid(), 0)), Tag: strings.Trim(e.tag, `"`),
	}
	if e.isFolder {
		info.Mode, info.MTime = fs.ModeDir|0o755, s.began
	} else if e.modified.IsZero() {
		info.MTime = s.began
	}
	info.ATime, info.CTime = info.MTime, info.MTime
	return info
}

// ReadDir lists a folder. It reads no object.
func (s *Source) ReadDir(p string) ([]source.Entry, error) {
	e, err := s.find(p)
	if err == nil && !e.isFolder {
		err = syscall.ENOTDIR
	}
	var l *listing
	if err == nil {
		l, err = s.listing(query{prefix: e.key})
	}
	if err != nil {
		return nil, &fs.PathError{Op: "list", Path: p, Err: err}
	}
	entries := make([]source.Entry, 0, len(l.entries))
	for name, e := range l.entries {
		entries = append(entries, source.Entry{Name: name, Type: s.describe(e).Mode.Type()})
	}
	return entries, nil
}

// Open opens the present version of an object. Reads of it fail with ESTALE once the store has another.
func (s *Source) Open(p string) (source.File, error) {
	f, err := s.open(p)
	if errors.Is(err, errReplaced) { // since it was listed
		f, err = s.open(p)
	}
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: p, Err: err}
	}
	return f, nil
}

func (s *Source) open(p string) (source.File, error) {
	e, err := s.find(p)
	if err != nil {
		return nil, err
	}
	if e.isFolder {
		return nil, source.ErrNotRegular
	}
	f := file{s.ranges.object(e.key, e.version), s.describe(e), s}
	if !f.isConfirmed() && e.size > 0 {
		_, err = f.ReadAt(make([]byte, 1), 0)
	}
	return f, err
}

// Readlink fails, since a store has no links.
func (*Source) Readlink(p string) (string, error) {
	return "", &fs.PathError{Op: "readlink", Path: p, Err: fs.ErrInvalid}
}

// Doubt has the next use of anything ask the store, however recently that was done.
func (s *Source) Doubt() { s.listings.doubt() }

// Close ends all requests at once.
func (s *Source) Close() error {
	s.stop(fs.ErrClosed)
	return nil
}

type file struct {
	*object
	info source.Info
	in   *Source
}

func (f file) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.object.ReadAt(p, offset)
	if errors.Is(err, errReplaced) {
		f.in.Doubt()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = &fs.PathError{Op: "read", Path: path.Base(f.key), Err: err}
	}
	return n, err
}

func (f file) Info() (source.Info, error) { return f.info, nil }
func (file) Close() error                 { return nil }
