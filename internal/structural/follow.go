package structural

import (
	"slices"

	"github.com/mxffs/mxffs/mxf"
)

// FollowContainers gives the Preface of edited each container label that a descriptor has been given, in the place of the old one.
func FollowContainers(old, edited *mxf.Header) {
	before, g := NewGraph(old), NewGraph(edited)
	descriptors, labels := g.Descriptors(g.FilePackage()), EssenceContainers.List(edited.Preface())
	followed := slices.Clone(labels)
	for _, d := range descriptors {
		was, is := ContainerFormat.UL(before.Twin(d)), ContainerFormat.UL(d)
		if was.Is(is) || !is.IsLabel() || before.Twin(d) == nil {
			continue
		}
		at := slices.IndexFunc(followed, was.Is)
		inUse := slices.ContainsFunc(descriptors, func(other *mxf.Set) bool { return ContainerFormat.UL(other).Is(was) })
		switch listed := slices.ContainsFunc(followed, is.Is); {
		case at >= 0 && !inUse && listed:
			followed = slices.Delete(followed, at, at+1)
		case at >= 0 && !inUse:
			followed[at] = is
		case !listed:
			followed = append(followed, is)
		}
	}
	if !slices.Equal(followed, labels) {
		EssenceContainers.Put(edited.Preface(), Batch(followed...))
	}
}
