package vfs

import (
	"io"
	"os"
	"sync"
)

// A spool holds scratch files that are closed, once they are many, so that
// `sed -i.bak` over a long track does not fill memory. It is an unnamed temporary file.
type spool struct {
	mu   sync.Mutex // guards all below
	file *os.File
	end  int64
}

// keptInMemory is how many entries stand over a directory before closed scratch files are spooled.
const keptInMemory = 64

// put moves a body's bytes out of memory; if that fails they stay there.
func (sp *spool) put(b *body) {
	if len(b.data) == 0 {
		return
	}
	sp.mu.Lock()
	defer sp.mu.Unlock()
	if sp.file == nil {
		f, err := os.CreateTemp("", "mxffs-spool-")
		if err != nil {
			return
		}
		os.Remove(f.Name())
		sp.file = f
	}
	if _, err := sp.file.WriteAt(b.data, sp.end); err == nil {
		b.spooled, b.data, sp.end = io.NewSectionReader(sp.file, sp.end, b.size), nil, sp.end+b.size
	}
}

func (sp *spool) close() {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	if sp.file != nil {
		sp.file.Close()
	}
}
