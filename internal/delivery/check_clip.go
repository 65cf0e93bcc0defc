package delivery

import (
	"math"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
)

// clause returns the section of ST 429-7 for a DCP, and IMF's counterpart otherwise.
func (r report) clause(section string) string {
	if r.list.imf() {
		return "ST 2067-3"
	}
	return "ST 429-7 section " + section
}

// playable checks that a clip plays only edit units that it has.
func (r report) playable(c clip) {
	if c.Child("IntrinsicDuration") != nil && !c.fits(c.intrinsicDuration()) {
		r.errorf(c.Element, r.clause("8.1.6"), "%s plays %d edit units from EntryPoint %d, but its IntrinsicDuration is %d",
			c.Name.Local, c.duration(), c.entryPoint(), c.intrinsicDuration())
	}
}

// clip checks a clip against the packing lists and the file that it plays.
func (r report) clip(c clip) {
	r.playable(c)
	stated, isSHA1 := r.sha1(c.Element, r.clause("8.2.2"))
	id := c.assetID()
	if id == uuid.Nil {
		return
	}
	entries := r.pkg.entries[id]
	if len(entries) == 0 && r.pkg.paths[id] == "" {
		// A proposed package is made of the folder's own files, so there this is a slip.
		r.add(errorUnless(r.pkg.folder.fsys != nil), c.reference(), "ST 429-8 section 4", "%s plays %s, which is not in this package", c.Name.Local, id.URN())
		return
	}
	for _, e := range entries {
		if listed, ok := e.seal(); ok && isSHA1 && listed.hash != stated {
			r.errorf(c.Child("Hash"), r.clause("8.2.2"), "Hash is %s, but %s says %s for %s", stated, e.list.path, listed.hash, id.URN())
		}
	}
	if path := r.present(id); path != "" && isSHA1 && !r.pkg.listsHash(id) {
		r.hashMatches(path, stated, r.clause("8.2.2"))
	}
	if file := r.trackOf(id); file != nil {
		r.timing(c, file)
		r.encryption(c, file)
		if want, ok := kindsByElement[c.trackName()]; ok && file.kind() != want && file.kind() != structural.Unknown {
			r.errorf(c.reference(), r.clause("7.3"), "%s must play %s, but %s holds %s", c.trackName(), want, file.Path, file.kind())
		}
		if r.list.imf() {
			r.embeddedDescriptor(c, file)
		} else {
			r.replicatedValues(c, file)
		}
	}
}

var kindsByElement = map[string]structural.Kind{
	"MainPicture": structural.Picture, "MainStereoscopicPicture": structural.Picture, "MainImageSequence": structural.Picture,
	"MainSound": structural.Sound, "MainAudioSequence": structural.Sound, "IABSequence": structural.IAB,
	"MainSubtitle": structural.TimedText, "SubtitlesSequence": structural.TimedText,
}

func (r report) timing(c clip, file *Track) {
	rate := c.editRate()
	if !rate.known() || !file.editRate().known() {
		return
	}
	if !file.countsIn(rate) {
		// ST 429-7 lets the two differ; IMF does not.
		r.add(errorUnless(!r.list.imf()), c.Child("EditRate"), r.clause("8.1.3"), "EditRate is %s, but that of %s is %s", rate, file.Path, file.editRate())
	}
	if length, ok := file.lengthFor(c); ok && length != c.intrinsicDuration() {
		// A clip that stays inside its file plays well enough.
		r.add(errorUnless(c.fits(length) && !r.list.imf()), c.Child("IntrinsicDuration"), r.clause("8.1.4"),
			"IntrinsicDuration is %d, but %s has %d edit units", c.intrinsicDuration(), file.Path, length)
	}
}

func (r report) encryption(c clip, file *Track) {
	switch stated := idOf(c.Child("KeyId")); {
	case stated == file.Facts.KeyID:
	case file.Facts.KeyID == uuid.Nil:
		r.errorf(c.Child("KeyId"), r.clause("8.2.1"), "there is a KeyId, but %s is not encrypted", file.Path)
	case stated == uuid.Nil:
		r.errorf(c.Element, r.clause("8.2.1"), "%s is encrypted, so %s needs the KeyId %s", file.Path, c.Name.Local, file.Facts.KeyID.URN())
	default:
		r.errorf(c.Child("KeyId"), r.clause("8.2.1"), "KeyId is %s, but that of %s is %s", stated.URN(), file.Path, file.Facts.KeyID.URN())
	}
}

// replicatedValues checks what a DCP's asset repeats from its file. The file
// takes precedence over these (ST 429-7 sections 8.4 to 8.6), so they are warnings.
func (r report) replicatedValues(c clip, file *Track) {
	if stated := ratioOf(c.Child("FrameRate")); stated.known() && file.frameRate().known() && !stated.equals(file.frameRate()) {
		r.warnf(c.Child("FrameRate"), r.clause("8.4.1"), "FrameRate is %s, but that of %s is %s", stated, file.Path, file.frameRate())
	}
	if stated := c.Child("ScreenAspectRatio"); stated != nil && file.aspectRatio().known() {
		value, _ := strconv.ParseFloat(stated.Value(), 64) // Interop's form
		if fraction := ratioOf(stated); fraction.known() {
			value = fraction.float()
		}
		if math.Abs(value-file.aspectRatio().float()) > 0.01 {
			r.warnf(stated, r.clause("8.4.2"), "ScreenAspectRatio is %s, but that of %s is %s", stated.Value(), file.Path, file.aspectRatio())
		}
	}
	if stated := c.Child("Language"); stated != nil && file.language() != "" && !coversLanguage(stated.Value(), file.language()) {
		section := "8.5.1"
		if file.Facts.Kind == structural.TimedText {
			section = "8.6.1"
		}
		r.warnf(stated, r.clause(section), "Language is %s, but that of %s is %s", stated.Value(), file.Path, file.language())
	}
}

func (r report) embeddedDescriptor(c clip, file *Track) {
	const clause = "ST 2067-2"
	listed := c.descriptor()
	actual, err := file.descriptor()
	if err != nil {
		r.fileError(file.Path, clause, "%v", err)
	}
	if listed == nil || actual == nil {
		return
	}
	for _, d := range compare(listed, actual) {
		switch {
		case d.incidental():
		// Writers leave out what their dictionaries lack, so absence is only a warning.
		case d.listed == nil:
			r.warnf(d.parent, clause, "%s lacks the %s that %s has", d.parent.Name.Local, d.name(), file.Path)
		case d.actual == nil:
			r.warnf(d.listed, clause, "%s has no %s here", file.Path, d.name())
		case symbol(d.listed) != symbol(d.actual):
			r.errorf(d.listed, clause, "the descriptor is %s, but that of %s is %s", d.listed.Name.Local, file.Path, d.name())
		default:
			// An enumeration may be written as its name or its label, which only a dictionary can pair.
			otherForm := strings.HasPrefix(d.listed.Value(), "urn:") != strings.HasPrefix(d.actual.Value(), "urn:")
			r.add(errorUnless(otherForm), d.listed, clause, "%s is %q, but in %s it is %q", d.name(), excerpt(d.listed.Value()), file.Path, excerpt(d.actual.Value()))
		}
	}
}
