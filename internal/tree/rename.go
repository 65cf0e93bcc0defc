package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/mxffs/mxffs/internal/delivery"
)

// ErrElsewhere reports a rename that only copying can do.
var ErrElsewhere = errors.New("cannot be renamed to there")

// Rename moves an entry. Renaming a file to a document's name is a save of it.
// Renaming a document away copies it: the document stays.
func (t *Tree) Rename(from, to string, c Caller) error {
	source, err := t.enterToChange(from)
	if err != nil {
		return err
	}
	if m := source.master; m != nil && source.rest != "." && strings.HasPrefix(to, m.path+"/") {
		defer source.leave()
		return m.rename(source, target{to, m, to[len(m.path)+1:]}, c)
	}
	source.leave()
	destination, err := t.enterToChange(to)
	if destination.leave(); err != nil {
		return err
	}
	a, err := t.StatFor(from, c)
	switch {
	case err != nil:
		return err
	case destination.rest == ".":
		return ErrNotEmpty
	case a.Mode.IsDir() && destination.master == nil && (source.master == nil || source.rest == "."):
		return t.renameDir(from, to, source.master != nil)
	case a.Class == Plain && destination.master == nil && (!a.Mode.IsRegular() || !t.isJudged(to, c)):
		return t.renameReal(from, to, c)
	case !a.Mode.IsRegular() || a.Class == Media || a.Size > maxDocument:
		return ErrElsewhere
	}
	return t.moveByCopy(source, to, a, c)
}

// moveByCopy renames a file between the source and a master, or onto a judged path.
func (t *Tree) moveByCopy(source target, to string, a Attr, c Caller) error {
	data, err := t.ReadFile(source.path)
	if err != nil {
		return err
	}
	at, err := t.enter(to, true)
	if err != nil {
		return err
	}
	switch m := at.master; {
	case m != nil:
		func() {
			defer at.leave()
			err = m.put(at, data, a.Mode, c)
		}()
	case t.isJudged(to, c):
		_, statErr := t.root.Lstat(to)
		if err = t.saveReal(to, saving{data, c, true, -1}); err == nil && statErr != nil && c.Restores() {
			_ = t.SetAttr(to, Changes{Mode: &a.Mode, MTime: a.MTime}) // it may have been dropped as stale
		}
	default:
		err = t.writeReal(to, data, a.Mode|0o200, c)
	}
	if err != nil {
		return err
	}
	if source.master == nil {
		if a.Class != Plain || isBackupName(to, source.path) && len(t.holders(source.path)) > 0 {
			return nil
		}
		return t.root.Remove(source.path)
	}
	source.master.mu.Lock()
	defer source.leave()
	delete(source.master.scratch, source.rest)
	return nil
}

// put stores a text that has been renamed to a path within the master.
func (m *master) put(at target, data []byte, mode fs.FileMode, c Caller) error {
	if m.isDocumentName(at) {
		return m.save(at, saving{data, c, true, -1})
	}
	m.rest(m.newScratch(at.rest, mode.Perm()|0o200, data, c))
	return nil
}

// isDocumentName reports whether what is put at a path is judged.
func (m *master) isDocumentName(at target) bool {
	id := parseDoc(m.name, at.rest)
	if id.kind == other || id.kind.writable() {
		return id.kind != other
	}
	_, err := m.find(id, at.rest)
	return err == nil
}

func (m *master) rename(from, to target, c Caller) error {
	id, s := parseDoc(m.name, from.rest), m.scratch[from.rest]
	if a, err := m.statDoc(from, id); err == nil {
		if id.kind.isDir() || id.kind == mediaDoc || id.kind.isList() {
			return ErrElsewhere
		}
		data, err := m.read(from, id)
		if err != nil || !m.isDocumentName(to) {
			if err == nil {
				m.rest(m.newScratch(to.rest, a.Mode, data, c))
			}
			return err
		}
		return m.save(to, saving{data, c, false, -1})
	}
	switch {
	case s == nil:
		return fs.ErrNotExist
	case s.incoming != nil || s.sink:
		if to.rest != m.name || s.sink && !c.Restores() {
			return ErrDerived
		}
		delete(m.scratch, from.rest)
		return m.takeMedia(s, c)
	case m.isDocumentName(to) || parseDoc(m.name, to.rest).kind.isDir() && m.hasDir(parseDoc(m.name, to.rest)):
		if !s.mode.IsRegular() {
			return fmt.Errorf("only a file can take a document's place: %w", fs.ErrPermission)
		}
		if err := m.tree.spool.load(s); err != nil {
			return err
		}
		if err := m.save(to, saving{s.data, c, s.synced, -1}); err != nil {
			return err
		}
		s.became = to.path
	case s.mode.IsDir():
		for rest := range m.scratch {
			if strings.HasPrefix(rest, from.rest+"/") {
				return ErrElsewhere
			}
		}
		fallthrough
	default:
		m.scratch[to.rest] = s
		m.rest(s)
	}
	delete(m.scratch, from.rest)
	return nil
}

