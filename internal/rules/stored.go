package rules

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// FileOf returns a stored file, which has to have header metadata, as the rules see it. It reads no more of the essence than its first heads.
func FileOf(stored *parsed.File) (f File, err error) {
	f = File{Header: stored.Header, Partitions: stored.Layout().Partitions, Units: stored.Units, Stream: stored.Stream}
	for _, p := range f.Partitions {
		if p.GenericStream {
			f.Streams = append(f.Streams, p.BodySID)
		}
	}
	if f.Essence, err = stored.Essence(); err != nil {
		return f, err
	}
	if k := stored.Subtitles(); k != nil && k.Length <= xmlio.MaxSize {
		f.Subtitles = make([]byte, k.Length)
		_, err = stored.Bytes.ReadAt(f.Subtitles, k.Value)
	}
	return f, err
}

const (
	restore = "take the file from its archive again, or wrap it again"
	rewrap  = "nothing, unless a receiver asks for it: then wrap the file again"
)

// layoutRules are about the bytes around the header metadata, which no save can break. Package mxf checks
// them, and tells by its clause and by whether it is harmless which one a fault is of.
var layoutRules = []Rule{
	{"mxf/partitions", Error, "ST 377-1, partitions", "The partition packs give their own places and the true byte counts, up to a footer", restore},
	{"mxf/klv", Error, "ST 377-1, KLV coding", "Each partition is whole KLV packets", restore},
	{"mxf/header-coding", Error, "ST 377-1, header metadata", "Each copy of the header metadata is a primer and well-formed sets with distinct InstanceIDs", restore},
	{"mxf/header-finished", Warning, "ST 377-1, header metadata", "Some copy of the header metadata is closed and complete, and the primer has the static tags too", rewrap},
	{"mxf/index", Error, "ST 377-1, index table", "The index leads to the start of each edit unit", restore},
	{"mxf/index-present", Warning, "ST 377-1, index table", "Each essence container has an index of just its own edit units", rewrap},
	{"mxf/rip", Error, "ST 377-1, random index pack", "The random index pack lists the partitions that there are", restore},
	{"mxf/rip-present", Warning, "ST 377-1, random index pack", "The file ends with a random index pack", rewrap},
}

var packLabels = Rule{"mxf/pack-labels", Warning, "ST 377-1, partitions", "Closed partition packs state the Preface's operational pattern and container labels", rewrap}

// storedRules returns the rules that only a pass over a file can check.
func storedRules() []Rule {
	all := append(slices.Clone(layoutRules), packLabels)
	for _, r := range passRules {
		all = append(all, *r)
	}
	return all
}

func at(f Finding, offset int64) Finding {
	f.Place = fmt.Sprintf("byte %d", offset)
	return f
}

func layoutFinding(fault mxf.Fault) Finding {
	i := slices.IndexFunc(layoutRules, func(r Rule) bool { return r.Clause == fault.Clause && fault.Harmless == (r.Severity == Warning) })
	return at(layoutRules[max(i, 0)].Found("", "%s", fault.Message), fault.Offset)
}

// CheckFile returns all that is wrong with an MXF file. It visits every key, and reads every XML frame. Its error is a failure to read.
func CheckFile(stored *parsed.File) (findings []Finding, err error) {
	if stored.MXF == nil {
		err := errors.Join(stored.Faults()...)
		if damage, ok := errors.AsType[*mxf.FormatError](err); ok {
			return []Finding{layoutFinding(mxf.Fault{Offset: damage.Offset, Message: damage.Message})}, nil
		}
		return nil, err
	}
	faults, err := stored.MXF.Check()
	for _, fault := range faults {
		findings = append(findings, layoutFinding(fault))
	}
	// Part of a header would break rules by what it lacks.
	if _, damage := stored.MXF.Header(); err != nil || damage != nil {
		return findings, err
	}
	f, err := FileOf(stored)
	if err != nil {
		return findings, err
	}
	for _, finding := range CheckHeader(f) {
		findings = append(findings, finding.At(0, 0))
	}
	faults, err = isxd.Check(stored.MXF, stored.Bytes)
	for _, fault := range faults {
		if finding, ok := isxdFinding(fault, stored.Facts.Kind == structural.ISXD); ok {
			findings = append(findings, at(finding, fault.Offset))
		}
	}
	return append(findings, checkPacks(f, stored.Facts)...), err
}

func checkPacks(f File, facts structural.Facts) []Finding {
	preface := f.Header.Preface()
	for _, p := range f.Partitions {
		pattern, containers := p.Labels()
		lacks := func(label mxf.UL) bool { return !slices.ContainsFunc(containers, label.Is) }
		switch stated := structural.OperationalPattern.UL(preface); {
		case facts.Kind == structural.ISXD && !facts.Encrypted && !p.GenericStream && lacks(structural.ISXDContainer):
			return []Finding{at(isxdPacks.Found("", "the partition pack lacks the label of frame-wrapped ISXD"), p.Offset)}
		case !p.Closed:
		case !pattern.Is(stated):
			return []Finding{at(packLabels.Found("", "the partition pack has the operational pattern %v, and the Preface %v", pattern, stated), p.Offset)}
		case slices.ContainsFunc(structural.EssenceContainers.List(preface), lacks):
			return []Finding{at(packLabels.Found("", "the partition pack lacks a container label that the Preface has"), p.Offset)}
		}
	}
	return nil
}
