//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/mxffs/mxffs/internal/sample"
)

const (
	newName = "A name that was edited"

	// The frames get longer, so that all that follows them has to move.
	oldText, newText = "<Level>", "<Level>-"

	edited        = "edited" // the folder of a trial's own copy of an input
	editedPicture = edited + "/" + pictureName
	editedTrack   = edited + "/" + trackName
)

// sameTime is the ratio up to which two times count as the same.
const sameTime = 1.25

func editingRows(s sizes, large bool) []row {
	save := func(pictures int) string {
		return "Save a header edit in a file of " + byteSize(int64(pictures)*pictureSize)
	}
	rows := []row{{save(s.pictures), saveHeader(s.pictures), []peer{{"`bmxtranswrap`", 0.02, []string{"bmxtranswrap"}, transwrap(s.pictures)},
		{"`sed -i` and `sync` of a plain file", 2, nil, savePlain}}}}
	if large {
		rows = append(rows, row{save(10 * s.pictures), saveHeader(10 * s.pictures), []peer{{"mxffs, a tenth of the size", sameTime, nil, saveHeader(s.pictures)}}})
	}
	middle := s.frames / 2
	const everyFrame = `ls | xargs sed -i "$2"`
	all := framesRow("`sed -i` every frame and sync", 3, s.frames, everyFrame, func(int) bool { return true })
	all.peers = append(all.peers, editOnFloor(s.frames, everyFrame))
	size := byteSize(int64(s.pictures) * pictureSize)
	return append(rows,
		row{"Edit one frame, keeping its length, in a PHDR file of " + size, overwriteFrame(s.pictures), []peer{{"mxffs, a header edit", sameTime, nil, saveHeader(s.pictures)}}},
		row{"Outgrow the header fill in a file of " + size + " on XFS", outgrowFill(s.pictures), []peer{{"`cp --reflink=never` and `sync`", 0.1, nil, copyOnXFS(s.pictures)}}},
		row{"Save it in a package and reseal (old and new hash)", reseal(s.pictures), []peer{{"`openssl sha1`", 1.3, []string{"openssl"}, opensslHash(s.pictures)}}},
		// The extension of an unwrapped frame depends on asdcplib's version; a pattern would have the shell list the folder.
		framesRow("Edit one frame of the long track and sync", 0.15, s.frames, fmt.Sprintf(`sed -i "$2" %06d"$3"`, middle), func(n int) bool { return n == middle }),
		all,
		importRow(s.frames))
}

// saveAndSync times an edit of one of the picture file's documents and a sync, in a mount that has not yet opened the file.
func (t *trial) saveAndSync(document, old, with string) {
	t.mount(edited, "--rw")
	t.timed(func() {
		t.run("sed", "-i", "s/"+old+"/"+with+"/", filepath.Join(mnt, pictureName, document))
		t.mxffs("sync", mnt)
	})
}

func (t *trial) renamePicture(pictures int) {
	t.saveAndSync("header.xml", "Sample picture", newName)
	t.expectRenamed(editedPicture, pictures)
}

func saveHeader(pictures int) side {
	return func(t *trial) {
		t.writePicture(edited, pictures)
		t.renamePicture(pictures)
	}
}

func savePlain(t *trial) {
	const plain = "header.xml"
	t.check(os.WriteFile(t.path(plain), []byte(t.mxffs("cat", filepath.Join(t.bigFile(2), pictureName))), 0o666))
	t.timed(func() {
		t.run("sed", "-i", "s/Sample picture/"+newName+"/", plain)
		t.run("sync", plain)
	})
	t.expectIn(t.run("cat", plain), "<PackageName>"+newName+"<", 1)
}

func overwriteFrame(pictures int) side {
	return func(t *trial) {
		n := pictures / 2
		if t.mkdir(edited); t.live() {
			t.check(sample.Picture(t.path(editedPicture), pictures, pictureSize, true))
		}
		from, to := fmt.Sprint("<Number>", n), "<Number>"+strings.Repeat("9", len(fmt.Sprint(n)))
		inode := t.run("stat", "-c", "%i", editedPicture)
		t.saveAndSync(fmt.Sprintf("frames/%06d.xml", n), from, to)
		t.expectIn(t.run("stat", "-c", "%i", editedPicture), inode, 1)
		t.expect("elements in "+editedPicture, t.elements(editedPicture, func(i int, value *io.SectionReader) {
			if i == 2*n+1 {
				text, err := io.ReadAll(value)
				t.check(err)
				t.expectIn(string(text), to+"<", 1)
			}
		}), 2*pictures)
	}
}

// mountXFS makes the folder edited a new XFS file system, with room for two picture files. The error is a skip.
func (t *trial) mountXFS(pictures int) (unmount func(), err error) {
	const image, least = "xfs.img", 320 << 20
	if _, err := exec.LookPath("mkfs.xfs"); err != nil || os.Geteuid() != 0 {
		return nil, skip("needs root and mkfs.xfs")
	}
	t.mkdir(edited)
	t.run("truncate", "-s", fmt.Sprint(least+int64(pictures)*pictureSize*9/4), image)
	t.run("mkfs.xfs", "-q", "-m", "reflink=1", image)
	// As in mount, an interrupt must not leave it open whether this has happened.
	if _, err := t.execute(context.Background(), mountLimit, "mount", "-o", "loop", image, edited); err != nil {
		return nil, skip("cannot mount XFS on a loop device")
	}
	return func() {
		t.unmount()
		if err := unix.Unmount(t.path(edited), unix.MNT_DETACH); err != nil {
			t.bench.stuck = true
			t.check(fmt.Errorf("cannot unmount %s: %w", t.path(edited), err))
		}
	}, nil
}

