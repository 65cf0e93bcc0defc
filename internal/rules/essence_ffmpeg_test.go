package rules

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/witness"
)

// wrappedByFFmpeg returns a file of two frames, and its path. Without a size it has no picture.
func wrappedByFFmpeg(t *testing.T, size, rate, options string) (File, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "made.mxf")
	args := []string{"-v", "error"}
	if size != "" {
		args = append(args, "-f", "lavfi", "-i", fmt.Sprintf("color=gray:s=%s:r=%s,trim=end_frame=2", size, rate))
	}
	if strings.Contains(options, "pcm_") {
		args = append(args, "-f", "lavfi", "-i", "sine=r=48000:d=0.1")
	}
	if out, err := testenv.Run(testenv.Tool(t, "ffmpeg"), append(append(args, strings.Fields(options)...), path)...); err != nil {
		t.Fatal(err, out)
	}
	return fileOf(t, testenv.Read(t, path)), path
}

// pixelFormat returns FFmpeg's name for a picture's subsampling and depth.
func pixelFormat(p *witness.Picture) string {
	name := map[witness.Subsampling]string{{Horizontal: 2, Vertical: 2}: "yuv420p", {Horizontal: 2, Vertical: 1}: "yuv422p", {Horizontal: 1, Vertical: 1}: "yuv444p"}[p.Chroma]
	if p.Depth > 8 {
		name += fmt.Sprintf("%dle", p.Depth)
	}
	return name
}

