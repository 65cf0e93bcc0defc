package regxml

import (
	"encoding/base64"
	"net/url"
	"strings"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// stream writes rule 5.11.2. A stream in a local set is at most 64 KiB, so its URI can hold it.
func (p *printer) stream(v []byte) {
	p.used[dict.Link] = true
	p.write(` xlink:href="data:application/octet-stream;base64,`)
	p.out = base64.StdEncoding.AppendEncode(p.out, v)
	p.write("\"/>\n")
}

const literal = `("[^"]*"|'[^']*')`

var unparsedEntity = lazy.Regexp(`(?s)<!--.*?-->|<!ENTITY\s+(\S+)\s+(?:SYSTEM|PUBLIC\s+` + literal + `)\s+` + literal + `\s+NDATA\s`)

// streamEntities returns the locations that rule 1's internal DTD declares, by name.
func streamEntities(doctype string) map[string]string {
	locations := map[string]string{}
	for _, m := range unparsedEntity().FindAllStringSubmatch(doctype, -1) {
		if name, quoted := m[1], m[3]; name != "" && locations[name] == "" {
			locations[name] = quoted[1 : len(quoted)-1]
		}
	}
	return locations
}

// stream reads rules 5.11.1 and 5.11.2, from data: URIs (RFC 2397) alone.
func (p *parser) stream(e *xmlio.Element) ([]byte, error) {
	location, linked := e.Attr("href")
	if name, ok := e.Attr("stream"); ok && !linked {
		if location, linked = p.entities[strings.Trim(name, spaces)]; !linked {
			return nil, errorAt(e, "the DOCTYPE declares no unparsed entity %s", quote(name))
		}
	}
	if !linked || !isEmpty(e) {
		return nil, errorAt(e, "a stream is an empty element with an xlink:href or reg:stream attribute")
	}
	kind, data, found := strings.Cut(strings.Trim(location, spaces), ",")
	if kind = strings.ToLower(kind); !found || !strings.HasPrefix(kind, "data:") {
		return nil, errorAt(e, "%s is not fetched; give the stream itself, as data:application/octet-stream;base64,...", quote(location))
	}
	data, err := url.PathUnescape(data)
	v := []byte(data)
	if err == nil && strings.HasSuffix(kind, ";base64") {
		v, err = base64.StdEncoding.DecodeString(strings.Join(strings.Fields(data), ""))
	}
	if err != nil {
		return nil, errorAt(e, "the data: URI is damaged: %v", err)
	}
	return v, nil
}
