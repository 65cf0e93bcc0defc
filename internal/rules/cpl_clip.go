package rules

import (
	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// clipRules are about what any CPL plays, of whichever standard.
var clipRules = []packageRule{
	{Rule{"cpl/playable", Error, "ST 429-7 section 8.1.6", "What is played lies within the IntrinsicDuration",
		"make the EntryPoint or the duration smaller"}, eachList(isPlaylist, playsWithin)},
	{Rule{"cpl/within-file", Error, "ST 429-7 section 8.1.6", "What is played lies within the track file",
		"play less of it, and state its true IntrinsicDuration"}, eachList(isPlaylist, eachPlayed(playsWithinFile))},
	{Rule{"cpl/borrowed", Warning, "ST 429-8 section 4", "What a CPL plays is in its own package",
		"deliver it with the package that it supplements"}, eachList(isPlaylist, eachClip(playsOwnAsset))},
	{Rule{"cpl/essence-kind", Error, "ST 429-7 section 7.3", "Picture, sound and subtitle assets play essence of their kind",
		"name a track file of that kind"}, eachList(isPlaylist, eachPlayed(essenceKind))},
	{Rule{"cpl/key-id", Error, "ST 429-7 section 8.2.1", "An encrypted track file is played with its KeyId, and no other with any",
		"state the file's KeyId, or none if it has none"}, eachList(isPlaylist, eachPlayed(keyID))},
	{Rule{"cpl/hash-form", Error, "ST 429-7 section 8.2.2", "A CPL's Hash is a SHA-1 digest in Base64, so that it can be verified", "state the file's SHA-1, or no Hash"},
		eachList(isPlaylist, eachClip(func(r page, c delivery.Clip) { hashForm(r, c.Element) }))},
	{Rule{"cpl/hash", Error, "ST 429-7 section 8.2.2", "A CPL's Hash is the track file's", "state the hash that the packing list has"}, eachList(isPlaylist, eachClip(clipHash))},
	{Rule{"cpl/marker-offset", Error, "ST 429-7 section 8.3", "A marker lies within the IntrinsicDuration of its asset",
		"move the marker, or make the IntrinsicDuration longer"}, eachList(isPlaylist, markerOffsets)},
}

// timelines returns all of a CPL that has a duration, whether or not it plays a file.
func timelines(l *delivery.List) (all []delivery.Clip) {
	for _, reel := range delivery.ReelsOf(l) {
		for _, asset := range assetsIn(reel) {
			all = append(all, delivery.Clip{Element: asset, List: l})
		}
	}
	for _, segment := range delivery.SegmentsOf(l) {
		for _, sequence := range delivery.SequencesOf(segment) {
			all = append(all, resourcesIn(l, sequence)...)
		}
	}
	return all
}

func assetsIn(reel *xmlio.Element) []*xmlio.Element {
	if assets := reel.Child("AssetList"); assets != nil {
		return assets.Children
	}
	return nil
}

func resourcesIn(l *delivery.List, sequence *xmlio.Element) (clips []delivery.Clip) {
	for _, resource := range delivery.ResourcesOf(sequence) {
		clips = append(clips, delivery.Clip{Element: resource, List: l})
	}
	return clips
}

func playsWithin(r page) {
	// The eyes of a stereoscopic resource are clips, but not timelines of a sequence.
	for _, c := range append(timelines(r.list), delivery.ClipsOf(r.list)...) {
		if c.Child("IntrinsicDuration") != nil && !c.Fits(c.IntrinsicDuration()) {
			r.at(c.Element).report("%s plays %d edit units from EntryPoint %d, but its IntrinsicDuration is %s", c.Name.Local, c.Duration(), c.EntryPoint(), aside{c.IntrinsicDuration()})
		}
	}
}

func playsWithinFile(r page, c delivery.Clip, file *delivery.Track) {
	if length, ok := file.LengthFor(c); ok && length != c.IntrinsicDuration() && !c.Fits(length) {
		r.at(c.Child("IntrinsicDuration")).report("IntrinsicDuration is %d and it is played up to %d, but %s has %s edit units",
			c.IntrinsicDuration(), c.EntryPoint()+c.Duration(), file.Path, aside{length})
	}
}

// intrinsicDuration leaves a clip that plays past its file's end to playsWithinFile.
func intrinsicDuration(r page, c delivery.Clip, file *delivery.Track) {
	if length, ok := file.LengthFor(c); ok && length != c.IntrinsicDuration() && c.Fits(length) {
		r.at(c.Child("IntrinsicDuration")).report("IntrinsicDuration is %d, but %s has %s edit units", c.IntrinsicDuration(), file.Path, aside{length})
	}
}

func clipEditRate(r page, c delivery.Clip, file *delivery.Track) {
	if rate := c.EditRate(); rate.Known() && file.EditRate().Known() && !file.CountsIn(rate) {
		r.at(c.Child("EditRate")).report("EditRate is %s, but that of %s is %s", rate, file.Path, file.EditRate())
	}
}

func playsOwnAsset(r page, c delivery.Clip) {
	if id := c.AssetID(); id != uuid.Nil && len(r.Entries(id)) == 0 && !r.Has(id) && !r.lacksPackingList() {
		r.at(c.Reference()).report("%s plays %s, which is not in this package", c.Name.Local, id.URN())
	}
}

var kindsByElement = map[string]structural.Kind{
	"MainPicture": structural.Picture, "MainStereoscopicPicture": structural.Picture, "MainImageSequence": structural.Picture,
	"MainSound": structural.Sound, "MainAudioSequence": structural.Sound, "IABSequence": structural.IAB,
	"MainSubtitle": structural.TimedText, "SubtitlesSequence": structural.TimedText,
}

func essenceKind(r page, c delivery.Clip, file *delivery.Track) {
	if want, ok := kindsByElement[c.TrackName()]; ok && file.Kind() != want && file.Kind() != structural.Unknown {
		r.at(c.Reference()).report("%s must play %s, but %s holds %s", c.TrackName(), want, file.Path, file.Kind())
	}
}

func keyID(r page, c delivery.Clip, file *delivery.Track) {
	switch stated := delivery.IDOf(c.Child("KeyId")); {
	case stated == file.Facts.KeyID:
	case file.Facts.KeyID == uuid.Nil:
		r.at(c.Child("KeyId")).report("there is a KeyId, but %s is not encrypted", file.Path)
	case stated == uuid.Nil:
		r.at(c.Element).report("%s is encrypted, so %s needs the KeyId %s", file.Path, c.Name.Local, file.Facts.KeyID.URN())
	default:
		r.at(c.Child("KeyId")).report("KeyId is %s, but that of %s is %s", stated.URN(), file.Path, file.Facts.KeyID.URN())
	}
}

func clipHash(r page, c delivery.Clip) {
	id := c.AssetID()
	stated, isSHA1 := delivery.StatedHash(c.Element)
	if !isSHA1 {
		return
	}
	for _, e := range r.Entries(id) {
		if listed, ok := e.Seal(); ok && listed.Hash != stated {
			r.at(c.Child("Hash")).report("Hash is %s, but %s says %s for %s", stated, e.List.Path, aside{listed.Hash}, id.URN())
		}
	}
	if name := r.present(id); name != "" && !r.ListsHash(id) {
		r.hashMatches(name, stated)
	}
}

// markersOf returns those of a DCP's marker asset, or of an IMF resource.
func markersOf(c delivery.Clip) []*xmlio.Element {
	if c.Name.Local == "MainMarkers" {
		return c.Child("MarkerList").All("Marker")
	}
	return c.All("Marker")
}

func markerOffsets(r page) {
	for _, c := range timelines(r.list) {
		for _, marker := range markersOf(c) {
			if offset := delivery.NumberOf(marker.Child("Offset"), 0); offset > c.IntrinsicDuration() {
				r.at(marker.Child("Offset")).report("Offset %d lies beyond the IntrinsicDuration of %d", offset, c.IntrinsicDuration())
			}
		}
	}
}
