package vfs

// Opens counts the handles whose closing may change something. The kernel ends them some time after close has returned.
func (v *FS) Opens() (count int) {
	v.names.Lock()
	defer v.names.Unlock()
	v.mu.Lock()
	defer v.mu.Unlock()
	for n := range v.open {
		count += n.opens
	}
	for range v.writers.Range {
		count++
	}
	return count
}
