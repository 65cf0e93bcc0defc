//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"sync"
	"testing"

	"github.com/hanwen/go-fuse/v2/posixtest"

	"github.com/mxffs/mxffs/fs"
	"github.com/mxffs/mxffs/internal/testenv"
)

// Each editor replaces $1 with $2 in the file $3, and fails if it could not save.
var editors = []struct{ name, tool, script string }{
	{"vim, renaming", "vim", `vim -u NONE -N -es --cmd 'set backupcopy=no writebackup swapfile updatecount=1' -c "%s/$1/$2/" -c 'try | w | call append("$", "<!-- again -->") | w | catch | cq | endtry' -c q "$3"`},
	{"vim, copying", "vim", `vim -u NONE -N -es --cmd 'set backupcopy=yes writebackup swapfile updatecount=1' -c "%s/$1/$2/" -c 'try | w | call append("$", "<!-- again -->") | w | catch | cq | endtry' -c q "$3"`},
	{"emacs", "emacs", `emacs -Q --batch "$3" --eval "(progn (setq make-backup-files t backup-enable-predicate (lambda (_) t) backup-inhibited nil) (search-forward \"$1\") (replace-match \"$2\" t t) (save-buffer))"`},
	{"nano", "nano", `nano_replace "$@"`},
	{"sed -i", "sed", `sed -i "s/$1/$2/" "$3"`},
	{"sed -i.bak", "sed", `sed -i.bak "s/$1/$2/" "$3" && has "$1" "$3.bak"`},
	{"perl -i", "perl", `perl -i -pe "s/$1/$2/" "$3"`},
	{"perl -i.bak", "perl", `perl -i.bak -pe "s/$1/$2/" "$3"`},
	{"cp", "cp", `sed "s/$1/$2/" "$3" > text && cp text "$3"`},
	{"mv from elsewhere", "mv", `sed "s/$1/$2/" "$3" > text && mv text "$3"`},
	{"mv within the mount", "mv", `sed "s/$1/$2/" "$3" > mnt/text && mv mnt/text "$3"`},
	{"install", "install", `sed "s/$1/$2/" "$3" > text && install -m 644 text "$3"`},
	{"redirection", "cat", `sed "s/$1/$2/" "$3" > text && cat text > "$3"`},
	{"write a sibling, then rename", "dd", `sed "s/$1/$2/" "$3" | dd of="$3.tmp" conv=fsync status=none && mv "$3" "$3.old" && mv "$3.tmp" "$3" && rm "$3.old"`},
	{"truncate, then write", "dd", `sed "s/$1/$2/" "$3" > text && perl -e 'truncate $ARGV[0], 0 or die' "$3" && dd if=text of="$3" bs=100 conv=notrunc,fsync status=none`},
}

// nano has no batch mode, so it runs in a terminal.
const nano = `nano_replace() {
	tmux() { command tmux -S tmux.socket "$@"; }
	shows() { tmux capture-pane -p | grep -qE "$1"; }
	tmux -f /dev/null new-session -d -x 200 -y 40 "nano --ignorercfiles --locking '$3'"
	soon shows 'Read [0-9]+ line'
	tmux send-keys 'C-\'; soon shows 'to replace'; tmux send-keys -l "$1"; tmux send-keys Enter
	soon shows 'Replace with'; tmux send-keys -l "$2"; tmux send-keys Enter
	soon shows 'this instance'; tmux send-keys y; sleep 0.2; tmux send-keys C-c; sleep 0.2; tmux send-keys C-s
	soon shows 'Wrote|Error'
	local status=0; shows Wrote || status=1
	tmux kill-server
	return $status
}
`

func TestEditorsSaveAndAreToldOfRefusals(t *testing.T) {
	for _, editor := range editors {
		t.Run(editor.name, func(t *testing.T) {
			s := newSite(t, editor.tool, "tmux", "perl")
			s.run(nano + "edit() { " + editor.script + `; }
				mxffs mount --rw src mnt
				header=mnt/sound.mxf/header.xml frame=mnt/isxd.mxf/frames/000007.xml
				edit 'Sample sound' 'Edited sound' $header
				# It is in the file before the editor returns.
				has 'Edited sound' $header; grep -qaP 'E\x00d\x00i\x00t\x00e\x00d' src/sound.mxf
				edit '<Number>7' '<Number>1234' $frame
				has '<Number>1234' $frame
				mxffs sync mnt
				edit '<Issuer>' '<Issuer>Edited ' mnt/CPL.xml
				mxffs sync mnt
				has 'Edited ' src/CPL.xml
				mxffs cat src/isxd.mxf frames/000007.xml | has '<Number>1234'
				is "$(grep -c '<ApplicationName>mxffs<' $header)" 1
				mxffs check src

				cp src/sound.mxf before.mxf
				if edit '<ChannelCount>2' '<ChannelCount>many' $header 2> told && [ ! -s told ]; then echo 'the editor saw no error'; exit 1; fi
				cmp before.mxf src/sound.mxf
				grep -E '^header.xml:[0-9]+:[0-9]+: ChannelCount: "many" is not a UInt32' $header.error
				has '<ChannelCount>many' "$(sed -n 's/^The refused text is kept in //p' $header.error)"
				fails ChannelCount mxffs sync mnt
				mxffs sync mnt
				has '<ChannelCount>2' $header
				sed -i 's/Edited sound/Good again/' $header
				[ ! -e $header.error ]
				mxffs unmount mnt
				ls -A src | lacks mxffs`)
		})
	}
}

