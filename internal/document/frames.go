package document

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// frames is frames/000000.xml: the ISXD, PHDR or S-ADM document of each edit unit. A second track is frames-2.
type frames struct{}

// Frames is the directory of the first track's frames.
var Frames = framesOf(0)

func framesOf(track uint8) ID { return ID{frames{}, place{dir: true, track: track}} }

// FrameName returns the name of a frame in a Listing's Numbers.
func FrameName(n uint32) string {
	n, extension := untyped(n)
	name := strconv.AppendUint(append(make([]byte, 0, 20), "00000"...), uint64(n), 10)
	return string(append(append(name[min(5, len(name)-6):], '.'), extension...))
}

func (frames) naming() string { return "frames are named by number, as 000000.xml" }

func (frames) code() uint8 { return 2 }

func (frames) parse(_, path string) (place, bool) {
	dir, _, _ := strings.Cut(path, "/")
	track := uint32(1)
	if suffix, ok := strings.CutPrefix(dir, "frames-"); ok {
		if track, ok = number(suffix, 1); !ok || track < 2 || track > 256 {
			return place{}, false
		}
	} else if dir != "frames" {
		return place{}, false
	}
	at, ok := parseNumbered(dir, path, 6)
	at.track = uint8(track - 1)
	return at, ok && at.n < 1<<31
}

func (frames) path(_ string, at place) string {
	dir := "frames"
	if at.track > 0 {
		dir = fmt.Sprintf("frames-%d", int(at.track)+1)
	}
	if at.dir {
		return dir
	}
	return dir + "/" + FrameName(at.n)
}

func (frames) top(f *File) (dirs []place) {
	if f.IsNew() {
		return []place{Frames.at}
	}
	for track := range f.Stored.Tracks() {
		dirs = append(dirs, framesOf(uint8(track)).at)
	}
	return dirs
}

func (frames) has(f *File, dir place) bool {
	return f.IsNew() && dir.track == 0 || f.Stored.Track(dir.track) != nil || f.sadm(dir.track) != nil
}

func (frames) list(*File, place) []place { return nil }

func (k frames) numbers(f *File, dir place) []uint32 {
	if f.sadm(dir.track) != nil {
		return f.sadmNumbers(dir)
	}
	count := f.Stored.Frames(dir.track)
	numbers := make([]uint32, 0, count)
	for n := range count {
		if len(f.Stored.Faults()) > 0 {
			if _, err := f.Stored.Track(dir.track).Frame(int(n)); err != nil {
				continue
			}
		}
		numbers = append(numbers, n)
	}
	return f.Pending.overlay(ID{k, dir}, numbers)
}

func (frames) read(f *File, at place) (Content, error) {
	if f.sadm(at.track) != nil {
		return f.sadmFrame(at)
	}
	track := f.Stored.Track(at.track)
	if track == nil {
		return Content{}, fs.ErrNotExist
	}
	k, err := track.Frame(int(at.n))
	return spanning(Stored, f.Stored.Bytes, k.Value, k.Length), err
}

// sampledFrames is how many frames, from the first on, stand for a track where reading all would be too much.
const sampledFrames = 8

// root returns the root that a track's first well-formed frames have.
func (k frames) root(f *File, track uint8) isxd.Root {
	if root, ok := f.roots[track]; ok {
		return root
	}
	for n := range uint32(sampledFrames) {
		c, err := k.read(f, place{track: track, n: n})
		if err != nil {
			break
		}
		if text, err := c.Bytes(); err == nil {
			if root, err := isxd.RootOf(text); err == nil {
				if f.roots == nil {
					f.roots = map[uint8]isxd.Root{}
				}
				f.roots[track] = root
				return root
			}
		}
	}
	return isxd.Root{}
}

func (k frames) judge(f *File, at place, s Save) (Verdict, error) {
	if f.sadm(at.track) != nil {
		return Verdict{}, errSADM
	}
	f.Stored.Frames(at.track) // a save goes by the elements themselves, not by the index
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	if f.IsNew() {
		return s.storing(k.admitNew(f, s))
	}
	return s.storing(k.admit(f, at, s))
}

func (k frames) admit(f *File, at place, s Save) ([]byte, error) {
	track, root, facts := f.Stored.Track(at.track), k.root(f, at.track), &f.Stored.Facts
	if track == nil || s.Old == nil && !track.Alone && at.n >= f.Stored.Frames(at.track) {
		return nil, errors.New("frames can be added only to an ISXD track file with no other essence")
	}
	roots := make([]isxd.Root, 0, 3)
	switch {
	case f.Pending != nil && f.Pending.Header != nil && f.Pending.framesNamespace() != facts.Namespace:
		return rules.AdmitFrame(s.Text, s.Old, isxd.Root{Namespace: f.Pending.framesNamespace(), Name: root.Name})
	case root.Name == "": // no frame to go by
		return rules.AdmitFrame(s.Text, s.Old)
	case !track.PHDR && root.Namespace != facts.Namespace && facts.Kind == structural.ISXD:
		roots = append(roots, isxd.Root{Namespace: facts.Namespace, Name: root.Name})
	}
	roots = append(roots, root)
	stored, err := rules.AdmitFrame(s.Text, s.Old, roots...)
	if err != nil && s.Old != nil {
		if was, fault := isxd.RootOf(s.Old); fault == nil && !slices.Contains(roots, was) {
			return rules.AdmitFrame(s.Text, s.Old, append(roots, was)...)
		}
	}
	return stored, err
}

