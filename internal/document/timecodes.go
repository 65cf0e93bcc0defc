package document

import "io/fs"

// timecodes is timecodes.txt.
type timecodes struct{ fixed }

func (timecodes) read(*File, place) (Content, error) { return Content{}, fs.ErrNotExist }

var timecodesKind = timecodes{fixed{"timecodes.txt"}}
