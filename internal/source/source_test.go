package source

import "testing"

func TestSameContent(t *testing.T) {
	for other, want := range map[Version]bool{
		{}: true, {Size: 1}: false, {MTime: 1}: false, {Inode: 1}: true, {CTime: 1}: false, {CTime: 1, Access: [4]uint32{0o600}}: true,
	} {
		if (Version{}).SameContent(other) != want {
			t.Errorf("%+v: want %v", other, want)
		}
	}
}
