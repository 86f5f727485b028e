package view

import (
	"slices"
	"sort"
	"time"
)

// Span is a stretch of time. It includes both of its ends.
type Span struct{ From, To time.Duration }

// Length returns how long it lasts.
func (s Span) Length() time.Duration { return s.To - s.From }

// Spans is a set of times, kept as spans that are in order and apart.
type Spans []Span

// firstReaching returns the place of the first span that ends at or after t.
func (set Spans) firstReaching(t time.Duration) int {
	return sort.Search(len(set), func(i int) bool { return set[i].To >= t })
}

// Add puts a span into the set.
func (set *Spans) Add(s Span) {
	old := *set
	first := old.firstReaching(s.From)
	last := first
	for ; last < len(old) && old[last].From <= s.To; last++ {
		s = Span{min(s.From, old[last].From), max(s.To, old[last].To)}
	}
	*set = slices.Replace(old, first, last, s)
}

// Within returns how many nanoseconds of s are in the set. It is above 0 even
// if they only touch.
func (set Spans) Within(s Span) (total time.Duration) {
	for _, part := range set[set.firstReaching(s.From):] {
		if part.From > s.To {
			break
		}
		total += min(part.To, s.To) - max(part.From, s.From) + 1
	}
	return total
}
