package lists

import (
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

func warningOf(dir string, o delivery.Omission) report.Problem {
	return report.Problem{Path: source.Join(dir, o.Path), Kind: report.Warning, Message: "it " + o.Why}
}

// LeftOutOf returns a warning for each MXF file of a loose folder that the synthesized CPL does not play. It waits for no hashing.
func (l *Lists) LeftOutOf(dir string) (warnings []report.Problem) {
	if !l.IsLoose(dir) {
		return nil
	}
	f := l.looseFolder(dir)
	if f.mu.TryLock() {
		err := l.refresh(dir, f)
		if f.mu.Unlock(); err != nil {
			return nil // it shows no lists
		}
	}
	if state := f.last.Load(); state != nil {
		for _, o := range state.leftOut {
			// A package further up may keep its track files here.
			if w := warningOf(dir, o); l.Catalog.Holders(w.Path) == nil {
				w.Message = "in the folder's synthesized lists, " + w.Message
				warnings = append(warnings, w)
			}
		}
	}
	return warnings
}

// LeftOut is LeftOutOf the top folder, and of those whose lists have been looked at.
func (l *Lists) LeftOut() (warnings []report.Problem) {
	for _, dir := range slices.Compact(slices.Sorted(slices.Values(append(l.loose.Keys(), ".")))) {
		warnings = append(warnings, l.LeftOutOf(dir)...)
	}
	return warnings
}
