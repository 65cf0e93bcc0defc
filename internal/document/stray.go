package document

import (
	"path"
	"regexp"
)

// litter matches the names of editors' backups, swap files and locks.
var litter = regexp.MustCompile(`^[.#]|~$|\.(bak|orig|old|tmp|swp|save)$|^sed\w{6}$|___jb_|^4913$`)

// IsLitter reports whether a path in a file's directory has the name of something that editors leave behind.
func IsLitter(p string) bool { return litter.MatchString(path.Base(p)) }

// StrayName says what is wrong with a stray.
const StrayName = "this name is not part of the file: frames are named 000000.xml, and static documents by stream ID, as 2.xml"

// IsStray reports whether a path is an XML file among editable documents, whose name makes it none of them.
func IsStray(p string) bool {
	return path.Ext(p) == ".xml" && Parse("", path.Dir(p)).HoldsEditable() && Parse("", p) == ID{} && !IsLitter(p)
}