func TestFFmpegsFilesAgreeWithTheirEssence(t *testing.T) {
	const (
		fields = " -flags +ildct -top 1"
		x264   = "-c:v libx264 -preset ultrafast "
		d10    = "-f mxf_d10 -c:v mpeg2video -pix_fmt yuv422p -g 1 -flags +ildct+low_delay -top 1 -b:v 30M -minrate 30M -maxrate 30M -rc_init_occupancy 1200k -bufsize 1200k "
		ntsc   = "30000/1001"
	)
	departures := map[witness.Coding]string{witness.JPEG2000: "picture/jpeg2000-undescribed", witness.VC3: "essence/vc3-clip", witness.ProRes: "picture/scan"}
	for _, c := range []struct {
		coding              witness.Coding
		size, rate, options string
	}{
		{witness.MPEG2, "64x48", "25", "-c:v mpeg2video -c:a pcm_s16le"},
		{witness.MPEG2, "64x48", ntsc, "-c:v mpeg2video -c:a pcm_s24le -ac 2"},
		{witness.MPEG2, "64x48", "50", "-c:v mpeg2video -c:a pcm_s24le -ac 6"},
		{witness.MPEG2, "64x48", "60000/1001", "-c:v mpeg2video -c:a pcm_s16le -ac 3"},
		{witness.MPEG2, "66x50", "24000/1001", "-c:v mpeg2video -pix_fmt yuv422p -c:a pcm_s24le"},
		{witness.MPEG2, "67x35", "24", "-c:v mpeg2video"},
		{witness.MPEG2, "64x40", "25", "-c:v mpeg2video -pix_fmt yuv422p" + fields},
		{witness.MPEG2, "4112x16", "25", "-c:v mpeg2video"},
		{witness.MPEG2, "64x48", "25", "-f mxf_opatom -c:v mpeg2video"},
		{witness.MPEG2, "720x608", "25", d10 + "-c:a pcm_s16le -ac 2"},
		{witness.MPEG2, "720x608", "25", d10 + "-c:a pcm_s24le -ac 2 -d10_channelcount 8"},
		{witness.MPEG2, "720x512", ntsc, d10 + "-rc_init_occupancy 1001k -bufsize 1001k -c:a pcm_s24le -ac 4"},
		{witness.AVC, "64x48", "25", x264 + "-c:a pcm_s24le"},
		{witness.AVC, "66x50", ntsc, x264 + "-preset fast"},
		{witness.AVC, "64x40", "25", x264 + "-pix_fmt yuv422p10le" + fields},
		{witness.AVC, "64x40", "50", x264 + "-pix_fmt yuv420p10le -g 1"},
		{witness.AVC, "65x49", "24", x264 + "-pix_fmt yuv444p -x264-params cqm=jvt:force-cfr=1"},
		{witness.AVC, "1280x720", "50", x264 + "-pix_fmt yuv422p10le -avcintra-class 100"},
		{witness.AVC, "1440x1080", "25", x264 + "-pix_fmt yuv420p10le -avcintra-class 50" + fields},
		{witness.VC3, "1280x720", "50", "-c:v dnxhd -b:v 90M -pix_fmt yuv422p -c:a pcm_s16le"},
		{witness.VC3, "1920x1080", "25", "-c:v dnxhd -b:v 120M -pix_fmt yuv422p" + fields},
		{witness.VC3, "1440x1080", "25", "-c:v dnxhd -b:v 63M -pix_fmt yuv422p"},
		{witness.VC3, "260x130", "25", "-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p"},
		{witness.VC3, "256x120", "24", "-f mxf_opatom -c:v dnxhd -profile:v dnxhr_hqx -pix_fmt yuv422p10le"},
		{witness.VC3, "256x120", "24", "-c:v dnxhd -profile:v dnxhr_444 -pix_fmt yuv444p10le"},
		{witness.ProRes, "66x50", "25", "-c:v prores -profile:v 3 -pix_fmt yuv422p10le -c:a pcm_s24le -ac 2"},
		{witness.ProRes, "64x40", "25", "-c:v prores -profile:v 0 -pix_fmt yuv422p10le" + fields},
		{witness.ProRes, "64x48", "24", "-c:v prores -profile:v 4 -pix_fmt yuva444p10le"},
		{witness.JPEG2000, "66x50", "24", "-c:v jpeg2000 -format j2k -pix_fmt yuv422p -c:a pcm_s24le"},
		{witness.JPEG2000, "300x40", "25", "-c:v jpeg2000 -format j2k -pix_fmt yuv420p"},
		{witness.JPEG2000, "64x48", "25", "-f mxf_opatom -c:v jpeg2000 -format j2k -pix_fmt yuv422p"},
		{"", "64x48", "25", "-c:v jpeg2000 -format jp2"},
		{"", "720x576", "25", "-c:v dvvideo -pix_fmt yuv420p -c:a pcm_s16le -ac 2"},
		{"", "", "", "-f mxf_opatom -c:a pcm_s24le"},
		{"", "", "", "-f mxf_opatom -c:a pcm_s16le -mxf_audio_edit_rate " + ntsc},
	} {
		t.Run(c.size+" "+c.options, func(t *testing.T) {
			f, path := wrappedByFFmpeg(t, c.size, c.rate, c.options)
			for _, found := range essenceFindings(f) {
				if found.Severity == Error || found.Rule != departures[c.coding] {
					t.Errorf("%s: %s", found.Rule, found.Message)
				}
			}
			if strings.Contains(c.options, "pcm_") {
				if _, err := Verdict(nil, essenceFindings(edited(t, f, settings("ChannelCount=10")...))); err == nil {
					t.Error("ten channels are no error")
				}
			}
			p := f.Essence.Elements[0].Picture
			if p == nil || c.coding == "" {
				if p != nil || c.coding != "" {
					t.Errorf("the coding is %q, but read %+v", c.coding, p)
				}
				return
			}
			probed, err := testenv.Run(testenv.Tool(t, "ffprobe"), "-v", "quiet", "-select_streams", "v", "-show_entries", "stream=width,height,pix_fmt", "-of", "csv=p=0", path)
			testenv.Must(t, err)
			// ProRes states no depth.
			want := fmt.Sprintf("%d,%d,%s", p.Width, p.Height, pixelFormat(p))
			if p.Coding != c.coding || !strings.HasPrefix(strings.Replace(probed, "yuva", "yuv", 1), want) || p.Depth == 8 && strings.Contains(probed, "le") {
				t.Errorf("ffprobe gives %s, but read %+v", probed, p)
			}
			if isInterlaced := strings.Contains(c.options, "ildct"); p.Scan != "" && isInterlaced != (p.Scan == witness.Interlaced) {
				t.Errorf("read as %s", p.Scan)
			}
		})
	}
}
