package sample

import (
	"fmt"
	"strings"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// Dolby is Dolby Vision metadata in shots of one length. Each shot has its own level 1, and all have the same trims.
type Dolby struct {
	Frames, ShotLength int
	// Legacy asks for version 2.0.5 in the place of 4.0.2.
	Legacy bool
}

const (
	dolbySpace       = "http://www.dolby.com/schemas/dvmd/4_0_2"
	dolbyFrameSpace  = "http://www.dolby.com/schemas/dvmd-fw/4_0_2"
	dolbyGlobalSpace = "http://www.dolby.com/schemas/dvmd-gsp/4_0_2"

	dolbyFrame = declaration + `<fw:DolbyVisionFrameData xmlns:fw="` + dolbyFrameSpace + `">
  <fw:Version>4.0.2</fw:Version>
  <fw:Shot xmlns="` + dolbySpace + `">
    <UniqueID>00000000-0000-4000-8000-%012[1]d</UniqueID>
    <Record>
      <In>%[2]d</In>
      <Duration>%[3]d</Duration>
    </Record>
    <PluginNode>
      <DVDynamicData>
        <Level1 level="1">
          <ImageCharacter>0 0.3%04[1]d 0.75</ImageCharacter>
        </Level1>
        <Level2 level="2">
          <TID>1</TID>
          <Trim>0 0 0 -0.0125 -0.0625 0.125 0 0 0</Trim>
        </Level2>
        <Level2 level="2">
          <TID>27</TID>
          <Trim>0 0 0 0.001 0.002 0.003 0 0 0</Trim>
        </Level2>
        <Level3 level="3">
          <L1Offset>0 -0.1 0</L1Offset>
        </Level3>
        <Level8 level="8">
          <TID>1</TID>
          <L8Trim>0 0 0 0 0 0</L8Trim>
          <MidContrastBias>0</MidContrastBias>
          <HighlightClipping>0</HighlightClipping>
          <SaturationVectorField>0 0 0 0 0 0</SaturationVectorField>
          <HueVectorField>0 0 0 0 0 0</HueVectorField>
        </Level8>
        <Level9 level="9">
          <SourceColorModel>255</SourceColorModel>
          <SourceColorPrimary>0.68 0.32 0.265 0.69 0.15 0.06 0.3127 0.329</SourceColorPrimary>
        </Level9>
      </DVDynamicData>
    </PluginNode>
  </fw:Shot>
  <fw:FrameNumber>%[4]d</fw:FrameNumber>
</fw:DolbyVisionFrameData>
`
	legacyFrame = declaration + `<DolbyVisionFrameData version="2.0.5">
<UniqueID>00000000-0000-4000-8000-%012[1]d</UniqueID>
<Record>
<In>%[2]d</In>
<Duration>%[3]d</Duration>
</Record>
<PluginNode>
<DolbyEDR level="1">
<ImageCharacter>0,0.3%04[1]d,0.75</ImageCharacter>
</DolbyEDR>
<DolbyEDR level="2">
<TID>1</TID>
<Trim>0,0,0,-0.0125,-0.0625,0.125,0,0,0</Trim>
</DolbyEDR>
</PluginNode>
<FrameNumber>%[4]d</FrameNumber>
</DolbyVisionFrameData>
`
	dolbyGlobal = declaration + `<gsp:DolbyVisionGlobalDataGSP xmlns:gsp="` + dolbyGlobalSpace + `">
  <gsp:Version>4.0.2</gsp:Version>
  <gsp:RevisionHistory xmlns="` + dolbySpace + `">
    <gsp:Revision>
      <Author>mxffs</Author>
      <Comment/>
    </gsp:Revision>
  </gsp:RevisionHistory>
  <gsp:CompositionName>Sample</gsp:CompositionName>
  <gsp:CanvasAspectRatio>1.77778</gsp:CanvasAspectRatio>
  <gsp:ImageAspectRatio>1.77778</gsp:ImageAspectRatio>
  <gsp:Track xmlns="` + dolbySpace + `">
    <TrackName>V1</TrackName>
    <UniqueID>00000000-0000-4000-8000-ffffffffffff</UniqueID>
    <EditRate>24 1</EditRate>
    <PluginNode>
      <DVGlobalData level="0">%s
      </DVGlobalData>
    </PluginNode>
  </gsp:Track>
</gsp:DolbyVisionGlobalDataGSP>
`
	legacyGlobal = declaration + `<DolbyVisionGlobalData version="2.0.5">
<CanvasAspectRatio>1.77778</CanvasAspectRatio>
<ImageAspectRatio>1.77778</ImageAspectRatio>
<Rate><n>24</n><d>1</d></Rate>
<PluginNode><DolbyEDR><Characteristics level="0">%s
</Characteristics></DolbyEDR></PluginNode>
</DolbyVisionGlobalData>
`
	dolbyDisplay = `
        <%[1]sDisplay>
          <ID>%[2]d</ID>
          <Name>%[3]d-nit</Name>
          <Primaries><Red>0.68,0.32</Red><Green>0.265,0.69</Green><Blue>0.15,0.06</Blue></Primaries>
          <WhitePoint>0.3127,0.329</WhitePoint>
          <PeakBrightness>%[3]d</PeakBrightness>
          <MinimumBrightness>0.005</MinimumBrightness>
        </%[1]sDisplay>`
)

// Frame returns the document of frame n.
func (d Dolby) Frame(n int) []byte {
	format, shot := dolbyFrame, n/d.ShotLength
	if d.Legacy {
		format = legacyFrame
	}
	in := shot * d.ShotLength
	return fmt.Appendf(nil, format, shot, in, min(d.ShotLength, d.Frames-in), n)
}

// Global returns the global document.
func (d Dolby) Global() []byte {
	displays := fmt.Sprintf(dolbyDisplay, "Mastering", 20, 1000) + fmt.Sprintf(dolbyDisplay, "Target", 1, 100) + fmt.Sprintf(dolbyDisplay, "Target", 27, 600)
	if d.Legacy {
		return fmt.Appendf(nil, legacyGlobal, displays)
	}
	return fmt.Appendf(nil, dolbyGlobal, strings.ReplaceAll(displays, ",", " "))
}

// ISXD writes the metadata as a track file, with the global document in stream 2.
func (d Dolby) ISXD(path string) error {
	f := isxdFile(d.Frames)
	f.variant = fmt.Sprint(d)
	describe := func(h *mxf.Header) {
		structural.ISXDNamespaceURI.Put(structural.Describe(h).Descriptor, []byte(dolbyFrameSpace))
		isxd.AddStatic(h, genericSID, dolbyGlobalSpace)
	}
	return f.wrap(path, describe, d.Frames, func(n int) []mxf.Element { return []mxf.Element{{Key: f.key, Value: d.Frame(n)}} }, d.Global())
}

// PHDR writes the metadata between pictures of frameSize bytes.
func (d Dolby) PHDR(path string, frameSize int) error {
	return picture(path, d.Frames, frameSize, d.Frame, d.Global())
}
