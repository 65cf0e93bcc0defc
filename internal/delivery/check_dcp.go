package delivery

import (
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Tables 2 and 4 of ST 429-7.
var (
	contentKinds = []string{"feature", "trailer", "test", "teaser", "rating", "advertisement", "short", "transitional", "psa", "policy"}
	markerLabels = []string{"FFOC", "LFOC", "FFTC", "LFTC", "FFOI", "LFOI", "FFEC", "LFEC", "FFOB", "LFOB", "FFMC", "LFMC"}
)

var urnForm = regexp.MustCompile(`(?i)^urn:[a-z0-9][a-z0-9-]{0,31}:\S+$`)

func (r report) dcpComposition() {
	root := r.list.Root
	r.standardValue(root.Child("ContentKind"), "#standard-content", contentKinds, r.clause("6.8"))
	if id := root.Child("ContentVersion").Child("Id"); id != nil && !urnForm.MatchString(id.Value()) {
		r.warnf(id, r.clause("6.9.1"), "the ContentVersion's Id %q is not a URN", excerpt(id.Value()))
	}
	r.distinct(root.Child("RatingList").All("Rating"), "Agency", r.clause("6.10"))
	r.distinct(reelsOf(r.list), "Id", r.clause("7.1"))
	var standardMarkers []*xmlio.Element
	for _, reel := range reelsOf(r.list) {
		assets := reel.Child("AssetList")
		r.reel(assets)
		standardMarkers = append(standardMarkers, r.markers(assets.Child("MainMarkers"))...)
	}
	r.distinct(standardMarkers, "Label", r.clause("9.1"))
}

// standardValue checks a value against its table, and reports whether its scope is the standard's.
func (r report) standardValue(e *xmlio.Element, scopeEnd string, table []string, clause string) bool {
	scope, scoped := e.Attr("scope")
	if e == nil || scoped && strings.TrimSpace(scope) != nsCPL+scopeEnd {
		return false
	}
	if !slices.Contains(table, e.Value()) {
		otherCase := slices.ContainsFunc(table, func(v string) bool { return strings.EqualFold(v, e.Value()) })
		r.add(errorUnless(otherCase || r.list.interop()), e, clause, "%s %q is not one of %s; others need a scope attribute",
			e.Name.Local, excerpt(e.Value()), strings.Join(table, ", "))
	}
	return true
}

func (c clip) seconds() *big.Rat { return c.editRate().seconds(c.duration()) }

func (r report) reel(assets *xmlio.Element) {
	if assets == nil {
		return
	}
	r.distinct(assets.Children, "Id", r.clause("7.3"))
	if !slices.ContainsFunc(assets.Children, playsFile) {
		r.warnf(assets, r.clause("7"), "the reel plays nothing")
	}
	picture := assets.Child("MainPicture")
	if picture == nil {
		picture = assets.Child("MainStereoscopicPicture")
	}
	for _, asset := range assets.Children {
		c := clip{asset, r.list}
		if !c.editRate().known() {
			continue
		}
		if c.seconds().Cmp(big.NewRat(1, 1)) < 0 && asset.Name.Local != "MainMarkers" {
			r.warnf(asset, r.clause("9.2"), "%s lasts less than one second", asset.Name.Local)
		}
		if main := (clip{picture, r.list}); picture != nil && playsFile(asset) && c.seconds().Cmp(main.seconds()) != 0 {
			r.warnf(asset, r.clause("5"), "%s lasts %s s, but the reel's picture %s s", asset.Name.Local, c.seconds().FloatString(3), main.seconds().FloatString(3))
		}
	}
}

// markers checks a marker asset, and returns its markers of the standard scope.
func (r report) markers(asset *xmlio.Element) (standard []*xmlio.Element) {
	if asset == nil {
		return nil
	}
	for _, rule := range [][2]string{{"EntryPoint", "8.1.5"}, {"Duration", "8.1.6"}} {
		if e := asset.Child(rule[0]); e != nil {
			r.warnf(e, r.clause(rule[1]), "MainMarkers should have no %s, as it plays no file", rule[0])
		}
	}
	length := clip{asset, r.list}.intrinsicDuration()
	for _, marker := range asset.Child("MarkerList").All("Marker") {
		if offset := numberOf(marker.Child("Offset"), 0); offset > length {
			r.errorf(marker.Child("Offset"), r.clause("8.3"), "Offset %d lies beyond the IntrinsicDuration of %d", offset, length)
		}
		if r.standardValue(marker.Child("Label"), "#standard-markers", markerLabels, r.clause("8.3.1.1")) {
			standard = append(standard, marker)
		}
	}
	return standard
}
