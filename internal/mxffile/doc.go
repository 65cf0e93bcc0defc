// Package mxffile is one MXF file over time: what is parsed, what is pending, and committing it.
//
// A [File] shows the stored file under the saves that its journal holds. A save is
// judged by package document, and either written in place or added to the
// journal. [File.Flush] carries the journal into the file, and returns what the
// lists have to follow; writing those is the caller's business. A [Set] has one File for each path.
//
// The files of this package, each of which calls only those before it:
//
//	clock, reads, pending   the documents' times; what was read; the journal's content
//	overlap                 what a composite document and its parts have done to each other
//	registry, journal, file which files there are; a journal's life; one file's state
//	salvage, look           keeping what cannot be applied; noticing what others have done
//	hash, read              the file's hash; its documents
//	record                  what the history keeps of a commit
//	commit, judge, save     writing in place or by rebuilding; whether a text is good; accepting it
//	create, flush, renumber new files; carrying the journal into the file; new Ids
//	receive                 a whole file that is copied in
//	set                     finding the File for a path
package mxffile
