package mxffile

import "github.com/mxffs/mxffs/internal/document"

// Frames are some frames of one directory, at one moment.
type Frames struct {
	Like Stat // all that they have in common
	Each []Frame
}

// Frame is one of Frames.
type Frame struct {
	Size, Time int64
	Stamp      Stamp
	Text       []byte
}

// Frames describes frames of a directory and, unless room is nil, reads them into that, for far less than a call for each
// would cost. It stops before one that is gone, does not fit or cannot be read, which is for Stat and ReadAt to explain.
func (f *File) Frames(dir document.ID, numbers []uint32, room []byte) (all Frames) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !dir.IsNumerous() || !dir.IsDir() || f.update(recent) != nil {
		return all
	}
	docs := f.docs()
	all = Frames{Stat{File: f.info, Epoch: f.state + f.epoch, Writable: f.takes(dir.Child(0))}, make([]Frame, 0, len(numbers))}
	var contents []document.Content
	if room != nil {
		contents = make([]document.Content, 0, len(numbers))
	}
	var s Stat
	for _, n := range numbers {
		c, err := docs.Find(dir.Child(n))
		if err != nil {
			break
		}
		f.describe(&s, dir.Child(n), &c)
		if all.Each = append(all.Each, Frame{Size: s.Size, Time: s.Time.UnixNano(), Stamp: s.Stamp()}); room != nil {
			contents = append(contents, c)
		}
	}
	if room == nil {
		return all
	}
	texts := docs.ReadTogether(dir, contents, room)
	if !f.hasHeld(f.opened, false) {
		return Frames{}
	}
	all.Each = all.Each[:len(texts)]
	for i, text := range texts {
		all.Each[i].Text = text
	}
	return all
}
