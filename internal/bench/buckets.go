//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mxffs/mxffs/internal/testenv/store"
)

const (
	roundTrip = 30 * time.Millisecond
	// Each object has so many pictures. The store holds one copy of them for all objects.
	picturesPerObject = 100
)

// onStore runs work while a store holds so many objects, and notes what it was asked for.
func (t *trial) onStore(objects int, work func(st *store.Store)) {
	data, err := os.ReadFile(filepath.Join(t.bigFile(min(picturesPerObject, objects)), pictureName))
	if t.check(err); !t.live() {
		return
	}
	st := store.New()
	defer st.Close()
	st.Delay, t.env = roundTrip, store.Environment(st.URL)
	st.Put("000000.mxf", data)
	for n := 1; n < objects; n++ {
		st.Copy("000000.mxf", fmt.Sprintf("%06d.mxf", n))
	}
	work(st)
	t.unmount()
	t.cost = fmt.Sprintf("%s requests, %s", grouped(int(st.Requests.Load())), byteSize(st.Sent.Load()))
}

func bucketRow(objects int) row {
	search := func(t *trial, source string, flags ...string) {
		var out string
		t.timed(func() {
			t.mount(source, flags...)
			out = t.run("grep", "-r", "--include=header.xml", "-F", headerEnd, mnt)
		})
		t.expectIn(out, headerEnd, objects)
	}
	ours := func(t *trial) {
		t.onStore(objects, func(*store.Store) { search(t, "s3://"+store.Bucket, "--s3-path-style") })
	}
	onRclone := func(t *trial) {
		t.onStore(objects, func(st *store.Store) {
			t.mkdir("rclone")
			t.run("rclone", "mount", "--daemon", "--read-only", "--config", os.DevNull, "--s3-provider", "Other", "--s3-env-auth",
				"--s3-list-version", "2", "--s3-endpoint", st.URL, ":s3:"+store.Bucket, t.path("rclone"))
			search(t, "rclone", "--lists", "none")
			if t.unmount(); unix.Unmount(t.path("rclone"), unix.MNT_DETACH) != nil {
				t.run("fusermount3", "-uz", "rclone")
			}
		})
	}
	mediainfo := func(t *trial) {
		t.onStore(objects, func(st *store.Store) {
			var addresses []string
			for n := range objects {
				addresses = append(addresses, fmt.Sprintf("%s/%s/%06d.mxf", st.URL, store.Bucket, n))
			}
			var out string
			t.timed(func() { out = t.run("mediainfo", addresses...) })
			t.expectIn(out, ": MXF\n", objects)
		})
	}
	work := fmt.Sprintf("Mount a bucket, then `grep -r --include=header.xml` %s objects", grouped(objects))
	return row{work, ours, []peer{
		{"mxffs on `rclone mount`", 0.1, []string{"rclone"}, onRclone}, {"`mediainfo` on their addresses", 0.1, []string{"mediainfo"}, mediainfo},
	}}
}
