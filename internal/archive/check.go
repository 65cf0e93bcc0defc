package archive

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/mxf"
)

// Report is what Check found. Its JSON keys are part of the interface.
type Report struct {
	Files    int             `json:"files"`
	Packages int             `json:"packages"`
	Errors   []rules.Finding `json:"errors"`
	Warnings []rules.Finding `json:"warnings"`
}

type audit struct {
	*tree.Tree
	meter    report.Meter
	files    []string // MXF files
	packages []catalog.Holder
	archived []string // directories of MXF files, in an archive
	// missed holds those that lack their media, although an asset map names it.
	missed map[string]bool

	mu     sync.Mutex
	found  Report
	hashes map[string]hashResult
}

type hashResult struct {
	hash delivery.Hash
	err  error
}

// Check examines every MXF file and package in the source, which may be an
// archive. It trusts no cache, and counts the bytes that it hashes to meter.
// Those of a remote source are found all at once, before any is read.
func Check(t *tree.Tree, meter report.Meter) Report {
	a := &audit{Tree: t, meter: meter, hashes: map[string]hashResult{}, missed: map[string]bool{}}
	a.found.Errors, a.found.Warnings = []rules.Finding{}, []rules.Finding{}
	if t.Only != "" {
		a.files = []string{t.Only}
	} else {
		a.walk(".")
	}
	a.found.Files, a.found.Packages = len(a.files), len(a.packages)
	wanted := a.wantedHashes()
	if t.Folder == nil {
		a.streamAll(wanted)
	} else {
		a.readAll(wanted)
	}
	for _, pkg := range a.packages {
		a.checkPackage(pkg)
	}
	if t.Only != "" {
		a.checkListed(t.Only)
	}
	for _, dir := range a.archived {
		a.checkArchived(dir)
	}
	for _, findings := range [][]rules.Finding{a.found.Errors, a.found.Warnings} {
		slices.SortStableFunc(findings, func(x, y rules.Finding) int { return strings.Compare(x.File, y.File) })
	}
	return a.found
}

func (a *audit) add(f rules.Finding) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if f.Severity == rules.Error {
		a.found.Errors = append(a.found.Errors, f)
	} else {
		a.found.Warnings = append(a.found.Warnings, f)
	}
}

func (a *audit) fail(p string, err error) {
	a.add(rules.Unreadable.Found(p, "%v", err))
}

func (a *audit) folderFS(dir string) source.FS {
	return source.FS{Source: a.Source, Dir: dir, Inside: mxffile.HasName}
}

func (a *audit) size(p string) int64 { return source.VersionOf(a.Source, p).Size }

func (a *audit) walk(dir string) {
	entries, err := a.Source.ReadDir(dir)
	if err != nil {
		a.fail(dir, err)
		return
	}
	shown := mxffile.HasName(path.Base(dir)) && a.size(source.Join(dir, document.Header.String()))+a.size(source.Join(dir, document.Faults.String())) > 0
	if shown {
		a.archived = append(a.archived, dir)
	}
	if !shown || !a.lacksMedia(dir) {
		if pkg, err := delivery.Survey(a.folderFS(dir)); err != nil {
			a.fail(dir, err)
		} else if pkg != nil && !a.isPartOfOuter(pkg, dir) {
			a.packages = append(a.packages, catalog.Holder{Package: pkg, Dir: dir})
		}
	}
	for _, e := range entries {
		p := source.Join(dir, e.Name)
		if _, isJournal := journal.Subject(e.Name); isJournal {
			a.add(rules.Pending.Found(p, "saves are pending in this journal, and the files are checked as they are stored; a mount with --rw finishes them"))
		} else if e.Type.IsDir() && (!shown || !document.Parse("", e.Name).IsDir()) {
			a.walk(p)
		} else if e.Type.IsRegular() && mxffile.HasName(e.Name) && a.size(p) > 0 {
			a.files = append(a.files, p)
		}
	}
}

// isPartOfOuter reports whether a folder's lists all belong to a package further up.
func (a *audit) isPartOfOuter(pkg *delivery.Package, dir string) bool {
	return !pkg.HasAssetMap() && len(pkg.Unreadable()) == 0 && !slices.ContainsFunc(pkg.Lists(), func(l *delivery.List) bool {
		p := source.Join(dir, l.Path)
		return !slices.ContainsFunc(a.Catalog.Holders(p), func(h catalog.Holder) bool { return h.Dir != dir })
	})
}

// lacksMedia reports whether p is an archived MXF file's directory without the file.
func (a *audit) lacksMedia(p string) bool {
	info, err := a.Source.Stat(p)
	return err == nil && info.Mode.IsDir() && mxffile.HasName(path.Base(p)) && a.size(source.Join(p, path.Base(p))) == 0
}

// isBare reports whether checkArchived will say that p lacks its media.
func (a *audit) isBare(p string) bool { return a.lacksMedia(p) && slices.Contains(a.archived, p) }

