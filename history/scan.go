package history

import (
	"encoding/json"
	"math"
)

// maxDepth bounds the nesting of a line.
const maxDepth = 64

// plain marks the bytes that stand for themselves in a JSON string.
var plain = func() (table [256]bool) {
	for c := 0x20; c < 0x80; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

// scanner splits JSON into raw values. encoding/json alone would take several
// times the budget of an event, so it only gets the unusual ones: escapes,
// fractions and literals. FuzzDecode holds the two to the same answers.
type scanner struct {
	data []byte
	at   int
	bad  bool
}

// peek returns the next byte that is not white space, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.data); s.at++ {
		if c := s.data[s.at]; c != ' ' && c != '\t' && c != '\r' && c != '\n' {
			return c
		}
	}
	return 0
}

func (s *scanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

// more steps to item i of an array or object that ends with closer.
func (s *scanner) more(i int, closer byte) bool {
	if s.bad || s.take(closer) {
		return false
	}
	s.bad = i > 0 && !s.take(',')
	return !s.bad
}

// key reads a member's name and its colon.
func (s *scanner) key() []byte {
	name, ok := s.text()
	s.bad = !ok || !s.take(':')
	return name
}

// text reads a string. The result may point into the line.
func (s *scanner) text() ([]byte, bool) {
	if !s.take('"') {
		return nil, false
	}
	data, start := s.data, s.at
	i := start
	for i < len(data) && plain[data[i]] {
		i++
	}
	if i < len(data) && data[i] == '"' {
		s.at = i + 1
		return data[start:i], true
	}
	for ; i < len(data) && data[i] != '"'; i++ {
		if data[i] == '\\' {
			i++
		}
	}
	s.at = min(i+1, len(data))
	var text string
	err := json.Unmarshal(data[start-1:s.at], &text)
	return []byte(text), err == nil
}

// value is one JSON value: the contents of a string, or else its source.
type value struct {
	data     []byte
	isString bool
}

func (s *scanner) value(depth int) value {
	if s.bad = s.bad || depth > maxDepth; s.bad {
		return value{}
	}
	c := s.peek()
	start := s.at
	switch c {
	case '"':
		text, ok := s.text()
		s.bad = !ok
		return value{text, true}
	case '[':
		s.at++
		for i := 0; s.more(i, ']'); i++ {
			s.value(depth + 1)
		}
	case '{':
		s.at++
		for i := 0; s.more(i, '}'); i++ {
			s.key()
			s.value(depth + 1)
		}
	default:
		s.scalar()
	}
	return value{data: s.data[start:s.at]}
}

func (s *scanner) scalar() {
	data, start := s.data, s.at
	i := start
	for i < len(data) && data[i]-'0' <= 9 {
		i++
	}
	digits := i
	for i < len(data) && data[i] != ',' && data[i] != '}' && data[i] != ']' && data[i] > ' ' {
		i++
	}
	s.at = i
	if digits != i || i == start || data[start] == '0' && i > start+1 {
		s.bad = i == start || !json.Valid(data[start:i])
	}
}

func (v value) isNull() bool { return !v.isString && string(v.data) == "null" }

func (v value) uint() (uint64, bool) {
	var n uint64
	for i, c := range v.data {
		d := uint64(c - '0')
		if d > 9 || i >= 19 && n > (math.MaxUint64-d)/10 {
			return 0, false
		}
		n = n*10 + d
	}
	if v.isString || len(v.data) == 0 {
		return 0, false
	}
	return n, true
}

func (v value) int() (int64, bool) {
	negative := len(v.data) > 0 && v.data[0] == '-'
	if negative {
		v.data = v.data[1:]
	}
	n, ok := v.uint()
	switch {
	case negative && n <= 1<<63:
		return -int64(n), ok
	case n > math.MaxInt64:
		return 0, false
	}
	return int64(n), ok
}

func (v value) text(known *recent) (string, bool) {
	if !v.isString {
		return "", false
	}
	return known.string(v.data), true
}
