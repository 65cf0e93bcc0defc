package regxml

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// A timeForm is one of the three records of rule 5.8.1 that hold a date, a time of day, or both.
type timeForm struct {
	date, clock         bool
	layout, unknown     string
	example, schemaType string
}

var timeForms = map[dict.Form]timeForm{
	dict.FormDate:      {true, false, "2006-01-02", "0000-00-00Z", "2024-05-31Z", "xs:date"},
	dict.FormTime:      {false, true, "15:04:05", "00:00:00Z", "14:30:00Z", "xs:time"},
	dict.FormTimeStamp: {true, true, "2006-01-02T15:04:05", "0000-00-00T00:00:00Z", "2024-05-31T14:30:00Z", "xs:dateTime"},
}

// ST 377-1 counts the fraction of a second in units of 4 ms.
const tick = 4 * time.Millisecond

// The calendar repeats after this many years.
const calendarCycle = 400

// append writes a value of the right size, and reports false if it is no moment in the calendar.
func (f timeForm) append(dst, v []byte, order byteOrder) ([]byte, bool) {
	if bytes.Count(v, []byte{0}) == len(v) {
		return append(dst, f.unknown...), true
	}
	year, month, day, clock := 2000, time.January, 1, [4]byte{}
	if f.date {
		year, month, day = int(order.Uint16(v)), time.Month(v[2]), int(v[3])
	}
	if f.clock {
		clock = [4]byte(v[len(v)-len(clock):])
	}
	t := time.Date(year, month, day, int(clock[0]), int(clock[1]), int(clock[2]), int(clock[3])*int(tick), time.UTC)
	if year == 0 || !bytes.Equal(f.store(t, order), v) {
		return dst, false
	}
	if dst = t.AppendFormat(dst, f.layout); t.Nanosecond() != 0 {
		dst = t.AppendFormat(dst, ".000")
	}
	return append(dst, 'Z'), true
}

func (f timeForm) store(t time.Time, order byteOrder) []byte {
	v := make([]byte, 0, 8)
	if f.date {
		v = append(order.AppendUint16(v, uint16(t.Year())), byte(t.Month()), byte(t.Day()))
	}
	if f.clock {
		v = append(v, byte(t.Hour()), byte(t.Minute()), byte(t.Second()), byte(t.Nanosecond()/int(tick)))
	}
	return v
}

// parse reads a value in any time zone, and stores it as UTC. A date keeps its day, and needs no zone.
func (f timeForm) parse(text string, order byteOrder) ([]byte, bool) {
	text = strings.ToUpper(text)
	if !f.clock && len(text) == len(f.layout) {
		text += "Z"
	}
	if text == f.unknown {
		return make([]byte, len(f.store(time.Time{}, order))), true
	}
	// The time package reads only years of four digits, and files hold any of sixteen bits.
	shift := 0
	if digits, rest, _ := strings.Cut(text, "-"); f.date && len(digits) == 5 {
		year, err := strconv.ParseUint(digits, 10, 16)
		if err != nil {
			return nil, false
		}
		like := 2000 + int(year)%calendarCycle
		text, shift = strconv.Itoa(like)+"-"+rest, int(year)-like
	}
	t, err := time.Parse(f.layout+"Z07:00", text)
	if f.clock {
		t = t.UTC()
	}
	t = t.AddDate(shift, 0, 0)
	return f.store(t, order), err == nil && (!f.date || t.Year() >= 1 && t.Year() <= math.MaxUint16)
}
