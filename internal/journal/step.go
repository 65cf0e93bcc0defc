package journal

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"time"
)

// A step is what a Batch does to one entry, other than to give a small file new content.
type step struct {
	kind          Kind
	name, to      string // paths in the source
	before, after []byte // fingerprints; empty for a file that does not exist
	writes        []Write
	mtime         time.Time

	built *Rebuild // what is to be installed, in the run that built it
}

// from returns a path in a folder as the folder's journal states it.
func from(folder, name string) string {
	if folder == "." {
		return name
	}
	return strings.TrimPrefix(name, folder+"/")
}

func (s *step) records(folder string) []*Record {
	var data []byte
	for _, field := range [][]byte{[]byte(from(folder, s.name)), []byte(from(folder, s.to)), s.before, s.after} {
		data = append(be.AppendUint32(data, uint32(len(field))), field...)
	}
	records := []*Record{{Kind: s.kind, Time: s.mtime, Data: data}}
	for _, w := range s.writes {
		records = append(records, &Record{Kind: kindWrite, Key: uint64(w.Offset), Data: w.Data})
	}
	return records
}

func stepOf(folder string, r Record) (s *step, ok bool) {
	var fields [4][]byte
	rest := bytes.Clone(r.Data)
	for i := range fields {
		if len(rest) < 4 || uint64(be.Uint32(rest)) > uint64(len(rest)-4) {
			return nil, false
		}
		fields[i], rest = rest[4:][:be.Uint32(rest)], rest[4:][be.Uint32(rest):]
	}
	name, to := string(fields[0]), string(fields[1])
	s = &step{kind: r.Kind, name: path.Join(folder, name), before: fields[2], after: fields[3], mtime: r.Time}
	if r.Kind == kindMove {
		s.to = path.Join(folder, to)
	}
	return s, fs.ValidPath(name) && (r.Kind != kindMove || fs.ValidPath(to))
}

// inspect returns the fingerprint of a file as its own journal, which may be nil, shows it; and whether it holds the writes.
func (d *Disk) inspect(name string, own *Log, writes []Write) (sum []byte, written bool, err error) {
	f, info, err := d.Folder.OpenFile(name, os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil
	}
	if err != nil {
		return nil, false, err
	}
	defer f.Close()
	var content io.ReaderAt = f
	if own != nil {
		content = own.Patched(f)
	}
	sum, err = Fingerprint(content, info.Size)
	return sum, !slices.ContainsFunc(writes, func(w Write) bool { return !holds(content, w) }), err
}

// isTaken tells from the disk whether a step has been taken. If neither that nor the opposite holds, the error is ErrForeign.
func (d *Disk) isTaken(s *step, own *Log) (bool, error) {
	if s.kind == kindMove {
		waits := d.exists(s.name) && (!strings.EqualFold(s.name, s.to) || d.Spelling(s.name) != s.to)
		if !waits && !d.exists(s.to) && !d.exists(stopover(s.to)) {
			return false, ErrForeign
		}
		return !waits, nil
	}
	now, written, err := d.inspect(s.name, own, s.writes)
	ready := s.kind == kindInstall && d.exists(beside(s.name, readySuffix))
	switch {
	case err != nil:
		return false, err
	case bytes.Equal(now, s.after) && !ready && (written || s.kind != kindEdit):
		return true, nil
	case bytes.Equal(now, s.before) && (ready || s.kind != kindInstall):
		return false, nil
	}
	return false, ErrForeign
}

// take makes the one change to the disk by which a step counts. An edit goes through the file's own journal.
func (d *Disk) take(s *step, own *Log) error {
	switch {
	case s.kind == kindRemove:
		return d.remove(s.name)
	case s.kind == kindMove:
		return d.Move(s.name, s.to)
	case s.kind == kindEdit:
		return own.Patch(s.writes, s.mtime)
	case s.built != nil:
		return s.built.Install()
	}
	return d.rename(beside(s.name, readySuffix), s.name)
}

// complete makes a step that has been taken whole and durable.
func (d *Disk) complete(s *step, own *Log) error {
	if s.kind == kindEdit {
		return own.Redo()
	}
	if s.kind == kindMove {
		if strings.EqualFold(s.name, s.to) && !d.exists(s.to) {
			if err := d.rename(stopover(s.to), s.to); err != nil {
				return err
			}
		}
		if path.Dir(s.to) != path.Dir(s.name) {
			return errors.Join(d.SyncFolder(s.to), d.SyncFolder(s.name))
		}
	}
	return d.SyncFolder(s.name)
}
