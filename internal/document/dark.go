package document

import "io/fs"

// dark is dark/.
type dark struct{ fixed }

func (dark) read(*File, place) (Content, error) { return Content{}, fs.ErrNotExist }

var darkKind = dark{fixed{"dark"}}
