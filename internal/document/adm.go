package document

import "io/fs"

// adm is adm.xml.
type adm struct{ fixed }

func (adm) read(*File, place) (Content, error) { return Content{}, fs.ErrNotExist }

var admKind = adm{fixed{"adm.xml"}}
