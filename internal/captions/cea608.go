package captions

import "slices"

// A cue is what the screen shows from one frame up to another.
type cue struct {
	start, end int64
	text       string
}

// The second bytes of CEA-608's commands.
const (
	resumeLoading  = 0x20
	backspace      = 0x21
	deleteToEnd    = 0x24
	rollUp2        = 0x25
	rollUp3        = 0x26
	rollUp4        = 0x27
	flashOn        = 0x28
	resumeDirect   = 0x29
	restartText    = 0x2a
	resumeText     = 0x2b
	eraseDisplayed = 0x2c
	carriageReturn = 0x2d
	eraseUnseen    = 0x2e
	endOfCaption   = 0x2f
)

const (
	secondChannel   = 0x08 // a bit of a control code's first byte
	firstOfControls = 0x10 // those below are of the extended data service
	firstPrintable  = 0x20
	solidBlock      = 0x7f
)

// command returns a command's second byte, on any channel, or zero for another pair.
func (p pair) command() byte {
	if second := p.bytes[1] & 0x7f; p.bytes[0]&0x76 == 0x14 && second&0x70 == 0x20 {
		return second
	}
	return 0
}

func (p pair) changesScreen() bool {
	c := p.command()
	return c == eraseDisplayed || c == carriageReturn || c == endOfCaption
}

type style int

const (
	rollUp style = iota
	popOn
	paintOn
)

// A decoder follows one channel of a field. It keeps the text and the rows, and neither colour nor type.
//
// A cue lasts until something on the screen goes or moves, and holds all that had come by then.
// So a roll-up line or a painted caption is one cue, and not one for each letter.
type decoder struct {
	clock   Clock
	channel byte // 0 or 1

	previous  pair // a control code that may come again, or zero
	addressed bool // characters are for this channel, and not for the other or for extended data
	inText    bool // the channel is carrying its text service

	style             style
	depth             int // of the roll-up window
	displayed, unseen screen
	stale             bool // unseen holds a caption that has been shown
	row, column       int

	now      int64
	since    int64 // the frame at which the screen last changed other than by a new letter
	showing  bool  // it has shown text since
	finished bool  // the cursor has been placed anew, so that what is shown is a whole caption
	cues     []cue
}

// decode returns the cues of a track of so many frames.
func decode(pairs []pair, channel byte, clock Clock, frames int64) []cue {
	// A recording that starts in the middle of a caption is most likely live, and so rolls up.
	d := &decoder{clock: clock, channel: channel, addressed: channel == 0, depth: 2, row: rows - 1, since: -1}
	for _, p := range pairs {
		d.now = int64(p.frame)
		d.take(p)
	}
	d.now = frames
	d.cut()
	return d.cues
}

func (d *decoder) within(milliseconds, since int64) bool {
	return since >= 0 && d.clock.milliseconds(d.now-since) <= milliseconds
}

func (d *decoder) take(p pair) {
	previous := d.previous
	d.previous = pair{}
	first, second := p.bytes[0]&0x7f, p.bytes[1]&0x7f
	switch {
	case first == 0 || first >= firstPrintable:
		for _, b := range p.bytes {
			if !hasParity(b) {
				b = solidBlock
			}
			if b &= 0x7f; b >= firstPrintable && d.addressed && !d.inText {
				d.put(basic[b-firstPrintable])
			}
		}
	case !hasParity(p.bytes[0]) || !hasParity(p.bytes[1]):
	case first < firstOfControls:
		d.addressed = false
	// A control code is sent twice in case one is lost. A change of frame rate may put padding between.
	case p.bytes == previous.bytes && d.within(200, int64(previous.frame)):
	default:
		d.previous = p
		if d.addressed = first&secondChannel == d.channel*secondChannel; !d.addressed {
			return
		}
		if command := p.command(); command != 0 {
			d.obey(command)
		} else if !d.inText {
			d.control(first&^secondChannel, second)
		}
	}
}

