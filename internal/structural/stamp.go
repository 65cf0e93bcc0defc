package structural

import (
	"bytes"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
)

// Role is the ApplicationName in our Identifications. Files keep these, so they never change.
type Role string

// The roles.
const (
	Editor   Role = "mxffs"
	Reissuer Role = "mxffs reissue"
	Author   Role = "mxffs track writer"
)

var productID = uuid.NewSHA1(uuid.NameSpaceURL, []byte("https://github.com/mxffs/mxffs"))

// Stamp is the mark that one run of mxffs leaves on a file, however often it saves it.
type Stamp struct {
	Role       Role
	Version    string
	Generation uuid.UUID
}

// identify adds the stamp's Identification if the header lacks it, and dates it.
func (st Stamp) identify(g Graph, now time.Time) {
	id := uuid.NewSHA1(st.Generation, []byte("Identification"))
	if g.sets[mxf.UL(id)] == nil {
		g.Insert(&mxf.Set{Key: Identification, Properties: []mxf.Property{
			InstanceID.Of(id[:]), GenerationID.Of(st.Generation[:]),
			ApplicationSupplierName.Of(UTF16("mxffs")), ApplicationName.Of(UTF16(string(st.Role))),
			ApplicationVersionString.Of(UTF16(st.Version)), ApplicationProductID.Of(productID[:]),
		}})
	}
	FileModificationDate.Put(g.sets[mxf.UL(id)], Timestamp(now))
	IdentificationList.Add(g.Preface(), mxf.UL(id))
	FileLastModified.Put(g.Preface(), Timestamp(now))
}

// Create marks a header as first written by mxffs.
func (st Stamp) Create(h *mxf.Header, now time.Time) { st.identify(NewGraph(h), now) }

// Apply marks edited as a new generation of old, as ST 377-1 asks: an
// Identification, the modification date, and its generation in each set that changed.
func (st Stamp) Apply(old, edited *mxf.Header, now time.Time) {
	before, g := NewGraph(old), NewGraph(edited)
	st.identify(g, now)
	for _, s := range edited.Sets {
		// Private sets may not be interchange objects, nor are Avid's meta definitions.
		registered := s.Key.IsLabel() && s.Key[8] == 0x0d && (s.Key[9] != 1 || s.Key[10] != 1 || s.Key[12] == 1) || s.Key.Is(ISXDDataEssenceDescriptor)
		if registered && InstanceID.Bytes(s) != nil && !s.Key.Is(Identification) && (s == edited.Preface() || !sameValues(before.Twin(s), s)) {
			LinkedGenerationID.Put(s, st.Generation[:])
		}
	}
}

func sameValues(a, b *mxf.Set) bool {
	return a != nil && (&mxf.Header{Sets: []*mxf.Set{a}}).Equal(&mxf.Header{Sets: []*mxf.Set{b}})
}

func isOurs(identification *mxf.Set) bool {
	return ApplicationProductID.UUID(identification) == productID
}

// LastRole returns the role in which mxffs last wrote the header, or "" if it never did.
func LastRole(h *mxf.Header) Role {
	for _, s := range slices.Backward(NewGraph(h).Many(h.Preface(), IdentificationList)) {
		if isOurs(s) {
			return Role(ApplicationName.Text(s))
		}
	}
	return ""
}

// HasLaterStamp reports whether mxffs has marked saved since current, so that it comes from a later state of the file.
func HasLaterStamp(current, saved *mxf.Header) bool {
	have := NewGraph(current)
	return slices.ContainsFunc(NewGraph(saved).Many(saved.Preface(), IdentificationList), func(s *mxf.Set) bool {
		return isOurs(s) && bytes.Compare(FileModificationDate.Bytes(s), FileModificationDate.Bytes(have.Twin(s))) > 0
	})
}

// KeepStamps puts back into saved the marks of mxffs that current has, since
// saved may come from a buffer or an archive that is older than they are. It
// reports whether saved was older.
func KeepStamps(current, saved *mxf.Header) (older bool) {
	have, g := NewGraph(current), NewGraph(saved)
	ours := map[uuid.UUID]bool{}
	for _, s := range have.Many(current.Preface(), IdentificationList) {
		if !isOurs(s) {
			continue
		}
		ours[GenerationID.UUID(s)] = true
		twin := g.Twin(s)
		older = older || !bytes.Equal(FileModificationDate.Bytes(s), FileModificationDate.Bytes(twin))
		if twin != nil {
			FileModificationDate.Put(twin, FileModificationDate.Bytes(s))
			continue
		}
		// Its old place, so that a save that changes nothing else changes no byte.
		restored := *s
		restored.Properties = slices.Clone(s.Properties)
		saved.Sets = slices.Insert(saved.Sets, min(slices.Index(current.Sets, s), len(saved.Sets)), &restored)
		IdentificationList.Add(saved.Preface(), InstanceID.UL(s))
	}
	if older {
		FileLastModified.Put(saved.Preface(), FileLastModified.Bytes(current.Preface()))
	}
	for _, s := range current.Sets {
		twin, at := g.Twin(s), slices.IndexFunc(s.Properties, LinkedGenerationID.matches)
		if twin != nil && at >= 0 && ours[LinkedGenerationID.UUID(s)] {
			LinkedGenerationID.Put(twin, nil)
			twin.Properties = slices.Insert(twin.Properties, min(at, len(twin.Properties)), s.Properties[at])
		}
	}
	return older
}

// NewUMID returns a basic UMID (ST 330) whose material number is id.
func NewUMID(id uuid.UUID) []byte {
	prefix := Label("060a2b34.01010105.01010f20.13000000")
	return append(prefix[:], id[:]...)
}

// Renumber gives the file package the material number id, and the material
// packages new ones, wherever the header names them.
func Renumber(h *mxf.Header, id uuid.UUID) {
	g := NewGraph(h)
	numbers := map[string]uuid.UUID{}
	for _, p := range OfClass(g.Packages(), MaterialPackage) {
		numbers[string(PackageID.Bytes(p))] = uuid.New()
	}
	numbers[string(PackageID.Bytes(g.FilePackage()))] = id
	for _, s := range h.Sets {
		for i, p := range s.Properties {
			if number, ok := numbers[string(p.Value)]; ok && len(p.Value) == 32 {
				s.Properties[i].Value = append(bytes.Clone(p.Value[:16]), number[:]...)
			}
		}
	}
}
