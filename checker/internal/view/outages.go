package view

import (
	"sort"
	"time"
)

// Span is a stretch of time.
type Span struct{ From, To time.Duration }

// Length returns how long it lasts.
func (s Span) Length() time.Duration { return s.To - s.From }

// outages are the times during which some honest validator could not run: the
// host stalled it, or it was down. No bound on time holds across one. They are
// in order and apart, and each excludes its To.
type outages []Span

// addOutage adds the time from from to to, both included.
func (r *Run) addOutage(from, to time.Duration) {
	added, o := Span{from, to + 1}, r.outages
	// It ends at the present, so it can overlap only the last ones.
	for len(o) > 0 && o[len(o)-1].To >= added.From {
		added.From, o = min(added.From, o[len(o)-1].From), o[:len(o)-1]
	}
	r.outages, r.judged = append(o, added), settledTiming{}
}

// Outage returns how much of a span, both ends included, was outage.
func (r *Run) Outage(s Span) (total time.Duration) {
	o := r.outages
	for i := sort.Search(len(o), func(i int) bool { return o[i].To > s.From }); i < len(o) && o[i].From <= s.To; i++ {
		total += min(o[i].To, s.To+1) - max(o[i].From, s.From)
	}
	return total
}

// interrupted reports whether a span meets an outage, which may still be going on.
func (r *Run) interrupted(s Span) bool {
	for id := range r.Honest.All() {
		if r.Validators[id].DownSince <= s.To {
			return true
		}
	}
	return r.Outage(s) > 0
}
