//go:build linux

package main

import "testing"

func TestDescribedPlainTextIsSavedUnderEitherName(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt; text=mnt/isxd.mxf/static/2
		sed -i 's|>text/xml<|>text/plain<|' mnt/isxd.mxf/header.xml; mxffs sync mnt
		cp src/isxd.mxf before; cat $text.txt > same; cp same $text.txt; mxffs sync mnt; cmp before src/isxd.mxf
		sed -i '$ s/$/<!-- more -->/' $text.txt; has more $text.txt $text.xml; mxffs unmount mnt
		mxffs cat src/isxd.mxf static/2.txt | has more; mxffs check src`)
}
