//go:build linux

package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

// onEveryMount runs a test for each way in which files are read: without opens, with them, and with direct I/O.
func onEveryMount(t *testing.T, test func(t *testing.T, mount string)) {
	for name, flags := range map[string]string{"read-only": "", "media": "--media -o no_passthrough", "writable": "--rw"} {
		t.Run(name, func(t *testing.T) { test(t, "mxffs mount "+flags+" src mnt\n") })
	}
}

// newExFATSite is newSite with an empty exFAT volume as src.
func newExFATSite(t *testing.T) *site {
	needRoot(t)
	s := newSite(t, "mkfs.exfat", "mount.exfat-fuse")
	s.run(`rm src/*; truncate -s 64M image; mkfs.exfat image`)
	if _, err := s.try(`mount -t exfat-fuse -o loop image src`); err != nil {
		testenv.Lacks(t, "a loop device")
	}
	return s
}

// A reading is a way to get the rest of an open file.
type reading func(*os.File) ([]byte, error)

func byRead(f *os.File) ([]byte, error) { return io.ReadAll(f) }

func bySendfile(f *os.File) ([]byte, error) {
	fd, err := unix.MemfdCreate("sent", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	sent := os.NewFile(uintptr(fd), "sent")
	defer sent.Close()
	for n := 1; n != 0; {
		if n, err = unix.Sendfile(fd, int(f.Fd()), nil, 1<<20); err != nil && !errors.Is(err, unix.EINTR) {
			return nil, err
		}
	}
	return io.ReadAll(io.NewSectionReader(sent, 0, 1<<30))
}

func (s *site) openFile(name string, flag int) *os.File {
	s.t.Helper()
	f, err := os.OpenFile(s.path(name), flag, 0o644)
	must(s.t, err)
	s.t.Cleanup(func() { f.Close() })
	return f
}

// begin opens a file once for each way of reading, and reads its start. end reads the rest, and insists on that version or ESTALE.
func (s *site) begin(name string, version []byte) (end func()) {
	const start = 100
	readings, files := map[string]reading{"read": byRead, "sendfile": bySendfile}, map[string]*os.File{}
	for way := range readings {
		files[way] = s.openFile(name, os.O_RDONLY)
		_, err := io.ReadFull(files[way], make([]byte, start))
		must(s.t, err)
	}
	return func() {
		s.t.Helper()
		for way, read := range readings {
			if rest, err := read(files[way]); !errors.Is(err, syscall.ESTALE) && (err != nil || !bytes.Equal(rest, version[start:])) {
				s.t.Errorf("%s by %s: %d bytes that are not the %d of its version: %v", name, way, start+len(rest), len(version), err)
			}
		}
	}
}

// shows insists that a new open of a file has a text, whichever way it is read.
func (s *site) shows(name string, want []byte) {
	s.t.Helper()
	for _, read := range []reading{bySendfile, byRead} {
		if got, err := read(s.openFile(name, os.O_RDONLY)); err != nil || !bytes.Equal(got, want) {
			s.t.Errorf("%s has %d bytes that are not the %d wanted: %v", name, len(got), len(want), err)
		}
	}
}

// otherISXD makes other.mxf from original.mxf, with a longer header and a longer first frame.
const otherISXD = `
	mxffs export original.mxf edit; cp original.mxf other.mxf
	sed -i 's/<PackageName>/&Theirs /' edit/original.mxf/header.xml
	sed -i 's/<Number>/&7/' edit/original.mxf/frames/000000.xml
	mxffs import edit/original.mxf other.mxf
`

func TestAnOpenDocumentReadsAsOneVersion(t *testing.T) {
	for way, change := range map[string]string{"replaced": `cp other.mxf new; mv new src/a.mxf`, "in place": `cat other.mxf > src/a.mxf`} {
		t.Run(way, func(t *testing.T) {
			onEveryMount(t, func(t *testing.T, mount string) {
				s := newSite(t).looseISXD(1000)
				s.run(otherISXD + mount + `mxffs export --media src before`)
				names, ends := []string{"header.xml", "frames/000000.xml", "a.mxf"}, []func(){}
				for _, name := range names {
					ends = append(ends, s.begin("mnt/a.mxf/"+name, testenv.Read(t, s.dir, "before/a.mxf", name)))
				}
				s.run(change + `; mxffs sync mnt; mxffs export --media src after`)
				for i, name := range names {
					s.shows("mnt/a.mxf/"+name, testenv.Read(t, s.dir, "after/a.mxf", name))
					ends[i]()
				}
			})
		})
	}
}

func TestAnOpenOrdinaryFileReadsAsOneVersion(t *testing.T) {
	const size = 4 << 20 // more than the kernel reads ahead
	for way, change := range map[string]string{
		"replaced":      `cp new again; mv again src/mix.wav`,
		"time kept":     `touch -r src/mix.wav new; cp -p new src/mix.wav`,
		"cut":           `truncate -s 1M new; cat new > src/mix.wav`,
		"made longer":   `echo more >> new; cat new > src/mix.wav`,
		"moved outside": `mv src/mix.wav aside; cp new src/mix.wav`,
	} {
		t.Run(way, func(t *testing.T) {
			onEveryMount(t, func(t *testing.T, mount string) {
				s, old := newSite(t), bytes.Repeat([]byte("a"), size)
				testenv.Write(t, old, s.dir, "src/mix.wav")
				testenv.Write(t, bytes.Repeat([]byte("b"), size), s.dir, "new")
				s.run(mount)
				end := s.begin("mnt/mix.wav", old)
				s.run(change)
				s.shows("mnt/mix.wav", testenv.Read(t, s.dir, "new"))
				end()
			})
		})
	}
}

func TestAChangeOfAttributesEndsNoReading(t *testing.T) {
	onEveryMount(t, func(t *testing.T, mount string) {
		s := newSite(t)
		s.run(`head -c 4M /dev/urandom > src/mix.wav;` + mount + `
			{ head -c 100; chmod 600 src/mix.wav; cat; } < mnt/mix.wav > copy; cmp copy src/mix.wav`)
	})
}

func TestReadersFollowWhatIsWrittenToAnOrdinaryFileThroughTheMount(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt; echo one > mnt/log; exec 3< mnt/log
		is "$(cat <&3)" one; echo two >> mnt/log; mv mnt/log mnt/moved; touch mnt/moved; is "$(cat <&3)" two
		echo 'written anew' > mnt/moved; fails 'Stale file handle' cat <&3`)
}

func TestASaveLeavesEarlierOpensTheirVersion(t *testing.T) {
	for _, frames := range []int{5, 300} { // the kernel keeps a long track's names
		t.Run(fmt.Sprint(frames, " frames"), func(t *testing.T) {
			s := newSite(t).looseISXD(frames)
			s.run(`mxffs mount --rw src mnt`)
			const name = "mnt/a.mxf/frames/000003.xml"
			old, saved := sample.Frame(3), sample.Frame(12345)
			sent, mapped := s.openFile(name, os.O_RDONLY), s.openFile(name, os.O_RDONLY)
			pages, err := unix.Mmap(int(mapped.Fd()), 0, len(old), unix.PROT_READ, unix.MAP_PRIVATE)
			must(t, err)
			defer func() { must(t, unix.Munmap(pages)) }()

			draft := s.openFile(name, os.O_WRONLY|os.O_TRUNC)
			_, err = draft.Write(saved[:10])
			must(t, err)
			own, err := draft.Stat()
			must(t, err)
			named, err := os.Stat(s.path(name))
			if must(t, err); own.Size() != 10 || named.Size() != int64(len(old)) {
				t.Errorf("the draft has %d bytes, and the document %d", own.Size(), named.Size())
			}
			s.shows(name, old)
			_, err = draft.Write(saved[10:])
			must(t, errors.Join(err, draft.Close()))

			s.shows(name, saved)
			if got, err := bySendfile(sent); err != nil || !bytes.Equal(got, old) {
				t.Errorf("the earlier open is sent %d other bytes: %v", len(got), err)
			}
			// A write copies in the kernel, where a page that cannot be had is an error and no signal.
			testenv.Write(t, pages, s.dir, "mapped")
			s.shows("mapped", old)
		})
	}
}

func TestAFrameThatWasEmptiedByNameComesBackAtSync(t *testing.T) {
	s := newSite(t).looseISXD(300)
	s.run(`mxffs mount --rw src mnt`)
	const name = "mnt/a.mxf/frames/000003.xml"
	end := s.begin(name, sample.Frame(3))
	for range 2 { // with a reader, and with none
		must(t, os.Truncate(s.path(name), 0))
		s.run(`is $(stat -c %s ` + name + `) 0; mxffs sync mnt; is $(stat -c %s ` + name + `) ` + fmt.Sprint(len(sample.Frame(3))))
	}
	end()
}

func TestOpensThatRaceWithSavesAllSucceed(t *testing.T) {
	s := newSite(t).looseISXD(300)
	s.run(`mxffs mount --rw src mnt`)
	name, texts := s.path("mnt/a.mxf/frames/000003.xml"), [][]byte{sample.Frame(3), sample.Frame(12345)}
	var all sync.WaitGroup
	for _, text := range texts {
		all.Go(func() {
			for range 200 {
				if err := os.WriteFile(name, text, 0o644); err != nil {
					t.Error(err)
					return
				}
			}
		})
		all.Go(func() {
			for range 400 {
				if got, err := os.ReadFile(name); err != nil || !bytes.Equal(got, texts[0]) && !bytes.Equal(got, texts[1]) {
					t.Errorf("read %d bytes: %v", len(got), err)
					return
				}
			}
		})
	}
	all.Wait()
}

func TestStatCutsNoFileThatGrowsThroughAMapping(t *testing.T) {
	for _, name := range []string{"a.mxf/frames/000003.xml", "a.mxf/header.xml", "notes.txt"} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t).looseISXD(300)
			s.run(`echo notes > src/notes.txt; mxffs mount --rw src mnt`)
			text := bytes.Replace(testenv.Read(t, s.dir, "mnt", name), []byte("Sample ISXD"), []byte("Mapped"), 1)
			text = append(text, bytes.Repeat([]byte("\n"), 20_000)...)
			f := s.openFile("mnt/"+name, os.O_RDWR)
			must(t, f.Truncate(int64(len(text))))
			pages, err := unix.Mmap(int(f.Fd()), 0, len(text), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
			if errors.Is(err, unix.ENODEV) {
				testenv.Lacks(t, "a kernel that maps files with direct I/O")
			}
			must(t, err)
			copy(pages, text)
			s.run(`stat mnt/` + name + `; ls -l mnt/$(dirname ` + name + `); stat -L /proc/$PPID/fd/` + fmt.Sprint(f.Fd()))
			must(t, errors.Join(unix.Msync(pages, unix.MS_SYNC), unix.Munmap(pages), f.Close()))
			s.run(`mxffs sync mnt`)
			if name == "a.mxf/header.xml" {
				s.run(`mxffs cat src/a.mxf | has Mapped`)
			} else {
				s.shows("mnt/"+name, text)
			}
		})
	}
}

func TestAWritingOpenOfMediaThatIsBeingReadIsNoIOError(t *testing.T) {
	for _, flags := range []string{"--media", "--media --rw"} {
		t.Run(flags, func(t *testing.T) {
			s := newSite(t)
			s.run(`mxffs mount ` + flags + ` src mnt`)
			first := s.openFile("mnt/sound.mxf/sound.mxf", os.O_RDONLY)
			second, err := os.OpenFile(first.Name(), os.O_RDWR, 0)
			if second.Close(); errors.Is(err, syscall.EIO) {
				t.Error(err)
			}
			s.shows("mnt/sound.mxf/sound.mxf", testenv.Read(t, s.dir, "src/sound.mxf"))
		})
	}
}

func TestALongTrackThatIsRemovedAndPutBackShowsChanged(t *testing.T) {
	onEveryMount(t, func(t *testing.T, mount string) {
		newSite(t).looseISXD(300).run(otherISXD + mount + `
			cd mnt/a.mxf/frames; has '<Number>0<' 000000.xml
			rm ../../../src/a.mxf; cd "$OLDPWD"; soon test ! -e mnt/a.mxf/frames/000299.xml
			mv other.mxf src/a.mxf; soon has '<Number>70<' mnt/a.mxf/frames/000000.xml`)
	})
}

func TestAFrameThatAnotherProgramRemovedCanBeMadeAgain(t *testing.T) {
	for _, flags := range []string{"", "-o allow_other"} {
		t.Run(flags, func(t *testing.T) {
			needRoot(t)
			s := newSite(t).looseISXD(300)
			must(t, sample.ISXD(s.path("shorter.mxf"), 280))
			s.run(`
				mxffs mount --rw ` + flags + ` src mnt; frame=mnt/a.mxf/frames/000280.xml; cp $frame text
				mv shorter.mxf src/a.mxf; soon test ! -e $frame
				cat text > $frame; mxffs sync mnt; mxffs cat src/a.mxf frames/000280.xml | cmp - text`)
		})
	}
}

// sameSizeISXD makes other.mxf from original.mxf, with another header and another first frame of the same lengths.
const sameSizeISXD = `
	cp original.mxf other.mxf
	overwrite() { printf "$2" | dd of=other.mxf bs=1 conv=notrunc seek=$(LC_ALL=C grep -aboPm1 "$1" original.mxf | command sed -n '1s/:.*//p'); }
	overwrite '<Number>0' '<Number>7'; overwrite 'S\x00a\x00m\x00p\x00l\x00e\x00 \x00I' Z
`

func TestChangesShowOnExFAT(t *testing.T) {
	onEveryMount(t, func(t *testing.T, mount string) {
		s := newExFATSite(t)
		must(t, sample.ISXD(s.path("original.mxf"), 300))
		s.run(sameSizeISXD + `
			put() { dd if=$1 of=src/$2 conv=notrunc; touch -d @1700000000 src/$2; }
			put original.mxf a.mxf; echo failed > text; put text qc.txt
			` + mount + `
			has '<Number>0<' mnt/a.mxf/frames/000000.xml; lacks Zample mnt/a.mxf/header.xml; has failed mnt/qc.txt
			put other.mxf a.mxf; echo passed > text; put text qc.txt
			has passed mnt/qc.txt
			soon has '<Number>7<' mnt/a.mxf/frames/000000.xml; soon has Zample mnt/a.mxf/header.xml

			# The hash that was cached is of a file with the same size and times.
			hash() { openssl sha1 -binary $1 | base64; }
			soon has $(hash other.mxf) mnt/a.mxf/PKL.xml; before=$(stat -c %Y mnt/a.mxf/frames/000000.xml)
			mxffs unmount mnt; put original.mxf a.mxf
			` + mount + `
			has $(hash original.mxf) mnt/a.mxf/PKL.xml; [ $(stat -c %Y mnt/a.mxf/frames/000000.xml) -gt $before ]`)
	})
}

func TestAnOpenFileOnExFATReadsAsOneVersion(t *testing.T) {
	onEveryMount(t, func(t *testing.T, mount string) {
		s, old := newExFATSite(t), bytes.Repeat([]byte("a"), 4<<20)
		testenv.Write(t, old, s.dir, "src/mix.wav")
		s.run(`touch -d @1700000000 src/mix.wav; tr a b < src/mix.wav > new;` + mount)
		end := s.begin("mnt/mix.wav", old)
		s.run(`dd if=new of=src/mix.wav bs=1M conv=notrunc; touch -d @1700000000 src/mix.wav`)
		s.shows("mnt/mix.wav", testenv.Read(t, s.dir, "new"))
		end()
	})
}

func TestFilesThatSwapNamesOnExFATKeepTheirHeaders(t *testing.T) {
	s := newExFATSite(t)
	must(t, sample.ISXD(s.path("original.mxf"), 5))
	s.run(sameSizeISXD + `
		cp original.mxf src/a.mxf; cp other.mxf src/b.mxf; touch -d @1700000000 src/*
		mxffs mount --rw src mnt; sed 's/<TrackName>/&Mine /' mnt/a.mxf/header.xml > header.xml
		mv src/a.mxf src/aside; mv src/b.mxf src/a.mxf; mv src/aside src/b.mxf
		fails 'Stale file handle' cp header.xml mnt/a.mxf/header.xml; cmp other.mxf src/a.mxf
		sed -i 's/<TrackName>/&Mine /' mnt/a.mxf/header.xml; anyhow mxffs unmount mnt
		mxffs cat src/a.mxf > now; has Mine now; has Zample now; cmp original.mxf src/b.mxf`)
}

func TestGrepDoesNotMakeAnEditorsTextNewer(t *testing.T) {
	newSite(t).looseISXD(5).run(otherISXD + `
		mxffs mount --rw src mnt; frames=mnt/a.mxf/frames
		for n in 0 1; do sed 's/<Level>/&9/' $frames/00000$n.xml > $n.xml; done
		cp other.mxf src/a.mxf; mxffs sync mnt; grep -r Number mnt/a.mxf > /dev/null
		fails 'Stale file handle' cp 0.xml $frames/000000.xml
		cp 1.xml $frames/000001.xml
		sed -i 's/<Level>/&9/' $frames/000000.xml
		fails 'another program has changed the file' mxffs sync mnt
		mxffs cat src/a.mxf frames/000000.xml > now; has '<Number>70<' now; has '<Level>9' now
		mxffs cat src/a.mxf frames/000001.xml | cmp - 1.xml`)
}

func TestASignalEndsAMountThatIsBeingSearched(t *testing.T) {
	newSite(t).looseISXD(5000).run(`
		for attempt in {1..15}; do
			mxffs mount -f src mnt 2> /dev/null & mount=$!
			soon mountpoint mnt
			exec 3< <(grep -rh --line-buffered '00<' mnt/a.mxf/frames 2> /dev/null || true)
			for _ in $(seq $attempt); do read -r _ <&3; done
			kill $mount; soon eval '! kill -0 $mount'; wait $mount
			timeout 30 cat <&3 > /dev/null
		done`)
}

func TestABusyMountGivesUpNothing(t *testing.T) {
	for name, mount := range map[string]string{"background": `mxffs mount --rw src mnt`, "foreground": `mxffs mount -f --rw src mnt & soon mountpoint mnt`} {
		t.Run(name, func(t *testing.T) {
			newSite(t).looseISXD(5).run(`mkdir tmp; export TMPDIR=$PWD/tmp; ` + mount + `
				frames=mnt/a.mxf/frames; cp $frames/000001.xml $frames/000006.xml; echo mine > mnt/a.mxf/notes.txt
				exec 3< mnt; fails 'a program still has a file' mxffs unmount mnt; exec 3<&-
				has mine mnt/a.mxf/notes.txt; cp $frames/000002.xml $frames/000005.xml
				status=0; mxffs unmount mnt 2> said || status=$?; is $status 1
				is "$(grep -rh mine "$(sed -n 's/.*(kept in \(.*\))$/\1/p' said)")" mine
				mxffs cat src/a.mxf frames/000006.xml | has '<Number>1<'
				wait; is "$(ls tmp)" ''`)
		})
	}
}

func TestASignalLosesNoTextThatIsBeingWritten(t *testing.T) {
	s := newSite(t).looseISXD(5)
	s.run(`mxffs mount --rw src mnt`)
	pid, draft := s.status("mnt").PID, s.openFile("mnt/a.mxf/frames/000001.xml", os.O_WRONLY|os.O_TRUNC)
	_, err := draft.Write(sample.Frame(77))
	must(t, errors.Join(err, syscall.Kill(pid, syscall.SIGTERM)))
	for deadline := time.Now().Add(time.Minute); err == nil; time.Sleep(time.Millisecond) {
		if _, err = draft.WriteAt(sample.Frame(77), 0); time.Now().After(deadline) {
			t.Fatal("writes still succeed")
		}
	}
	// It is saved if a child of this process has closed its copy of the descriptor, and otherwise kept.
	s.run(`soon grep -rq '<Number>77<' home src; soon eval '! mountpoint mnt'`)
}

func TestAMountThatIsAlsoElsewhereGivesUpNothing(t *testing.T) {
	needRoot(t)
	newSite(t).looseISXD(5).run(`
		mxffs mount --rw src mnt; mkdir again; mount --bind mnt again
		cp mnt/a.mxf/frames/000001.xml mnt/a.mxf/frames/000006.xml
		fails 'mounted elsewhere' mxffs unmount mnt
		has '<Number>1<' again/a.mxf/frames/000006.xml; fails 'kept in' mxffs unmount again`)
}

func TestAChangedPackingListShowsOnExFAT(t *testing.T) {
	newExFATSite(t).run(`
		cp "$SAMPLE"/* src; touch -d @1700000000 src/* src
		hash=$(openssl sha1 -binary src/sound.mxf | base64); other=$(openssl sha1 -binary < /dev/null | base64); list=$(grep -lF $hash src/PKL*)
		mxffs mount src mnt; has $hash mnt/sound.mxf/PKL.xml
		sed "s|$hash|$other|" $list > text; dd if=text of=$list conv=notrunc; touch -d @1700000000 src/* src
		soon has $other mnt/sound.mxf/PKL.xml`)
}
