package witness

import (
	"math"
	"testing"
)

func aReel(head, out string) string {
	return `<SubtitleReel xmlns="http://www.smpte-ra.org/schemas/428-7/2010/DCST">` + head +
		`<SubtitleList><Font><Subtitle TimeIn="00:00:00:00" TimeOut="` + out + `"/></Font></SubtitleList></SubtitleReel>`
}

func aTTML(attributes, body string) string {
	return `<tt xmlns="http://www.w3.org/ns/ttml" xmlns:p="http://www.w3.org/ns/ttml#parameter" ` + attributes + `><body>` + body + `</body></tt>`
}

var lastCues = map[string]float64{
	aReel(`<EditRate>25 1</EditRate><TimeCodeRate>25</TimeCodeRate><StartTime>00:00:00:00</StartTime>`, "00:01:02:05"): 62.2,
	aReel(`<EditRate>24 1</EditRate><TimeCodeRate>24</TimeCodeRate><StartTime>01:00:00:00</StartTime>`, "01:00:10:12"): 10.5,
	aReel(`<EditRate>24000 1001</EditRate><TimeCodeRate>24</TimeCodeRate>`, "00:16:40:00"):                             1001,
	aReel(``, "01:00:10:00"): 10,
	aReel(``, "soon"):        0,
	aTTML(``, `<div><p begin="1s" end="00:00:09.5"/><p begin="2s" end="3s"/></div>`):                 9.5,
	aTTML(``, `<div begin="1m"><p begin="1s" dur="500ms"/></div>`):                                   61.5,
	aTTML(``, `<div end="4s"><p begin="1s" end="9s"/></div>`):                                        4,
	aTTML(``, `<div end="1h"><p end="9s"/></div>`):                                                   9,
	aTTML(``, `<div timeContainer="seq"><p dur="2s"/><p begin="1s" dur="2s"/></div>`):                5,
	aTTML(``, `<div><p><span begin="1s" end="7s"/></p></div>`):                                       7,
	aTTML(`p:frameRate="24" p:frameRateMultiplier="1000 1001"`, `<div><p end="2400f"/></div>`):       100.1,
	aTTML(`p:frameRate="25"`, `<div><p end="00:00:01:05"/></div>`):                                   1.2,
	aTTML(`p:tickRate="10000000"`, `<div backgroundImage="a.png" begin="0t" end="25000000t"></div>`): 2.5,
}

func TestTheLastCueEndsWhenTheDocumentSays(t *testing.T) {
	for text, want := range lastCues {
		s, err := ReadSubtitles([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if cue, end := s.LastCue(); math.Abs(end-want) > 1e-6 || (cue == nil) != (want == 0) {
			t.Errorf("%s ends at %v, not %v", text, end, want)
		}
	}
}

func FuzzReadSubtitles(f *testing.F) {
	for text := range lastCues {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, err := ReadSubtitles(text); err == nil {
			if cue, end := s.LastCue(); (cue == nil) != (end == 0) || end < 0 {
				t.Errorf("%v ends at %v", cue, end)
			}
		}
	})
}
