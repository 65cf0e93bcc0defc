//go:build linux

package vfs_test

import (
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/mxffs/mxffs/internal/tree"
)

// An openFile is a descriptor that one of the clients holds.
type openFile struct {
	fd, client int
	counted    int // what it adds to vfs.FS.Opens
	flags      int
	path       string   // when it was opened
	base       string   // the text that it makes its own from
	names      []string // the ones that it may stand for by now
	unlinked   bool     // so that what it writes need not show anywhere
	orphaned   bool     // another program has removed its MXF file, so that what it writes can only be kept
	marks      []int    // of the MXF files that it has been in
	token      string   // of its last write, unless a close or an fsync has answered for that
	first      *string  // what it has to read as, if others cannot write to it
}

func (f *openFile) String() string { return fmt.Sprintf("%s of client %d", f.path, f.client) }

func (f *openFile) close(w *world) error {
	return w.as(f.client, func() error { return unix.Close(f.fd) })
}

func (m *model) step() {
	switch n := m.random.IntN(100); {
	case n < 16:
		if f := m.open(unix.O_RDWR | unix.O_CREAT | pick(m, unix.O_TRUNC, unix.O_TRUNC, unix.O_EXCL)); f != nil {
			m.write(f)
			m.finish(f, true)
		}
	case n < 28 && len(m.files) < 5:
		flags := pick(m, unix.O_RDONLY, unix.O_RDWR, unix.O_RDWR|unix.O_CREAT, unix.O_RDWR|unix.O_CREAT|unix.O_TRUNC, unix.O_RDWR|unix.O_CREAT|unix.O_EXCL)
		if f := m.open(flags); f != nil && flags != unix.O_RDONLY && m.chance(2) {
			m.write(f)
		}
	case n < 54 && len(m.files) > 0:
		switch f := pick(m, m.files...); {
		case n < 38 && f.flags != unix.O_RDONLY:
			m.write(f)
		case n < 41 && f.flags != unix.O_RDONLY:
			m.truncate(f)
		default:
			m.finish(f, n >= 45)
		}
	case n < 54:
	case n < 68:
		m.rename()
	case n < 71:
		m.link()
	case n < 79:
		m.unlink()
	case n < 80:
		m.empty()
	case n < 85:
		m.move()
	case n < 90:
		m.sync()
	case n < 91:
		m.remount()
	case n < 93:
		m.deliver()
	case n < 95 && !m.orderly:
		m.undo()
	default:
		m.meddle()
	}
}

// name picks a name, mostly close to the last one, so that the calls meet.
func (m *model) name(existing bool) string {
	names := m.stored.names()
	for _, test := range []func(string) bool{
		func(p string) bool { return !existing || m.view[p] != absent },
		func(p string) bool { return isUnder(homeOf(m.last), p) },
		func(p string) bool { return documentFor(p) == documentFor(m.last) },
	} {
		if some := slices.DeleteFunc(slices.Clone(names), func(p string) bool { return !test(p) }); len(some) > 0 && !m.chance(5) {
			names = some
		}
	}
	m.last = pick(m, names...)
	return m.last
}

func (m *model) call(do func() error) error { return m.as(m.random.IntN(2), do) }

func (m *model) open(flags int) *openFile {
	p := m.name(flags&unix.O_CREAT == 0)
	f := &openFile{client: m.random.IntN(2), flags: flags, path: p, names: []string{p}, marks: []int{m.stored.markAt(p)}, base: m.baseFor(p)}
	shown, _ := m.text(p)
	m.awaitCloses(m.files)
	f.counted = -m.fs.Opens()
	err := m.as(f.client, func() (err error) {
		f.fd, err = unix.Open(m.at(p), flags|unix.O_CLOEXEC, 0o644)
		return err
	})
	if f.counted += m.fs.Opens(); err == nil {
		m.files = append(m.files, f)
	}
	defer m.check()
	if !m.did(err, "open %v, %#o", f, flags) {
		return nil
	}
	if flags == unix.O_RDONLY && fileOf(p) != "" && isDocument(p) && f.counted == 0 {
		f.first = &shown
	}
	if flags&unix.O_TRUNC != 0 {
		m.overwrite(f, m.view[p], empty)
	} else if m.view[p] == absent {
		m.allow(p, empty)
	}
	return f
}

