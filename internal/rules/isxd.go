package rules

import (
	"errors"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

func st202(section string) string { return "ST 2067-202 section " + section }

var isxdRules = []fileRule{
	{Rule{"isxd/pattern", Error, st202("5.1"), "An ISXD track file is OP1a", "give the label of OP1a"}, aboutISXD(func(f *file, _ *mxf.Set) {
		if f.facts.Pattern != "OP1a" {
			f.report(f.Preface(), structural.OperationalPattern, "a track file is OP1a, and this one is %s", f.facts.Pattern)
		}
	})},
	{Rule{"isxd/container", Error, st202("9.1"), "The descriptor and the Preface have the label of frame-wrapped ISXD",
		"give " + structural.ISXDContainer.String()}, aboutISXD(func(f *file, d *mxf.Set) {
		label := structural.ContainerFormat.UL(d)
		f.want(label.Is(structural.ISXDContainer), d, structural.ContainerFormat, "is %v, not the label of frame-wrapped ISXD", label)
		if !f.facts.Encrypted && !slices.ContainsFunc(structural.EssenceContainers.List(f.Preface()), structural.ISXDContainer.Is) {
			f.report(f.Preface(), structural.EssenceContainers, "the label of frame-wrapped ISXD is not among them")
		}
	})},
	{Rule{"isxd/descriptor", Error, st202("9.2"), "ISXD essence has an ISXD descriptor with a NamespaceURI, and that descriptor has such essence",
		"keep the descriptor, with the frames' namespace"}, checkISXDDescriptor},
	{Rule{"isxd/coding", Error, st202("9.3"), "DataEssenceCoding says UTF-8 text",
		"give " + structural.ISXDCoding.String()}, aboutISXD(func(f *file, d *mxf.Set) {
		f.want(f.facts.DataCoding.Is(structural.ISXDCoding), d, structural.DataEssenceCoding, "is missing, or is not UTF8TextDataEssenceCoding")
	})},
	{Rule{"isxd/static-track", Error, st202("5.4"), "One static track of the file package describes all static documents",
		"write or remove the documents in static/, and their descriptions follow"}, aboutISXD(checkStaticTrack)},
}

func aboutISXD(check func(f *file, descriptor *mxf.Set)) func(*file) {
	return func(f *file) {
		if f.facts.Kind == structural.ISXD {
			check(f, f.facts.Descriptor)
		}
	}
}

func checkISXDDescriptor(f *file) {
	held := false
	for i := 0; f.Essence != nil && i < len(f.Essence.Elements); i++ {
		held = held || [4]byte(f.Essence.Elements[i].Key[8:]) == [4]byte(structural.ISXDDataEssenceDescriptor[8:])
	}
	switch described := f.facts.Kind == structural.ISXD; {
	case held && f.OfClass(structural.ISXDDataEssenceDescriptor) == nil && len(f.Essence.Elements) == 1:
		f.report(f.FilePackage(), structural.EssenceDescription, "the essence is ISXD, and has no ISXD descriptor")
	case described && f.facts.Namespace == "" && f.Essence != nil: // a new file takes its frames'
		f.report(f.facts.Descriptor, structural.ISXDNamespaceURI, "the descriptor has none")
	}
}

func checkStaticTrack(f *file, _ *mxf.Set) {
	placed := map[int64]bool{}
	for _, track := range structural.OfClass(f.Many(f.FilePackage(), structural.PackageTracks), structural.StaticTrack) {
		if len(placed) > 0 {
			break
		}
		for _, marker := range f.Components(track) {
			if text := f.One(f.One(marker, structural.DescriptiveFrameworkObject), structural.TextBasedObject); text != nil {
				placed[structural.GenericStreamID.Int(text)] = true
			}
		}
	}
	for _, text := range f.OfClass(structural.GenericStreamTextBasedSet) {
		if id := structural.GenericStreamID.Int(text); !placed[id] && id != 0 {
			f.report(text, structural.GenericStreamID, "static document %d is not described in the file package's one static track", id)
		}
	}
}

// The rules about ISXD that take a pass over the frames. Package isxd makes it, and a save asks them of its one document.
var (
	isxdFrames   = Rule{"isxd/frames", Error, st202("5.3"), "Each frame is well-formed XML, with the track's root element and namespace", "keep the root element that the other frames have"}
	isxdStatics  = Rule{"isxd/static-documents", Error, st202("5.4"), "Static documents are well-formed XML, and stand after all essence and index", "correct the document"}
	isxdElements = Rule{"isxd/elements", Error, st202("7.4"), "The essence container holds the track's data elements and nothing else", "wrap the frames again with `mxffs import`"}
	isxdKey      = Rule{"isxd/key", Error, st202("8.1"), "The elements have the key of frame-wrapped ISXD", "wrap the frames again with `mxffs import`"}
	isxdPrefix   = Rule{"isxd/default-namespace", Warning, st202("8.3"), "A frame has the track's namespace as its default one", "declare it with xmlns"}
	isxdEncoding = Rule{"isxd/encoding", Error, st202("9.3"), "Frames are in UTF-8", "save the frame again, and it is stored so"}
	isxdPacks    = Rule{"isxd/partition-packs", Error, st202("9.1"), "The partition packs have the label of frame-wrapped ISXD", "wrap the frames again with `mxffs import`"}
	otherFrames  = Rule{"frames/other-tracks", Warning, "", "XML frames outside an ISXD track file, such as PHDR's, are as sound as ISXD's", "correct the frame"}

	passRules = []*Rule{&isxdFrames, &isxdStatics, &isxdElements, &isxdKey, &isxdPrefix, &isxdEncoding, &isxdPacks, &otherFrames}
)

// isxdFinding returns the finding for a fault that isxd.Check has found, unless it is one that the header's rules tell of.
func isxdFinding(fault mxf.Fault, isISXD bool) (Finding, bool) {
	i := slices.IndexFunc(passRules, func(r *Rule) bool { return r.Clause == fault.Clause && r != &isxdPacks })
	switch {
	case !isISXD:
		found := otherFrames.Found("", "%s", fault.Message)
		found.Clause = fault.Clause
		return found, true
	case i < 0, fault.Offset == 0 && passRules[i] != &isxdKey && !strings.Contains(fault.Message, "well-formed"):
		return Finding{}, false
	}
	return passRules[i].Found("", "%s", fault.Message), true
}

// AdmitFrame is isxd.Admit, with a refusal as a *Breach.
func AdmitFrame(text, old []byte, roots ...isxd.Root) ([]byte, error) {
	stored, err := isxd.Admit(text, old, roots...)
	return stored, isxdFrames.breach(err)
}

// AdmitStatic is AdmitFrame for a static document.
func AdmitStatic(text, old []byte) ([]byte, error) {
	stored, err := isxd.Admit(text, old)
	return stored, isxdStatics.breach(err)
}

// AdmitSubtitles is AdmitFrame for a timed-text document, which JudgeHeader goes on to hold against its descriptor.
func AdmitSubtitles(text, old []byte) ([]byte, error) {
	stored, err := isxd.Admit(text, old)
	return stored, subtitleRules[0].breach(err)
}

// breach returns a fault at a place in a text as a *Breach of the rule, and any other error as it is.
func (r *Rule) breach(err error) error {
	fault, placed := errors.AsType[*xmlio.Error](err)
	if !placed {
		return err
	}
	message := strings.TrimSuffix(fault.Message, " ("+r.Clause+")")
	found := r.Found("", "%s", message).At(fault.Line, fault.Column)
	if message == fault.Message {
		found.Fix = "correct the XML"
	}
	return &Breach{found}
}
