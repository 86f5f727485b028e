package result

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// width is the number of columns that printed text fits in.
const width = 80

// Wrap breaks one line of text at spaces so that it fits 80 columns, and starts
// each further line with indent. A word that is longer than a line stays whole.
// Control characters become spaces. The result does not end in a newline.
func Wrap(text, indent string) string {
	var b strings.Builder
	rest, room := printable(text), width
	for longerThan(rest, room) {
		at := breakPoint(rest, room)
		if at < 0 {
			break
		}
		b.WriteString(strings.TrimRight(rest[:at], " "))
		if rest = strings.TrimLeft(rest[at:], " "); rest != "" {
			b.WriteString("\n" + indent)
		}
		room = max(width-utf8.RuneCountInString(indent), 1)
	}
	return b.String() + rest
}

func longerThan(text string, columns int) bool {
	return utf8.RuneCountInString(text[:min(len(text), (columns+1)*utf8.UTFMax)]) > columns
}

// breakPoint returns the place of the last space that follows a word within room
// columns, or else of the first one beyond them, or -1.
func breakPoint(text string, room int) int {
	at, column, inWord := -1, 0, false
	for i, r := range text {
		if column > room && at >= 0 {
			break
		}
		if r == ' ' && inWord {
			at = i
		}
		column, inWord = column+1, r != ' '
	}
	return at
}

// printable keeps text from a history from forging a line or driving a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
