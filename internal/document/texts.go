package document

import "io/fs"

// texts is text/.
type texts struct{ fixed }

func (texts) read(*File, place) (Content, error) { return Content{}, fs.ErrNotExist }

var textsKind = texts{fixed{"text"}}
