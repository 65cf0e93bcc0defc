//go:build linux

package main

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/testenv/store"
)

// withStore puts src into a store, as s3://masters/title and $WEB.
func (s *site) withStore() *store.Store {
	st := store.New()
	s.t.Cleanup(st.Close)
	s.t.Cleanup(st.CloseClientConnections)
	must(s.t, st.PutFolder("title/", s.path("src")))
	s.env = append(append(s.env, store.Environment(st.URL)...), "WEB="+st.URL+"/masters/title")
	return st
}

func (s *site) picture(name string, frames, size int) int64 {
	must(s.t, sample.Picture(s.path("src/"+name), frames, size, true))
	return int64(frames * size)
}

func expectCost(t *testing.T, st *store.Store, what string, requests, size int64) {
	t.Helper()
	if st.Requests.Load() > requests || st.Sent.Load() > size {
		t.Errorf("%s took %d bytes in %d requests, and not %d in %d", what, st.Sent.Load(), st.Requests.Load(), size, requests)
	}
	st.Reset()
}

const sameAsLocal = `
	mxffs export --all --media --lists none src local
	mxffs mount --all --media --s3-path-style s3://masters/title mnt; diff -r local mnt; df mnt; mxffs status mnt | has s3://masters/title
	mxffs unmount mnt
	mxffs export --all --media --s3-path-style s3://masters/title remote; diff -r local remote
	mxffs check --s3-path-style s3://masters/title 2>&1 | has "downloads $(cat src/{*.mxf,CPL.xml} | wc -c) bytes"
	mxffs cat --s3-path-style s3://masters/title/sound.mxf | cmp - local/sound.mxf/header.xml
	mxffs cat --s3-path-style --lists auto s3://masters/title/sound.mxf PKL.xml | cmp - <(mxffs cat src/sound.mxf PKL.xml)
	mxffs diff --s3-path-style s3://masters/title/isxd.mxf src/isxd.mxf
	fails '@@' mxffs diff --s3-path-style s3://masters/title/{isxd,sound}.mxf
	fails 'no bucket named absent' mxffs mount --s3-path-style s3://absent/title mnt`

const oddName = `mkdir -p 'src/M+E & more/é 1'; cp src/sound.mxf 'src/M+E & more/é 1/a=b%20.txt'; touch src/empty`

func TestABucketShowsWhatItsFolderWould(t *testing.T) {
	s := newSite(t)
	s.run(oddName)
	s.withStore().PageSize = 3
	s.run(sameAsLocal)
}

// versitygw is an S3 server that keeps its buckets in folders. It is no part of the module.
const versitygw = "github.com/versity/versitygw/cmd/versitygw@v1.8.0"

func TestARealServerIsReadAlike(t *testing.T) {
	s := newSite(t, "go", "rclone")
	install := exec.Command("go", "install", versitygw)
	install.Env = append(os.Environ(), "GOBIN="+s.dir, "CGO_ENABLED=0")
	if out, err := install.CombinedOutput(); err != nil {
		t.Logf("%s", out[max(0, len(out)-500):])
		testenv.Lacks(t, versitygw)
	}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address := free.Addr().String()
	free.Close()
	s.run(oddName + "; mkdir -p buckets/masters")
	server := exec.CommandContext(t.Context(), s.path("versitygw"), "--access", store.KeyID, "--secret", store.Secret, "--port", address, "--quiet", "posix", s.path("buckets"))
	must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // it has been killed
	s.env = append(append(s.env, store.Environment("http://"+address)...), "RCLONE_S3_PROVIDER=Other", "RCLONE_S3_ENV_AUTH=true", "RCLONE_S3_ENDPOINT=http://"+address)
	s.run(`soon rclone --retries 1 --low-level-retries 1 lsd :s3:; rclone -q copy src :s3:masters/title` + sameAsLocal + `
		AWS_SECRET_ACCESS_KEY=wrong fails 'denied (403 SignatureDoesNotMatch)' mxffs cat --s3-path-style s3://masters/title/sound.mxf
		fails denied mxffs cat --s3-path-style --s3-anonymous s3://masters/title/sound.mxf
		mxffs mount --s3-path-style s3://masters/title mnt; has Sample mnt/sound.mxf/header.xml
		rclone -q copyto src/isxd.mxf :s3:masters/title/sound.mxf; soon cmp {mnt/sound,local/isxd}.mxf/header.xml`)
}

func TestAHeaderCostsFewRequestsInEveryFile(t *testing.T) {
	s := newSite(t).withCorpus()
	st := s.withStore()
	for _, name := range testenv.Corpus(t) {
		local := filepath.Join(testenv.Shared(t, "corpus"), name)
		if strings.Contains(s.run("mxffs cat '"+local+"' info.json"), "open or incomplete") || strings.HasPrefix(name, "odd/") {
			continue
		}
		st.Put("title/a.mxf", testenv.Read(t, local))
		s.run(`mxffs cat $WEB/a.mxf | cmp - <(mxffs cat '` + local + `')`)
		expectCost(t, st, name, 4, 1<<20)
	}
}

