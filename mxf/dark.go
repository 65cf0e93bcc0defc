package mxf

// maxDarkItems bounds the packets that DarkItems looks at, since essence under a key of no known form would pass for them.
const maxDarkItems = 256

// isDark reports whether a packet outside the header metadata is none of those that belong there.
func (u UL) isDark() bool { return !u.isFill() && !u.Is(keyIndex) && !u.isEssence() }

// DarkItems returns the first 256 packets of unknown kind that follow header metadata or an index table, or precede a
// stream's first essence. Those within the header metadata are among its Sets. It does not look between essence elements.
func (f *File) DarkItems() ([]KLV, error) {
	if err := f.survey(); err != nil {
		return nil, err
	}
	var found []KLV
	begun := map[uint32]bool{}
	for _, s := range f.slots {
		if s.dark != 0 && !s.GenericStream && !begun[s.BodySID] {
			for k, err := range packets(&f.near, s.dark, s.end, nil) {
				if err != nil && !isFormatError(err) {
					return nil, err
				}
				if err != nil || k.Key.isEssence() || len(found) == maxDarkItems {
					break
				}
				if k.Key.isDark() {
					found = append(found, k)
				}
			}
		}
		begun[s.BodySID] = s.BodySID != 0 && (begun[s.BodySID] || s.BodyOffset > 0)
	}
	return found, nil
}
