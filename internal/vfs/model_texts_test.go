//go:build linux

package vfs_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The names that the model uses in each MXF file's directory and in each folder, each with the document that its texts are made from.
var (
	namesInFile = map[string]string{
		"header.xml": "header.xml", "header.xml~": "header.xml",
		"frames/000001.xml": frameName, "frames/000003.xml": frameName, "frames/000004.xml": frameName, "frames/000005.xml": frameName,
		"frames/new": frameName, "static/2.xml": frameName, "static/7.xml": frameName, "notes.txt": frameName,
	}
	namesInFolder = map[string]string{"notes.xml": frameName, "more.xml": frameName}
	// Only a package has these.
	namesInPackage = map[string]string{"CPL.xml": "CPL.xml", "second.xml": "CPL.xml", "PKL.xml": "PKL.xml"}
)

const frameName = "frames/000001.xml"

func isMXF(p string) bool        { return strings.HasSuffix(strings.ToLower(p), ".mxf") }
func isUnder(dir, p string) bool { return dir == "." || strings.HasPrefix(p+"/", dir+"/") }

// fileOf returns the MXF file whose directory a path is in, or "".
func fileOf(p string) string {
	if parts := strings.Split(p, "/"); len(parts) > 2 {
		return parts[0] + "/" + parts[1]
	}
	return ""
}

// homeOf returns that file, or else the folder.
func homeOf(p string) string {
	if file := fileOf(p); file != "" {
		return file
	}
	return path.Dir(p)
}

func documentFor(p string) string {
	name := strings.TrimPrefix(p, homeOf(p)+"/")
	return namesInFile[name] + namesInFolder[name] + namesInPackage[name]
}

// isDocument reports whether a name may be a document's. Any file of a package's folder may come to be listed.
func isDocument(p string) bool { return strings.HasSuffix(p, ".xml") }

// A version is what tells one text from another. mxffs stamps headers and reseals lists, so of those only the edited field counts.
type version string

const (
	absent version = ""
	empty  version = "empty"
)

var (
	field = regexp.MustCompile(`<(PackageName|Issuer|Number)>[^<]*`)
	token = regexp.MustCompile(`TOKEN\d{4}`)
	level = regexp.MustCompile(`<Number>0</Number>\s*<Level>(\d{3})`)
)

func versionOf(text string) version {
	found := field.FindString(text)
	found = strings.TrimRight(found, ".")
	switch {
	case text == "":
		return empty
	case !strings.HasPrefix(found, "<PackageName") && !strings.HasPrefix(found, "<Issuer"):
		return version(fmt.Sprintf("%s %08x", found, crc32.ChecksumIEEE([]byte(text))))
	}
	_, root, _ := strings.Cut(text[1:], "<")
	root = root[:strings.IndexAny(root, " >\n")]
	return version(fmt.Sprintf("%s %s whole=%t", found, root, strings.HasSuffix(strings.TrimSpace(text), "</"+root+">")))
}

func (v version) String() string { return "[" + string(v) + "]" }

// edited returns a document with another word in its field.
func edited(text, word string) string {
	at := field.FindStringSubmatchIndex(text)
	return text[:at[3]+1] + word + text[at[1]:]
}

// tokensIn finds tokens in UTF-8 and in UTF-16.
func tokensIn(data string) []string {
	return token.FindAllString(strings.ReplaceAll(data, "\x00", ""), -1)
}

// An MXF file's mark is in its first frame, which the clients leave alone.
func markOf(data string) (mark int) {
	if found := level.FindStringSubmatch(data); found != nil {
		mark, _ = strconv.Atoi(found[1]) // they are digits
	}
	return mark
}

func marked(data string, mark int) string {
	at := level.FindStringSubmatchIndex(data)
	return fmt.Sprintf("%s%03d%s", data[:at[2]], mark, data[at[3]:])
}

// isWhole reports whether bytes are KLV items from end to end, with a random index pack last.
func isWhole(data string) bool {
	var key string
	for len(data) > 16 && strings.HasPrefix(data, "\x06\x0e\x2b\x34") {
		start, length := 17, int(data[16])
		if length >= 0x80 {
			start += length & 0x7f
			length = int(binary.BigEndian.Uint64([]byte(strings.Repeat("\x00", 8-length&0x7f) + data[17:start])))
		}
		if start+length > len(data) {
			return false
		}
		key, data = data[:16], data[start+length:]
	}
	return data == "" && strings.HasSuffix(key, "\x01\x11\x01\x00")
}

// A view is what the mount shows under the model's names.
type view map[string]version

// stored is the source's bytes by path. Each folder is there with a slash at its end.
type stored map[string]string

func (s stored) paths(test func(string) bool) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(p string) bool { return !test(p) })
}

func (s stored) files() []string { return s.paths(isMXF) }

func (s stored) folders() []string {
	all := s.paths(func(p string) bool { return strings.HasSuffix(p, "/") })
	for i, p := range all {
		all[i] = path.Dir(p)
	}
	return all
}

// names returns all that the model may use.
func (s stored) names() (all []string) {
	add := func(dir string, names map[string]string) {
		for name := range names {
			all = append(all, dir+"/"+name)
		}
	}
	for _, file := range s.files() {
		add(file, namesInFile)
	}
	for _, dir := range s.folders() {
		if add(dir, namesInFolder); s[dir+"/ASSETMAP.xml"] != "" {
			add(dir, namesInPackage)
		}
	}
	slices.Sort(all)
	return all
}

func (s stored) markAt(p string) int { return markOf(s[fileOf(p)]) }

// holds reports whether the source has all the tokens of a version.
func (s stored) holds(v version) bool {
	var all []string
	for _, data := range s {
		all = append(all, tokensIn(data)...)
	}
	return !slices.ContainsFunc(tokensIn(string(v)), func(token string) bool { return !slices.Contains(all, token) })
}