// overwrite allows for a change to an open file, which its other names may show too.
func (m *model) overwrite(f *openFile, was, now version) {
	m.spent = append(m.spent, was)
	for p, v := range m.view {
		if fileOf(p) == "" && v == was {
			m.allow(p, now)
		}
	}
	for _, p := range f.names {
		m.allow(p, now)
	}
}

func (m *model) token() string {
	m.serial++
	return fmt.Sprintf("TOKEN%04d", m.serial)
}

func (m *model) write(f *openFile) {
	token := m.token()
	text := edited(f.base, token+strings.Repeat(".", pick(m, 0, 0, 0, 12000))) // which is more than a header's fill
	if m.chance(6) {
		text = text[:len(text)-20]
	}
	m.change(f, func() error {
		_, err := unix.Pwrite(f.fd, []byte(text), 0)
		if err == nil {
			err = unix.Ftruncate(f.fd, int64(len(text)))
		}
		return err
	}, func(string) string { return text }, "write "+versionOf(text).String())
	if now, _ := readAll(f.fd); now == text {
		f.token = token
	}
}

func (m *model) truncate(f *openFile) {
	was, _ := readAll(f.fd)
	size := pick(m, 0, len(was)/2)
	m.change(f, func() error { return unix.Ftruncate(f.fd, int64(size)) }, func(was string) string { return was[:size] }, "truncate")
}

func (m *model) change(f *openFile, do func() error, result func(was string) string, what string) {
	was, _ := readAll(f.fd)
	if m.did(m.as(f.client, do), "%s: %v", what, f) {
		if now, err := readAll(f.fd); err != nil || now != result(was) {
			m.t.Fatalf("it reads back as %v: %v", versionOf(now), err)
		}
		if m.overwrite(f, versionOf(was), versionOf(result(was))); f.orphaned {
			delete(m.debts, versionOf(was)) // it left the view with its directory, and has been overwritten since
		}
	}
	m.check()
}

// finish is close or fsync.
func (m *model) finish(f *openFile, closes bool) {
	text, unread := readAll(f.fd)
	if f.first != nil && text != *f.first && !errors.Is(unread, unix.ESTALE) {
		m.t.Fatalf("%v was opened as %v, and reads as %v: %v", f, versionOf(*f.first), versionOf(text), unread)
	}
	var ok bool
	if closes {
		m.files = slices.DeleteFunc(m.files, func(other *openFile) bool { return other == f })
		ok = m.did(f.close(m.world), "close %v", f)
	} else {
		ok = m.did(m.as(f.client, func() error { return unix.Fsync(f.fd) }), "fsync %v", f)
	}
	v := versionOf(text)
	for _, mark := range f.marks {
		m.give(text, mark)
	}
	for _, p := range f.names {
		if ok && v != empty {
			m.spent = append(m.spent, m.view[p])
			m.allow(p, v)
		}
		if m.allow(p); isDocument(p) && (m.view[p] == v || m.view[p] == empty) {
			m.allow(p, absent) // a document that has not come about
		}
	}
	m.check()
	if f.token != "" && strings.Contains(text, f.token) && !m.seen[f.token] && !f.unlinked {
		if closes && (!ok || f.orphaned) {
			m.owe(v)
		} else if ok && !f.orphaned {
			m.t.Fatalf("%v is accepted, and shows nowhere", v)
		}
	}
}

// unname tells the open files that a name no longer leads to them.
func (m *model) unname(p string) {
	for _, f := range m.files {
		f.unlinked = f.unlinked || slices.Contains(f.names, p)
	}
}

