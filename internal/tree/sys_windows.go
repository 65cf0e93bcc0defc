package tree

import (
	"io"
	"io/fs"
	"os"
)

func sysOf(info fs.FileInfo) sysInfo {
	return sysInfo{links: 1, atime: info.ModTime(), ctime: info.ModTime()}
}

func describeTop(string) (top, error) { return top{reach: fs.ModePerm}, nil }

func hasAccessList(string) bool { return false }

// claim leaves it to the journals' locks to keep writers apart.
func claim(string, bool) (io.Closer, error) { return io.NopCloser(nil), nil }

func (t *Tree) setLinkTimes(string, Changes) error { return nil }

func syncAll(string) error { return nil }

func openDir(root *os.Root, p string) (*os.File, error) { return root.Open(p) }
