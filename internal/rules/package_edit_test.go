package rules

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
)

// An attempt is a save, and returns its refusal.
type attempt func(parcel, delivery.Policy) error

func savingList(name string, pairs ...string) attempt {
	return func(p parcel, policy delivery.Policy) error {
		_, err := JudgeChange(p.load(), delivery.Change{Path: name, Document: replacedIn(p.T, p.files[name].Data, pairs...), Describe: p.describe}, policy)
		return err
	}
}

func savingTrack(name string, change func(*structural.Facts)) attempt {
	return func(p parcel, policy delivery.Policy) error {
		track := *p.tracks[name]
		change(&track.Facts)
		_, err := JudgeChange(p.load(), delivery.Change{Path: name, Track: &track, Describe: p.describe}, policy)
		return err
	}
}

func adopting(pairs ...string) attempt {
	return func(p parcel, policy delivery.Policy) error {
		_, err := JudgeAdoption(twoReels(delivery.DCP), delivery.DCP, cplFile, replacedIn(p.T, shownLists(p.T, delivery.DCP).CPL, pairs...), policy)
		return err
	}
}

func brokenRule(err error) string {
	if breach, ok := errors.AsType[*Breach](err); ok {
		return breach.Rule
	} else if err != nil {
		return err.Error()
	}
	return ""
}

func TestEachRuleAboutChangesToPackagesIsKeptAndBroken(t *testing.T) {
	renamed := savingTrack("sound1.mxf", func(f *structural.Facts) { f.Title = "Other" })
	pattern := func(name string) attempt {
		return savingTrack("sound1.mxf", func(f *structural.Facts) { f.Pattern = name })
	}
	lasting := func(frames int64) attempt {
		return savingTrack("sound1.mxf", func(f *structural.Facts) { f.Duration = frames })
	}
	under := func(policy delivery.Policy, save attempt) attempt {
		return func(p parcel, _ delivery.Policy) error { return save(p, policy) }
	}
	after := func(damage func(parcel), save attempt) attempt {
		return func(p parcel, policy delivery.Policy) error { damage(p); return save(p, policy) }
	}
	const locked = `<r1:Locked>True</r1:Locked>`
	issuer, signing := []string{`<Issuer>`, `${0}The `}, signingPolicy(t)
	tried := map[string]bool{}
	for _, test := range []struct {
		rule         string
		in           packaging
		kept, broken attempt
	}{
		{"edit/track-id", aDCP, renamed, savingTrack("sound1.mxf", func(f *structural.Facts) { f.ID = uuid.Max })},
		{"edit/played-rate", aDCP, renamed, savingTrack("picture1.mxf", func(f *structural.Facts) { f.EditRate.Num = 25 })},
		{"edit/played-length", anIMP, lasting(49), lasting(47)},
		{"edit/package-pattern", aDCP, after(withFacts("sound1.mxf", func(f *structural.Facts) { f.Pattern = "OP1a" }), pattern("OP-Atom")), pattern("OP1a")},
		{"edit/package-pattern", anIMP, after(withFacts("sound1.mxf", func(f *structural.Facts) { f.Pattern = "OP-Atom" }), pattern("OP1a")), pattern("OP-Atom")},
		{"edit/playlist-id", aDCP, savingList(pklFile, firstID, anotherID), savingList(cplFile, firstID, anotherID)},
		{"edit/stale-hash", aDCP, savingList(pklFile, issuer...), savingList(pklFile, `(.*)<Hash>[^<]+`, `$1`+otherHash)},
		{"edit/stale-hash", anIMP, savingList(cplFile, `<Hash>[^<]+</Hash>`, ``), savingList(cplFile, `<Hash>[^<]+`, otherHash)},
		{"edit/stale-descriptor", anIMP, after(editing(cplFile, locked, ``), savingList(cplFile, issuer...)), savingList(cplFile, locked, ``)},
		{"edit/stale-descriptor", anIMP, savingList(cplFile, locked, `$0<x:Note xmlns:x="urn:x"/>`), savingList(cplFile, locked, `$0<r1:DialNorm>1</r1:DialNorm>`)},
		{"edit/hash-algorithm", anIMP, after(editing(pklFile, `(sound2.mxf.*?)`+sha1Method, `${1}x`), renamed), after(editing(pklFile, `(sound1.mxf.*?)`+sha1Method, `${1}x`), renamed)},
		{"edit/signature", aSignedDCP, under(delivery.Policy{DropSignatures: true}, renamed), renamed},
		{"edit/broken-signature", aSignedDCP, under(signing, renamed), after(editing(pklFile, issuer...), under(signing, renamed))},
		{"edit/adoption", aDCP, adopting(issuer...), adopting(`<Id>urn:uuid:`, `<Id>`+"x")},
		{"edit/adopted-files", aDCP, adopting(`<MainSound>.*?</MainSound>`, ``), adopting(`(<MainSound>\s*)`+firstID, `$1`+anotherID)},

		// The rules of `check` hold for what the reseal would leave.
		{"cpl/essence-kind", aDCP, savingTrack("sound1.mxf", func(f *structural.Facts) { f.Language = "de" }), savingTrack("sound1.mxf", func(f *structural.Facts) { f.Kind = structural.Data })},
		{"imf/isxd-namespace", anIMP, savingTrack("isxd1.mxf", func(f *structural.Facts) { f.Namespace += "/2" }), savingTrack("isxd1.mxf", func(f *structural.Facts) { f.Namespace = "" })},
	} {
		tried[test.rule] = true
		if got := brokenRule(test.kept(test.in(t), delivery.Policy{})); got != "" {
			t.Errorf("what keeps %s breaks %s", test.rule, got)
		}
		if got := brokenRule(test.broken(test.in(t), delivery.Policy{})); got != test.rule {
			t.Errorf("what should break %s breaks %q", test.rule, got)
		}
	}
	for _, r := range packageEditRules {
		if !tried[r.Name] {
			t.Errorf("no test breaks %s", r.Name)
		}
	}
	for _, r := range adoptionRules {
		if !tried[r.Name] && r.Severity == Error {
			t.Errorf("no test breaks %s", r.Name)
		}
	}
}

