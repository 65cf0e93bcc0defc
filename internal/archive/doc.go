// Package archive is the commands that walk over a whole tree, with no open files
// and no FUSE: export, import, check and reissue.
package archive
