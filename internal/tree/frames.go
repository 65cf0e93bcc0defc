package tree

import (
	"time"

	"github.com/mxffs/mxffs/internal/mxffile"
)

// Frames are some frames of one directory, at one moment.
type Frames struct {
	Each []mxffile.Frame

	like    Attr
	numbers []uint32
}

// Frames is mxffile.File.Frames for the directory at a path.
func (t *Tree) Frames(dir string, numbers []uint32, room []byte) Frames {
	at := t.Find(dir)
	if at.File == nil {
		return Frames{}
	}
	found := at.File.Frames(at.ID, numbers, room)
	like := attrOf(dir, found.Like)
	like.Class, like.Epoch, like.Inode = Frame, found.Like.Epoch, frameInode(dir, 0)
	return Frames{found.Each, like, numbers}
}

// Attr returns what Stat says of the frame at an index of Each.
func (f *Frames) Attr(i int) Attr {
	a, frame := f.like, &f.Each[i]
	a.Size, a.MTime, a.Inode = frame.Size, time.Unix(0, frame.Time), a.Inode+uint64(f.numbers[i])
	a.ATime, a.CTime = a.MTime, a.MTime
	a.setStamp(frame.Stamp)
	return a
}
