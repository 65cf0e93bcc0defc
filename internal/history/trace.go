package history

import (
	"path/filepath"
	"slices"
)

// A track is one file followed back through time.
type track struct {
	path  string // where it is now
	name  string // as of its oldest step so far
	now   sighting
	steps []*step // newest first
	// lost tells that no file is as the newest step left it: something else has changed it since.
	lost bool
	// displaced tells that the file was gone before a rename put another at its path.
	displaced bool
}

// version returns the file's version at the time that the walk has reached.
func (f *track) version() version {
	if n := len(f.steps); n > 0 {
		return f.steps[n-1].Found
	}
	return f.now.version
}

// A step is a part, with the file that it belongs to.
type step struct {
	*part
	track *track
	// returnTo is, for a rename, where the old name is now.
	returnTo string
}

// A survey is what is known before any part is placed. It reads each of the user's files at most once.
type survey struct {
	asked    string             // the folder or file
	files    map[int64][]string // under that, by size
	parts    []*part            // newest first
	byChange map[id][]*part     // likewise
	states   map[string]state
	// original holds the states that were not of our making. Any pristine copy has them too.
	original map[state]bool
}

func newSurvey(asked string, files map[int64][]string, parts []*part) *survey {
	v := &survey{asked, files, parts, map[id][]*part{}, map[string]state{}, map[state]bool{}}
	for _, p := range parts {
		v.byChange[p.change] = append(v.byChange[p.change], p)
		v.original[p.After] = false
		v.original[p.Before] = true
	}
	return v
}

// A tracer walks the parts from newest to oldest, and knows each file's name and state as of then.
//
// A recorded path reaches the present in two stages. The moves that other programs have made turn it into
// a name, as if those had all come first. Our own later renames then turn the name into a present path.
type tracer struct {
	*survey
	onDisk  map[string]*track // by present path
	named   map[string]*track // by the name as of then
	touched []*track          // those asked about that have steps, unless lost
	renames renames
	anchors map[id]move // of each change of which some file was found
	moves   []move      // all that those show
	steps   []*step
}

// trace finds the file that each part belongs to. Parts that never happened are left out.
func (v *survey) trace() []*step {
	// A move that only an older change reveals also places the newer ones, and those may reveal more.
	for known := []move(nil); ; {
		t := v.walk(known)
		if len(t.moves) == len(known) {
			return t.steps
		}
		known = t.moves
	}
}

