//go:build linux

package fs

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

func TestAListedFrameIsANodeOnlyOnceItIsNamed(t *testing.T) {
	source := t.TempDir()
	testenv.Must(t, sample.ISXD(filepath.Join(source, "a.mxf"), 300))
	shown, err := tree.Open(source, tree.Options{})
	testenv.Must(t, err)
	defer shown.Close()
	root := &node{id: fuse.FUSE_ROOT_ID, isDir: true}
	f := &fileSystem{tree: vfs.New(shown), lastID: root.id, nodes: map[uint64]*node{root.id: root}, watched: map[*node]*track{}}
	lookup := func(dir uint64, name string) uint64 {
		var out fuse.EntryOut
		if status := f.Lookup(nil, &fuse.InHeader{NodeId: dir}, name, &out); !status.Ok() {
			t.Fatalf("%s: %v", name, status)
		}
		return out.NodeId
	}
	dir := f.nodes[lookup(lookup(root.id, "a.mxf"), "frames")]
	l, err := shown.List(dir.path())
	testenv.Must(t, err)
	list := func() (ids []uint64) {
		for i := range l.Len() {
			var out fuse.EntryOut
			a, err := shown.Stat(join(dir.path(), l.At(i).Name))
			testenv.Must(t, err)
			f.list(dir, l, i, l.At(i).Name, &a, &out)
			ids = append(ids, out.NodeId)
		}
		return ids
	}
	ids := list()
	if len(f.nodes) != 3 || !slices.Equal(f.watched[dir].shelf.ids(), ids) {
		t.Fatalf("a listing has made %d nodes", len(f.nodes))
	}
	if _, p := f.node(ids[7]); p != "a.mxf/frames/000007.xml" || lookup(dir.id, "000299.xml") != ids[299] || len(f.nodes) != 5 {
		t.Errorf("frame 7 is %q, among %d nodes", p, len(f.nodes))
	}
	if !slices.Equal(list(), ids) {
		t.Error("the IDs have changed")
	}
	for _, id := range ids {
		f.Forget(id, 2)
	}
	if gone, _ := f.node(ids[8]); gone != nil || len(f.nodes) != 4 || f.nodes[ids[299]].lookups != 1 {
		t.Errorf("%d nodes are left", len(f.nodes))
	}
	if f.Forget(dir.id, 1); len(f.shelves) > 0 {
		t.Error("the shelf outlives its directory")
	}
}

func TestARouteIsScoutedOnceInEachOrder(t *testing.T) {
	const count = sortsFrom + 1
	l := tree.NewListing("top")
	for i := range count {
		l.Add(fmt.Sprintf("%05d.mxf", i), os.ModeDir)
	}
	routes := routesThrough(l)
	if len(routes) != 3 || !slices.IsSortedFunc(routes[2].stops, func(a, b int32) int { return cmp.Compare(l.At(int(a)).Inode, l.At(int(b)).Inode) }) {
		t.Fatalf("%d routes, and none by inode", len(routes))
	}
	for _, r := range routes {
		var scouted []int32
		for i, at := range r.stops {
			if scouted = append(scouted, r.step(at, filesAhead)...); len(scouted) > i+filesAhead || i == 0 && scouted != nil {
				t.Fatalf("%d are scouted at step %d", len(scouted), i)
			}
		}
		if !slices.Equal(scouted, r.stops[2:]) {
			t.Errorf("%d of %d were scouted", len(scouted), count)
		}
	}
}
