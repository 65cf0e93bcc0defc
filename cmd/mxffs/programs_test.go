//go:build linux

package main

import "testing"

func TestAnyProgramAppliesAnEditAndCostsNothingElse(t *testing.T) {
	// Each brings the edit that new has over old into mnt. Both are archives.
	for _, program := range []struct{ name, tool, script string }{
		{"rsync --delete", "rsync", `rsync -ac --delete new/ mnt/`},
		{"rsync --backup", "rsync", `rsync -ac --backup new/ mnt/`},
		{"rsync --partial-dir", "rsync", `rsync -ac --partial-dir=.partial new/ mnt/`},
		{"rsync --link-dest", "rsync", `rsync -ac --link-dest="$PWD/old" new/ mnt/`},
		{"rsync in blocks", "rsync", `rsync -ac --inplace --no-whole-file new/ mnt/`},
		{"rclone sync", "rclone", `anyhow rclone sync --config /dev/null --checksum --retries 1 --low-level-retries 1 new mnt`},
		{"rclone move", "rclone", `anyhow rclone move --config /dev/null --checksum --retries 1 --low-level-retries 1 new mnt`},
		{"install", "install", `for f in $edited; do install -m 644 new/$f mnt/$f; done`},
		{"mv", "mv", `for f in $edited; do mv new/$f mnt/$f; done`},
		{"ln -f", "ln", `for f in $edited; do cp new/$f mnt/$f.new; ln -f mnt/$f.new mnt/$f; rm mnt/$f.new; done`},
		{"patch", "patch", `{ diff -ru old new || true; } > edit; patch -d mnt -p1 < edit`},
		{"git apply", "git", `{ diff -ru old new || true; } > edit; (cd mnt; git apply ../edit)`},
		{"copytree", "python3", `python3 -c 'import shutil; shutil.copytree("new", "mnt", dirs_exist_ok=True)'`},
	} {
		t.Run(program.name, func(t *testing.T) {
			newSite(t, program.tool).run(`
				mxffs export src old; cp -a old new; edited='sound.mxf/header.xml isxd.mxf/frames/000001.xml isxd.mxf/static/2.xml'
				for f in $edited; do sed -i -E 's/(Sample sound|<Number>|<Title>)/&9/' new/$f; done
				mxffs mount --rw src mnt
				` + program.script + `
				anyhow mxffs unmount mnt; mxffs check src; is "$(ls -A src)" "$(ls "$SAMPLE")"
				mxffs cat src/sound.mxf | has 'Sample sound9'; mxffs cat src/isxd.mxf static/2.xml | has '<Title>9'
				mxffs cat src/isxd.mxf frames/000001.xml | has '<Number>91'; cmp "$SAMPLE/picture.mxf" src/picture.mxf`)
		})
	}
}
