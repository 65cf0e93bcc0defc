package captions

import "strings"

const rows, columns = 15, 32

// A screen is one of a CEA-608 decoder's two memories. An empty cell is zero.
type screen [rows][columns]rune

// text returns the rows that show anything, without their indents.
func (s *screen) text() string {
	var lines []string
	for i := range s {
		if s[i] == [columns]rune{} {
			continue
		}
		if line := strings.TrimSpace(strings.ReplaceAll(string(s[i][:]), "\x00", " ")); line != "" {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

// keep moves the n rows that end with the row from so that they end with the row to, and erases all else.
func (s *screen) keep(n, from, to int) {
	n = min(n, from+1, to+1)
	var moved screen
	copy(moved[to+1-n:], s[from+1-n:from+1])
	*s = moved
}

// The characters of CEA-608. Where tables differ over quotes, dashes and the bullet, these are FFmpeg's choice.
var (
	basic    = []rune(" !\"#$%&’()á+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[é]íóúabcdefghijklmnopqrstuvwxyzç÷Ññ█")
	special  = []rune("®°½¿™¢£♪à èâêîôû")
	extended = [2][]rune{[]rune("ÁÉÓÚÜü´¡*‘-©℠·“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»"), []rune("ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤¦ÅåØø┌┐└┘")}
)

// preambleRows is the row, from 1, for the low bits of a preamble's first byte and bit 5 of its second.
var preambleRows = [16]int{11, 0, 1, 2, 3, 4, 12, 13, 14, 15, 5, 6, 7, 8, 9, 10}
