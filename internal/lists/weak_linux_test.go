package lists_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestLooseListsSeeAFileThatChangedWithoutItsTimes(t *testing.T) {
	raw := looseDir(t)
	l, _ := open(t, testenv.Weak(t, raw))
	before, sound := read(t, l, lists.PKL), testenv.Read(t, raw, "sound.mxf")
	sound[len(sound)-1]++
	must(t, os.WriteFile(filepath.Join(raw, "sound.mxf"), sound, 0o644))
	for deadline := time.Now().Add(20 * time.Second); bytes.Equal(read(t, l, lists.PKL), before) && time.Now().Before(deadline); {
		time.Sleep(50 * time.Millisecond)
	}
	vouches(t, read(t, l, lists.PKL), func(name string) []byte {
		if name == lists.CPL {
			return read(t, l, name)
		}
		return testenv.Read(t, raw, name)
	})
}
