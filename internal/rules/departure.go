package rules

import (
	"bytes"

	"github.com/mxffs/mxffs/internal/structural"
)

// departureRules are broken by files from the field's own tools, which play all the same. So
// `check` only warns of them, and edit/departure keeps a save from breaking them in other files.
var departureRules = []fileRule{
	{Rule{"header/linked", Warning, st377, "The material package has an ID of its own and leads to the file package, and an EssenceData from that to the essence",
		"link the packages by their IDs"}, checkLinked},
	{Rule{"track/material-rate", Warning, st377, "A material package's essence tracks have a rate", "give the rate of the track that it plays"}, func(f *file) {
		for _, c := range f.clips() {
			if !c.own.EditRate.Valid() {
				f.report(c.track, structural.EditRate, "%v is no rate", c.own.EditRate)
			}
		}
	}},
}

func (c *clip) endsChain() bool {
	return len(bytes.Trim(structural.SourcePackageID.Bytes(c.set), "\x00")) == 0
}

func checkLinked(f *file) {
	if material := f.MaterialPackage(); material != nil && sameIn(structural.PackageID, f.FilePackage())(material) {
		f.report(material, structural.PackageID, "is the file package's too")
	}
	for _, c := range f.clips() {
		if c.endsChain() {
			f.report(c.set, structural.SourcePackageID, "the clip leads to no package")
		}
	}
	if f.Essence != nil && f.Essence.Elements != nil && f.Many(f.Storage(), structural.EssenceDataObjects) == nil {
		f.report(f.Storage(), structural.EssenceDataObjects, "nothing ties the essence to its package")
	}
}

func checkDepartures(f *file) {
	for _, added := range Added(f.was.findings, f.findings) {
		for _, r := range departureRules {
			if r.Name == added.Rule {
				added.Severity, added.Rule = Error, f.rule.Name
				f.findings = append(f.findings, added)
			}
		}
	}
}
