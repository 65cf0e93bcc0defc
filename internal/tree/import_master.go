package tree

import (
	"bytes"
	"cmp"
	"crypto/sha1"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
)

// An archived is an MXF file's directory in an archive.
type archived struct {
	dir    string
	header []byte      // nil if it has none
	media  string      // the path of the file itself, or ""
	docs   []docID     // its frames, static documents and subtitles, in order
	frames []docID     // those of the first track
	framed string      // the folder that has these
	info   fs.FileInfo // of the directory
}

func (a *archived) pathOf(id docID) string {
	if id.kind == frameDoc && id.track == 0 {
		return join(a.framed, frameName(id.n))
	}
	return join(a.dir, id.String())
}

func (r *restore) survey(dir string) (*archived, error) {
	a := &archived{dir: dir, framed: join(dir, "frames")}
	entries, err := readDir(r.from, dir)
	if err != nil {
		return nil, err
	}
	if a.info, err = r.from.Stat(dir); err != nil {
		return nil, err
	}
	for _, e := range entries {
		p := join(dir, e.Name())
		switch id := parseDoc("", e.Name()); {
		case id.kind == headerDoc:
			a.header, err = r.read(p)
		case id.kind == subtitleDoc:
			a.docs = append(a.docs, id)
		case id.kind == framesDir || id.kind == staticDir:
			err = r.surveyDocuments(a, p, e.Name())
		case e.Type().IsRegular() && isMXFName(e.Name()):
			a.media = p
		case dir == "." && parseDoc("", "frames/"+e.Name()).kind == frameDoc: // a bare folder of frames
			a.framed, a.docs = ".", append(a.docs, parseDoc("", "frames/"+e.Name()))
		}
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(a.docs, func(x, y docID) int { return cmp.Compare(x.key(), y.key()) })
	n := slices.IndexFunc(a.docs, func(id docID) bool { return id.kind != frameDoc || id.track != 0 })
	if a.frames = a.docs; n >= 0 {
		a.frames = a.docs[:n]
	}
	return a, nil
}

func (r *restore) surveyDocuments(a *archived, p, name string) error {
	entries, err := readDir(r.from, p)
	for _, e := range entries {
		if id := parseDoc("", name+"/"+e.Name()); id.kind.writable() {
			a.docs = append(a.docs, id)
		} else if path.Ext(e.Name()) == ".xml" && !litter.MatchString(e.Name()) {
			return fmt.Errorf("%s/%s: %s", name, e.Name(), strayName)
		}
	}
	return err
}

// master brings one archived MXF file into the target, as p.
func (r *restore) master(dir, p string) error {
	a, err := r.survey(dir)
	if err != nil {
		return err
	}
	there := r.there(p)
	switch {
	case there != nil && !r.target.isMaster(p, there):
		return errDiffers
	case there != nil:
		return r.apply(r.target, p, p, a)
	case a.media == "":
		return r.make(p, a)
	}
	r.Changed(p, "restored from its media")
	if r.DryRun {
		return r.compare(p, a)
	}
	if err := r.restoreMedia(p, a); err != nil {
		return err
	}
	return r.apply(r.target, p, p, a)
}

// compare tells of the documents that differ from the archived file that they came from.
func (r *restore) compare(p string, a *archived) error {
	t, err := Open(filepath.Join(r.from.Name(), a.media), Options{Dictionary: r.Dictionary, NoStamp: r.NoStamp})
	if err != nil {
		return err
	}
	defer t.Close()
	return r.apply(t, t.only, p, a)
}

// fileAttr returns the attributes that the file had, going by its documents, which follow it.
func (r *restore) fileAttr(a *archived) Attr {
	attr := attrOf(a.info)
	attr.Mode &= 0o666
	if info, err := r.from.Lstat(join(a.dir, headerName)); err == nil && !r.has(join(a.dir, fixedNames[errorDoc])) {
		attr.Mode = info.Mode().Perm()
	}
	if info, err := r.from.Lstat(a.media); err == nil {
		attr.MTime = info.ModTime()
	}
	return attr
}

func (r *restore) restoreMedia(p string, a *archived) error {
	digest := sha1.New()
	if err := r.copyIn(a.media, p, r.fileAttr(a), digest); err != nil {
		return err
	}
	if pkg, _ := delivery.Load(os.DirFS(filepath.Join(r.from.Name(), a.dir))); pkg != nil {
		if hash, _, ok := pkg.Listed(path.Base(a.media)); ok && hash != delivery.Hash(digest.Sum(nil)) {
			return errors.New("restored as it is in the archive, but it does not have the hash in its PKL.xml: it is damaged, so its documents were not applied")
		}
	}
	return nil
}

// apply saves into the master at p in t those of the archive's documents that differ. shown names it in messages.
func (r *restore) apply(t *Tree, p, shown string, a *archived) error {
	r.movingTo = ""
	var stored uint32
	var stated int64 = -1
	err := t.withMaster(p, func(m *master) error {
		stored = m.open().frames(0)
		text, _ := m.text(docID{kind: headerDoc})
		if a.header == nil || bytes.Equal(text, a.header) {
			return nil
		}
		// The archive's own Id decides whether this is the same file; other faults are for the save to report.
		if edit, err := t.dictionary().Apply(nil, a.header); err == nil {
			facts := structural.Describe(edit.Header)
			if stated = facts.Duration; m.open().header == nil || facts.ID != m.open().facts.ID {
				return fmt.Errorf("the file there has another Id than the archived one, %s, and is not overwritten", facts.ID.URN())
			}
			if own := m.open().facts.Duration; len(a.frames) > 0 && stated != own && stated != int64(len(a.frames)) {
				return fmt.Errorf("%s gives a length of %d, but the archive has %d frames", headerName, stated, len(a.frames))
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if a.header != nil {
		r.note(join(shown, headerName), r.applyDocument(t, p, shown, docID{kind: headerDoc}, a.header))
	}
	for _, id := range a.docs {
		text, err := r.read(a.pathOf(id))
		if err == nil {
			err = r.applyDocument(t, p, shown, id, text)
		}
		r.note(join(shown, id.String()), err)
	}
	return r.shorten(t, p, shown, uint32(len(a.frames)), stored, stated)
}

// shorten removes the frames that the archive lacks, but only where its header.xml gives the shorter length too.
func (r *restore) shorten(t *Tree, p, shown string, count, stored uint32, stated int64) error {
	if count == 0 || count >= stored {
		return nil
	}
	if stated != int64(count) {
		r.Noted(shown, fmt.Sprintf("the file has %d frames and the archive %d; none was removed", stored, count))
		return nil
	}
	r.Changed(shown, fmt.Sprintf("shortened from %d frames to %d", stored, count))
	for n := stored; n > count && t.Writable; n-- {
		if err := t.Remove(join(p, docID{kind: frameDoc, n: n - 1}.String()), r.caller); err != nil {
			return err
		}
	}
	return nil
}

func (r *restore) applyDocument(t *Tree, p, shown string, id docID, text []byte) error {
	changed := false
	err := t.withMaster(p, func(m *master) error {
		old, _ := m.text(id)
		if old != nil && bytes.Equal(old, text) {
			return nil
		}
		var err error
		switch {
		case t.Writable:
			if err = m.save(target{join(p, id.String()), m, id.String()}, saving{text: text, caller: r.caller, changes: -1}); err == nil {
				text, err = m.text(id)
			}
		case id.kind == headerDoc:
			h, err := m.judgeHeader(text, r.caller)
			if changed = h != nil; m.movesNamespace(h) {
				r.movingTo = structural.Describe(h).Namespace
			}
			return err
		case id.kind == frameDoc && r.movingTo != "":
			text, err = isxd.Admit(text, old, isxd.Root{Namespace: r.movingTo, Name: m.trackRoot(id.track).Name})
		default:
			if err = m.editable(); err == nil {
				text, err = m.judgeDocument(id, text, old, r.caller)
			}
		}
		changed = err == nil && !bytes.Equal(old, text)
		return err
	})
	if changed {
		r.Changed(join(shown, id.String()), "saved")
	}
	return err
}
