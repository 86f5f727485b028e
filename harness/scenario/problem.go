package scenario

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// problem is what is wrong with a scenario, and where.
type problem struct {
	file  string // empty for a scenario built in code
	line  int
	path  string // of the key, such as faults[2].kill
	cause error
}

func wrong(path, format string, args ...any) *problem {
	return &problem{path: path, cause: fmt.Errorf(format, args...)}
}

func (p *problem) Error() string {
	text := p.cause.Error()
	if p.path != "" {
		text = p.path + ": " + text
	}
	if p.file != "" {
		text = fmt.Sprintf("%s:%d: %s", p.file, p.line, text)
	}
	return strings.Map(func(r rune) rune {
		if r != '\n' && unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func (p *problem) Unwrap() error { return p.cause }

func item(list string, i int) string { return fmt.Sprintf("%s[%d]", list, i) }

func child(path, key string) string {
	if path == "" || key == "" {
		return path + key
	}
	return path + "." + key
}

// closest returns the choice that word is a likely misspelling of, or "".
func closest(word string, choices []string) string {
	best, distance := "", 3
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(clip(word)), choice); d < distance && d < len(choice) {
			best, distance = choice, d
		}
	}
	return best
}

// clip shortens text from a file for a message.
func clip(text string) string {
	if len(text) > 60 {
		return strings.ToValidUTF8(text[:60], "") + "..."
	}
	return text
}
