package rules

import (
	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

const st3774 = "ST 377-4"

var mcaRules = []fileRule{
	{Rule{"mca/link", Error, st3774, "A label's link leads to a group that the file has",
		"give the MCALinkID of the group, or remove the link"}, checkLinks},
	{Rule{"mca/link-id", Error, st3774, "No two labels of a descriptor have the same MCALinkID",
		"give the label a new UUID"}, eachTrack(checkLinkIDs)},
	{Rule{"mca/channel-id", Error, st3774, "MCAChannelID is one of the channels, and no channel has two labels in one group",
		"number the labels from 1 as their channels are stored"}, checkChannelIDs},
}

// checkLinks looks in all descriptors, since a soundfield may be spread over several tracks.
func checkLinks(f *file) {
	var labels []*mxf.Set
	for _, d := range f.descriptors() {
		labels = append(labels, f.Many(d, structural.SubDescriptors)...)
	}
	// Other standards derive their own classes of soundfield group.
	soundfields, groups := map[uuid.UUID]bool{}, map[uuid.UUID]bool{}
	for _, s := range labels {
		if id := structural.MCALinkID.UUID(s); s.Key.Is(structural.GroupOfSoundfieldGroupsLabelSubDescriptor) {
			groups[id] = true
		} else if !s.Key.Is(structural.AudioChannelLabelSubDescriptor) {
			soundfields[id] = true
		}
	}
	for _, s := range labels {
		if id := structural.SoundfieldGroupLinkID.UUID(s); id != uuid.Nil && !soundfields[id] {
			f.report(s, structural.SoundfieldGroupLinkID, "no soundfield group has the MCALinkID %s", id.URN())
		}
		for _, link := range structural.GroupOfSoundfieldGroupsLinkID.List(s) {
			if id := uuid.UUID(link); id != uuid.Nil && !groups[id] {
				f.report(s, structural.GroupOfSoundfieldGroupsLinkID, "no group of soundfield groups has the MCALinkID %s", id.URN())
			}
		}
	}
}

func checkLinkIDs(f *file, t described) {
	seen := map[uuid.UUID]bool{}
	for _, s := range f.Many(t.descriptor, structural.SubDescriptors) {
		id := structural.MCALinkID.UUID(s)
		if id != uuid.Nil && seen[id] {
			f.report(s, structural.MCALinkID, "another label has %s too", id.URN())
		}
		seen[id] = true
	}
}

func checkChannelIDs(f *file) {
	// Some writers of mono tracks count through the channels of them all.
	tracks, channels := f.described(), int64(0)
	for _, t := range tracks {
		channels += f.channels(t)
	}
	type place struct {
		channel int64
		group   uuid.UUID
	}
	for _, t := range tracks {
		last, seen := f.channels(t), map[place]bool{}
		if last == 1 {
			last = channels
		}
		for _, s := range f.subdescriptors(t.descriptor, structural.AudioChannelLabelSubDescriptor) {
			at := place{structural.MCAChannelID.Int(s), structural.SoundfieldGroupLinkID.UUID(s)}
			switch {
			case !has(s, structural.MCAChannelID):
			case last > 0 && (at.channel < 1 || at.channel > last):
				f.report(s, structural.MCAChannelID, "the sound has no channel %d", at.channel)
			case seen[at]:
				f.report(s, structural.MCAChannelID, "channel %d has another label", at.channel)
			}
			seen[at] = true
		}
	}
}
