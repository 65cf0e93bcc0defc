package document

import "io/fs"

// captionFiles is captions.scc, captions.srt and captions.mcc.
type captionFiles struct{ fixed }

func (captionFiles) read(*File, place) (Content, error) { return Content{}, fs.ErrNotExist }

var captionFilesKind = captionFiles{fixed{"captions.scc"}}
