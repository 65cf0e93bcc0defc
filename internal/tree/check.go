package tree

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// Report is what Check found. Its JSON keys are part of the interface.
type Report struct {
	Files    int                `json:"files"`
	Packages int                `json:"packages"`
	Errors   []delivery.Finding `json:"errors"`
	Warnings []delivery.Finding `json:"warnings"`
}

type audit struct {
	*Tree
	progress Progress
	files    []string // MXF files
	packages []holder
	archived []string // directories of MXF files, in an archive

	mu     sync.Mutex
	report Report
	hashes map[string]hashResult
}

type hashResult struct {
	hash delivery.Hash
	err  error
}

// Check examines every MXF file and package in the source, which may be an
// archive. It trusts no cache, and counts the bytes that it hashes to progress.
func (t *Tree) Check(progress Progress) Report {
	a := &audit{Tree: t, progress: progress, hashes: map[string]hashResult{}}
	a.report.Errors, a.report.Warnings = []delivery.Finding{}, []delivery.Finding{}
	if t.only != "" {
		a.files = []string{t.only}
	} else {
		a.walk(".")
	}
	a.report.Files, a.report.Packages = len(a.files), len(a.packages)
	wanted := a.wantedHashes()
	_ = inParallel(len(wanted)+len(a.files), func(i int) error { // each notes its own faults
		if i < len(wanted) {
			_, _ = a.hash(wanted[i])
		} else {
			a.checkFile(a.files[i-len(wanted)])
		}
		return nil
	})
	for _, pkg := range a.packages {
		a.checkPackage(pkg)
	}
	if t.only != "" {
		a.checkListed(t.only)
	}
	for _, dir := range a.archived {
		a.checkArchived(dir)
	}
	for _, findings := range [][]delivery.Finding{a.report.Errors, a.report.Warnings} {
		slices.SortStableFunc(findings, func(x, y delivery.Finding) int { return strings.Compare(x.File, y.File) })
	}
	return a.report
}

func (a *audit) add(f delivery.Finding) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if f.Severity == delivery.Error {
		a.report.Errors = append(a.report.Errors, f)
	} else {
		a.report.Warnings = append(a.report.Warnings, f)
	}
}

func (a *audit) fail(p string, err error) {
	a.add(delivery.Finding{Severity: delivery.Error, File: p, Message: err.Error()})
}

func (a *audit) warn(p, message string) {
	a.add(delivery.Finding{Severity: delivery.Warning, File: p, Message: message})
}

func (a *audit) folderFS(dir string) packageFS {
	return packageFS{tree: a.Tree, dir: dir, archive: true}
}

func (a *audit) walk(dir string) {
	entries, err := a.readDir(dir)
	if err != nil {
		a.fail(dir, err)
		return
	}
	isArchived := isMXFName(path.Base(dir)) && a.versionAt(join(dir, headerName)).Size+a.versionAt(join(dir, fixedNames[errorDoc])).Size > 0
	if isArchived {
		a.archived = append(a.archived, dir)
	}
	if !isArchived || !a.lacksMedia(dir) {
		if pkg, err := delivery.Load(a.folderFS(dir)); err != nil {
			a.fail(dir, err)
		} else if pkg != nil {
			a.packages = append(a.packages, holder{Package: pkg, dir: dir})
		}
	}
	for _, e := range entries {
		p := join(dir, e.Name())
		if _, isJournal := journal.Subject(e.Name()); isJournal {
			a.warn(p, "work is pending in this journal, and the files are checked as they are stored; a mount with --rw finishes it")
		} else if e.IsDir() && (!isArchived || !parseDoc("", e.Name()).kind.isDir()) {
			a.walk(p)
		} else if e.Type().IsRegular() && isMXFName(e.Name()) && a.versionAt(p).Size > 0 {
			a.files = append(a.files, p)
		}
	}
}

// lacksMedia reports whether p is an archived MXF file's directory without the file.
func (a *audit) lacksMedia(p string) bool {
	info, err := a.root.Lstat(p)
	return err == nil && info.IsDir() && isMXFName(path.Base(p)) && a.versionAt(join(p, path.Base(p))).Size == 0
}

