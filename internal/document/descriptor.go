package document

// descriptor is descriptor.xml: the essence descriptor, as IMF compositions embed it.
type descriptor struct{ fixed }

func (k descriptor) read(f *File, at place) (Content, error) {
	return f.render(ID{k, at}, func() ([]byte, error) {
		if f.described() == nil {
			return nil, nil
		}
		track, err := f.Settings.Track(f.Header(), 0)
		return track.Descriptor, err
	})
}
