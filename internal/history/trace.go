package history

import (
	"path/filepath"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// A track is one file followed back through time.
type track struct {
	path  string // where it is now
	now   sighting
	steps []*step // newest first
	// lost tells that no file is as the newest step left it: something else has changed it since.
	lost bool
	// displaced tells that the file was gone before a rename put another at its path.
	displaced bool
}

// A step is a part, with the file that it belongs to.
type step struct {
	*part
	track *track
	// returnTo is, for a rename, where the old name is now.
	returnTo string
}

// A shift is a move of a folder by something else. The zero shift moves nothing.
type shift struct{ from, to string }

// apply also takes along what lies beside and above the folder, as a package's lists may.
func (s shift) apply(p string) string {
	rel, err := filepath.Rel(s.from, p)
	if s.from == s.to || err != nil {
		return p
	}
	return filepath.Join(s.to, rel)
}

// A survey is what is known before any part is placed. It reads each of the user's files at most once.
type survey struct {
	parts    []*part            // newest first
	byChange map[id][]*part     // likewise
	files    map[int64][]string // under the path that was asked about, by size
	states   map[string]state
	// original holds the states that were not of our making. Any pristine copy has them too.
	original map[state]bool
}

func newSurvey(parts []*part, files map[int64][]string) *survey {
	v := &survey{parts, map[id][]*part{}, files, map[string]state{}, map[state]bool{}}
	for _, p := range parts {
		v.byChange[p.change] = append(v.byChange[p.change], p)
		v.original[p.After] = false
		v.original[p.Before] = true
	}
	return v
}

// A tracer walks the parts from newest to oldest, and knows each file's name and state as of then.
type tracer struct {
	*survey
	onDisk  map[string]*track // by present path
	named   map[string]*track // by the name as of then
	touched []*track          // those with steps
	renames []*part           // those passed, newest first
	anchors map[id]shift      // of each change of which some file was found
	shifts  []shift           // the moves that those show
	steps   []*step
}

// trace finds the file that each part belongs to. Parts that never happened are left out.
func (v *survey) trace() []*step {
	t := v.walk(nil)
	if len(t.shifts) > 0 {
		// A move that only an older change reveals also places the newer ones.
		t = v.walk(t.shifts)
	}
	return t.steps
}

func (v *survey) walk(shifts []shift) *tracer {
	t := &tracer{survey: v, onDisk: map[string]*track{}, named: map[string]*track{}, anchors: map[id]shift{}, shifts: shifts}
	for _, p := range v.parts {
		if parts := v.byChange[p.change]; p == parts[0] {
			t.anchor(parts)
		}
		t.place(p)
	}
	return t
}

func (t *tracer) fileAt(path string) *track {
	if t.onDisk[path] == nil {
		t.onDisk[path] = &track{path: path, now: look(path)}
	}
	return t.onDisk[path]
}

// holds reports whether a file was in a state at the time that the walk has reached.
func (t *tracer) holds(f *track, s state) bool {
	if n := len(f.steps); n > 0 {
		return f.steps[n-1].Before == s
	}
	if f.now.kind != regular || s.Kind == absent {
		return f.now.kind == s.Kind
	}
	if s.Kind == regular && f.now.version.Size != s.Size {
		return false
	}
	if _, known := t.states[f.path]; !known {
		t.states[f.path] = stateAt(f.path)
	}
	return t.states[f.path] == s
}

// forward returns what our own later renames have made of a path, and whether one of them took the name for something else.
func (t *tracer) forward(path string) (_ string, displaced bool) {
	for _, r := range slices.Backward(t.renames) {
		switch {
		case !under(r.movedFrom, path):
			displaced = displaced || under(r.path, path)
		case !displaced || r.movedFrom != path:
			path = r.path + path[len(r.movedFrom):]
		}
	}
	return path, displaced
}

// byName returns the file that had a name, if nothing else has moved it.
func (t *tracer) byName(name string) *track {
	if f := t.named[name]; f != nil {
		return f
	}
	return t.shifted(name, shift{})
}

func (t *tracer) shifted(name string, s shift) *track {
	path, displaced := t.forward(name)
	if displaced {
		return &track{path: s.apply(path), displaced: true}
	}
	return t.fileAt(s.apply(path))
}

// search returns a file of another name that is as the part left it, or nil.
func (t *tracer) search(p *part, accept func(*track) bool) *track {
	if p.After.Kind != regular {
		return nil
	}
	var candidates []*track
	for _, f := range t.touched {
		if !f.lost && t.holds(f, p.After) {
			candidates = append(candidates, f)
		}
	}
	for _, path := range t.files[p.After.Size] {
		candidates = append(candidates, t.fileAt(path))
	}
	var best *track
	bestScore := -1
	for _, f := range candidates {
		// Content decides. Between equal files, a move is likelier than a copy to keep time, inode and name.
		was := f.version()
		score := 0
		for _, kept := range []bool{sameTime(p.left.MTime, was.MTime), p.left.Inode == was.Inode, filepath.Base(f.path) == filepath.Base(p.path)} {
			if score *= 2; kept {
				score++
			}
		}
		if score > bestScore && accept(f) && t.couldBe(f, p) {
			best, bestScore = f, score
		}
	}
	return best
}

// version returns the file's version at the time that the walk has reached.
func (f *track) version() version {
	if n := len(f.steps); n > 0 {
		return f.steps[n-1].Found
	}
	return f.now.version
}

// couldBe reports whether a file of another name may be the one that the part left.
// Where an undo brought back the original bytes, only its time tells that file from a pristine copy.
func (t *tracer) couldBe(f *track, p *part) bool {
	return (!t.original[p.After] || sameTime(p.left.MTime, f.version().MTime)) && t.holds(f, p.After)
}

// sameTime reports whether a file's time is the recorded one, or that as a coarser file system keeps it.
func sameTime(recorded, now int64) bool {
	for _, grain := range []time.Duration{100, time.Microsecond, 10 * time.Millisecond, time.Second, 2 * time.Second} {
		if now%int64(grain) == 0 && time.Duration(now-recorded).Abs() < grain {
			return true
		}
	}
	return recorded == now
}

// anchor works out where a change's folder is now, from the first of its files that can be found.
// MXF files go first, since lists are more often alike.
func (t *tracer) anchor(parts []*part) {
	for _, isMXF := range []bool{true, false} {
		for _, find := range []func(*part) *track{t.stayed, t.moved} {
			for _, p := range parts {
				if p.IsMXF != isMXF || p.After.Kind != regular {
					continue
				}
				if f := find(p); f != nil {
					t.noteAnchor(parts, p, f)
					return
				}
			}
		}
	}
}

func (t *tracer) stayed(p *part) *track {
	if f := t.byName(p.path); t.holds(f, p.After) || !p.done && t.holds(f, p.Before) && p.Before.Kind != absent {
		return f
	}
	return nil
}

func (t *tracer) moved(p *part) *track {
	for _, s := range t.shiftsOf(p) {
		if f := t.shifted(p.path, s); t.couldBe(f, p) {
			return f
		}
	}
	return t.search(p, func(*track) bool { return true })
}

// shiftsOf returns the known moves of folders that held the part's file.
func (t *tracer) shiftsOf(p *part) []shift {
	path, _ := t.forward(p.path)
	return slices.DeleteFunc(slices.Clone(t.shifts), func(s shift) bool { return !under(s.from, path) })
}

func (t *tracer) noteAnchor(parts []*part, p *part, f *track) {
	path, _ := t.forward(p.path)
	s := shift{filepath.Dir(path), filepath.Dir(f.path)}
	if t.anchors[p.change] = s; s.from == s.to {
		return
	}
	top := s.from
	for _, other := range parts {
		for path, _ := t.forward(other.path); !under(top, path) && top != filepath.Dir(top); {
			top = filepath.Dir(top)
		}
	}
	if s = (shift{top, s.apply(top)}); s.from != s.to && !slices.Contains(t.shifts, s) {
		t.shifts = append(t.shifts, s)
	}
}

// shiftFor returns the move that the part's folder has made, as far as can be told.
func (t *tracer) shiftFor(p *part) shift {
	if s, anchored := t.anchors[p.change]; anchored {
		return s
	}
	for _, s := range t.shiftsOf(p) {
		if !source.IsFolder(s.from) {
			return s
		}
	}
	return shift{}
}

func (t *tracer) place(p *part) {
	s := t.shiftFor(p)
	places := []*track{t.byName(p.path), t.shifted(p.path, s)}
	if known := t.named[p.path]; s.from != s.to && (known == nil || known.path != places[1].path) {
		slices.Reverse(places)
	}
	for _, f := range places {
		if t.holds(f, p.After) {
			t.add(p, f, s)
			return
		}
		if !p.done && t.neverHappened(p, f, s) {
			return
		}
	}
	// The rest of the change says where its files are, so a copy elsewhere is not taken for one of them.
	_, anchored := t.anchors[p.change]
	f := t.search(p, func(f *track) bool {
		return !anchored || filepath.Dir(f.path) == filepath.Dir(t.shifted(p.path, s).path)
	})
	if f == nil {
		f = &track{path: t.lastKnown(p, s), lost: true}
	}
	t.add(p, f, s)
}

// neverHappened reports whether things stand as they did before a part.
func (t *tracer) neverHappened(p *part, f *track, s shift) bool {
	if p.movedFrom != "" {
		return t.holds(t.byName(p.movedFrom), p.Before) || t.holds(t.shifted(p.movedFrom, s), p.Before)
	}
	return t.holds(f, p.Before)
}

// lastKnown returns the path under which to list a part whose file has been changed since.
func (t *tracer) lastKnown(p *part, s shift) string {
	if f := t.named[p.path]; f != nil {
		return f.path
	}
	recorded, moved := t.shifted(p.path, shift{}), t.shifted(p.path, s)
	if moved.now.kind != absent || !source.IsFolder(filepath.Dir(recorded.path)) {
		return moved.path
	}
	return recorded.path
}

func (t *tracer) add(p *part, f *track, s shift) {
	if len(f.steps) == 0 {
		t.touched = append(t.touched, f)
	}
	added := &step{part: p, track: f}
	f.steps, t.steps, t.named[p.path] = append(f.steps, added), append(t.steps, added), f
	if p.movedFrom == "" {
		return
	}
	dir, _ := t.forward(filepath.Dir(p.movedFrom))
	added.returnTo = filepath.Join(s.apply(dir), filepath.Base(p.movedFrom))
	named := map[string]*track{}
	for name, file := range t.named {
		if under(p.path, name) {
			named[p.movedFrom+name[len(p.path):]] = file
		} else if !under(p.movedFrom, name) {
			named[name] = file
		}
	}
	t.named, t.renames = named, append(t.renames, p)
}
