package document

import "slices"

// partitions is partitions/N.xml: the copy of the header metadata in partition N, if it differs from header.xml.
type partitions struct{}

func (partitions) parse(_, path string) (place, bool) { return parseNumbered("partitions", path, 1) }
func (partitions) path(_ string, at place) string     { return numberedPath("partitions", at) }
func (partitions) top(*File) []place                  { return []place{{dir: true}} }
func (partitions) has(f *File, _ place) bool          { return f.Stored.Layout().Differing != nil }
func (partitions) list(f *File, _ place) []place      { return places(f.Stored.Layout().Differing) }

func (k partitions) read(f *File, at place) (Content, error) {
	return f.render(ID{k, at}, func() ([]byte, error) {
		layout := f.Stored.Layout()
		if !slices.Contains(layout.Differing, at.n) {
			return nil, nil
		}
		h, err := f.Stored.MXF.HeaderIn(layout.Partitions[at.n])
		if err != nil {
			return nil, err
		}
		return f.dictionary().Marshal(h)
	})
}
