// caller, handle, place        who asks, what they get, and for which name
// buffer, body, spool, node    where held bytes are
// overlay, inbox, vfs          what stands over the tree; what has come in since the last sync; the FS
// look, judged, hold, keep     looking; which names are documents'; giving nodes names and room; storing what is not saved
// store, copies, media, save   storing a list or a real file; copies of what is made from a file; of the file itself; judging a node
// removals                     carrying out what was removed or renamed
// reader, real, draft, open    open files
// remove, make, rename, attr   the other calls
// sync                         finishing
package vfs