func (d *decoder) obey(command byte) {
	switch command {
	case resumeLoading:
		d.style, d.inText = popOn, false
	case resumeDirect:
		d.style, d.inText = paintOn, false
	case rollUp2, rollUp3, rollUp4:
		if d.style != rollUp {
			d.show(screen{})
			d.unseen, d.row, d.column = screen{}, rows-1, 0
		}
		d.style, d.inText, d.depth = rollUp, false, int(command-rollUp2)+2
	case restartText, resumeText:
		d.inText = true
	case eraseDisplayed:
		d.show(screen{})
	case eraseUnseen:
		d.unseen = screen{}
	case endOfCaption:
		shown := d.displayed
		d.show(d.unseen)
		d.style, d.inText, d.unseen, d.stale, d.column = popOn, false, shown, true, 0
	default:
		if !d.inText {
			d.edit(command)
		}
	}
}

func (d *decoder) edit(command byte) {
	switch {
	case command == flashOn:
		d.put(' ')
	case command == backspace && d.column > 0:
		d.column--
		d.memory()[d.row][d.column] = 0
	case command == deleteToEnd:
		rest := d.memory()[d.row][d.column:]
		if d.style != popOn && d.finished && slices.ContainsFunc(rest, isVisible) {
			d.cut()
		}
		clear(rest)
		d.showing = d.displayed.text() != ""
	case command == carriageReturn && d.style == rollUp:
		rolled := d.displayed
		// The window cannot reach above the screen.
		row := max(d.row, d.depth-1)
		rolled.keep(d.depth-1, d.row, row-1)
		d.show(rolled)
		d.row, d.column = row, 0
	}
}

// control follows a code of the first channel that is no command.
func (d *decoder) control(first, second byte) {
	switch {
	case second >= 0x40:
		d.preamble(preambleRows[first&7<<1|second>>5&1]-1, second)
	case second < firstPrintable:
	case first == 0x11 && second < 0x30: // a change of colour or type, which takes a cell
		d.put(' ')
	case first == 0x11:
		d.put(special[second-0x30])
	case first == 0x12, first == 0x13: // it replaces the likeness that was sent for older decoders
		d.edit(backspace)
		d.put(extended[first-0x12][second-firstPrintable])
	case first == 0x17 && second <= 0x23: // a tab
		d.column = min(columns, d.column+int(second&3))
	}
}

func (d *decoder) preamble(row int, attributes byte) {
	if row < 0 {
		return
	}
	if d.style == rollUp && row != d.row {
		d.displayed.keep(rows, d.row, row)
	}
	d.row, d.column, d.finished = row, 0, d.showing
	if attributes&0x10 != 0 {
		d.column = int(attributes>>1&7) * 4
	}
}

// memory returns the screen that is being written.
func (d *decoder) memory() *screen {
	if d.style != popOn {
		return &d.displayed
	}
	// Not every writer erases the last caption but one before it loads the next.
	if d.stale {
		d.unseen, d.stale = screen{}, false
	}
	return &d.unseen
}

func isVisible(r rune) bool { return r > ' ' }

func (d *decoder) put(r rune) {
	if d.column == columns {
		return
	}
	cell := &d.memory()[d.row][d.column]
	if d.style != popOn {
		if d.finished && isVisible(*cell) && *cell != r {
			d.cut()
		}
		if !d.showing && isVisible(r) {
			// A roll-up line starts with the return that makes room for it, unless it is long in coming.
			if d.showing = true; d.style != rollUp || !d.within(1000, d.since) {
				d.since = d.now
			}
		}
	}
	*cell = r
	d.column++
}

// cut ends the present cue.
func (d *decoder) cut() {
	if text := d.displayed.text(); text != "" {
		d.cues = append(d.cues, cue{d.since, max(d.now, d.since+1), text})
	}
	d.since, d.finished = d.now, false
}

// show replaces what is displayed.
func (d *decoder) show(s screen) {
	d.cut()
	d.displayed, d.showing = s, s.text() != ""
}
