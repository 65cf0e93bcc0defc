package rules

import (
	"math"

	"github.com/mxffs/mxffs/internal/structural"
)

const st382 = "ST 382"

var soundRules = []fileRule{
	{Rule{"sound/sample-rate", Error, st382, "AudioSampleRate is the rate at which the essence holds samples",
		"give the essence's rate"}, eachTrack(checkAudioRate)},
	{Rule{"sound/channel-count", Error, st382, "ChannelCount is the number of channels that the essence holds",
		"give the essence's number of channels"}, eachTrack(checkChannelCount)},
	{Rule{"sound/quantization-bits", Error, st382, "QuantizationBits fits the size of the essence's samples",
		"give the essence's number of bits"}, eachTrack(checkQuantization)},
	{Rule{"sound/block-align", Error, st382, "BlockAlign is the bytes in one sample of all channels",
		"give ChannelCount times the bytes in a sample"}, eachTrack(func(f *file, t described) { f.checkPCM(t, blockAlign) })},
	{Rule{"sound/byte-rate", Error, st382, "AverageBytesPerSecond is the bytes in a second of all channels",
		"give BlockAlign times AudioSampleRate"}, eachTrack(func(f *file, t described) { f.checkPCM(t, byteRate) })},
	{Rule{"sound/iab", Error, "ST 2067-201", "An IAB track runs at the rate of its frames, and names their coding",
		"give the frames' rate, or the label of immersive audio"}, eachTrack(checkIAB)},
}

// The bounds of ST 331's element for D-10.
const aes3Channels, aes3Bits, aes3Rate = 8, 24, 48000

func checkAudioRate(f *file, t described) {
	var held structural.Rational
	switch {
	case t.IAB != nil:
		held = t.IAB.SampleRate
	case t.AES3 != nil && math.Abs(float64(t.AES3.Samples)*perSecond(t.EditRate)/aes3Rate-1) < drift:
		held = structural.Rational{Num: aes3Rate, Den: 1}
	}
	if stated := structural.AudioSampleRate.Rational(t.descriptor); held.Valid() && !f.unstated(t.descriptor, structural.AudioSampleRate) {
		f.want(stated.Equal(held), t.descriptor, structural.AudioSampleRate, "is %v, but the essence has %v", stated, held)
	}
	f.checkPCM(t, sampleRate)
}

func checkChannelCount(f *file, t described) {
	// Writers flag as valid either the channels in use or all that they describe.
	if n := structural.ChannelCount.Int(t.descriptor); t.AES3 != nil && (n == t.AES3.Channels || n < 1 || n > aes3Channels) {
		f.wantNumber(t.descriptor, structural.ChannelCount, t.AES3.Channels)
	}
	f.checkPCM(t, channelCount)
}

func checkQuantization(f *file, t described) {
	switch bits := structural.QuantizationBits.Int(t.descriptor); {
	case t.IAB != nil && t.IAB.Depth > 0:
		f.wantNumber(t.descriptor, structural.QuantizationBits, t.IAB.Depth)
	case t.AES3 != nil && bits > aes3Bits && bits != 32: // some give the size of the word that holds a sample
		f.report(t.descriptor, structural.QuantizationBits, "is %d, but the essence has room for %d", bits, aes3Bits)
	}
	f.checkPCM(t, sampleBits)
}

var immersiveAudio = structural.Label("060e2b34.04010105.0e090604.00000000")

func checkIAB(f *file, t described) {
	if t.IAB == nil {
		return
	}
	if t.IAB.Rate.Valid() && !t.IAB.Rate.Equal(t.EditRate) {
		f.report(t.set, structural.EditRate, "is %v, but the IAB frames have %v", t.EditRate, t.IAB.Rate)
	}
	if label := structural.SoundCompression.UL(t.descriptor); has(t.descriptor, structural.SoundCompression) {
		f.want(label.Is(immersiveAudio), t.descriptor, structural.SoundCompression, "is %v, but the essence is IAB", label)
	}
}