func (a *audit) wantedHashes() []string {
	sizes := map[string]int64{}
	for _, pkg := range a.packages {
		for _, name := range pkg.Assets() {
			if p, info, err := a.folderFS(pkg.dir).resolve(name); err == nil {
				sizes[p] = info.Size()
			}
		}
	}
	if a.only != "" && a.holders(a.only) != nil {
		sizes[a.only] = a.versionAt(a.only).Size
	}
	for _, size := range sizes {
		a.progress.Found(size)
	}
	// The largest first, so that the workers finish together.
	return slices.SortedFunc(maps.Keys(sizes), func(x, y string) int { return int(sizes[y] - sizes[x]) })
}

func (a *audit) open(p string) (*os.File, int64, error) {
	f, err := a.folderFS(".").Open(p)
	if err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	if err != nil {
		f.Close()
		return nil, 0, err
	}
	return f.(*os.File), info.Size(), nil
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
		var s *seal
		if s, err = hashOf(context.Background(), io.NewSectionReader(f, 0, size), a.progress.Done); err == nil {
			r.hash = s.hash
		}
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
	var faults, more []mxf.Fault
	f, err := mxf.Open(file, size)
	if format, ok := errors.AsType[*mxf.FormatError](err); ok {
		faults, err = []mxf.Fault{{Offset: format.Offset, Clause: "ST 377-1, partitions", Message: format.Message}}, nil
	} else if err == nil {
		if faults, err = f.Check(); err == nil {
			more, err = isxd.Check(f, file)
		}
	}
	if err != nil {
		a.fail(p, err)
	}
	for _, fault := range append(faults, more...) {
		finding := delivery.Finding{Severity: delivery.Error, File: p, Place: fmt.Sprintf("byte %d", fault.Offset), Clause: fault.Clause, Message: fault.Message}
		if fault.Harmless {
			finding.Severity = delivery.Warning
		}
		a.add(finding)
	}
}

func (a *audit) checkPackage(pkg holder) {
	resolve := func(name string) string {
		p, _, _ := a.folderFS(pkg.dir).resolve(name)
		return p
	}
	hash := func(name string) (delivery.Hash, error) { return a.hash(resolve(name)) }
	track := func(name string) (delivery.Track, error) {
		track, err := a.trackAt(resolve(name))
		track.Path = name
		return track, err
	}
	for _, f := range pkg.Check(hash, track) {
		// An archive made without media says so once, in checkArchived.
		if f.File = path.Join(pkg.dir, f.File); !a.lacksMedia(f.File) {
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
	return a.trackOf(h, size)
}

// checkListed holds one file against the packing list beside it.
func (a *audit) checkListed(p string) {
	for _, pkg := range a.holders(p) {
		listed, size, ok := pkg.Listed(pkg.rel(p))
		if hash, err := a.hash(p); err != nil {
			a.fail(p, err)
		} else if ok && (hash != listed || size != a.versionAt(p).Size) {
			a.add(delivery.Finding{Severity: delivery.Error, File: p, Clause: "ST 429-8 section 6.3",
				Message: fmt.Sprintf("the SHA-1 is %v and the size %d, but the packing list says %v and %d", hash, a.versionAt(p).Size, listed, size)})
		}
	}
}

// checkArchived holds an archived file's documents against the file.
func (a *audit) checkArchived(dir string) {
	if a.lacksMedia(dir) {
		a.warn(dir, "the archive has this file's documents but not its media, so its hash cannot be checked")
		return
	}
	r := &restore{from: a.root, caller: Caller{Program: func() string { return importer }}}
	r.Options = a.Options
	r.Noted = a.warn
	r.Changed = func(p, _ string) { a.warn(p, "differs from the archived MXF file; import would apply it as an edit") }
	archived, err := r.survey(dir)
	if err == nil {
		err = r.compare(dir, archived)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		a.fail(dir, err)
	}
	for _, fault := range r.faults {
		a.fail(dir, fault)
	}
}