// Whatever damage to a CPL `check` knows of, a save of it is refused just if that is an error.
func TestASaveOfACPLIsRefusedExactlyWhenCheckWouldFail(t *testing.T) {
	for _, b := range packageBreakages {
		damaged, p := b.kept(t), b.kept(t)
		b.damage(damaged)
		text := damaged.files[cplFile].Data
		// A save is stored in UTF-8, and each signed parcel has a signature of its own.
		// What may be another writer's form in a stored descriptor is a lie in an edited one.
		if bytes.Equal(text, p.files[cplFile].Data) || b.rule == "cpl/utf-8" || b.rule == "imf/descriptor-form" || isSigned(p.load().Compositions()[0]) {
			continue
		}
		fails := slices.ContainsFunc(damaged.check(), func(f Finding) bool { return f.Severity == Error })
		_, err := JudgeChange(p.load(), delivery.Change{Path: cplFile, Document: text, Describe: p.describe}, delivery.Policy{})
		if breach, refused := errors.AsType[*Breach](err); refused != fails || refused && breach.Line == 0 || !refused && err != nil {
			t.Errorf("%s: check fails: %v, and the save gives %v", b.rule, fails, err)
		}
	}
}

func TestAFileThatCannotBeReadIsRestoredWhateverItsListsHoldAgainstIt(t *testing.T) {
	p := aDCP(t)
	p.edit(cplFile, `<FrameRate>24`, `<FrameRate>25`)
	track := p.tracks["picture1.mxf"]
	delete(p.tracks, track.Path)
	if _, err := JudgeChange(p.load(), delivery.Change{Path: track.Path, Track: track, Describe: p.describe}, delivery.Policy{}); err != nil {
		t.Error(err)
	}
}
