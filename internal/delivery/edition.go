package delivery

import (
	"github.com/beevik/etree"
	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/lazy"
)

// An Id that we make for a composition, or for a part of one, has two halves. Its last six bytes are
// its role: which part it is, of which arrangement of which files. The others depend on the whole
// text of the CPL. So different CPLs share no Id, and one can still be told as an edition of another.
type role [6]byte

func roleOf(id uuid.UUID) role { return role(id[len(id)-len(role{}):]) }

// sameRole reports whether two Ids are the same, or of one part in two editions.
func sameRole(a, b uuid.UUID) bool {
	return a == b || a.Version() == derivedVersion && b.Version() == derivedVersion && roleOf(a) == roleOf(b)
}

var uuidURN = lazy.Regexp(`urn:uuid:[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// mapIDs returns a text in which each Id that may be one of ours is what change makes of it.
func mapIDs(text []byte, change func(uuid.UUID) uuid.UUID) []byte {
	return uuidURN().ReplaceAllFunc(text, func(urn []byte) []byte {
		if id := uuid.Must(uuid.ParseBytes(urn)); id.Version() == derivedVersion {
			return []byte(change(id).URN())
		}
		return urn
	})
}

// rolesIn returns the roles of the Ids that a composition of the layout gives itself and its parts.
func (l *layout) rolesIn(composition *etree.Element) map[role]bool {
	roles := map[role]bool{}
	var walk func(e *etree.Element)
	walk = func(e *etree.Element) {
		if id, err := uuid.Parse(e.Text()); err == nil && (e.Tag == "Id" || e.Tag == "TrackId") {
			roles[roleOf(id)] = true
		}
		for _, c := range e.ChildElements() {
			walk(c)
		}
	}
	walk(composition)
	for _, a := range l.assets {
		delete(roles, roleOf(a.id))
	}
	return roles
}

// edition returns the text of a CPL, in which the Ids with those roles follow from all else that it says.
func edition(text []byte, roles map[role]bool) []byte {
	derive := func(from uuid.UUID) []byte {
		return mapIDs(text, func(id uuid.UUID) uuid.UUID {
			r := roleOf(id)
			if roles[r] {
				id = uuid.NewSHA1(from, r[:])
				copy(id[len(id)-len(r):], r[:])
			}
			return id
		})
	}
	return derive(derivedID("edition", string(derive(uuid.Nil))))
}

// withText returns the list with another text, stored in the encoding that it had.
func (l *List) withText(text []byte) (*List, error) {
	d := newDraft(l)
	d.splices[span{0, len(l.Text)}] = string(text)
	return d.finish()
}
