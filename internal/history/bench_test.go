package history_test

import (
	"fmt"
	"testing"

	"github.com/mxffs/mxffs/internal/history"
)

// busySite has so many changes, spread over a hundred files of one size.
func busySite(b *testing.B, changes int) *site {
	s := newSite(b, month)
	for i := range changes {
		name := fmt.Sprint(i%100, ".mxf")
		if i < 100 {
			s.put(name, noise(uint64(i), 5000))
		}
		s.commit(s.patch(name, 0, fmt.Sprint("<", i, ">")))
	}
	return s
}

func BenchmarkRecord(b *testing.B) {
	for _, test := range []struct {
		changes int
		size    int64
	}{{0, 100 << 10}, {0, 8 << 20}, {0, 100 << 30}, {5000, 100 << 10}} {
		b.Run(fmt.Sprintf("changes=%d/size=%d", test.changes, test.size), func(b *testing.B) {
			s := busySite(b, test.changes)
			f := s.sparse("large.mxf", test.size)
			for i := 0; b.Loop(); i++ {
				s.commit(f.patch(100, fmt.Sprint("<", i, ">")))
			}
		})
	}
}

func BenchmarkRead(b *testing.B) {
	s := busySite(b, 5000)
	for name, read := range map[string]func(){
		"Find/folder":      func() { s.log(".") },
		"Find/file":        func() { s.log("7.mxf") },
		"Find/new process": func() { s.reopened(month).log("7.mxf") },
		"Earlier": func() {
			for c := range s.store.Earlier(s.path("7.mxf"), contentOf(s.get("7.mxf"))) {
				s.bytesOf(c)
			}
		},
		"Revert": func() {
			r, err := history.Revert(s.log("."))
			s.must(err)
			r.Close()
		},
	} {
		b.Run("changes=5000/"+name, func(b *testing.B) {
			for b.Loop() {
				read()
			}
		})
	}
}
