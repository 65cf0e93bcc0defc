package tree_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/mxffs/mxffs/internal/report"
	. "github.com/mxffs/mxffs/internal/tree"

	"pgregory.net/rapid"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestASecondSaveFromOneBufferChangesNoByte(t *testing.T) {
	dir := looseTrack(t, 4)
	tree := open(t, dir, writable(t))
	buffer := bytes.Replace(read(t, tree, "a.mxf/header.xml"), []byte(nameTag), []byte(nameTag+"x"), 1)
	must(t, save(tree, "a.mxf/header.xml", buffer))
	once := testenv.Read(t, dir, "a.mxf")
	must(t, save(tree, "a.mxf/header.xml", buffer))
	if synced(t, tree); !bytes.Equal(once, testenv.Read(t, dir, "a.mxf")) {
		t.Error("the file changed")
	}
}

func TestAFrameSavedBackCausesNoRebuild(t *testing.T) {
	dir := looseTrack(t, 4)
	before := testenv.Read(t, dir, "a.mxf")
	tree := open(t, dir, writable(t))
	must(t, editFrame(tree))
	must(t, save(tree, "a.mxf/frames/000001.xml", sample.Frame(1)))
	must(t, removeFrom(tree, "a.mxf/frames/000003.xml"))
	must(t, save(tree, "a.mxf/frames/000003.xml", sample.Frame(3)))
	if synced(t, tree); !bytes.Equal(before, testenv.Read(t, dir, "a.mxf")) {
		t.Error("the file changed")
	}
}

// pausing returns options under which the first write of a rebuild waits for the test.
func pausing(t *testing.T) (o Options, paused, resume chan struct{}) {
	o, paused, resume = writable(t), make(chan struct{}), make(chan struct{})
	var once sync.Once
	o.BeforeWrite = func(op journal.Op) error {
		if op.Kind == "write" && strings.HasSuffix(op.Name, ".mxf.mxffs-new") {
			once.Do(func() {
				close(paused)
				<-resume
			})
		}
		return nil
	}
	return o, paused, resume
}

func TestSavesGoOnDuringARebuild(t *testing.T) {
	dir := testenv.Delivery(t)
	o, paused, resume := pausing(t)
	tree := open(t, dir, o)
	must(t, replace(tree, "isxd.mxf/frames/000001.xml", "<Number>1", "<Number>first"))
	var rebuild sync.WaitGroup
	rebuild.Go(tree.Sync)
	<-paused
	if pending := tree.Status().Pending; len(pending) != 1 || pending[0].Phase != "rebuilding" || pending[0].Total == 0 {
		t.Errorf("the status is %+v", pending)
	}
	must(t, save(tree, "isxd.mxf/frames/000001.xml", sample.Frame(1)))
	must(t, replace(tree, "isxd.mxf/frames/000002.xml", "<Number>2", "<Number>second"))
	must(t, replace(tree, "isxd.mxf/header.xml", nameTag, nameTag+"during "))
	close(resume)
	rebuild.Wait()
	synced(t, tree)
	tree.Close()
	after := open(t, dir, Options{})
	for p, want := range map[string]string{"frames/000001.xml": "<Number>1<", "frames/000002.xml": "second", "header.xml": "during "} {
		if !bytes.Contains(read(t, after, "isxd.mxf/"+p), []byte(want)) {
			t.Errorf("%s lacks %s", p, want)
		}
	}
	if found := check(after); len(found.Errors) > 0 {
		t.Error(found.Errors)
	}
}

func TestAFileThatChangesDuringARebuildIsNotOverwritten(t *testing.T) {
	dir, theirs := looseTrack(t, 4), testenv.Read(t, looseTrack(t, 6), "a.mxf")
	o, paused, resume := pausing(t)
	tree := open(t, dir, o)
	must(t, editFrame(tree))
	var rebuild sync.WaitGroup
	rebuild.Go(tree.Sync)
	<-paused
	must(t, os.WriteFile(filepath.Join(dir, "a.mxf"), theirs, 0o644))
	close(resume)
	rebuild.Wait()
	problems := tree.Problems()
	if len(problems) != 1 || problems[0].Kind != report.Dropped || !bytes.Equal(testenv.Read(t, dir, "a.mxf"), theirs) {
		t.Fatal(problems)
	}
	if !bytes.Contains(testenv.Read(t, problems[0].Kept, "frames/000001.xml"), []byte("longer")) {
		t.Error("the save was not kept")
	}
}

func TestARottenJournalNeverReachesTheFile(t *testing.T) {
	for _, edit := range []step{editFrame, sameSize} {
		dir := looseTrack(t, 4)
		before := testenv.Read(t, dir, "a.mxf")
		tree := open(t, dir, writable(t))
		must(t, edit(tree))
		log, err := os.OpenFile(filepath.Join(dir, ".a.mxf.mxffs-journal"), os.O_WRONLY, 0)
		must(t, err)
		_, err = log.WriteAt([]byte("rot"), 500)
		must(t, errors.Join(err, log.Close()))
		if tree.Sync(); !report.Any(tree.Problems(), report.Stuck) || !bytes.Equal(before, testenv.Read(t, dir, "a.mxf")) {
			t.Error("the damaged save was applied, or not reported")
		}
	}
}