func TestFramesComeInLargeRangesAndWithoutPictures(t *testing.T) {
	s := newSite(t)
	must(t, sample.ISXD(s.path("src/long.mxf"), 5000))
	size := s.picture("phdr.mxf", 200, 200_000)
	st := s.withStore()
	s.run(`mxffs mount --s3-path-style s3://masters/title mnt; ls -l mnt`)
	if st.Reads.Load() > 0 {
		t.Error("a listing has read an object")
	}
	s.run(`is $(grep -rl Level mnt/long.mxf/frames | wc -l) 5000`)
	expectCost(t, st, "ISXD", 100, int64(len(testenv.Read(t, s.path("src/long.mxf")))))
	sideBySide := overlap(st, "phdr")
	s.run(`is $(grep -rl Level mnt/phdr.mxf | grep -c frames/) 200`)
	if expectCost(t, st, "PHDR", 300, size/20); sideBySide.Load() < 4 {
		t.Errorf("%d frames were fetched side by side", sideBySide.Load())
	}
	s.run(`mxffs check $WEB/phdr.mxf`)
	expectCost(t, st, "check", 50, size+size/50)
}

// overlap slows the requests for some objects, and returns how many were waiting at once.
func overlap(st *store.Store, name string) *atomic.Int32 {
	var mu sync.Mutex
	var now, most atomic.Int32
	st.Fail(func(_ http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
		if strings.Contains(r.URL.Path, name) {
			mu.Lock()
			most.Store(max(most.Load(), now.Add(1)))
			mu.Unlock()
			time.Sleep(100 * time.Millisecond)
			now.Add(-1)
		}
		return false
	})
	return &most
}

func TestNeighboursAreFetchedSideBySide(t *testing.T) {
	s := newSite(t)
	st := s.withStore()
	sound := testenv.Read(t, s.path("src/subtitles.mxf"))
	for i := range 40 {
		st.Put(fmt.Sprintf("flat/%02d.mxf", i), sound)
		st.Put(fmt.Sprintf("nested/%02d/a.mxf", i), sound)
	}
	s.run(`mxffs mount --s3-path-style s3://masters mnt; ls -l mnt/flat mnt/nested/*/`)
	if st.Reads.Load() > 0 {
		t.Error("listing folders has read an object")
	}
	for _, search := range []string{"-r --include=header.xml mnt/flat", "-r --include=header.xml mnt/nested", "mnt/flat/*/header.xml"} {
		sideBySide := overlap(st, ".mxf")
		s.run(`mxffs unmount mnt; mxffs mount --s3-path-style s3://masters mnt; is $(grep -l Preface ` + search + ` | wc -l) 40`)
		if sideBySide.Load() < 4 {
			t.Errorf("grep %s: %d were fetched side by side", search, sideBySide.Load())
		}
	}
}

func TestAnObjectThatCannotBeReadCostsOnlyItself(t *testing.T) {
	s := newSite(t)
	s.withStore().Fail(func(w http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
		cold := strings.HasSuffix(r.URL.Path, "/sound.mxf")
		if cold {
			store.Refuse(w, r, http.StatusForbidden, "InvalidObjectState")
		}
		return cold
	})
	s.run(`
		mxffs mount --s3-path-style s3://masters/title mnt
		has 'has to be restored' mnt/sound.mxf/ERROR.txt; has ST2084 mnt/picture.mxf/header.xml
		fails 'sound.mxf/header.xml: Permission denied' grep -r --include=header.xml ST2084 mnt
		fails 'has to be restored' mxffs check --s3-path-style s3://masters/title
		fails 'has to be restored' mxffs export --s3-path-style s3://masters/title out; has ST2084 out/picture.mxf/header.xml`)
}

func TestNothingWaitsForASilentStore(t *testing.T) {
	s := newSite(t)
	s.picture("large.mxf", 10, 1e6)
	st := s.withStore()
	s.run(`mxffs mount --s3-path-style s3://masters/title mnt; mxffs mount --media $WEB/large.mxf one; head -c1 one/large.mxf/large.mxf`)
	st.Fail(func(_ http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
		<-r.Context().Done()
		return true
	})
	s.run(fmt.Sprintf(`
		for command in 'cat mnt/sound.mxf/header.xml' 'ls mnt/isxd.mxf' 'cat mnt/CPL.xml' 'cat one/large.mxf/large.mxf' \
			'mxffs mount -f --s3-path-style s3://masters/title third' "mxffs cat $WEB/sound.mxf"; do
			status=0; timeout 0.5 $command > /dev/null || status=$?; is $status 124
		done
		mxffs status mnt; mxffs unmount mnt
		kill %[1]d; soon test ! -e /proc/%[1]d/fd/0`, s.status("one").PID))
}

func TestASignedAddressIsToldNobody(t *testing.T) {
	s := newSite(t)
	st := s.withStore()
	s.run(`
		signed="$WEB/sound.mxf?X-Amz-Signature=made-up"
		{
			mxffs mount "$signed" mnt; cat mnt/*/*.xml; mxffs status --json mnt; grep -F "$PWD" /proc/mounts
			mxffs check "$signed"; anyhow mxffs diff "$signed" src/isxd.mxf; mxffs export "$signed" out
			for command in log undo diff reissue; do fails read-only mxffs $command "$signed"; anyhow mxffs $command "$signed"; done
			fails read-only mxffs mount --rw "$signed" other; fails read-only mxffs import out "$signed"; fails read-only mxffs export src "$signed"
		} 2>&1 | lacks made-up`)
	st.Fail(func(w http.ResponseWriter, r *http.Request, _ http.HandlerFunc) bool {
		store.Refuse(w, r, http.StatusForbidden, "AccessDenied")
		return true
	})
	s.run(`
		mxffs sync mnt; anyhow cat mnt/sound.mxf/sound.mxf | lacks made-up; mxffs unmount mnt
		anyhow mxffs mount --s3-path-style s3://masters/title mnt | lacks made-up
		find home -type f -print -exec cat {} + | lacks made-up`)
}
