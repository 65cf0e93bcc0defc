package delivery

import (
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// followers are the elements that Reseal rewrites, by the root of the list that has them.
var followers = map[string][]string{
	RootCPL:    {"Hash", "IntrinsicDuration", "EssenceDescriptorList", "SourceEncoding", "MCASubDescriptors"},
	RootOPL:    {},
	RootSCM:    {},
	RootPKL:    {"Hash", "Size", "Id", "IssueDate"},
	"AssetMap": {"Length", "Id", "IssueDate"},
}

// SameButForSeals reports whether two texts are the same list, apart from what
// follows from the files that it lists. One is then a stale copy of the other, not an edit.
func SameButForSeals(a, b []byte) bool { return sameList(a, b) }

// SameButForDates is SameButForSeals for synthesized lists, whose own Ids and dates follow from the files too.
func SameButForDates(a, b []byte) bool { return sameList(a, b, "Id", "IssueDate") }

func sameList(a, b []byte, also ...string) bool {
	first, err := xmlio.Parse(a)
	if err != nil {
		return false
	}
	second, err := xmlio.Parse(b)
	if err != nil {
		return false
	}
	skipped, isList := followers[first.Root.Name.Local]
	return isList && sameApartFrom(first.Root, second.Root, slices.Concat([]string{"Signer", "Signature"}, skipped, also))
}

func sameApartFrom(a, b *xmlio.Element, skipped []string) bool {
	counted := func(e *xmlio.Element) []*xmlio.Element {
		return slices.DeleteFunc(slices.Clone(e.Children), func(c *xmlio.Element) bool {
			// A DCP's Language repeats its track file's.
			return slices.Contains(skipped, c.Name.Local) || c.Name.Local == "Language" && e.Child("IntrinsicDuration") != nil
		})
	}
	return a.Name == b.Name && (a.Value() == b.Value() || IDOf(a) != uuid.Nil && sameRole(IDOf(a), IDOf(b))) && slices.Equal(a.Attrs, b.Attrs) &&
		slices.EqualFunc(counted(a), counted(b), func(x, y *xmlio.Element) bool { return sameApartFrom(x, y, skipped) })
}

// Unrelated reports whether two texts are plainly of different deliveries: two
// CPLs with other Ids, or two PKLs or asset maps that have no asset in common.
func Unrelated(a, b []byte) bool {
	first, errA := xmlio.Parse(a)
	second, errB := xmlio.Parse(b)
	if errA != nil || errB != nil {
		return false
	}
	ids := func(root *xmlio.Element) (found []uuid.UUID) {
		if root.Name.Local == RootCPL {
			return []uuid.UUID{IDOf(root.Child("Id"))}
		}
		for _, asset := range root.Child("AssetList").All("Asset") {
			found = append(found, IDOf(asset.Child("Id")))
		}
		return found
	}
	own, others := ids(first.Root), ids(second.Root)
	return own != nil && !slices.ContainsFunc(own, func(id uuid.UUID) bool {
		return slices.ContainsFunc(others, func(other uuid.UUID) bool { return sameRole(id, other) })
	})
}
