package document

import (
	"bytes"
	"fmt"
	"io/fs"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/isxd"
)

// The directories of S-ADM frames follow those of the XML tracks. They share their names, and so their kind.

var errSADM = fmt.Errorf("S-ADM frames lie within the sound, which is never rewritten, so they are read-only: %w", fs.ErrPermission)

const sadmWaits = "these are S-ADM frames, from which no file can be made without its sound; archive with --media"

var sadmRoot = isxd.Root{Name: "frame"}

// isBareSADM reports whether a text is an S-ADM frame in no namespace (ITU-R BS.2125), which no ISXD track can hold.
func isBareSADM(text []byte) bool {
	root, err := isxd.RootOf(text)
	return err == nil && root == sadmRoot && bytes.Contains(text, []byte("<frameHeader"))
}

// sadm returns the S-ADM track that a directory of frames shows, or nil.
func (f *File) sadm(track uint8) *parsed.SADM {
	if i := int(track) - len(f.Stored.Tracks()); i >= 0 && i < len(f.Stored.SADM()) {
		return f.Stored.SADM()[i]
	}
	return nil
}

// Takes reports whether a document of this file can be saved. S-ADM frames have the names of ones that can.
func (f *File) Takes(id ID) bool {
	return id.IsEditable() && (id.kind != frames{} || f.sadm(id.at.track) == nil)
}

func (frames) unlisted(f *File) (dirs []place) {
	for i := range f.Stored.SADM() {
		dirs = append(dirs, framesOf(uint8(len(f.Stored.Tracks())+i)).at)
	}
	return dirs
}

func (f *File) sadmNumbers(dir place) []uint32 {
	return f.sadm(dir.track).Numbers(func(n uint32, why error) { f.damaged(framesOf(dir.track).Child(n), why) })
}

func (f *File) sadmFrame(at place) (Content, error) {
	text, err := f.sadm(at.track).Frame(at.n)
	if parsed.IsDamage(err) {
		f.damaged(ID{frames{}, at}, err)
		err = fs.ErrNotExist
	}
	return spanning(Stored, text.From, text.Offset, text.Length), err
}
