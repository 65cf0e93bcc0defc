package vfs

import "os"

// A spool holds scratch files that are closed, once they are many, so that
// `sed -i.bak` over a long track does not fill memory. It is an unnamed temporary file.
type spool struct {
	file *os.File
	end  int64
}

// keptInMemory is how many scratch files a directory has before closed ones are spooled.
const keptInMemory = 64

// put moves a scratch file's bytes to the spool; if that fails they stay in memory.
func (sp *spool) put(s *scratch) {
	if sp.file == nil {
		f, err := os.CreateTemp("", "mxffs-spool-")
		if err != nil {
			return
		}
		os.Remove(f.Name())
		sp.file = f
	}
	if _, err := sp.file.WriteAt(s.data, sp.end); err == nil {
		s.spooled, s.data, sp.end = sp.end, nil, sp.end+s.size
	}
}

func (sp *spool) load(s *scratch) error {
	if s.spooled < 0 {
		return nil
	}
	data := make([]byte, s.size)
	if _, err := sp.file.ReadAt(data, s.spooled); err != nil {
		return err
	}
	s.data, s.spooled = data, -1
	return nil
}

func (sp *spool) close() {
	if sp.file != nil {
		sp.file.Close()
	}
}
