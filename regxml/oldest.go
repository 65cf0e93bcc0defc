package regxml

import (
	"sync"

	"github.com/mxffs/mxffs/regxml/internal/dict"
)

var oldest = sync.OnceValue(func() *Dictionary {
	all := dict.Builtin()
	all.DeleteFunc(func(def *dict.Definition) bool { return def.Recent })
	return &Dictionary{model: dict.NewModel(all)}
})

// Oldest returns the built-in dictionary without the classes, properties and types that
// later registers have added to it. It is for recognizing fragments that were written without them.
func Oldest() *Dictionary { return oldest() }