// admitNew holds a frame against the first one that came, and against the header's namespace if it has one.
func (k frames) admitNew(f *File, s Save) ([]byte, error) {
	p := f.Pending
	if s.Unjudged {
		return s.Text, nil
	}
	if p.root.Name == "" || p.Len() <= p.removals+1 {
		p.root = isxd.Root{}
		for key, e := range p.entries {
			if key.ID().kind == k && !e.Removed && s.Old == nil {
				first, _ := p.Text(e)
				p.root, _ = isxd.RootOf(first)
				break
			}
		}
	}
	root := p.root
	if root.Name == "" {
		root, _ = isxd.RootOf(s.Text)
	}
	if namespace := p.framesNamespace(); namespace != "" {
		root.Namespace = namespace
	}
	if root == sadmRoot && isBareSADM(s.Text) {
		return s.Text, nil // to be compared with the file, which may yet arrive
	}
	return AdmitNewFrame(s.Text, root)
}

func (frames) mayRemove(f *File, at place) bool {
	return f.IsNew() || f.Stored.Frames(at.track) > 0 && f.Stored.Track(at.track).Alone // which is final once they are counted
}

// NoFrames is why a track without frames waits.
const NoFrames = "the track has no frames, and an empty track is never written"

// GapAt returns why a track that lacks a frame waits.
func GapAt(n uint32) string {
	return fmt.Sprintf("there is a gap at %v, and a track with a gap is never written", Frames.Child(n))
}

// extent returns how many frames the first track has with what is pending, or why that is no track.
func (frames) extent(f *File) (count uint32, held string) {
	stored, first := f.Stored.Frames(0), Frames.Child(0).Key()
	count = stored
	for key, e := range f.Pending.entries {
		if key>>32 == first>>32 && !e.Removed {
			count = max(count, uint32(key)+1)
		}
	}
	absent := func(n uint32) bool {
		e, pending := f.Pending.entries[first+Key(n)]
		return e.Removed || !pending && n >= stored
	}
	for count > 0 && absent(count-1) {
		count--
	}
	if count == 0 {
		return 0, NoFrames
	}
	for n := range count {
		if absent(n) {
			return 0, GapAt(n)
		}
	}
	if f.IsNew() && f.Pending.framesNamespace() == "" {
		if text, _ := f.Text(Frames.Child(0)); isBareSADM(text) {
			return 0, sadmWaits
		}
	}
	return count, ""
}

// NeedsFrames reports whether h gives an ISXD track another namespace than the stored one, so that it cannot be written without them.
func (f *File) NeedsFrames(h *mxf.Header) bool {
	return h != nil && f.Stored.Facts.Kind == structural.ISXD && structural.Describe(h).Namespace != f.Stored.Facts.Namespace
}

// unmoved returns why the track cannot take its new namespace yet, or "".
func (k frames) unmoved(f *File) string {
	from, to := f.Stored.Facts.Namespace, f.Pending.framesNamespace()
	for _, n := range k.numbers(f, Frames.at) {
		id := Frames.Child(n)
		text, err := f.Text(id)
		if err != nil {
			return fmt.Sprintf("%v cannot be read: %v", id, err)
		}
		// A frame that is in neither namespace had that fault before, unless the track was sound.
		if root, err := isxd.RootOf(text); err == nil && root.Namespace != to && root.Namespace == from {
			return fmt.Sprintf("header.xml moves the track to the namespace %s, but %v is still in %s", to, id, from)
		}
	}
	return ""
}

func (k frames) hold(f *File) (why string, all bool) {
	if f.NeedsFrames(f.Pending.Header) {
		if why = k.unmoved(f); why != "" {
			return why, true
		}
	}
	if f.Stored.Track(0) != nil && f.Pending.Len() > 0 {
		_, why = k.extent(f)
	}
	return why, false
}

func (frames) waits(f *File, c Change) bool { return c.at.track == 0 && c.at.n >= f.Stored.Frames(0) }

func (frames) apply(f *File, b *Batch, changes []Change) error {
	stored := f.Stored.Frames(0)
	count := stored
	for _, c := range changes {
		switch track, frames := f.Stored.Track(c.at.track), f.Stored.Frames(c.at.track); {
		case c.Removed:
			if c.at.n < frames {
				count = min(count, c.at.n)
			}
		case track == nil:
			return noPlaceFor(c.ID)
		case c.at.n >= frames:
			b.Edit.Append, count = append(b.Edit.Append, f.Pending.span(c.Entry)), count+1
		default:
			k, err := track.Frame(int(c.at.n))
			if err != nil {
				return err
			}
			b.Edit.Replace = append(b.Edit.Replace, mxf.Replacement{Element: k, Value: f.Pending.span(c.Entry)})
		}
	}
	if count == stored {
		return nil
	}
	structural.SetDuration(b.Edit.Header, int64(count))
	track := f.Stored.Track(0)
	if b.Edit.Units, b.Edit.AppendKey = int64(min(count, stored)), track.Key; count > stored {
		return nil
	}
	first, err := track.Frame(int(count))
	b.Edit.Truncate = first.Offset
	return err
}

// warning returns what is unusual in a track's first frames, or "".
func (k frames) warning(f *File, track uint8, namespace string) string {
	phdr := f.Stored.Track(track).PHDR
	for n := range uint32(sampledFrames) {
		id := framesOf(track).Child(n)
		c, err := k.read(f, id.at)
		if err != nil || phdr && n > 0 {
			break
		}
		text, err := c.Bytes()
		if err != nil {
			break
		}
		if root, err := isxd.RootOf(text); err != nil {
			return fmt.Sprintf("%v is not well-formed XML", id)
		} else if !phdr && (root.Namespace != namespace || root != k.root(f, track)) {
			return fmt.Sprintf("%v has the root %v; the descriptor's NamespaceURI is %q", id, root, namespace)
		}
	}
	return ""
}
