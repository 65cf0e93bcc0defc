// Package vfs is what programs do to files: it opens, writes, renames and removes
// them, and turns that into whole saves for the tree. It knows no FUSE. Paths are the tree's.
//
// It decides from the calls and the bytes alone. It has no timer, and asks no program's name.
//
// A [node] is a file that the mount itself holds. Under a document's name it is a
// private draft, which is judged when it is closed. Under any other name in an MXF
// file's directory it is a scratch file, which is judged if it is renamed to a document's.
// An unlinked document is only hidden, since many programs unlink a file to replace it.
// [FS.Sync] carries out the removals that still stand, and keeps what has found no place.
//
// The files of this package, each of which calls only those before it:
//
//	caller, buffer, spool, body  who asks; where held bytes are
//	overlay, inbox, vfs          what stands over the tree; what has come in since the last sync; looking
//	reader, keep                 files open for reading; storing what is not saved
//	copies, media, save          copies of what is made from a file; of the file itself; judging a node
//	draft, handle, open          files open for writing
//	remove, make, rename, attr   the other calls
//	sync                         finishing
package vfs
