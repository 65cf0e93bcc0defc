package tree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
)

// Import says how a tree is applied to a target.
type Import struct {
	Options // of the target
	DryRun  bool
	// Changed is told of each change, made or, in a dry run, not. Noted is told of what was left alone, and of warnings.
	Changed, Noted func(path, what string)
}

// A restore is a run of Import.
type restore struct {
	Import
	from      *os.Root
	target    *Tree // nil in a dry run whose target does not exist
	caller    Caller
	masters   [][2]string // each archived master's directory, and its file in the target
	folders   []restoredFolder
	adoptions []string // synthesized lists that were edited in the archive
	faults    []error
	movingTo  string // in a dry run, the namespace that the master at hand would move to
}

type restoredFolder struct {
	path string
	attr Attr
}

// Run applies the documents in dir to target, and makes what is missing there.
// It goes on after a fault, and returns them all.
//
// target is a folder. If it has an MXF file's name, it is that file, and dir is its directory.
func (i Import) Run(dir, target string) []error {
	from, err := os.OpenRoot(dir)
	if err != nil {
		return []error{err}
	}
	defer from.Close()
	r := &restore{Import: i, from: from, caller: Caller{Program: func() string { return importer }}}
	single := ""
	if info, err := os.Stat(target); isMXFName(filepath.Base(target)) && (err != nil || !info.IsDir()) {
		target, single = filepath.Dir(target), filepath.Base(target)
	} else if isMXFName(filepath.Base(Resolved(dir))) && r.isArchivedMaster(".") {
		single = filepath.Base(Resolved(dir))
	}
	if Within(dir, target) && single == "" {
		return []error{fmt.Errorf("%s is inside %s", target, dir)}
	}
	if err := r.openTarget(target); err != nil {
		return []error{err}
	}
	if single != "" {
		r.masters = append(r.masters, [2]string{".", single})
	} else {
		r.note(".", r.folder("."))
	}
	// The packages are whole by now, so that their lists can follow the documents.
	for _, m := range r.masters {
		r.note(m[1], r.master(m[0], m[1]))
	}
	for _, p := range r.adoptions {
		r.note(p, r.saveList(p))
	}
	if r.target == nil {
		return r.faults
	}
	r.target.Sync()
	for _, f := range slices.Backward(r.folders) {
		r.note(f.path, setAttrs(r.target.root, f.path, f.attr))
	}
	for _, problem := range r.target.Close() {
		if problem.Kind == Warning {
			r.Noted(problem.Path, problem.Message)
		} else {
			r.faults = append(r.faults, errors.New(problem.String()))
		}
	}
	return r.faults
}

