package document

import (
	"path"

	"github.com/mxffs/mxffs/internal/lazy"
)

// litter matches the names of editors' backups, swap files and locks.
var litter = lazy.Regexp(`^[.#]|~$|\.(bak|orig|old|tmp|swp|save)$|^sed\w{6}$|___jb_|^4913$`)

// IsLitter reports whether a path in a file's directory has the name of something that editors leave behind.
func IsLitter(p string) bool { return litter().MatchString(path.Base(p)) }

// meant matches the names of what somebody may take for a document.
var meant = lazy.Regexp(`(?i)\.(xml|png|otf|ttf)$`)

// Stray returns what is wrong with a file among editable documents whose name makes it none of them, or "".
func Stray(p string) string {
	k, ok := Parse("", path.Dir(p)).kind.(growing)
	if !ok || !meant().MatchString(p) || Parse("", p) != (ID{}) || IsLitter(p) {
		return ""
	}
	return "this name is not part of the file: " + k.naming()
}
