package document

import "io/fs"

// streams is streams/.
type streams struct{ fixed }

func (streams) read(*File, place) (Content, error) { return Content{}, fs.ErrNotExist }

var streamsKind = streams{fixed{"streams"}}
