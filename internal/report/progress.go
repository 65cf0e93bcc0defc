package report

import "sync/atomic"

// Meter is told of work as it is found and as it is done, in bytes or in files. Its methods may be called concurrently.
type Meter interface {
	Found(n int64)
	Done(n int64)
}

// NoMeter is a Meter that shows nothing.
type NoMeter struct{}

func (NoMeter) Found(int64) {}
func (NoMeter) Done(int64)  {}

// Status is the state of a mount. Its JSON keys are part of the interface.
type Status struct {
	Source   string    `json:"source"`
	Writable bool      `json:"writable"`
	Pending  []Pending `json:"pending"`
	Problems []Problem `json:"problems"`
}

// Pending is what waits for one file.
type Pending struct {
	Path      string `json:"path"`
	Documents int    `json:"documents"` // that are not yet in the file
	Phase     string `json:"phase"`     // waiting, rebuilding or hashing
	Done      int64  `json:"done"`      // bytes of the phase
	Total     int64  `json:"total"`
}

// Progress is how far the long work on one file has come. It needs no lock.
type Progress struct{ phase atomic.Pointer[phase] }

type phase struct {
	name  string
	total int64
	done  atomic.Int64
}

// Begin starts a phase, and returns what counts its bytes.
func (p *Progress) Begin(name string, total int64) func(int64) {
	ph := &phase{name: name, total: total}
	p.phase.Store(ph)
	return func(n int64) { ph.done.Add(n) }
}

// End ends the phase.
func (p *Progress) End() { p.phase.Store(nil) }

// Of describes the file at path, of which some documents wait.
func (p *Progress) Of(path string, documents int) Pending {
	if ph := p.phase.Load(); ph != nil {
		return Pending{path, documents, ph.name, ph.done.Load(), ph.total}
	}
	return Pending{Path: path, Documents: documents, Phase: "waiting"}
}
