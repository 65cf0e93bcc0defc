package document

import "github.com/mxffs/mxffs/mxf"

// maxGap is the most that is read between two frames to spare a read: a key and a length, and never a picture.
const maxGap = 32

// ReadTogether reads the contents of a directory's frames into room, and neighbours in the file with one read.
// It returns the texts of as many of the first as fit and can be read.
func (f *File) ReadTogether(dir ID, contents []Content, room []byte) [][]byte {
	inFile := dir.kind == frames{} && f.Stored.Track(dir.at.track) != nil
	texts := make([][]byte, 0, len(contents))
	for len(contents) > 0 && contents[0].Size() <= int64(len(room)) {
		run, count := contents[0], 1
		for inFile && count < len(contents) && run.extend(&contents[count], len(room)) {
			count++
		}
		if _, err := run.ReadAt(room[:run.Size()], 0); err != nil {
			break
		}
		for _, c := range contents[:count] {
			texts = append(texts, room[c.one[0].Offset-run.one[0].Offset:][:c.Size()])
		}
		contents, room = contents[count:], room[run.Size():]
	}
	return texts
}

// extend has a stored frame reach to the end of the next, if that follows closely and the whole stays within a size.
func (c *Content) extend(next *Content, most int) bool {
	own, other := c.one[0], next.one[0]
	gap, length := other.Offset-own.Offset-own.Length, other.Offset+other.Length-own.Offset
	if c.Origin != Stored || next.Origin != Stored || gap < 0 || gap > maxGap || length > int64(most) {
		return false
	}
	c.one[0] = mxf.Span{From: own.From, Offset: own.Offset, Length: length}
	return true
}
