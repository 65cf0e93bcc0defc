package document

import "io/fs"

// dolbyVision is dolby-vision.xml.
type dolbyVision struct{ fixed }

func (dolbyVision) read(*File, place) (Content, error) { return Content{}, fs.ErrNotExist }

var dolbyVisionKind = dolbyVision{fixed{"dolby-vision.xml"}}
