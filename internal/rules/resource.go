package rules

import (
	"bytes"
	"slices"
)

var resourceType = Rule{"edit/resource-type", Error, "ST 429-5", "A font or an image that is saved is what its name says, unless it was not before",
	"save a PNG image as .png, and an OpenType or TrueType font as .otf or .ttf"}

var fontSignatures = []string{"\x00\x01\x00\x00", "OTTO", "true", "ttcf"}

var signatures = map[string][]string{".png": {"\x89PNG\r\n\x1a\n"}, ".jpg": {"\xff\xd8\xff"}, ".otf": fontSignatures, ".ttf": fontSignatures}

func isOfType(extension string, data []byte) bool {
	return slices.ContainsFunc(signatures[extension], func(s string) bool { return bytes.HasPrefix(data, []byte(s)) })
}

// AdmitResource returns the *Breach of a font or an image, by its extension, or nil. old is nil for a new one.
func AdmitResource(extension string, data, old []byte) error {
	if len(data) > 0 && (isOfType(extension, data) || old != nil && !isOfType(extension, old)) {
		return nil
	}
	return &Breach{Finding: resourceType.Found("", "this is no %s file", extension)}
}