func TestPendingFramesWaitInTheJournalAndRebuildsStream(t *testing.T) {
	const frames = 20_000 // 32 MB
	tree := open(t, looseTrack(t, frames), writable(t))
	heap := func() (stats runtime.MemStats) {
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats
	}
	start := heap()
	for n := range frames {
		must(t, save(tree, fmt.Sprintf("a.mxf/frames/%06d.xml", n), sample.Frame(n+1)))
	}
	saved := heap()
	synced(t, tree)
	held, used := int64(saved.HeapAlloc)-int64(start.HeapAlloc), heap().TotalAlloc-saved.TotalAlloc
	if held > 300*frames || used > 8<<20+1000*frames {
		t.Errorf("the saves hold %d bytes, and the rebuild allocated %d", held, used)
	}
}

func TestOversizeDocumentsAreRefused(t *testing.T) {
	tree := open(t, looseTrack(t, 4), writable(t))
	for want, text := range map[string][]byte{
		"limit of 64 MiB": bytes.Repeat([]byte(" "), 64<<20+1),
		"nested deeper":   bytes.Repeat([]byte("<a>"), 100_000),
	} {
		for _, p := range []string{"a.mxf/header.xml", "a.mxf/frames/000001.xml"} {
			if err := save(tree, p, text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %s", p, err, want)
			}
		}
	}
}

// Random saves, removals, syncs and kills, against a model of what the frames should be.
func TestAnySequenceOfSavesGivesTheModelsFrames(t *testing.T) {
	testenv.SeedProperties(t, 40)
	rapid.Check(t, func(rt *rapid.T) {
		dir, o := looseTrack(t, 4), writable(t)
		tree := open(t, dir, o)
		model := map[int][]byte{0: sample.Frame(0), 1: sample.Frame(1), 2: sample.Frame(2), 3: sample.Frame(3)}
		name := func(n int) string { return fmt.Sprintf("a.mxf/frames/%06d.xml", n) }
		saveFrame := func(n, text int) {
			model[n] = sample.Frame(text)
			must(t, save(tree, name(n), model[n]))
		}
		verify := func(tree *Tree) {
			if listed := names(t, tree, "a.mxf/frames"); len(listed) != len(model) {
				rt.Fatalf("the frames are %q, and should be %d", listed, len(model))
			}
			for n, want := range model {
				if !bytes.Equal(read(t, tree, name(n)), want) {
					rt.Fatalf("frame %d differs", n)
				}
			}
		}
		number := rapid.IntRange(0, 6)
		rt.Repeat(map[string]func(*rapid.T){
			"": func(*rapid.T) { verify(tree) },
			"save": func(rt *rapid.T) {
				saveFrame(number.Draw(rt, "frame"), rapid.SampledFrom([]int{0, 1, 3, 12345}).Draw(rt, "text"))
			},
			"remove": func(rt *rapid.T) {
				if n := number.Draw(rt, "frame"); model[n] != nil {
					delete(model, n)
					must(t, removeFrom(tree, name(n)))
				}
			},
			"header": func(*rapid.T) { must(t, rename(tree)) },
			"sync":   func(*rapid.T) { tree.Sync() },
			"kill": func(*rapid.T) {
				tree.Abort()
				tree = open(t, dir, o)
			},
		})
		for n := range 7 {
			if model[n] == nil {
				saveFrame(n, n)
			}
		}
		if problems := tree.Close(); len(problems) > 0 {
			rt.Fatal(problems)
		}
		stored := open(t, dir, Options{})
		if verify(stored); len(check(stored).Errors) > 0 {
			rt.Fatal(check(stored).Errors)
		}
		stored.Close()
	})
}

func TestEditsThatDetachTheEssenceAreRefusedFromAnyBuffer(t *testing.T) {
	tree := open(t, looseTrack(t, 4), writable(t))
	older := string(read(t, tree, "a.mxf/header.xml"))
	must(t, errors.Join(rename(tree), put("a.mxf/frames/000004.xml", sample.Frame(4))(tree), flush(tree)))
	for _, edit := range [][2]string{{"Length>4<", "Length>9<"}, {"<GenericStreamID>2", "<GenericStreamID>3"}, {"<EssenceStreamID>1", "<EssenceStreamID>7"}} {
		if err := save(tree, "a.mxf/header.xml", []byte(strings.ReplaceAll(older, edit[0], edit[1]))); err == nil {
			t.Errorf("%s was accepted", edit[1])
		}
	}
	must(t, save(tree, "a.mxf/header.xml", []byte(older)))
	if !bytes.Contains(read(t, tree, "a.mxf/header.xml"), []byte("<EssenceLength>5<")) {
		t.Error("the older buffer undid the added frame")
	}
}
