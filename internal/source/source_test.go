package source

import (
	"bytes"
	"context"
	"crypto/sha1"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/testenv"
)

func TestSameContent(t *testing.T) {
	for other, want := range map[Version]bool{
		{}: true, {Size: 1}: false, {MTime: 1}: false, {Inode: 1}: true, {CTime: 1}: false, {CTime: 1, Access: [4]uint32{0o600}}: true,
	} {
		if (Version{}).SameContent(other) != want {
			t.Errorf("%+v: want %v", other, want)
		}
	}
}

var must = testenv.Must

// folder returns a source with d/a, which holds "text". The file outside lies beside it.
func folder(t *testing.T) *Folder {
	dir := testenv.QuickDir(t)
	testenv.Write(t, []byte("text"), dir, "source", "d", "a")
	testenv.Write(t, []byte("other"), dir, "outside")
	f, err := OpenFolder(filepath.Join(dir, "source"))
	must(t, err)
	t.Cleanup(func() { f.Close() })
	return f
}

func linked(t *testing.T) *Folder {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links")
	}
	f := folder(t)
	for p, to := range map[string]string{"near": "d/a", "d/twice": "../near", "out": "../outside", "up": "..", "loop": "loop", "absolute": filepath.Join(f.Name(), "d", "a")} {
		must(t, f.Symlink(to, p))
	}
	return f
}

func TestOnlyRegularFilesOpen(t *testing.T) {
	f := linked(t)
	for p, want := range map[string]error{"d/a": nil, "d": ErrNotRegular, "near": ErrNotRegular, "out": ErrNotRegular, "none": fs.ErrNotExist} {
		if text, err := ReadFile(f, p); !errors.Is(err, want) || err == nil && string(text) != "text" {
			t.Errorf("%s: %q, %v", p, text, err)
		}
	}
}

func TestNoPathLeadsOutOfAFolder(t *testing.T) {
	f := linked(t)
	for _, p := range []string{"../outside", "up/outside"} {
		if text, err := ReadFile(f, p); err == nil || Exists(f, p) || f.Remove(p) == nil || f.Rename("d/a", p) == nil {
			t.Errorf("%s was reached: %q", p, text)
		}
	}
}

func TestLinksAreFollowedWithinTheSourceOnly(t *testing.T) {
	files := FS{Source: linked(t), Dir: "."}
	for p, want := range map[string]error{"near": nil, "d/twice": nil, "out": fs.ErrNotExist, "absolute": fs.ErrNotExist, "loop": fs.ErrNotExist, "d": fs.ErrInvalid} {
		if text, err := fs.ReadFile(files, p); !errors.Is(err, want) || err == nil && string(text) != "text" {
			t.Errorf("%s: %q, %v", p, text, err)
		}
	}
}

func TestALinkStartsFromWhereItReallyIs(t *testing.T) {
	f := linked(t)
	must(t, errors.Join(f.Mkdir("d/deep", 0o755), f.Symlink("d/deep", "short"), f.Symlink("../a", "d/deep/up")))
	if p, info, err := Follow(f, "short/up"); p != "d/a" || info.Size != 4 || err != nil {
		t.Errorf("%s, %+v, %v", p, info, err)
	}
}

func TestAFolderCanStandForTheFileInsideIt(t *testing.T) {
	f := folder(t)
	testenv.Write(t, []byte("media"), f.Name(), "d", "a.mxf", "a.mxf")
	text, err := fs.ReadFile(FS{Source: f, Dir: "d", Inside: func(name string) bool { return name == "a.mxf" }}, "a.mxf")
	if err != nil || string(text) != "media" {
		t.Errorf("%q, %v", text, err)
	}
}

func TestASubfolderIsASourceThatLeavesTheWholeOpen(t *testing.T) {
	sub := Sub(folder(t), "d")
	must(t, sub.Close())
	entries, err := sub.ReadDir(".")
	must(t, err)
	if text, err := ReadFile(sub, "a"); err != nil || string(text) != "text" || !slices.Equal(entries, []Entry{{Name: "a"}}) {
		t.Errorf("%v: %q, %v", entries, text, err)
	}
}

