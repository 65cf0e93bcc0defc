package archive

import (
	"bytes"
	"crypto/sha1"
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
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// Import says how an archive is applied to a target.
type Import struct {
	tree.Options // of the target
	DryRun       bool
	// Changed is told of each change, made or, in a dry run, not. Noted is told of what was left alone, and of warnings.
	Changed, Noted func(path, what string)
}

// A restore is a run of Import.
type restore struct {
	Import
	telling
	from      *source.Folder
	target    *tree.Tree  // nil in a dry run whose target does not exist
	files     [][2]string // each archived file's directory, and the file in the target
	folders   []restoredFolder
	adoptions []string // synthesized lists that were edited in the archive
}

type restoredFolder struct {
	path string
	info source.Info
}

// Run applies the documents in dir to target, and makes what is missing there.
// It goes on after a fault, and returns them all.
//
// target is a folder. If it has an MXF file's name, it is that file, and dir is its directory.
func (i Import) Run(dir, target string) []error {
	from, err := source.OpenFolder(dir)
	if err != nil {
		return []error{err}
	}
	defer from.Close()
	r := &restore{Import: i, telling: telling{changed: i.Changed, noted: i.Noted}, from: from}
	single := ""
	if mxffile.HasName(filepath.Base(target)) && !source.IsFolder(target) {
		target, single = filepath.Dir(target), filepath.Base(target)
	} else if name := filepath.Base(from.Name()); mxffile.HasName(name) && isArchived(from, ".") {
		single = name
	}
	if source.Within(dir, target) && single == "" {
		return []error{fmt.Errorf("%s is inside %s", target, dir)}
	}
	if err := r.openTarget(target); err != nil {
		return []error{err}
	}
	if r.Writable {
		r.target.Sync() // what an earlier run left is no part of this change
		defer r.target.Files.AsOneChange()()
	}
	if single != "" {
		r.files = append(r.files, [2]string{".", single})
	} else {
		r.fault(".", r.folder("."))
	}
	// The packages are whole by now, so that their lists can follow the documents.
	for _, f := range r.files {
		r.fault(f[1], r.file(f[0], f[1]))
	}
	for _, p := range r.adoptions {
		r.fault(p, r.saveList(p))
	}
	if r.target != nil {
		r.finish()
	}
	return r.faults
}

func (r *restore) openTarget(target string) error {
	open := source.OpenFolder
	if r.Writable = !r.DryRun; r.Writable {
		open = source.MakeFolder
	}
	if !source.IsFolder(target) {
		r.History = nil // there is nothing to lose, and nothing to go back to
	}
	folder, err := open(target)
	if err == nil {
		r.target, err = tree.New(folder, "", r.Options)
	}
	if r.DryRun && errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func (r *restore) finish() {
	r.target.Sync()
	for _, f := range slices.Backward(r.folders) {
		r.fault(f.path, r.target.Folder.Resemble(f.path, f.info))
	}
	for _, problem := range r.target.Close() {
		if problem.Kind == report.Warning {
			r.Noted(problem.Path, problem.Message)
		} else {
			r.faults = append(r.faults, errors.New(problem.String()))
		}
	}
}

// there returns the status of a real file in the target.
func (r *restore) there(p string) (source.Info, bool) {
	if r.target == nil {
		return source.Info{}, false
	}
	info, err := r.target.Source.Stat(p)
	return info, err == nil
}

func (r *restore) folder(dir string) error {
	entries, err := r.from.ReadDir(dir)
	if err != nil {
		return err
	}
	slices.SortFunc(entries, func(a, b source.Entry) int { return strings.Compare(a.Name, b.Name) })
	assetMap, _ := source.ReadFile(r.from, source.Join(dir, lists.AssetMap)) // most folders have none
	note := lists.ReadNote(assetMap)
	for _, e := range entries {
		switch p := source.Join(dir, e.Name); {
		case journal.IsOwn(e.Name):
		case note[e.Name] != "":
			if text, err := source.ReadFile(r.from, p); err != nil || !note.Covers(e.Name, text) {
				r.adoptions = append(r.adoptions, p)
			}
		case e.Type.IsDir() && mxffile.HasName(e.Name) && isArchived(r.from, p):
			r.files = append(r.files, [2]string{p, p})
		default:
			r.fault(p, r.entry(p))
		}
	}
	return nil
}

func (r *restore) entry(p string) error {
	info, err := r.from.Stat(p)
	if err != nil {
		return err
	}
	there, exists := r.there(p)
	switch {
	case exists && there.Mode.Type() != info.Mode.Type():
		return errDiffers
	case info.Mode.IsDir():
		if !exists && !r.DryRun {
			if err := r.target.Folder.Mkdir(p, 0o700); err != nil {
				return err
			}
			r.folders = append(r.folders, restoredFolder{p, info})
		}
		return r.folder(p)
	case info.Mode&fs.ModeSymlink != 0:
		return r.link(p, exists)
	case !info.Mode.IsRegular():
		return nil
	case !exists:
		r.Changed(p, "copied")
		return r.copyIn(p, p, info, nil)
	}
	return r.existing(p, info, there)
}

func (r *restore) link(p string, exists bool) error {
	to, err := r.from.Readlink(p)
	if err != nil {
		return err
	}
	if exists {
		if there, _ := r.target.Source.Readlink(p); there != to {
			return errDiffers
		}
		return nil
	}
	if r.Changed(p, "linked"); r.DryRun {
		return nil
	}
	return r.target.Folder.Symlink(to, p)
}

// copyIn copies a file of the archive to p, which appears only once it is whole. digest, if not nil, is given its bytes.
func (r *restore) copyIn(from, p string, like source.Info, digest io.Writer) error {
	if r.DryRun {
		return nil
	}
	file, info, err := r.from.OpenFile(from, os.O_RDONLY)
	if err != nil {
		return err
	}
	defer file.Close()
	t := r.target
	copied, err := t.Disk.Rebuild(p)
	if err != nil {
		return err
	}
	defer copied.Discard()
	source.Access{Mode: like.Mode, UID: like.UID, GID: like.GID, Owned: os.Geteuid() == 0}.Give(copied.File)
	if digest == nil {
		err = copied.Copy(file, 0, info.Size)
	} else {
		_, err = io.CopyBuffer(io.MultiWriter(digest, io.NewOffsetWriter(copied, 0)), io.NewSectionReader(file, 0, info.Size), make([]byte, source.Step))
	}
	if err = errors.Join(err, copied.Finish(like.MTime)); err != nil {
		return err
	}
	if _, exists := r.there(p); exists {
		return errDiffers
	}
	receipt, err := t.Files.BeginChange(nil).Record(history.Part{Path: t.Files.Local(p), After: history.Content{From: copied.File, Size: info.Size}})
	if err != nil {
		return err
	}
	defer t.Catalog.Touch(path.Dir(p))
	err = errors.Join(copied.Install(), t.Disk.SyncFolder(p))
	mxffile.Conclude(receipt, copied.Installed(), err)
	return err
}

// existing deals with a plain file that the target has too. Only a package's own documents are saved over.
func (r *restore) existing(p string, info, there source.Info) error {
	file, err := r.from.Open(p)
	if err != nil {
		return err
	}
	defer file.Close()
	if same, err := holds(r.target.Source, p, file, info.Size); same || err != nil {
		return err
	}
	if !r.target.Lists.IsDocument(p, there) {
		return errDiffers
	}
	return r.saveList(p)
}

// saveList applies a package's document, or an edited copy of a synthesized list.
func (r *restore) saveList(p string) error {
	text, err := source.ReadFile(r.from, p)
	if err != nil {
		return err
	}
	changed := true
	if r.target != nil {
		if old, _ := r.target.Catalog.ReadFile(p); delivery.Unrelated(old, text) {
			return errDiffers
		}
		if r.DryRun {
			changed, err = r.target.Lists.Save(p, lists.Save{Text: text, Archived: true, DryRun: true})
		} else {
			changed, err = r.target.SaveFile(p, mxffile.Save{Text: text, Archived: true})
		}
	}
	switch {
	case err != nil:
		return err
	case changed:
		r.Changed(p, "saved")
	default:
		r.Noted(p, "left alone: an older or newer state of the same list, which follows the files")
	}
	return nil
}

// file brings the MXF file that is archived in dir into the target, as p.
func (r *restore) file(dir, p string) error {
	a, err := survey(r.from, dir)
	if err != nil {
		return err
	}
	like, err := a.fileInfo()
	switch _, exists := r.there(p); {
	case err != nil:
		return err
	case exists:
		return r.apply(a, r.target, p, p)
	case a.media == "":
		return r.make(a, p, like)
	}
	if r.Changed(p, "restored from its media"); r.DryRun {
		return r.compare(a, r.Settings, p)
	}
	digest := sha1.New()
	if err := r.copyIn(a.media, p, like, digest); err != nil {
		return err
	}
	if pkg, _ := delivery.Load(source.FS{Source: r.from, Dir: dir}); pkg != nil {
		if hash, _, ok := pkg.Listed(a.mediaName()); ok && hash != delivery.Hash(digest.Sum(nil)) {
			return errors.New("restored as it is in the archive, but it does not have the hash in its PKL.xml: it is damaged, so its documents were not applied")
		}
	}
	return r.apply(a, r.target, p, p)
}

// make writes an ISXD track file from its XML alone.
func (r *restore) make(a *archived, p string, like source.Info) error {
	track, err := a.newTrack(r.from, &r.Options.Options, p)
	if err != nil {
		return err
	}
	if r.DryRun {
		for _, err = range track.Frames { // only the last can be an error
		}
	} else if f, createErr := r.target.Files.Create(p, source.Access{Mode: like.Mode}); createErr != nil {
		return createErr
	} else {
		err = f.Write(track)
	}
	what := "rebuilt from its XML"
	if a.header == nil {
		what = "made new"
	}
	if err != nil {
		return err
	}
	r.Changed(p, fmt.Sprintf("%s, with %d frames", what, len(a.frames)))
	for id, stated := range r.SharedTexts(a.header) {
		if text, err := a.read(id); err == nil && !bytes.Equal(text, stated.Text) {
			r.Noted(source.Join(p, id.String()), "taken in the place of the other state of this text that header.xml has")
		}
	}
	if r.DryRun {
		return nil
	}
	// What is made from the frames can be edited only now, and what else the original carried is told of.
	rest := &archived{from: a.from, dir: a.dir, shown: slices.DeleteFunc(a.shown, document.ID.IsDerived)}
	rest.docs = slices.DeleteFunc(a.docs, func(id document.ID) bool { return !id.IsComposite() })
	return r.apply(rest, r.target, p, p)
}
