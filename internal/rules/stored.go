package rules

import (
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// FileOf returns a stored file, which has to have header metadata, as the rules see it. It reads no more of the essence than its first heads.
func FileOf(stored *parsed.File) (f File, err error) {
	f = File{Header: stored.Header, Partitions: stored.Layout().Partitions, Units: stored.Units}
	for _, p := range f.Partitions {
		if p.GenericStream {
			f.Streams = append(f.Streams, p.BodySID)
		}
	}
	if f.Essence, err = stored.Essence(); err != nil {
		return f, err
	}
	if k := stored.Subtitles(); k != nil && k.Length <= xmlio.MaxSize {
		f.Subtitles = make([]byte, k.Length)
		_, err = stored.Bytes.ReadAt(f.Subtitles, k.Value)
	}
	return f, err
}
