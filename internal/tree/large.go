package tree

import (
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// inPlace reads one version of a document where it lies, since a generic stream may be too large for memory.
type inPlace struct {
	at   Target
	stat mxffile.Stat
}

// OpenInPlace opens a document of an MXF file. A read fails with report.ErrStale once the document has changed.
func OpenInPlace(at Target) (source.File, error) {
	s, err := at.File.Stat(at.ID)
	return &inPlace{at, s}, err
}

func (d *inPlace) ReadAt(p []byte, offset int64) (int, error) {
	return d.at.File.ReadAt(d.at.ID, d.stat.Stamp(), p, offset)
}

func (d *inPlace) Info() (source.Info, error) { return source.Info{Size: d.stat.Size}, nil }
func (*inPlace) Close() error                 { return nil }
