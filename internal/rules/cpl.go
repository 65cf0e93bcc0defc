package rules

import (
	"math/big"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/rules/schema"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// dcpRules are about the CPLs of DCPs. Interop's are not bound by ST 429-7, but servers expect much the same of them.
var dcpRules = []packageRule{
	{Rule{"cpl/utf-8", Error, "ST 429-7 section 6", "A SMPTE DCP's CPL is in UTF-8", "save it through a mount, which stores it so"}, eachList(is429Playlist, playlistEncoding)},
	{Rule{"cpl/texts", Error, "ST 429-7 section 6.7", "The title, the version's label, and the labels of ratings and markers are not empty",
		"write the text"}, eachList(is429Playlist, requiredTexts)},
	{Rule{"cpl/content-kind", Error, "ST 429-7 section 6.8", "A ContentKind without a scope of its own is one of the standard's, in lower case",
		"write one of those, or give the element a scope"}, eachList(is429Playlist, contentKind)},
	{Rule{"cpl/content-version", Error, "ST 429-7 section 6.9.1", "The ContentVersion's Id is a URN", "write one such as urn:uuid: and a UUID"}, eachList(is429Playlist, contentVersion)},
	{Rule{"cpl/agency", Error, "ST 429-7 section 6.10", "A rating's Agency is a URI", "write the URI that the agency has published"}, eachList(is429Playlist, agencies)},
	{Rule{"cpl/one-rating", Error, "ST 429-7 section 6.10", "Each agency gives one rating", "remove one of them"},
		eachList(isDCPPlaylist, func(r page) { r.distinct(ratingsOf(r.list), "Agency") })},
	{Rule{"cpl/reel-assets", Error, "ST 429-7 section 7", "A reel has an asset", "remove the reel"}, eachList(is429Playlist, reelsHaveAssets)},
	{Rule{"cpl/reel-id", Error, "ST 429-7 section 7.1", "No two reels have one Id", "give one of them a new UUID"},
		eachList(isDCPPlaylist, func(r page) { r.distinct(delivery.ReelsOf(r.list), "Id") })},
	{Rule{"cpl/asset-id", Error, "ST 429-7 section 7.3", "No two assets have one Id, but for a track file that several reels play",
		"give one of them a new UUID"}, eachList(isDCPPlaylist, assetIDs)},
	{Rule{"cpl/reel-length", Warning, "ST 429-7 section 5", "A reel plays a file, and all of its files for as long as its picture",
		"give the assets one duration"}, eachList(isDCPPlaylist, reelLengths)},
	{Rule{"cpl/edit-rate", Warning, "ST 429-7 section 8.1.3", "An asset's EditRate is its track file's", "state the file's rate"}, eachList(isDCPPlaylist, eachPlayed(clipEditRate))},
	{Rule{"cpl/intrinsic-duration", Error, "ST 429-7 section 8.1.4", "IntrinsicDuration is the whole length of the track file", "state the file's length"},
		eachList(func(l *delivery.List) bool { return isPlaylist(l) && !isInterop(l) }, eachPlayed(intrinsicDuration))},
	{Rule{"cpl/region-without-file", Error, "ST 429-7 section 8.1.5", "Markers and composition metadata, which play no file, have no EntryPoint or Duration",
		"remove the element"}, eachList(is429Playlist, regionsWithoutFile)},
	{Rule{"cpl/marker-timeline", Error, "ST 429-7 section 8.3", "The markers' IntrinsicDuration ends with the last marker, or else within the reel's other assets",
		"state the Offset of the last marker"}, eachList(is429Playlist, markerTimelines)},
	{Rule{"cpl/marker-label", Error, "ST 429-7 section 8.3.1.1", "A marker without a scope of its own has one of the standard's labels, in capitals",
		"write one of those, or give the Label a scope"}, eachList(is429Playlist, markerLabels)},
	{Rule{"cpl/frame-rate", Error, "ST 429-7 section 8.4.1", "FrameRate is the picture's", "state the file's frame rate"}, eachList(is429Playlist, eachPlayed(frameRate))},
	{Rule{"cpl/aspect-ratio", Error, "ST 429-7 section 8.4.2", "ScreenAspectRatio is the picture's, or that of the active area in the composition's metadata",
		"state the file's ImageAspectRatio, or correct that first"}, eachList(is429Playlist, eachPlayed(screenAspectRatio))},
	{Rule{"cpl/language", Error, "ST 429-7 section 8.5.1", "Language is that of the sound or the subtitles, where the file states one",
		"correct it in the track file, which the CPL follows"}, eachList(is429Playlist, eachPlayed(statedLanguage))},
	{Rule{"cpl/subtitle-language", Error, "ST 429-7 section 8.6.1", "Subtitles whose file states a language have a Language",
		"add it as the asset's last element"}, eachList(is429Playlist, eachPlayed(subtitleLanguage))},
	{Rule{"cpl/one-marker", Error, "ST 429-7 section 9.1", "A composition has each marker once", "remove one of them"}, eachList(isDCPPlaylist, markersOnce)},
	{Rule{"cpl/one-second", Error, "ST 429-7 section 9.2", "Each asset of a reel lasts a second or more",
		"play more of it, or join it to another reel"}, eachList(is429Playlist, oneSecond)},
	{Rule{"cpl/interop", Warning, "", "An Interop CPL has the kinds, markers and durations that ST 429-7 asks of SMPTE's, and agrees with its track files",
		"correct the value if a server objects to it"}, eachList(func(l *delivery.List) bool { return isPlaylist(l) && isInterop(l) }, interopPlaylist)},
}

func interopPlaylist(r page) {
	for _, check := range []func(page){
		contentKind, contentVersion, reelsHaveAssets, regionsWithoutFile, markerLabels, oneSecond,
		eachPlayed(intrinsicDuration), eachPlayed(frameRate), eachPlayed(screenAspectRatio), eachPlayed(statedLanguage),
	} {
		check(r)
	}
}

func playlistEncoding(r page) {
	if !inUTF8(r.list) {
		r.at(nil).report("the list is not in UTF-8")
	}
}

func ratingsOf(l *delivery.List) []*xmlio.Element { return l.Root.Child("RatingList").All("Rating") }

func allMarkers(l *delivery.List) (markers []*xmlio.Element) {
	for _, c := range timelines(l) {
		markers = append(markers, markersOf(c)...)
	}
	return markers
}

// nearer returns the place of an element, with the section of ST 429-7 that is about it, if that binds the list.
func (r page) nearer(e *xmlio.Element, section string) spot {
	if !is429(r.list) {
		return r.at(e)
	}
	return r.at(e).under("ST 429-7 section " + section)
}

func requiredTexts(r page) {
	require := func(e *xmlio.Element, section string) {
		if e != nil && e.Value() == "" {
			r.nearer(e, section).report("%s is empty", e.Name.Local)
		}
	}
	require(r.list.Root.Child("ContentTitleText"), "6.7")
	require(r.list.Root.Child("ContentVersion").Child("LabelText"), "6.9.2")
	for _, rating := range ratingsOf(r.list) {
		require(rating.Child("Label"), "6.10")
	}
	for _, marker := range allMarkers(r.list) {
		require(marker.Child("Label"), "8.3.1.1")
	}
}

const standardScopes = "http://www.smpte-ra.org/schemas/429-7/2006/CPL#standard-"

// ownScope returns an element's scope, or "" if it is the standard's of that name.
func ownScope(e *xmlio.Element, name string) string {
	if scope, scoped := e.Attr("scope"); scoped && strings.TrimSpace(scope) != standardScopes+name {
		return "{" + strings.TrimSpace(scope) + "}"
	}
	return ""
}

func (r page) standardValue(e *xmlio.Element, scope string, table ...string) {
	if e != nil && ownScope(e, scope) == "" && !slices.Contains(table, e.Value()) {
		r.at(e).report("%s %q is not one of %s; others need a scope attribute", e.Name.Local, schema.Excerpt(e.Value()), strings.Join(table, ", "))
	}
}

func contentKind(r page) {
	r.standardValue(r.list.Root.Child("ContentKind"), "content", "feature", "trailer", "test", "teaser", "rating", "advertisement", "short", "transitional", "psa", "policy")
}

func markerLabels(r page) {
	for _, marker := range allMarkers(r.list) {
		r.standardValue(marker.Child("Label"), "markers", "FFOC", "LFOC", "FFTC", "LFTC", "FFOI", "LFOI", "FFEC", "LFEC", "FFOB", "LFOB", "FFMC", "LFMC")
	}
}

func markersOnce(r page) {
	seen := map[string]bool{}
	for _, marker := range allMarkers(r.list) {
		label := marker.Child("Label")
		key := ownScope(label, "markers") + label.Value()
		if seen[key] && label != nil {
			r.at(label).report("another Marker has the Label %s", label.Value())
		}
		seen[key] = true
	}
}

var (
	urnForm = lazy.Regexp(`(?i)^urn:[a-z0-9][a-z0-9-]{0,31}:([a-z0-9()+,.:=@;$_!*'/?#-]|%[0-9a-f]{2})+$`) // RFC 2141
	uriForm = lazy.Regexp(`(?i)^[a-z][a-z0-9+.-]*:([a-z0-9;/?:@&=+$,_.!~*'()#\[\]-]|%[0-9a-f]{2})+$`)     // RFC 2396
)

func contentVersion(r page) {
	id := r.list.Root.Child("ContentVersion").Child("Id")
	if id != nil && (!urnForm().MatchString(id.Value()) || strings.HasPrefix(strings.ToLower(id.Value()), "urn:urn:")) {
		r.at(id).report("the ContentVersion's Id %q is not a URN", schema.Excerpt(id.Value()))
	}
}

func agencies(r page) {
	for _, rating := range ratingsOf(r.list) {
		if agency := rating.Child("Agency"); agency != nil && !uriForm().MatchString(agency.Value()) {
			r.at(agency).report("Agency %q is not a URI", schema.Excerpt(agency.Value()))
		}
	}
}

func reelsHaveAssets(r page) {
	for _, reel := range delivery.ReelsOf(r.list) {
		if assets := reel.Child("AssetList"); assets != nil && len(assets.Children) == 0 {
			r.at(assets).report("the reel has no asset")
		}
	}
}

func assetIDs(r page) {
	for _, reel := range delivery.ReelsOf(r.list) {
		r.distinct(assetsIn(reel), "Id")
	}
	first := map[string]*xmlio.Element{}
	for _, c := range timelines(r.list) {
		id := strings.ToLower(c.Child("Id").Value())
		if other := first[id]; other == nil {
			first[id] = c.Element
		} else if id != "" && is429(r.list) && other.Parent != c.Parent && (!delivery.PlaysFile(other) || !delivery.PlaysFile(c.Element)) {
			r.at(c.Child("Id")).report("an earlier reel's %s has the Id %s", other.Name.Local, c.Child("Id").Value())
		}
	}
}

func reelLengths(r page) {
	for _, reel := range delivery.ReelsOf(r.list) {
		assets := assetsIn(reel)
		if len(assets) > 0 && !slices.ContainsFunc(assets, delivery.PlaysFile) {
			r.at(reel.Child("AssetList")).report("the reel plays nothing")
		}
		at := slices.IndexFunc(assets, func(e *xmlio.Element) bool { return kindsByElement[e.Name.Local] == structural.Picture })
		if at < 0 {
			continue
		}
		picture := delivery.Clip{Element: assets[at], List: r.list}.Seconds()
		for _, asset := range assets {
			if c := (delivery.Clip{Element: asset, List: r.list}); c.EditRate().Known() && delivery.PlaysFile(asset) && c.Seconds().Cmp(picture) != 0 {
				r.at(asset).report("%s lasts %s s, but the reel's picture %s s", asset.Name.Local, c.Seconds().FloatString(3), picture.FloatString(3))
			}
		}
	}
}

func regionsWithoutFile(r page) {
	for _, c := range timelines(r.list) {
		for _, part := range [][2]string{{"EntryPoint", "8.1.5"}, {"Duration", "8.1.6"}} {
			if e := c.Child(part[0]); e != nil && !delivery.PlaysFile(c.Element) {
				r.nearer(e, part[1]).report("%s may have no %s, as it plays no file", c.Name.Local, part[0])
			}
		}
	}
}

// endsWithLastMarker reports whether the clip is one of markers, and its timeline ends at or with the last of them.
func endsWithLastMarker(c delivery.Clip) bool {
	return slices.ContainsFunc(markersOf(c), func(marker *xmlio.Element) bool {
		return delivery.NumberOf(marker.Child("Offset"), 0) >= c.IntrinsicDuration()-1
	})
}

func markerTimelines(r page) {
	whole := func(e *xmlio.Element) *big.Rat {
		c := delivery.Clip{Element: e, List: r.list}
		return c.EditRate().Seconds(c.IntrinsicDuration())
	}
	for _, c := range timelines(r.list) {
		// Mastering tools give the markers the length of their reel.
		covers := func(e *xmlio.Element) bool { return delivery.PlaysFile(e) && whole(e).Cmp(whole(c.Element)) >= 0 }
		if c.Name.Local == "MainMarkers" && !endsWithLastMarker(c) && !slices.ContainsFunc(c.Parent.Children, covers) {
			r.at(c.Child("IntrinsicDuration")).report("the markers' IntrinsicDuration of %d reaches past the last of them, and past the reel", c.IntrinsicDuration())
		}
	}
}

func oneSecond(r page) {
	for _, c := range timelines(r.list) {
		// Section 8.3 has markers end with the last one, however early that is.
		if c.EditRate().Known() && c.Seconds().Cmp(big.NewRat(1, 1)) < 0 && !endsWithLastMarker(c) {
			r.at(c.Element).report("%s lasts less than one second", c.Name.Local)
		}
	}
}

func frameRate(r page, c delivery.Clip, file *delivery.Track) {
	if stated := delivery.RatioOf(c.Child("FrameRate")); stated.Known() && file.FrameRate().Known() && !stated.Equals(file.FrameRate()) {
		r.at(c.Child("FrameRate")).report("FrameRate is %s, but that of %s is %s", stated, file.Path, aside{file.FrameRate()})
	}
}

func screenAspectRatio(r page, c delivery.Clip, file *delivery.Track) {
	if stated := c.Child("ScreenAspectRatio"); stated != nil && file.AspectRatio().Known() && !c.ShowsAspectRatio(file.AspectRatio()) && !c.ShowsAspectRatio(c.ActiveArea()) {
		r.at(stated).report("ScreenAspectRatio is %s, but that of %s is %s", stated.Value(), file.Path, aside{file.AspectRatio()})
	}
}

// oneLanguage reports whether two tags name one language, be it that one says more of it or spells it with three letters.
func oneLanguage(a, b string) bool {
	normal := func(tag string) string {
		first, rest, _ := strings.Cut(strings.ToLower(tag)+"-", "-")
		if base, err := language.ParseBase(first); err == nil {
			first = base.String()
		}
		return first + "-" + rest
	}
	return strings.HasPrefix(normal(a), normal(b)) || strings.HasPrefix(normal(b), normal(a))
}

func statedLanguage(r page, c delivery.Clip, file *delivery.Track) {
	if stated := c.Child("Language"); stated != nil && file.Language() != "" && !oneLanguage(stated.Value(), file.Language()) {
		section := "8.5.1"
		if file.Kind() == structural.TimedText {
			section = "8.6.1"
		}
		r.nearer(stated, section).report("Language is %s, but that of %s is %s", stated.Value(), file.Path, aside{file.Language()})
	}
}

func subtitleLanguage(r page, c delivery.Clip, file *delivery.Track) {
	if c.Name.Local == "MainSubtitle" && c.Child("Language") == nil && file.Facts.Language != "" && file.Language() != "" {
		r.at(c.Element).report("MainSubtitle has no Language, but that of %s is %s", file.Path, aside{file.Language()})
	}
}
