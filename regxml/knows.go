package regxml

import "github.com/mxffs/mxffs/mxf"

// Knows reports whether the dictionary defines both a property and the class of the set that has it.
func (d *Dictionary) Knows(class mxf.UL, p mxf.Property) bool {
	c := d.model.Class(class)
	return c != nil && d.model.Stored(c, p) != nil
}