func (v *survey) walk(moves []move) *tracer {
	t := &tracer{survey: v, onDisk: map[string]*track{}, named: map[string]*track{}, anchors: map[id]move{}, moves: moves}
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

// byName returns the file that had a name, if nothing else has renamed it.
func (t *tracer) byName(name string) *track {
	if f := t.named[name]; f != nil {
		return f
	}
	path, displaced := t.renames.forward(name)
	if displaced {
		return &track{path: path, displaced: true}
	}
	return t.fileAt(path)
}

// nameOf is the reverse of byName.
func (t *tracer) nameOf(f *track) string {
	if f.name != "" {
		return f.name
	}
	return t.renames.backward(f.path)
}

// holds reports whether a file was in a state at the time that the walk has reached.
func (t *tracer) holds(f *track, s state) bool {
	if n := len(f.steps); n > 0 {
		return f.steps[n-1].Before == s
	}
	if f.now.kind != regular || s.Kind != regular {
		return f.now.kind == s.Kind
	}
	if f.now.version.Size != s.Size {
		return false
	}
	if _, known := t.states[f.path]; !known {
		t.states[f.path] = stateAt(f.path)
	}
	return t.states[f.path] == s
}

// anchor works out where a change's folder is now, from the first of its files that can be found.
// MXF files go first, since lists are more often alike.
func (t *tracer) anchor(parts []*part) {
	parts = asLeft(parts)
	for _, isMXF := range []bool{true, false} {
		for _, find := range []func(*part) (move, bool){t.stayed, t.moved} {
			for _, p := range parts {
				if p.IsMXF != isMXF || p.After.Kind != regular {
					continue
				}
				if m, found := find(p); found {
					t.anchors[p.change] = m
					t.learn(m, parts)
					return
				}
			}
		}
	}
}

// learn notes a change's move, and those of its files that this one does not explain.
func (t *tracer) learn(anchor move, parts []*part) {
	if anchor == (move{}) {
		return
	}
	found := []move{anchor}
	for _, p := range parts {
		if !t.holds(t.byName(anchor.apply(p.path)), p.After) {
			m, _ := t.moved(p)
			found = append(found, m)
		}
	}
	for _, m := range found {
		if m != (move{}) && !slices.Contains(t.moves, m) {
			t.moves = append(t.moves, m)
		}
	}
}

// asLeft returns the parts of one change, newest first, with the paths that their files had at its end.
func asLeft(parts []*part) []*part {
	var own renames
	left := slices.Clone(parts)
	for i, p := range parts {
		if own != nil {
			left[i] = new(*p)
			left[i].path, _ = own.forward(p.path)
		}
		if p.movedFrom != "" {
			own = append(own, move{p.movedFrom, p.path})
		}
	}
	return left
}

func (t *tracer) stayed(p *part) (move, bool) {
	f := t.byName(p.path)
	// A file that we have removed is absent from a folder that has gone, too.
	return move{}, t.isFolder(filepath.Dir(f.path)) && (t.holds(f, p.After) || p.Before.Kind != absent && t.neverHappened(p, move{}))
}

func (t *tracer) isFolder(path string) bool { return t.fileAt(path).now.kind == opaque }

func (t *tracer) moved(p *part) (move, bool) {
	if p.After.Kind != regular {
		return move{}, false
	}
	for _, m := range t.moves {
		if under(m.from, p.path) && t.couldBe(t.byName(m.apply(p.path)), p) {
			return m, true
		}
	}
	f := t.search(p, func(*track) bool { return true })
	if f == nil {
		return move{}, false
	}
	return moveBetween(filepath.Dir(p.path), filepath.Dir(t.nameOf(f))), true
}

// moveOf returns the move that the part's folder has made, as far as can be told.
func (t *tracer) moveOf(p *part) move {
	if m, anchored := t.anchors[p.change]; anchored {
		return m
	}
	for _, m := range slices.Concat([]move{{}}, t.moves) {
		if dir, displaced := t.renames.forward(m.apply(filepath.Dir(p.path))); !displaced && t.isFolder(dir) {
			return m
		}
	}
	return move{}
}

func (t *tracer) place(p *part) {
	moved := t.moveOf(p)
	// Some of a change's files may have stayed behind.
	for _, m := range slices.Compact([]move{moved, {}}) {
		if f := t.byName(m.apply(p.path)); t.holds(f, p.After) {
			t.add(p, f, m)
			return
		}
		if t.neverHappened(p, m) {
			return
		}
	}
	// The rest of the change says where its files are, so a copy elsewhere is not taken for one of them.
	_, anchored := t.anchors[p.change]
	expected := t.byName(moved.apply(p.path)).path
	f := t.search(p, func(f *track) bool { return !anchored || filepath.Dir(f.path) == filepath.Dir(expected) })
	if f == nil {
		f = &track{path: expected, lost: true}
	}
	t.add(p, f, moved)
}

// neverHappened reports whether a part is not known to have been done, and things stand as they did before it.
func (t *tracer) neverHappened(p *part, m move) bool {
	return !p.done && t.holds(t.byName(m.apply(p.origin())), p.Before)
}

func (t *tracer) add(p *part, f *track, m move) {
	if len(f.steps) == 0 && !f.lost && under(t.asked, f.path) {
		t.touched = append(t.touched, f)
	}
	added, rename := &step{part: p, track: f}, move{m.apply(p.origin()), m.apply(p.path)}
	f.steps, t.steps = append(f.steps, added), append(t.steps, added)
	f.name, t.named[rename.to] = rename.to, f
	if p.movedFrom == "" {
		return
	}
	dir, _ := t.renames.forward(filepath.Dir(rename.from))
	added.returnTo = filepath.Join(dir, filepath.Base(rename.from))
	named := map[string]*track{}
	for name, file := range t.named {
		if !under(rename.from, name) {
			file.name = rename.reverse().apply(file.name)
			named[rename.reverse().apply(name)] = file
		}
	}
	t.named, t.renames = named, append(t.renames, rename)
}
