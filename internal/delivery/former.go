package delivery

import (
	"bytes"
	"slices"

	"github.com/google/uuid"
)

// WasSynthesizedFor reports whether a list is of the package that an earlier mxffs synthesized for one
// track file alone. All three lists name its composition, whose Id did not yet depend on the CPL's text.
func WasSynthesizedFor(file uuid.UUID, list []byte) bool {
	return slices.ContainsFunc([]Flavor{IMF, DCP, interopDCP}, func(flavor Flavor) bool {
		return bytes.Contains(list, []byte(derivedID("composition", string(flavor), "", file.String()).URN()))
	})
}
