package dolby

import (
	"cmp"
	"slices"
	"strconv"
)

// An item is what a per-frame edit replaces as a whole, such as the level 2 trim for
// one display; or a container of items. The order within a container means nothing.
type item struct {
	key  key
	text string // as it is shown; empty for a container
	// nodes are the siblings that have the key, of which there is usually one. Assembling keeps none.
	nodes []*node
	items []*item
}

// A key tells an item from its siblings.
type key struct{ space, name, level, target string }

func keyOf(n *node) key {
	return key{n.name.Space, n.name.Local, n.attr("level"), n.child("TID").value()}
}

func named(name string) key { return key{name: name} }

// compare orders levels as Dolby's tools write them, and other items after those.
func (k key) compare(other key) int {
	rank := func(text string) int {
		if n, err := strconv.Atoi(text); err == nil {
			return n
		}
		return 1 << 30
	}
	return cmp.Or(cmp.Compare(rank(k.level), rank(other.level)), cmp.Compare(rank(k.target), rank(other.target)))
}

// container returns the item that holds nodes, for an exchange document with the namespace.
func container(space string, nodes []*node) *item {
	c, byKey := &item{}, map[key]*item{}
	for _, n := range nodes {
		k := keyOf(n)
		if byKey[k] == nil {
			byKey[k] = &item{key: k}
			c.items = append(c.items, byKey[k])
		}
		byKey[k].nodes = append(byKey[k].nodes, n)
	}
	for _, it := range c.items {
		if n := it.nodes[0]; len(it.nodes) == 1 && n.is("PluginNode", "DVDynamicData") && len(n.attrs) == 0 && n.text == "" {
			it.items = container(space, n.children).items
		} else {
			it.text = shown(space, it.nodes...)
		}
	}
	return c
}

func (it *item) isContainer() bool { return it != nil && it.text == "" }

func (it *item) index(k key) int {
	return slices.IndexFunc(it.items, func(c *item) bool { return c.key == k })
}

func (it *item) find(k key) *item {
	if i := it.index(k); i >= 0 {
		return it.items[i]
	}
	return nil
}

func (it *item) equals(other *item) bool {
	return other != nil && it.text == other.text && len(it.items) == len(other.items) &&
		!slices.ContainsFunc(it.items, func(c *item) bool { return !c.equals(other.find(c.key)) })
}

// overlay returns what a frame has, given its shot and its edit, which may be nil.
func overlay(shot, edit *item) *item {
	if edit == nil {
		return shot
	}
	if !shot.isContainer() || !edit.isContainer() {
		return edit
	}
	both := &item{key: shot.key, nodes: shot.nodes, items: slices.Clone(shot.items)}
	for _, c := range edit.items {
		if i := both.index(c.key); i >= 0 {
			both.items[i] = overlay(both.items[i], c)
		} else if i = slices.IndexFunc(both.items, func(later *item) bool { return later.key.compare(c.key) > 0 }); i >= 0 && c.key.level != "" {
			both.items = slices.Insert(both.items, i, c)
		} else {
			both.items = append(both.items, c)
		}
	}
	return both
}

// difference is the reverse of overlay, for a shot that has no key which the frame lacks. It is nil if there is none.
func difference(shot, frame *item) *item {
	if shot == nil || frame.text != shot.text {
		return frame
	}
	var items []*item
	for _, c := range frame.items {
		if d := difference(shot.find(c.key), c); d != nil {
			items = append(items, d)
		}
	}
	if items == nil {
		return nil
	}
	return &item{key: frame.key, items: items}
}

// A run is consecutive frames that have the same.
type run struct {
	*item
	frames int
}

// usual returns what most frames have of an item. An edit cannot take anything away, so that is nil if any lacks it.
func usual(runs []run) *item {
	first := runs[0].item
	if slices.ContainsFunc(runs, func(r run) bool { return r.item == nil || r.isContainer() != first.isContainer() }) {
		return nil
	}
	if !first.isContainer() {
		counts := map[string]int{}
		for _, r := range runs {
			counts[r.text] += r.frames
		}
		return slices.MaxFunc(runs, func(a, b run) int { return counts[a.text] - counts[b.text] }).item
	}
	common, inner := &item{key: first.key}, make([]run, len(runs))
	for _, c := range first.items {
		for i, r := range runs {
			inner[i] = run{r.find(c.key), r.frames}
		}
		if u := usual(inner); u != nil {
			common.items = append(common.items, u)
		}
	}
	return common
}

// bare returns a copy without nodes, which shares what it can with another such, or nil.
func (it *item) bare(like *item) *item {
	if it.equals(like) {
		return like
	}
	copied := &item{key: it.key, text: it.text, items: make([]*item, len(it.items))}
	for i, c := range it.items {
		if like != nil {
			copied.items[i] = c.bare(like.find(c.key))
		} else {
			copied.items[i] = c.bare(nil)
		}
	}
	return copied
}

// elements returns what the item stands for.
func (it *item) elements() []*node {
	if !it.isContainer() {
		return it.nodes
	}
	n := element(it.key.name)
	for _, c := range it.items {
		n.children = append(n.children, c.elements()...)
	}
	return []*node{n}
}
