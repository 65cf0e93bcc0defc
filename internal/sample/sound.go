package sample

import (
	"os"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

const (
	sampleRate = 48000
	blockAlign = 6 // two channels of 24 bits
)

// Sound writes a clip-wrapped stereo track file, labelled as English, of a quiet 1 kHz tone.
func Sound(path string, seconds int) error {
	f := trackFile{
		Name: "sound", Container: structural.Label("060e2b34.04010101.0d010301.02060200"), Rate: sampleRate, Length: seconds * sampleRate,
		key: structural.Label("060e2b34.01020101.0d010301.16010201"), definition: "SoundEssenceTrack",
	}
	return f.create(path, nil, func(file *os.File, h *mxf.Header) error { return f.writeClip(file, h, blockAlign, tone(), seconds) })
}

// tone returns a second of a triangle wave, which unlike a sine is the same on every processor.
func tone() []byte {
	const period, step = sampleRate / 1000, 1 << 16
	second := make([]byte, 0, sampleRate*blockAlign)
	for n := range sampleRate {
		level := step * (min(n%period, period-n%period) - period/4)
		low, middle, high := byte(level), byte(level>>8), byte(level>>16)
		second = append(second, low, middle, high, low, middle, high)
	}
	return second
}