func (a *audit) wantedHashes() map[string]int64 {
	sizes := map[string]int64{}
	for _, pkg := range a.packages {
		for _, name := range pkg.Assets() {
			if p, info, err := a.folderFS(pkg.Dir).Find(name); err == nil {
				sizes[p] = info.Size
			}
		}
	}
	if a.Only != "" && a.Catalog.Holders(a.Only) != nil {
		sizes[a.Only] = a.size(a.Only)
	}
	return sizes
}

func (a *audit) readAll(sizes map[string]int64) {
	for _, size := range sizes {
		a.meter.Found(size)
	}
	wanted := largestFirst(sizes)
	_ = source.InParallel(len(wanted)+len(a.files), func(i int) error { // each notes its own faults
		if i < len(wanted) {
			_, _ = a.hash(wanted[i])
		} else {
			a.checkFile(a.files[i-len(wanted)])
		}
		return nil
	})
}

func (a *audit) open(p string) (source.File, int64, error) {
	f, info, err := a.folderFS(".").OpenFile(p)
	return f, info.Size, err
}

func (a *audit) hash(p string) (delivery.Hash, error) {
	a.mu.Lock()
	r, known := a.hashes[p]
	a.mu.Unlock()
	if known {
		return r.hash, r.err
	}
	f, size, err := a.open(p)
	if err == nil {
		defer f.Close()
		r.hash, err = source.SHA1(context.Background(), io.NewSectionReader(f, 0, size), a.meter.Done)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.hashes[p] = hashResult{r.hash, err}
	return r.hash, err
}

func (a *audit) checkFile(p string) {
	file, size, err := a.open(p)
	if err != nil {
		a.fail(p, err)
		return
	}
	defer file.Close()
	if err := a.checkStored(p, parsed.Open(file, size)); err != nil {
		a.fail(p, err)
	}
}

// checkStored notes a file's findings, and returns a failure to read it.
func (a *audit) checkStored(p string, stored *parsed.File) error {
	findings, err := rules.CheckFile(stored)
	for _, f := range findings {
		f.File = p
		a.add(f)
	}
	return err
}

func (a *audit) checkPackage(pkg catalog.Holder) {
	resolve := func(name string) string {
		p, _, _ := a.folderFS(pkg.Dir).Find(name)
		return p
	}
	hash := func(name string) (delivery.Hash, error) { return a.hash(resolve(name)) }
	track := func(name string) (delivery.Track, error) {
		track, err := a.trackAt(resolve(name))
		track.Path = name
		return track, err
	}
	for _, f := range rules.CheckPackage(rules.Package{Package: pkg.Package, Hash: hash, Track: track}) {
		// An archive made without media says so once for each file, in checkArchived.
		if name, isMissing := strings.CutSuffix(f.Message, " is missing"); isMissing && f.Rule == rules.MissingAsset && a.isBare(path.Join(pkg.Dir, name)) {
			a.missed[path.Join(pkg.Dir, name)] = true
		} else if f.File = path.Join(pkg.Dir, f.File); !a.lacksMedia(f.File) {
			a.add(f)
		}
	}
}

func (a *audit) trackAt(p string) (delivery.Track, error) {
	file, size, err := a.open(p)
	if err != nil {
		return delivery.Track{}, err
	}
	defer file.Close()
	f, err := mxf.Open(file, size)
	if err != nil {
		return delivery.Track{}, err
	}
	h, err := f.Header()
	if err != nil {
		return delivery.Track{}, err
	}
	track, err := a.Track(h, size)
	if err != nil || track.Kind() != structural.TimedText {
		return track, err
	}
	// Its language may stand in the document alone.
	return (&document.File{Settings: &a.Settings, Stored: parsed.Open(file, size)}).Listed(h, delivery.Hash{}, false)
}

// checkListed holds one file against the packing list beside it.
func (a *audit) checkListed(p string) {
	for _, pkg := range a.Catalog.Holders(p) {
		hash, err := a.hash(p)
		if err != nil {
			a.fail(p, err)
			return
		}
		for _, f := range rules.CheckListed(pkg.Package, pkg.Path, p, delivery.Seal{Hash: hash, Size: a.size(p)}) {
			a.add(f)
		}
	}
}

// checkArchived holds an archived file's documents against the file.
func (a *audit) checkArchived(dir string) {
	if a.lacksMedia(dir) {
		rule := &rules.WithoutMedia
		if a.missed[dir] {
			rule = &rules.ListedWithoutMedia
		}
		a.add(rule.Found(dir, "the archive has this file's documents but not its media, so its hash cannot be checked"))
		return
	}
	differs := func(p, message string) { a.add(rules.ArchiveDiffers.Found(p, "%s", message)) }
	r := &telling{noted: differs, changed: func(p, _ string) { differs(p, "differs from the archived MXF file; import would apply it as an edit") }}
	archived, err := survey(a.Source, dir)
	if err == nil {
		err = r.compare(archived, a.Settings, dir)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		a.fail(dir, err)
	}
	for _, fault := range r.faults {
		a.add(rules.ArchiveFaulty.Found(dir, "%v", fault))
	}
}