func TestAFileIsLocatedInItsFolder(t *testing.T) {
	dir := filepath.Join(folder(t).Name(), "d")
	for _, name := range []string{"", "a"} {
		f, only, err := Locate(filepath.Join(dir, name))
		must(t, err)
		if f.Close(); filepath.Clean(f.Name()) != dir || only != name {
			t.Errorf("%q is %q in %s", name, only, f.Name())
		}
	}
	testenv.Write(t, nil, dir, "empty")
	if _, _, err := Locate(filepath.Join(dir, "empty")); err == nil {
		t.Error("an empty file is a source")
	}
}

func TestAPathLiesInAFolderByWholeNames(t *testing.T) {
	top := linked(t).Name()
	for p, want := range map[string]bool{"d": true, "d/new/b": true, "dd": false, "e/d": false, ".": false} {
		if Under("d", p) != want || Within(filepath.Join(top, "d"), filepath.Join(top, p)) != want || !Under(".", p) {
			t.Errorf("%s: want %v", p, want)
		}
	}
	if Within(top, filepath.Join(top, "up", "new")) || !Within(top, filepath.Join(top, "up", "source", "new")) {
		t.Error("links are not resolved")
	}
}

func TestCreateNeverOverwrites(t *testing.T) {
	f := folder(t)
	if _, err := f.Create("d/a", os.O_WRONLY|os.O_TRUNC, 0o600); !errors.Is(err, fs.ErrExist) || VersionOf(f, "d/a").Size != 4 {
		t.Error(err)
	}
}

func TestAChangeOfALinkLeavesItsTargetAlone(t *testing.T) {
	f, then := linked(t), time.Unix(1e9, 0)
	must(t, f.Change("d/a", Changes{Mode: new(fs.FileMode(0o640)), MTime: then}))
	must(t, f.Change("near", Changes{Mode: new(fs.FileMode(0o600)), MTime: then.Add(time.Hour)}))
	if info, err := f.Stat("d/a"); err != nil || info.Mode != 0o640 || !info.MTime.Equal(then) {
		t.Errorf("%+v, %v", info, err)
	}
}

func TestSmallFilesKeepTheirBytesAndTime(t *testing.T) {
	f, text, then := folder(t), bytes.Repeat([]byte("frame "), 10_000), time.Unix(1e9, 0)
	small, err := f.OpenSmallFiles("d")
	must(t, err)
	defer small.Close()
	file, err := small.Create("b", 0o644)
	must(t, err)
	must(t, small.Fill(file, "b", text, Info{Mode: 0o644, MTime: then}))
	if got, err := small.Read([]byte("head"), "b"); err != nil || string(got) != "head"+string(text) || VersionOf(f, "d/b").MTime != then.UnixNano() {
		t.Errorf("%d bytes, %v", len(got), err)
	}
	if _, err := small.Create("a", 0o644); !errors.Is(err, fs.ErrExist) {
		t.Errorf("over a file: %v", err)
	}
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func TestTwoStatesOfAnyLengthsAreHashedTogether(t *testing.T) {
	data := bytes.Repeat([]byte("0123456789"), Step/4)
	for _, sizes := range [][2]int{{0, 0}, {Step, Step + 1}, {len(data), 1}, {1, len(data)}} {
		first, second := data[:sizes[0]], data[:sizes[1]]
		var counted int64
		a, b, err := SHA1Both(t.Context(), section(first), section(second), func(n int64) { counted += n })
		if err != nil || a != sha1.Sum(first) || b != sha1.Sum(second) || counted != int64(len(first)) {
			t.Errorf("%v: %x, %x, %d counted, %v", sizes, a, b, counted, err)
		}
	}
}

func TestACutOrCancelledPassGivesNoHash(t *testing.T) {
	if _, err := SHA1(t.Context(), io.NewSectionReader(section([]byte("cut")), 0, 4), nil); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("cut: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := SHA1(ctx, section(make([]byte, Step+1)), func(int64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestEqualComparesUpToTheLastByte(t *testing.T) {
	a, b := section(make([]byte, Step+2)), section(append(make([]byte, Step+1), 1))
	for size, want := range map[int64]bool{0: true, Step + 1: true, Step + 2: false, Step + 3: false} {
		if same, err := Equal(a, b, size); same != want || (err != nil) != (size > a.Size()) {
			t.Errorf("%d bytes: %v, %v", size, same, err)
		}
	}
}
