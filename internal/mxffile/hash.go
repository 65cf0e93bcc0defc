package mxffile

import (
	"context"
	"crypto/sha1"
	"encoding/binary"
	"errors"
	"io"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/source"
)

// expected returns the hash that the delivery's packing list gives the file, unless that has yet to follow an edit.
func (f *File) expected() (delivery.Hash, bool) {
	if f.pending != nil && f.pending.unsealed {
		return delivery.Hash{}, false
	}
	return f.set.Catalog.Expected(f.Path(), f.version.Size)
}

// hashState returns something that changes whenever the file's hash in its lists may, without computing that.
func (f *File) hashState() []byte {
	if hash, ok := f.expected(); ok {
		return hash[:]
	}
	return binary.BigEndian.AppendUint64(nil, uint64(f.clock.File))
}

// isBehind reports whether the file may lack patches that its journal shows.
func (f *File) isBehind() bool { return f.pending != nil && (!f.pending.owned || f.pending.unwritten) }

func (f *File) knownHash() (delivery.Hash, bool) {
	if hash, ok := f.expected(); ok {
		return hash, true
	}
	if len(f.clock.Hash) == sha1.Size && !f.isBehind() {
		return delivery.Hash(f.clock.Hash), true
	}
	return delivery.Hash{}, false
}

// Hash returns the hash for the file's synthesized lists, which may take a pass over it.
func (f *File) Hash() (hash delivery.Hash, err error) {
	err = f.locked(fresh, func() error {
		hash, err = f.hash()
		return err
	})
	return hash, err
}

// hash unlocks the file while it reads it.
func (f *File) hash() (delivery.Hash, error) {
	for range 8 {
		if hash, ok := f.knownHash(); ok {
			return hash, nil
		}
		if hash, stable, err := f.computeHash(); stable || err != nil {
			return hash, err
		}
	}
	return delivery.Hash{}, errors.New("the file keeps changing, and cannot be hashed")
}

func (f *File) computeHash() (hash delivery.Hash, stable bool, err error) {
	f.mu.Unlock()
	f.hashing.Lock()
	defer f.hashing.Unlock()
	f.mu.Lock()
	if hash, ok := f.knownHash(); ok {
		return hash, true, nil // another reader has just done it
	}
	opened, info, err := f.openStored()
	if err != nil {
		return hash, false, err
	}
	defer opened.Close()
	r, behind := io.ReaderAt(opened), f.isBehind()
	if behind {
		r = f.pending.log.Patched(opened)
	}
	func() {
		f.mu.Unlock()
		defer f.mu.Lock()
		hash, err = source.SHA1(context.Background(), whole(r, info.Size), nil)
	}()
	if err = errors.Join(err, f.update(fresh)); err != nil || !info.Version().SameContent(f.version) {
		return hash, false, err
	}
	if !behind {
		f.clock.Hash = hash[:]
		f.timesChanged()
	}
	return hash, true, nil
}
