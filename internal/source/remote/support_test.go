package remote

import (
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	mock "github.com/mxffs/mxffs/internal/testenv/store"
)

var must = testenv.Must

func newStore(t *testing.T) *mock.Store {
	st := mock.New()
	t.Cleanup(st.Close)
	for _, variable := range mock.Environment(st.URL) {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	return st
}

func locate(t *testing.T, address string) *Source {
	t.Helper()
	s, _, err := Locate(t.Context(), address, Options{PathStyle: true})
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

const signature = "X-Amz-Signature=made-up-signature"

// bothWays runs a test on one object, a.mxf, by its s3 address and by a signed http one.
func bothWays(t *testing.T, test func(t *testing.T, st *mock.Store, address string)) {
	t.Run("s3", func(t *testing.T) { test(t, newStore(t), "s3://masters/a.mxf") })
	t.Run("http", func(t *testing.T) {
		st := newStore(t)
		test(t, st, strings.Replace(st.URL, "//", "//user:made-up-password@", 1)+"/masters/a.mxf?"+signature)
	})
}

func noise(size int, seed byte) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data) // it never fails
	return data
}

func open(t *testing.T, s *Source, p string) source.File {
	t.Helper()
	f, err := s.Open(p)
	must(t, err)
	return f
}

// readAll reads the one file at an address.
func readAll(t *testing.T, address string) ([]byte, error) {
	s, only, err := Locate(t.Context(), address, Options{PathStyle: true})
	if err != nil {
		return nil, err
	}
	defer s.Close()
	f, err := s.Open(only)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.NewSectionReader(f, 0, 1<<40))
}

// expectError fails unless an error has the words, and no credential.
func expectError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "made-up") {
		t.Errorf("got %v, want %q", err, words)
	}
}
