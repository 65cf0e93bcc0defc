package rules

import (
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

var streamRules = []fileRule{
	{Rule{"stream/held", Error, "ST 410", "Each generic stream that the header describes is in the file",
		"write or remove the document itself, and its description follows"}, checkStreamsHeld},
	{Rule{"stream/described", Warning, "ST 410", "The header describes each generic stream that the file holds",
		"remove the document itself, and its description follows"}, checkStreamsDescribed},
}

func checkStreamsHeld(f *file) {
	for _, m := range structural.Mentions(f.File.Header) {
		if f.Essence != nil && !slices.Contains(f.Streams, m.Stream) {
			f.report(m.Set, m.Field, "the file has no generic stream %d", m.Stream)
		}
	}
}

// checkStreamsDescribed cannot tell a stream that nothing describes from one that a set does which is not known here.
func checkStreamsDescribed(f *file) {
	mentions := structural.Mentions(f.File.Header)
	for _, id := range slices.Compact(slices.Sorted(slices.Values(f.Streams))) {
		known := func(s *mxf.Set) bool {
			return slices.ContainsFunc(s.Properties, func(p mxf.Property) bool { return string(p.Value) == string(structural.Uint32(id)) && p.Tag >= 0x8000 })
		}
		if !slices.ContainsFunc(mentions, func(m structural.Mention) bool { return m.Stream == id }) && !slices.ContainsFunc(f.Sets, known) &&
			!slices.ContainsFunc(f.OfClass(structural.EssenceData), func(s *mxf.Set) bool { return structural.EssenceStreamID.Int(s) == int64(id) }) {
			f.report(nil, structural.GenericStreamID, "nothing describes generic stream %d", id)
		}
	}
}
