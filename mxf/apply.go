package mxf

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// Apply carries out the plan. If p.InPlace, to is the file that the plan was made
// from; otherwise it is a new, empty file. Where to has a Stat method, as an
// [os.File] does, Apply writes nothing to a file whose size shows it to be neither.
//
// The old file and the edit's spans must not have changed since [File.Plan].
// After a plan in place, the [File] is out of date: open it again.
//
// Apply neither syncs nor keeps a journal. In place, a crash or a failed write can
// leave header metadata or an element part old and part new, and then perhaps unreadable.
// A rebuild only reads the old file. So to be safe from crashes, set [Edit.Rebuild],
// apply the plan to a new file beside the old, sync it, and rename it over the old.
func (p *Plan) Apply(to io.WriterAt) error {
	if err := p.suits(to); err != nil {
		return err
	}
	if p.InPlace {
		for step := range p.Steps {
			if _, err := to.WriteAt(step.Data, step.Offset); err != nil {
				return err
			}
		}
		return nil
	}
	// A step may be as small as one key and length.
	out := bufio.NewWriterSize(io.NewOffsetWriter(to, 0), int(min(p.Size, 1<<20)))
	for step := range p.Steps {
		if err := step.writeTo(out); err != nil {
			return err
		}
	}
	return out.Flush()
}

// suits keeps a rebuild from overwriting what it reads, and a plan in place from making a file of scraps.
func (p *Plan) suits(to io.WriterAt) error {
	file, ok := to.(interface{ Stat() (fs.FileInfo, error) })
	if !ok {
		return nil
	}
	info, err := file.Stat()
	switch {
	case err != nil || !info.Mode().IsRegular():
		return err
	case p.InPlace && info.Size() != p.Size:
		return fmt.Errorf("the plan changes a file of %d bytes in place, but %s has %d", p.Size, info.Name(), info.Size())
	case !p.InPlace && info.Size() != 0:
		return fmt.Errorf("the plan makes a new file, but %s is not empty", info.Name())
	}
	return nil
}

func (s Step) writeTo(out io.Writer) error {
	if s.Data != nil {
		_, err := out.Write(s.Data)
		return err
	}
	_, err := io.CopyN(out, io.NewSectionReader(s.Copy.From, s.Copy.Offset, s.Copy.Length), s.Copy.Length)
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("copying %d bytes from offset %d: %w", s.Copy.Length, s.Copy.Offset, io.ErrUnexpectedEOF)
	}
	return err
}
