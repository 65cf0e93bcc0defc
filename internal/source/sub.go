package source

import "path"

// Sub returns a folder of a source as a source. Closing it leaves the whole open.
func Sub(s Source, dir string) Source { return sub{s, dir} }

type sub struct {
	whole Source
	dir   string
}

func (s sub) Name() string                      { return s.whole.Name() + "/" + s.dir }
func (s sub) Stat(p string) (Info, error)       { return s.whole.Stat(path.Join(s.dir, p)) }
func (s sub) ReadDir(p string) ([]Entry, error) { return s.whole.ReadDir(path.Join(s.dir, p)) }
func (s sub) Open(p string) (File, error)       { return s.whole.Open(path.Join(s.dir, p)) }
func (s sub) Readlink(p string) (string, error) { return s.whole.Readlink(path.Join(s.dir, p)) }
func (sub) Close() error                        { return nil }
