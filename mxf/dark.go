package mxf

// maxDarkItems bounds the packets that DarkItems looks at, since essence under a key of no known form would pass for them.
const maxDarkItems = 256

// isDark reports whether a packet outside the header metadata is none of those that belong there.
func (u UL) isDark() bool { return !u.isFill() && !u.Is(keyIndex) && !u.isEssence() }

// isForeign reports whether a dark packet among index segments is somebody's own, and no segment with a damaged key.
func (u UL) isForeign() bool {
	return u.isDark() && u.under(keyIndex, 4) && [4]byte(u[8:]) != [4]byte(keyIndex[8:]) && [4]byte(u[12:]) != [4]byte(keyIndex[12:])
}

// appendForeign appends the packets that lie among a partition's index segments.
func (f *File) appendForeign(dst []byte, p *Partition) ([]byte, error) {
	if p.dark == 0 {
		return dst, nil
	}
	for k, err := range packets(&f.near, p.dark, min(p.bodyStart(), p.end), nil) {
		var whole []byte
		if err == nil && k.Key.isForeign() {
			if int64(len(dst))+k.Length > maxSegmentSize {
				return nil, formatError(k.Offset, "the index and the unknown items within it pass the limit of %d MiB", maxSegmentSize>>20)
			}
			whole, err = f.near.at(k.Offset, k.End()-k.Offset, 0)
		}
		if err != nil {
			return nil, err
		}
		dst = append(dst, whole...)
	}
	return dst, nil
}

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
