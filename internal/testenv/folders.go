package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// QuickDir returns a scratch folder, in memory where the system has one, since many tests sync a great deal.
func QuickDir(t testing.TB) string {
	dir, err := os.MkdirTemp("/dev/shm", "mxffs-test-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// Delivery returns a copy of the sample package, in a QuickDir.
func Delivery(t testing.TB) string {
	t.Helper()
	dir := filepath.Join(QuickDir(t), "delivery")
	Must(t, os.CopyFS(dir, os.DirFS(filepath.Join(Root(), "testdata", "delivery"))))
	return dir
}

// Fixture returns a copy of a folder that an earlier version wrote, such as "v1/archive".
func Fixture(t testing.TB, name string) string {
	t.Helper()
	return Copy(t, filepath.Join(Root(), "testdata", "formats", name))
}

// Write writes a file, and makes the folders above it.
func Write(t testing.TB, data []byte, path ...string) {
	t.Helper()
	name := filepath.Join(path...)
	Must(t, os.MkdirAll(filepath.Dir(name), 0o755))
	Must(t, os.WriteFile(name, data, 0o644))
}

// Names returns the names in a folder, in order.
func Names(t testing.TB, dir string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	Must(t, err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}