func (m *model) rename() {
	from, to := m.name(true), m.name(false)
	v := m.view[from]
	m.allow(to)
	if !m.did(m.call(func() error { return unix.Rename(m.at(from), m.at(to)) }), "rename %s %s", from, to) || from == to {
		m.check()
		return
	}
	m.unname(to)
	for _, f := range m.files {
		if slices.Contains(f.names, from) {
			f.names, f.marks = append(f.names, to), append(f.marks, m.stored.markAt(to))
		}
	}
	m.give(string(v), m.stored.markAt(to))
	m.spent = append(m.spent, m.view[to])
	m.allow(from, absent)
	m.allow(to, v)
	m.check(view{to: v})
}

func (m *model) link() {
	from, to := m.name(true), m.name(false)
	v := m.view[from]
	m.allow(to)
	if !m.did(m.call(func() error { return unix.Link(m.at(from), m.at(to)) }), "link %s %s", from, to) {
		m.check()
		return
	}
	m.give(string(v), m.stored.markAt(to))
	m.allow(to, v)
	m.check(view{to: v})
}

func (m *model) unlink() {
	p := m.name(true)
	if !m.did(m.call(func() error { return unix.Unlink(m.at(p)) }), "unlink %s", p) {
		m.check()
		return
	}
	m.unname(p)
	m.spent = append(m.spent, m.view[p])
	m.allow(p, absent)
	m.check(view{p: absent})
}

func (m *model) empty() {
	p := m.name(true)
	if m.did(m.call(func() error { return unix.Truncate(m.at(p), 0) }), "empty %s", p) {
		m.overwrite(&openFile{names: []string{p}}, m.view[p], empty)
	}
	m.check()
}

// move renames a folder, or an MXF file's directory.
func (m *model) move() {
	from, to := pick(m, m.stored.folders()...), pick(m, "one", "two", "three", "Two")
	if files := m.stored.files(); len(files) > 0 && !m.chance(3) {
		from = pick(m, files...)
		to = path.Join(pick(m, path.Dir(from), pick(m, m.stored.folders()...)), pick(m, "a.mxf", "b.mxf", "c.mxf", "A.MXF"))
	}
	// rename would replace an empty folder.
	if slices.ContainsFunc(m.stored.folders(), func(dir string) bool { return dir != from && strings.EqualFold(dir, to) }) {
		return
	}
	if m.did(m.call(func() error { return unix.Rename(m.at(from), m.at(to)) }), "move %s %s", from, to) {
		follow := func(p string) string {
			if isUnder(from, p) {
				return to + p[len(from):]
			}
			return p
		}
		m.view, m.shadows, m.stored = rekeyed(m.view, follow), rekeyed(m.shadows, follow), rekeyed(m.stored, follow)
		for _, f := range m.files {
			for i, p := range f.names {
				f.names[i] = follow(p)
			}
		}
	}
	m.check()
}

func rekeyed[M ~map[string]V, V any](old M, key func(string) string) M {
	all := M{}
	for k, v := range old {
		all[key(k)] = v
	}
	return all
}

func (m *model) sync() {
	problems, err := m.askToSync()
	m.did(err, "sync")
	m.settle(problems)
}

func (m *model) remount() {
	for len(m.files) > 0 {
		m.finish(m.files[0], true)
	}
	problems := m.unmount()
	m.mount()
	m.did(nil, "remount")
	for p, v := range m.view {
		if v == empty && fileOf(p) != "" {
			m.allow(p, absent)
		}
	}
	m.settle(problems)
	m.collect()
	clear(m.shadows)
	if left := m.hiddenFiles(); left != nil {
		m.t.Fatalf("the source still holds %v", left)
	}
}

// fresh returns an MXF file that nobody has seen yet.
func (m *model) fresh() string {
	m.serial++
	return marked(m.original, m.serial)
}

