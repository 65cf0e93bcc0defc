package archive

import (
	"crypto/sha1"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// vetReadOnly tells of the archived read-only documents that the file at p does not show, and never did, since no import applies them.
// Only the archived file itself can prove an edit. That is a fault where the document is the one place that has its text.
func (t *telling) vetReadOnly(a *archived, target *tree.Tree, p, shown string) error {
	foreign := a.foreignTo(target, p, a.shown)
	if len(foreign) > 0 && a.media != "" && target.Only == "" {
		own, err := a.own(target.Settings)
		if err != nil {
			return err
		}
		defer own.Close()
		foreign = a.foreignTo(own, own.Only, foreign)
	}
	if a.hasEditedCPL() {
		foreign = append(foreign, document.Parse("", "CPL.xml"))
	}
	for len(foreign) > 0 {
		id, n := foreign[0], 1
		for id.IsNumerous() && n < len(foreign) && path.Dir(foreign[n].String()) == path.Dir(id.String()) {
			n++
		}
		what := "is read-only, and is not what the file shows, so it cannot be applied"
		if foreign = foreign[n:]; n > 1 {
			what += fmt.Sprintf(" (and %d more like it)", n-1)
		}
		if name := source.Join(shown, id.String()); a.media != "" && !id.IsDerived() {
			t.fault(name, errors.New(what))
		} else {
			t.noted(name, what)
		}
	}
	return nil
}

// foreignTo returns those of the documents that are no known version of the file's own.
// The lists depend on how the archive was made, and info.json changes with any rebuild, so it is held only against the archived file.
func (a *archived) foreignTo(in *tree.Tree, p string, ids []document.ID) []document.ID {
	f := in.Files.Get(p)
	return slices.DeleteFunc(slices.Clone(ids), func(id document.ID) bool {
		if id == document.Faults || id.IsOfPackage() || id == document.Info && a.media == "" {
			return true
		}
		if shown, err := tree.OpenInPlace(in.Find(source.Join(p, id.String()))); err == nil {
			info, _ := shown.Info()
			if same, _ := holds(a.from, a.pathOf(id), shown, info.Size); same { // what cannot be read shows nothing
				return true
			}
		}
		text, err := a.read(id)
		if id == document.Info {
			now, _ := f.Peek(id) // without one, nothing is the same
			return document.SameSummary(now, text)
		}
		return err == nil && f.Compare(id, text) != mxffile.Unlike
	})
}

// hasEditedCPL reports whether the CPL in the file's directory is not the one that the packing list beside it vouches for.
func (a *archived) hasEditedCPL() bool {
	id := document.Parse("", "CPL.xml")
	if !slices.Contains(a.shown, id) {
		return false
	}
	text, err := a.read(id)
	pkg, _ := delivery.Load(source.FS{Source: a.from, Dir: a.dir}) // check tells of lists that cannot be read
	if err != nil || pkg == nil {
		return false
	}
	hash, _, listed := pkg.Listed(id.String())
	return listed && hash != sha1.Sum(text)
}
