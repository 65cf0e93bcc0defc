// Package vfs is what programs do to files: it opens, writes, renames and removes
// them, and turns that into whole saves for the tree. It knows no FUSE.
//
// What programs leave in an MXF file's directory, such as an editor's temporary
// file, is a scratch file, and lives here. A document that is open for writing is a
// private draft until it is closed. Paths are the tree's.
package vfs
