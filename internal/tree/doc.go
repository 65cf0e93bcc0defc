// Package tree is a source as mxffs shows it: it leads paths to things, lists and
// describes them, and drives a save down to its file and then to the lists. It knows no FUSE and no open files.
//
// A path leads either to something real, which passes through, or into an MXF
// file, shown as a directory. Paths are slash-separated and relative to the source, whose own path is ".".
//
// # The order of locks
//
// This is the one place that states it. A goroutine that holds a lock takes only those further down:
//
//  1. vfs: the lock on names, which a sync and a folder's rename take alone; then the lock of one node, then of one that it displaces or reads
//  2. Tree.moving, for whoever claims several files
//  3. mxffile.File.Claim, held from the start of a flush until its lists have followed
//  4. lists: the lock of a loose folder, or the lock on writing lists; never both
//  5. mxffile: File.hashing, then File.mu. Only Set.Move takes several, under 2
//  6. those of fs, catalog, cache, report, mxffile's registry and vfs's tables, which guard a few fields each
//
// Nothing sleeps or waits for the kernel's FUSE layer while it holds one. A folder
// whose lists another machine is writing is tried again by Patiently, with all of them released.
package tree