// isBackupName reports whether name is what an editor would call its backup of the file at p.
func isBackupName(name, p string) bool {
	return path.Dir(name) == path.Dir(p) && (strings.HasPrefix(name, p) || strings.TrimSuffix(name, "~") != name)
}

func (t *Tree) renameReal(from, to string, c Caller) error {
	defer t.folders.touch(path.Dir(from))
	defer t.folders.touch(path.Dir(to))
	t.expire(to)
	info, err := t.root.Lstat(from)
	if err != nil {
		return err
	}
	if !t.isListedDocument(from, info) {
		if isMXFName(path.Base(to)) {
			t.arrived(to, c)
		}
		return t.root.Rename(from, to)
	}
	if !isBackupName(to, from) {
		return t.renameAsset(from, to)
	}
	// The package keeps its file while the editor writes the new one.
	data, err := t.readReal(from)
	if err != nil {
		return err
	}
	if err := t.root.Remove(to); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return t.writeReal(to, data, info.Mode()|0o200, c)
}

// renameAsset renames a real file, and has the asset maps that name it follow while it stays in their package.
func (t *Tree) renameAsset(from, to string) error {
	holders := t.holders(from)
	moves := make([][]delivery.File, len(holders))
	for i, h := range holders {
		if h.dir == "." || strings.HasPrefix(to, h.dir+"/") {
			var err error
			if moves[i], err = h.Move(h.rel(from), h.rel(to)); err != nil {
				return err
			}
		}
	}
	if err := t.root.Rename(from, to); err != nil {
		return err
	}
	for i, h := range holders {
		if moves[i] == nil {
			continue
		}
		if err := t.rewrite(h.dir, func(*delivery.Package) ([]delivery.File, error) { return moves[i], nil }); err != nil {
			return errors.Join(err, t.root.Rename(to, from))
		}
	}
	return nil
}

// renameDir renames a real folder or an MXF file, once the work on the masters concerned is done.
func (t *Tree) renameDir(from, to string, isMaster bool) error {
	var moving []*master
	for _, m := range t.allMasters() {
		if m.path == from || strings.HasPrefix(m.path, from+"/") {
			m.settle(forSync)
			moving = append(moving, m)
		}
	}
	// One rename at a time takes several masters' locks, so the order does not matter.
	t.renaming.Lock()
	defer t.renaming.Unlock()
	for _, m := range moving {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.work != nil {
			return fmt.Errorf("%s has work pending that cannot be finished; see `mxffs status`: %w", m.path, ErrBusy)
		}
	}
	t.endAbsences("", true)
	var err error
	if isMaster {
		err = t.renameAsset(from, to)
	} else {
		// os.Root refuses to replace even an empty folder, which rename(2) does.
		if info, statErr := t.root.Lstat(to); statErr == nil && info.IsDir() {
			err = t.root.Remove(to)
		}
		if err == nil {
			err = t.root.Rename(from, to)
		}
	}
	if err != nil {
		return err
	}
	t.folders.reset()
	for _, m := range moving {
		m.move(to + m.path[len(from):])
	}
	return nil
}

// move hands a master's times and stamp on to the one at its new path.
func (m *master) move(to string) {
	if m.gone {
		return
	}
	t, entry := m.tree, m.clock.entry()
	entry.Version = t.versionAt(to)
	if m.version.Size > 0 {
		t.memo.Put(t.memoFolder(path.Dir(to)), path.Base(to), entry)
	}
	m.forget()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.masters[to] == nil {
		t.masters[to] = &master{tree: t, path: to, name: path.Base(to), generation: m.generation}
	}
}