// deliver copies another MXF file, whole or cut, onto one through the mount.
func (m *model) deliver() {
	if len(m.stored.files()) == 0 {
		return
	}
	file, data := pick(m, m.stored.files()...), m.fresh()
	data = data[:len(data)-pick(m, 0, 0, 1, 5000)]
	err := m.call(func() error { return writeFile(m.at(file+"/"+path.Base(file)), data) })
	if m.did(err, "deliver %d bytes to %s", len(data), file) {
		if m.readSource()[file] != data {
			m.t.Fatal("the file is not the copy")
		}
		for p, v := range m.view {
			if fileOf(p) == file && isDocument(p) {
				m.spent = append(m.spent, v)
			}
		}
		m.shaken = []string{file}
	}
	m.check()
}

func (m *model) undo() {
	if m.sync(); len(m.stored.files()) == 0 || len(m.files) > 0 || len(m.problems) > 0 {
		return
	}
	file := pick(m, m.stored.files()...)
	o := m.options()
	done, err := tree.Undo{Options: o, Store: o.History, Path: path.Join(m.source, file)}.Run()
	if m.did(err, "undo %s", file) {
		for p, data := range m.readSource() {
			if isMXF(p) && !m.hasBeen[data] && !m.flushedUnseen() {
				m.t.Fatalf("%s is as it has never been, after %v", p, done.Files)
			}
		}
		m.shaken = []string{"."}
	}
	m.doubts = true
	m.check()
	m.checkValid(m.broken)
}

// flushedUnseen reports whether a file may have been in a state that no step has ended in.
func (m *model) flushedUnseen() bool {
	return slices.ContainsFunc(m.log, func(line string) bool { return strings.Contains(line, " deliver ") })
}

// meddle is another program, which changes the source behind the mount's back.
func (m *model) meddle() {
	if m.orderly {
		m.sync()
	}
	files := m.stored.files()
	if len(files) == 0 {
		return
	}
	file, other := pick(m, files...), pick(m, files...)
	if near := fileOf(m.last); slices.Contains(files, near) && !m.chance(3) {
		file = near
	}
	at, aside := path.Join(m.source, file), path.Join(m.source, "aside")
	how := pick(m, "replace", "remove and make", "swap", "swap", "edit", "edit", "remove", "replace the list of")
	m.shaken = []string{file}
	switch how {
	case "replace":
		must(m.t, writeFile(aside, m.fresh()))
		must(m.t, os.Rename(aside, at))
	case "remove and make":
		must(m.t, os.Remove(at))
		must(m.t, writeFile(at, m.fresh()))
	case "swap":
		if other == file {
			m.shaken = nil
			return
		}
		m.shaken = append(m.shaken, other)
		must(m.t, os.Rename(at, aside))
		must(m.t, os.Rename(path.Join(m.source, other), at))
		must(m.t, os.Rename(aside, path.Join(m.source, other)))
	case "edit":
		m.serial++
		m.give(m.stored[file], m.serial)
		must(m.t, overwriteFile(at, marked(m.stored[file], m.serial)))
	case "remove":
		must(m.t, os.Remove(at))
		for _, f := range m.files {
			f.orphaned = f.orphaned || slices.ContainsFunc(f.names, func(p string) bool { return isUnder(file, p) })
		}
	default:
		list := path.Dir(file) + "/CPL.xml"
		if m.shaken = nil; m.stored[list] == "" {
			return
		}
		m.shaken = []string{list}
		m.unname(list)
		must(m.t, writeFile(aside, edited(m.stored[list], m.token())))
		must(m.t, os.Rename(aside, path.Join(m.source, list)))
	}
	m.broken = m.broken || slices.ContainsFunc(m.shaken, func(p string) bool { return m.stored[path.Dir(p)+"/ASSETMAP.xml"] != "" })
	m.did(nil, "another program: %s %v", how, m.shaken)
	// A save may come before the mount has had any reason to look.
	if len(m.files) > 0 && m.chance(2) {
		was := m.stored
		for p, v := range m.view {
			if slices.ContainsFunc(m.shaken, func(dir string) bool { return isUnder(dir, p) }) && was.holds(v) {
				m.spent = append(m.spent, v)
			}
		}
		m.stored, m.doubts = m.readSource(), true
		m.finish(pick(m, m.files...), true)
		return
	}
	m.doubts = true
	m.check()
}
