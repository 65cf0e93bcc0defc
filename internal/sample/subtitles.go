package sample

import (
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// subtitleText has a typo on purpose, for people to correct.
const subtitleText = declaration + `<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttp="http://www.w3.org/ns/ttml#parameter" xmlns:tts="http://www.w3.org/ns/ttml#styling"
    xml:lang="en" ttp:profile="http://www.w3.org/ns/ttml/profile/imsc1/text" ttp:frameRate="24">
  <head>
    <layout>
      <region xml:id="bottom" tts:origin="10% 80%" tts:extent="80% 15%" tts:textAlign="center"/>
    </layout>
  </head>
  <body region="bottom">
    <div>
      <p begin="00:00:00:00" end="00:00:01:00">Helo, world.</p>
      <p begin="00:00:01:00" end="00:00:02:00">The end <span tts:fontFamily="` + fontFamily + `">■</span></p>
    </div>
  </body>
</tt>
`

// subtitles writes an IMSC text track file with one font, the only kind of resource that ST 2067-2 allows it.
func subtitles(path string, frames int) error {
	f := trackFile{
		Name: "subtitles", Container: structural.Label("060e2b34.0401010a.0d010301.02130101"), Rate: frameRate, Length: frames,
		key: structural.Label("060e2b34.01020101.0d010301.17010b01"), definition: "DataEssenceTrack",
	}
	document := func(int) []mxf.Element { return []mxf.Element{{Key: f.key, Value: []byte(subtitleText)}} }
	return f.wrap(path, nil, 1, document, font())
}
