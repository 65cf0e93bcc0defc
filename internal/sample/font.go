package sample

import (
	"slices"
	"unicode/utf16"
)

const fontFamily = "Square"

// words returns numbers as 16 bits each, which is how nearly all of a font is stored.
func words(numbers ...int) (b []byte) {
	for _, n := range numbers {
		b = be.AppendUint16(b, uint16(n))
	}
	return b
}

func fontChecksum(data []byte) (sum uint32) {
	for word := range slices.Chunk(data, 4) {
		sum += be.Uint32(word)
	}
	return sum
}

// fontNames returns the name table: family, style, unique name, full name, version and PostScript name.
func fontNames() []byte {
	names := []string{fontFamily, "Regular", fontFamily, fontFamily, "Version 1.0", fontFamily}
	table, text := words(0, len(names), 6+12*len(names)), []byte(nil)
	for i, name := range names {
		table = append(table, words(3, 1, 0x409, i+1, 2*len(name), len(text))...)
		for _, unit := range utf16.Encode([]rune(name)) {
			text = be.AppendUint16(text, unit)
		}
	}
	return append(table, text...)
}

// font returns an OpenType font with one character, the black square.
func font() []byte {
	const em, low, high, char = 1000, 100, 700, '■'
	const side = high - low
	// One contour through four points: the bounds, the last point, no instructions, the flags, then the steps in x and y.
	glyph := words(1, low, low, high, high, 3, 0, 0x0101, 0x0101, low, 0, side, 0, low, side, 0, -side)
	tables := []struct {
		tag  string
		data []byte
	}{
		{"OS/2", slices.Concat(words(1, em, 400, 5, 0), make([]byte, 52), words(0x40, char, char, 800, -200, 0, 800, 200, 0, 1, 0, 0))},
		{"cmap", words(0, 1, 3, 1, 0, 12, 4, 32, 0, 4, 4, 1, 0, char, 0xffff, 0, char, 0xffff, 1-char, 1, 0, 0)},
		{"glyf", glyph},
		{"head", slices.Concat(words(1, 0, 1, 0, 0, 0, 0x5f0f, 0x3cf5, 3, em), make([]byte, 16), words(low, low, high, high, 0, 8, 2, 0, 0))},
		{"hhea", words(1, 0, 800, -200, 0, em, low, em-high, high, 1, 0, 0, 0, 0, 0, 0, 0, 2)},
		{"hmtx", words(em, 0, em, low)},
		{"loca", words(0, 0, len(glyph)/2)},
		{"maxp", words(1, 0, 2, 4, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0)},
		{"name", fontNames()},
		{"post", append(words(3, 0), make([]byte, 28)...)},
	}
	directory, body := words(1, 0, len(tables), 128, 3, 16*len(tables)-128), []byte(nil)
	start, adjustmentAt := len(directory)+16*len(tables), 0
	for _, t := range tables {
		if t.tag == "head" {
			adjustmentAt = start + len(body) + 8
		}
		padded := slices.Concat(t.data, make([]byte, -len(t.data)&3))
		directory = be.AppendUint32(append(directory, t.tag...), fontChecksum(padded))
		directory, body = append(directory, words(0, start+len(body), 0, len(t.data))...), append(body, padded...)
	}
	file := append(directory, body...)
	be.PutUint32(file[adjustmentAt:], 0xb1b0afba-fontChecksum(file))
	return file
}
