package report

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// A keeper stores what was not saved, outside the source.
type keeper struct {
	parent string

	making sync.Mutex // guards dir
	dir    string
}

// folder returns the folder for this run's texts, which only its user can enter.
func (k *keeper) folder() (dir string, err error) {
	k.making.Lock()
	defer k.making.Unlock()
	if k.dir == "" && k.parent != "" && os.MkdirAll(k.parent, 0o700) == nil {
		k.dir, _ = os.MkdirTemp(k.parent, time.Now().Format("20060102-150405-"))
	}
	if k.dir == "" {
		k.dir, err = os.MkdirTemp("", "mxffs-kept-")
	}
	return k.dir, err
}

// Keep stores a text that was meant for the path p, and returns where. It never overwrites a different one.
func (k *keeper) Keep(p string, text []byte, durably bool) (string, error) {
	dir, err := k.folder()
	if err != nil {
		return "", err
	}
	name := filepath.Join(dir, filepath.FromSlash(p))
	if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
		return "", err
	}
	for n, place := 1, name; ; n, place = n+1, fmt.Sprintf("%s.%d", name, n) {
		f, err := os.OpenFile(place, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			if old, err := os.ReadFile(place); err == nil && string(old) == string(text) {
				return place, nil
			}
			continue
		}
		if err != nil {
			return "", err
		}
		if _, err = f.Write(text); err == nil && durably {
			err = f.Sync()
		}
		return place, errors.Join(err, f.Close())
	}
}

// KeptUnder makes all kept texts durable, and returns where those are that were meant for paths under p.
func (k *keeper) KeptUnder(p string) (string, error) {
	dir, err := k.folder()
	if err == nil {
		err = source.SyncAll(dir)
	}
	return filepath.Join(dir, filepath.FromSlash(p)), err
}
