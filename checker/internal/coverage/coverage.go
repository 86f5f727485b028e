// Package coverage names the situations that a run can reach, and keeps sets of them.
package coverage

import (
	"encoding/json"
	"fmt"
	"math/bits"
	"slices"
)

// Coverage is a set of protocol situations that honest validators reached. It
// is a comparable value, and its JSON is a list of names.
type Coverage struct{ words [2]uint64 }

func (c *Coverage) add(p Point) { c.words[p/64] |= 1 << (p % 64) }

func (c Coverage) has(p Point) bool { return c.words[p/64]&(1<<(p%64)) != 0 }

// All returns the set of all points.
func All() (c Coverage) {
	for p := range pointNames {
		c.add(Point(p))
	}
	return c
}

// Of returns the set of the named points.
func Of(names ...string) (Coverage, error) {
	var c Coverage
	for _, name := range names {
		i := slices.Index(pointNames, name)
		if i < 0 {
			return Coverage{}, fmt.Errorf("unknown coverage point %q", name)
		}
		c.add(Point(i))
	}
	return c, nil
}

// Union returns the points in either set.
func (c Coverage) Union(other Coverage) Coverage {
	for i := range c.words {
		c.words[i] |= other.words[i]
	}
	return c
}

// Without returns the points of c that other lacks.
func (c Coverage) Without(other Coverage) Coverage {
	for i := range c.words {
		c.words[i] &^= other.words[i]
	}
	return c
}

// Len returns the number of points.
func (c Coverage) Len() int { return bits.OnesCount64(c.words[0]) + bits.OnesCount64(c.words[1]) }

// Has reports whether the named point was reached.
func (c Coverage) Has(name string) bool {
	i := slices.Index(pointNames, name)
	return i >= 0 && c.has(Point(i))
}

// Names lists the points in a fixed order.
func (c Coverage) Names() []string {
	names := make([]string, 0, c.Len())
	for p, name := range pointNames {
		if c.has(Point(p)) {
			names = append(names, name)
		}
	}
	return names
}

// MarshalJSON writes the list of names.
func (c Coverage) MarshalJSON() ([]byte, error) { return json.Marshal(c.Names()) }

// UnmarshalJSON reads a list of names, and drops those that this build lacks.
func (c *Coverage) UnmarshalJSON(data []byte) error {
	var names []string
	if err := json.Unmarshal(data, &names); err != nil {
		return err
	}
	*c = Coverage{}
	for _, name := range names {
		if one, err := Of(name); err == nil {
			*c = c.Union(one)
		}
	}
	return nil
}

// Hash returns a number that depends on the points of c alone.
func Hash(c Coverage) uint64 { return c.words[0] ^ c.words[1]*0x9e3779b97f4a7c15 }

// Tracker collects the points that a run reaches. The zero value is ready.
type Tracker struct{ Reached Coverage }

// Add notes a point.
func (t *Tracker) Add(p Point) { t.Reached.add(p) }

// AddIf notes a point if it was reached.
func (t *Tracker) AddIf(p Point, reached bool) {
	if reached {
		t.Add(p)
	}
}

// Margin notes a count that lies on its threshold or next to it. first is the
// first of the margin's three points.
func (t *Tracker) Margin(first Point, count, threshold int) {
	if d := count - threshold; d >= -1 && d <= 1 {
		t.Add(first + Point(d+1))
	}
}