func TestXmlstarletAndAppendingSave(t *testing.T) {
	newSite(t, "xmlstarlet").run(`
		mxffs mount --rw src mnt
		xmlstarlet ed -L -N e=http://www.smpte-ra.org/reg/335/2012 -u //e:RFC5646SpokenLanguage -v fr mnt/sound.mxf/header.xml
		echo '<!-- appended -->' >> mnt/isxd.mxf/frames/000000.xml
		# Each command in the group closes the file in turn.
		{ printf '<Frame xmlns="urn:example:mxffs:sample">'; env printf 'in parts' 2>/dev/null || true; printf '</Frame>'; } > mnt/isxd.mxf/frames/000001.xml
		: > mnt/isxd.mxf/frames/000002.xml
		mxffs sync mnt
		mxffs cat src/sound.mxf | has '>fr<'
		mxffs cat src/isxd.mxf frames/000000.xml | tail -1 | has appended
		mxffs cat src/isxd.mxf frames/000001.xml | has 'in parts</Frame>'
		mxffs cat src/isxd.mxf frames/000002.xml | has '<Number>2<'
		echo junk >> mnt/sound.mxf/header.xml || true
		fails 'text after the end of the root element' mxffs sync mnt`)
}

func TestOnlyDocumentsReachTheFile(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt
		cd mnt/isxd.mxf
		mv header.xml away.xml; has Preface header.xml away.xml; rm away.xml
		echo scratch > .header.xml.swp; ln -s nobody@host .#header.xml; is "$(readlink .#header.xml)" nobody@host
		fails 'Permission denied' bash -c 'echo x > descriptor.xml'
		fails 'Permission denied' sed -i 's/isxd/other/' info.json
		fails 'Permission denied' cp ../../src/sound.mxf .
		rm header.xml; [ ! -e header.xml ]
		echo '<a/>' > frames/frame_1.xml
		cd ../..
		fails 'frames/frame_1.xml: this name is not part of the file' mxffs sync mnt
		[ -e mnt/isxd.mxf/header.xml ]
		fails 'kept in' mxffs unmount mnt
		has '<a/>' home/.local/state/mxffs/kept/*/isxd.mxf/frames/frame_1.xml
		diff -r "$SAMPLE" src`)
}

func TestWritersAndReadersNeverSeeAMixture(t *testing.T) {
	s := newSite(t)
	s.run(`mxffs mount --rw src mnt`)
	name := s.path("mnt/isxd.mxf/frames/000003.xml")
	texts := [][]byte{testenv.Read(t, name)}
	for _, size := range []int{3000, 200_000} {
		texts = append(texts, fmt.Appendf(bytes.Clone(texts[0]), "<!--%s-->", bytes.Repeat([]byte{byte('a' + size%7)}, size)))
	}
	var writers, others sync.WaitGroup
	done := make(chan struct{})
	for _, text := range texts[1:] {
		writers.Go(func() {
			for range 60 {
				if err := os.WriteFile(name, text, 0o644); err != nil {
					t.Error(err)
				}
			}
		})
	}
	whole := func(got []byte) bool {
		return bytes.Equal(got, texts[0]) || bytes.Equal(got, texts[1]) || bytes.Equal(got, texts[2])
	}
	for _, work := range []func(){
		func() {
			if got, err := os.ReadFile(name); err != nil || !whole(got) {
				t.Errorf("read %d bytes of a mixture: %v", len(got), err)
			}
		},
		func() { _, _ = fs.Ask(s.path("mnt"), fs.Sync) },
	} {
		others.Go(func() {
			for running := true; running && !t.Failed(); work() {
				select {
				case <-done:
					running = false
				default:
				}
			}
		})
	}
	writers.Wait()
	close(done)
	others.Wait()
	if got := s.run(`mxffs sync mnt; mxffs check src >&2; mxffs cat src/isxd.mxf frames/000003.xml`); !whole([]byte(got)) || got == string(texts[0]) {
		t.Errorf("the file holds %d bytes that nobody saved last", len(got))
	}
}

// posixExceptions are the tests that an mxffs mount does not pass, and why.
var posixExceptions = map[string]string{
	"RenameOpenDir":       "fstat of an open folder that a rename has replaced gives ESTALE",
	"Tmpfile":             "there is no O_TMPFILE",
	"XAttrLarge":          "ext4 has no room for the value, in the mount or outside it",
	"FcntlFlockLocksFile": "it wants one process to be kept out by its own lock; locks are the kernel's, and are not passed to the source",
}

func TestOrdinaryFilesBehaveAsPOSIXSays(t *testing.T) {
	s := newSite(t)
	s.run(`mxffs mount --rw src mnt`)
	for name, test := range posixtest.All {
		if posixExceptions[name] == "" {
			t.Run(name, func(t *testing.T) {
				must(t, os.Mkdir(s.path("mnt/"+name), 0o755))
				test(t, s.path("mnt/"+name))
			})
		}
	}
}