func (r *restore) openTarget(target string) (err error) {
	if r.Writable = !r.DryRun; r.Writable {
		err = os.MkdirAll(target, 0o777)
	}
	if err == nil {
		r.target, err = Open(target, r.Options)
	}
	if r.DryRun && errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func (r *restore) note(p string, err error) {
	if _, reported := errors.AsType[*Refusal](err); err != nil && !reported {
		r.faults = append(r.faults, errors.New(Problem{Path: p, Message: err.Error()}.String()))
	}
}

func (r *restore) has(p string) bool {
	_, err := r.from.Lstat(p)
	return err == nil
}

// isArchivedMaster tells the directory of an MXF file from a plain folder with such a name.
func (r *restore) isArchivedMaster(dir string) bool {
	return slices.ContainsFunc([]string{headerName, "frames", fixedNames[errorDoc], "static", fixedNames[subtitleDoc]},
		func(name string) bool { return r.has(join(dir, name)) })
}

// there returns the status of a real file in the target, or nil.
func (r *restore) there(p string) fs.FileInfo {
	if r.target == nil {
		return nil
	}
	info, _ := r.target.root.Lstat(p)
	return info
}

func attrOf(info fs.FileInfo) Attr {
	sys := sysOf(info)
	return Attr{Mode: info.Mode(), UID: sys.uid, GID: sys.gid, MTime: info.ModTime()}
}

func (r *restore) folder(dir string) error {
	entries, err := readDir(r.from, dir)
	if err != nil {
		return err
	}
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	assetMap, _ := r.read(join(dir, assetMapName)) // most folders have none
	synthesized := synthesizedBeside(assetMap)
	for _, e := range entries {
		p := join(dir, e.Name())
		switch sum, isList := synthesized[e.Name()]; {
		case journal.IsOwn(e.Name()):
		case isList:
			if text, err := r.read(p); err != nil || sumOf(text) != sum {
				r.adoptions = append(r.adoptions, p)
			}
		case e.IsDir() && isMXFName(e.Name()) && r.isArchivedMaster(p):
			r.masters = append(r.masters, [2]string{p, p})
		default:
			r.note(p, r.entry(p))
		}
	}
	return nil
}

func (r *restore) read(p string) ([]byte, error) {
	info, err := r.from.Lstat(p)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxDocument {
		return nil, errors.New("not a document")
	}
	return r.from.ReadFile(p)
}

func (r *restore) entry(p string) error {
	info, err := r.from.Lstat(p)
	if err != nil {
		return err
	}
	there := r.there(p)
	switch {
	case there != nil && there.Mode().Type() != info.Mode().Type():
		return errDiffers
	case info.IsDir():
		if there == nil && !r.DryRun {
			if err := r.target.root.Mkdir(p, 0o700); err != nil {
				return err
			}
			r.folders = append(r.folders, restoredFolder{p, attrOf(info)})
		}
		return r.folder(p)
	case info.Mode()&fs.ModeSymlink != 0:
		return r.link(p, there != nil)
	case !info.Mode().IsRegular():
		return nil
	case there == nil:
		r.Changed(p, "copied")
		return r.copyIn(p, p, attrOf(info), nil)
	}
	return r.existing(p, info, there)
}

func (r *restore) link(p string, exists bool) error {
	to, err := r.from.Readlink(p)
	if err != nil {
		return err
	}
	if exists {
		if there, _ := r.target.root.Readlink(p); there != to {
			return errDiffers
		}
		return nil
	}
	if r.Changed(p, "linked"); r.DryRun {
		return nil
	}
	return r.target.root.Symlink(to, p)
}

// copyIn copies a file of the archive to p, which appears only once it is whole. digest, if not nil, is given its bytes.
func (r *restore) copyIn(from, p string, a Attr, digest io.Writer) error {
	if r.DryRun {
		return nil
	}
	source, err := r.from.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return err
	}
	t := r.target
	rebuild, err := t.disk.Rebuild(p)
	if err != nil {
		return err
	}
	defer rebuild.Discard()
	if t.own(rebuild.File, a); os.Geteuid() == 0 {
		_ = rebuild.Chown(int(a.UID), int(a.GID)) // some file systems keep no owners
	}
	if digest == nil {
		err = rebuild.Copy(source, 0, info.Size())
	} else {
		_, err = io.CopyBuffer(io.MultiWriter(digest, io.NewOffsetWriter(rebuild, 0)), io.NewSectionReader(source, 0, info.Size()), make([]byte, hashStep))
	}
	if err = errors.Join(err, rebuild.Finish(a.MTime)); err != nil {
		return err
	}
	if r.there(p) != nil {
		return errDiffers
	}
	defer t.folders.touch(path.Dir(p))
	return errors.Join(rebuild.Install(), t.disk.SyncFolder(p))
}

// existing deals with a plain file that the target has too. Only a package's own documents are saved over.
func (r *restore) existing(p string, info, there fs.FileInfo) error {
	source, err := r.from.Open(p)
	if err != nil {
		return err
	}
	defer source.Close()
	if same, err := sameAs(r.target.root, p, there, info.Size(), source); same || err != nil {
		return err
	}
	if !r.target.isListedDocument(p, there) {
		return errDiffers
	}
	return r.saveList(p)
}

// saveList applies a package's document, or an edited copy of a synthesized list.
func (r *restore) saveList(p string) error {
	text, err := r.read(p)
	if err != nil {
		return err
	}
	if r.target == nil {
		r.Changed(p, "saved")
		return nil
	}
	if old, _ := r.target.readReal(p); delivery.Unrelated(old, text) {
		return errDiffers
	}
	write, err := r.target.judgeReal(p, saving{text: text, caller: r.caller})
	switch {
	case err != nil:
		return err
	case write == nil:
		r.Noted(p, "left alone: an older or newer state of the same list, which follows the files")
		return nil
	case !r.DryRun:
		err = write()
	}
	if err == nil {
		r.Changed(p, "saved")
	}
	return err
}
