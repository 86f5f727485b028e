package view

import "time"

// links is what the harness has measured of the links between honest validators.
type links struct {
	// fast holds the times at which every frame took at most delta, and slow the others.
	fast, slow Spans
	measured   bool
	measuredAt time.Duration
}

func (r *Run) measureLinks(longest time.Duration) {
	l := &r.links
	switch since := (Span{l.measuredAt, r.Now}); {
	case !l.measured:
	case longest <= r.Delta:
		l.fast.Add(since)
	default:
		l.slow.Add(since)
	}
	l.measured, l.measuredAt = true, r.Now
}

// LinksMeasured reports whether the harness has said how fast the links were.
func (r *Run) LinksMeasured() bool { return r.links.measured }

// Undisturbed reports whether the harness vouches that, throughout a span, the
// links were fast and every honest validator could run.
func (r *Run) Undisturbed(s Span) bool {
	return r.links.fast.Within(s) > s.Length() && r.Outage(s) == 0
}

// SlowLinks returns for how much of a span the harness found a link slower than delta.
func (r *Run) SlowLinks(s Span) time.Duration { return r.links.slow.Within(s) }

// nothingToFetch reports whether each block can be expected to follow its parents
// on fast links: no fault, no attacker and no lowered limit has made a gap to fill.
func (r *Run) nothingToFetch() bool {
	return len(r.Header.Faulty) == 0 && len(r.Plans.Injected) == 0 && len(r.Plans.Planned) == 0 && !r.Header.Limits.Lowered
}
