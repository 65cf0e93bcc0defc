package document

import (
	"errors"
	"io/fs"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestADamagedDocumentCostsOnlyItself(t *testing.T) {
	data := string(testenv.Read(t, testenv.Root(), "testdata", "delivery", "sound.mxf"))
	f := &File{Settings: &Settings{}, Name: "a.mxf", Stored: parsed.Open(strings.NewReader(data), int64(len(data)))}
	if f.Has(Faults) || !f.Has(Info) {
		t.Fatal("the file is not sound")
	}
	_, err := f.renderAlone(Statics.Child(7), func() ([]byte, error) { return []byte("half"), errors.New("bad checksum") })
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the document is shown: %v", err)
	}
	for _, id := range []ID{Faults, Info} {
		if text, _ := f.Text(id); !strings.Contains(string(text), "cannot show static/7.xml: bad checksum") || strings.Contains(string(text), "read-only") {
			t.Errorf("%v says %s", id, text)
		}
	}
	if err := f.Editable(); err != nil || f.Stored.Unread() != nil {
		t.Errorf("the file is not editable (%v), or would be read again", err)
	}
	if f.damaged(Statics.Child(8), &fs.PathError{Op: "read", Err: fs.ErrClosed}); f.Stored.Unread() == nil {
		t.Error("a failure to read is taken for final")
	}
}
