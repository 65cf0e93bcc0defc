//go:build linux

package fs

import (
	"bytes"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

func TestAPanicInOneRequestIsEIOAndALogLine(t *testing.T) {
	testenv.FUSE(t)
	source, dir := testenv.Copy(t, filepath.Join(testenv.Root(), "testdata", "delivery")), t.TempDir()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	testenv.Must(t, err)
	defer log.Close()
	var faulty atomic.Bool
	opened, err := tree.Open(source, tree.Options{
		Options: mxffile.Options{Writable: true}, KeepDir: t.TempDir(), Log: slog.New(slog.NewTextHandler(log, nil)),
		BeforeWrite: func(journal.Op) error {
			if faulty.Swap(false) {
				panic("a planted fault")
			}
			return nil
		},
	})
	testenv.Must(t, err)
	shown := vfs.New(opened)
	server, err := Mount(shown, dir, Options{})
	testenv.Must(t, err)
	defer func() { testenv.Must(t, server.Unmount()) }()
	defer time.AfterFunc(time.Minute, func() { _ = syscall.Unmount(dir, syscall.MNT_FORCE) }).Stop()

	header := filepath.Join(dir, "sound.mxf", "header.xml")
	edited := bytes.Replace(testenv.Read(t, header), []byte("Sample sound"), []byte("Other sound"), 1)
	faulty.Store(true)
	if err := os.WriteFile(header, edited, 0o644); !errors.Is(err, syscall.EIO) {
		t.Errorf("the save that panicked gave %v, want EIO", err)
	}
	if text := string(testenv.Read(t, log.Name())); !strings.Contains(text, "a planted fault") {
		t.Errorf("the log does not name the panic: %s", text)
	}
	testenv.Must(t, os.WriteFile(header, edited, 0o644))
	if problems := shown.Close(); len(problems) > 0 {
		t.Errorf("the next save left %v", problems)
	}
	if !bytes.Contains(testenv.Read(t, source, "sound.mxf"), []byte("\x00O\x00t\x00h\x00e\x00r")) {
		t.Error("the next save is not in the file")
	}
}