func outgrowFill(pictures int) side {
	return func(t *trial) {
		// Without XFS the work is still checked, and the peer's skip leaves the row without figures.
		if unmount, err := t.mountXFS(pictures); err == nil {
			defer unmount()
		}
		t.writePicture(edited, pictures)
		t.run("sync", "-f", edited)
		name, size := strings.Repeat("x", 12_000), t.run("stat", "-c", "%s", editedPicture)
		t.saveAndSync("header.xml", "Sample picture", name)
		t.expectIn(t.run("stat", "-c", "%s", editedPicture), size, 0)
		t.expectNamed(editedPicture, name, pictures)
	}
}

func copyOnXFS(pictures int) side {
	return func(t *trial) {
		const copied = edited + "/copy.mxf"
		unmount, err := t.mountXFS(pictures)
		if t.check(err); err != nil {
			return
		}
		defer unmount()
		t.writePicture(edited, pictures)
		t.run("sync", "-f", edited)
		t.timed(func() {
			t.run("cp", "--reflink=never", editedPicture, copied)
			t.run("sync", copied)
		})
		t.run("cmp", editedPicture, copied)
	}
}

func transwrap(pictures int) side {
	return func(t *trial) {
		source := filepath.Join(t.bigFile(pictures), pictureName)
		t.timed(func() { t.run("bmxtranswrap", "-t", "imf", "--clip", newName, "-o", pictureName, source) })
		t.expectRenamed(pictureName, pictures)
	}
}

func reseal(pictures int) side {
	return func(t *trial) {
		t.writePicture(edited, pictures)
		names := []string{"CPL.xml", "PKL.xml", "ASSETMAP.xml"}
		var lists []string
		for _, name := range names {
			lists = append(lists, t.mxffs("cat", editedPicture, name))
		}
		for i, name := range names {
			t.check(os.WriteFile(t.path(filepath.Join(edited, name)), []byte(lists[i]), 0o666))
		}
		t.check(os.RemoveAll(t.path("cache"))) // or the old hash would be known
		t.read(editedPicture, io.Discard)
		t.renamePicture(pictures)
		var pkl strings.Builder
		t.read(filepath.Join(edited, "PKL.xml"), &pkl)
		t.expectIn(pkl.String(), base64.StdEncoding.EncodeToString(t.hash(editedPicture)), 1)
	}
}

func opensslHash(pictures int) side {
	return func(t *trial) {
		source, out := filepath.Join(t.bigFile(pictures), pictureName), ""
		t.timed(func() { out = t.run("openssl", "sha1", source) })
		t.expectIn(out, hex.EncodeToString(t.hash(source)), 1)
	}
}

func (t *trial) wrap(frames, name string) {
	t.run("as-02-wrap", "-r", "24/1", "-U", "auto", frames, name)
}

// framesRow compares an edit of frames. The script runs in their folder, with the sed command as $2 and their extension as $3.
func framesRow(work string, limit float64, frames int, script string, changes func(n int) bool) row {
	edit := func(t *trial, dir, extension string) {
		t.shell(`cd "$1"; `+script, dir, "s/"+oldText+"/"+newText+"/", extension)
	}
	want := track{frames, func(n int) []byte {
		if changes(n) {
			return bytes.Replace(sample.Frame(n), []byte(oldText), []byte(newText), 1)
		}
		return sample.Frame(n)
	}}
	ours := func(t *trial) {
		t.run("cp", "-R", "--reflink=never", t.longTrack(frames), edited)
		t.mount(edited, "--rw")
		t.timed(func() {
			edit(t, mountedFrames, ".xml")
			t.mxffs("sync", mnt)
		})
		t.expectWrapped(editedTrack, want)
	}
	rewrap := func(t *trial) {
		source := t.longTrack(frames)
		t.run("as-02-unwrap", "-d", "1", filepath.Join(source, trackName), "probe")
		extension := filepath.Ext(t.shell("printf %s probe*"))
		t.timed(func() {
			t.unwrap(source)
			edit(t, unwrapped, extension)
			t.wrap(unwrapped, trackName)
		})
		t.expectWrapped(trackName, want)
	}
	return row{work, ours, []peer{{"unwrap, edit, `as-02-wrap`", limit, []string{"as-02-unwrap", "as-02-wrap"}, rewrap}}}
}

func importRow(frames int) row {
	by := func(wrap func(t *trial, source string)) side {
		return func(t *trial) {
			source := t.plainFrames(frames)
			t.mkdir(edited)
			t.timed(func() { wrap(t, source) })
			t.expectWrapped(editedTrack, sampleTrack(frames))
		}
	}
	ours := by(func(t *trial, source string) { t.mxffs("import", source, editedTrack) })
	theirs := by(func(t *trial, source string) { t.wrap(source, editedTrack) })
	return row{"`import` the long track from plain files", ours, []peer{{"`as-02-wrap`", 0.7, []string{"as-02-wrap"}, theirs}}}
}
