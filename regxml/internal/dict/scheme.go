package dict

import (
	"slices"
	"strconv"
	"strings"
)

// The namespaces that every document may use.
const (
	GroupsSpace   = registersURI + "395/2014" // the baseline's (ST 2001-1 annex C.1)
	ElementsSpace = registersURI + "335/2012"
	TypesSpace    = registersURI + "2003/2012"
	AAFSpace      = GroupsSpace + "/13/1/aaf"
	// LocalSpace is that of the local extension (section 7.7), the same in every document.
	LocalSpace    = "urn:uuid:6f3b1c52-8d0e-4a77-9b41-2c5e7a90d3f8"
	InstanceSpace = "http://www.w3.org/2001/XMLSchema-instance"
	LinkSpace     = "http://www.w3.org/1999/xlink"

	registersURI = "http://www.smpte-ra.org/reg/"
)

// Scheme is a namespace with the prefix that documents give it.
type Scheme struct {
	URI, Prefix string
	Index       int // in Model.Schemes
}

// The places in Model.Schemes of the namespaces above. Every document declares those before Local.
const (
	Elements = iota
	Groups
	AAF
	Types
	Local
	Instance
	Link
)

var fixedSchemes = []Scheme{
	{ElementsSpace, "", Elements}, {GroupsSpace, "reg", Groups}, {AAFSpace, "aaf", AAF}, {TypesSpace, "type", Types},
	{LocalSpace, "this", Local}, {InstanceSpace, "xsi", Instance}, {LinkSpace, "xlink", Link},
}

// Qualify returns a name as documents write it.
func (s *Scheme) Qualify(local string) string {
	if s.Prefix == "" {
		return local
	}
	return s.Prefix + ":" + local
}

// Declaration returns the name of the attribute that declares the prefix.
func (s *Scheme) Declaration() string { return strings.TrimSuffix("xmlns:"+s.Prefix, ":") }

// newScheme adds a namespace under its preferred prefix or one made from its URI, numbered if that is taken.
func (m *Model) newScheme(uri, preferred string) *Scheme {
	if preferred == "" || strings.HasPrefix(strings.ToLower(preferred), "xml") {
		preferred = prefixFor(uri)
	}
	s := &Scheme{uri, preferred, len(m.Schemes)}
	// Schemas keep xs for themselves, and their files are named after prefixes.
	for n := 2; slices.Contains([]string{"xs", "mxf", "element"}, strings.ToLower(s.Prefix)) || m.prefixes[strings.ToLower(s.Prefix)]; n++ {
		s.Prefix = preferred + "." + strconv.Itoa(max(n, len(m.Schemes)))
	}
	m.addScheme(s)
	return s
}

func (m *Model) addScheme(s *Scheme) {
	m.Schemes, m.schemes[s.URI], m.prefixes[strings.ToLower(s.Prefix)] = append(m.Schemes, s), s, true
}

// owners names the organizations whose namespaces end in no name of their own.
var owners = map[string]string{
	"14/9": "dolby", "13/12/as11": "ukdpp", "13/13": "adid",
	"http://www.loc.gov/avconservation": "as07",
}

// prefixFor gives an organization's classes its name, and its elements and types that name with a suffix.
func prefixFor(uri string) string {
	path, suffix := uri, ""
	for _, r := range [][3]string{{GroupsSpace, "group", ""}, {ElementsSpace, "element", "-el"}, {TypesSpace, "type", "-type"}} {
		if rest, ok := strings.CutPrefix(uri, r[0]+"/"); ok {
			path, suffix = rest, r[2]
		} else if strings.HasSuffix(uri, "/ebucore/smpte/class13/"+r[1]) {
			return "ebucore" + r[2]
		}
	}
	name := path[strings.LastIndex(path, "/")+1:]
	switch {
	case owners[path] != "":
		name = owners[path]
	case path != uri && !isSymbol(name):
		name = "class" + strings.ReplaceAll(path, "/", ".")
	}
	if !isSymbol(name) || strings.HasPrefix(strings.ToLower(name), "xml") {
		name = "ext"
	}
	return name + suffix
}
