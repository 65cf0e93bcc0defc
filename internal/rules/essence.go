package rules

import "github.com/mxffs/mxffs/internal/structural"

// essenceRules hold descriptors against the streams' own headers.
var essenceRules []fileRule

// codingFields are the properties of a descriptor, or of its subdescriptors, that say how the essence is coded.
// A save may change one only where the essence confirms the new value, or showed the old one to be wrong.
var codingFields = []structural.Field{
	structural.ContainerFormat, structural.StoredWidth, structural.StoredHeight, structural.AudioSampleRate, structural.ChannelCount, structural.BlockAlign,
}
