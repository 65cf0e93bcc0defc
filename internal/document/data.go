package document

import "io/fs"

// data is data/.
type data struct{ fixed }

func (data) read(*File, place) (Content, error) { return Content{}, fs.ErrNotExist }

var dataKind = data{fixed{"data"}}
