package view

import (
	"slices"
	"time"
)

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

// nothingToFetch reports whether, from t on, each block can be expected to follow
// its parents on fast links: no attacker, lowered limit or recent fault leaves a gap.
func (r *Run) nothingToFetch(t time.Duration) bool {
	for _, id := range r.Header.Faulty {
		if r.Validators[id].DownSince > r.GST {
			return false
		}
	}
	return !r.Header.Limits.Lowered && t >= r.calmSince()
}

// calmSince returns when the faults and the recovery from them are well over.
func (r *Run) calmSince() time.Duration {
	const calmDeltas = 10
	if len(r.Plans.Planned)+len(r.Plans.Injected) == 0 {
		return r.GST
	}
	calm := r.GST + calmDeltas*r.Delta
	for _, l := range r.Laggings {
		if l.From > calm {
			break
		}
		calm = max(calm, l.To+calmDeltas*r.Delta)
	}
	return calm
}

// bandwidthFault is the kind of the fault that makes a link thin.
const bandwidthFault = "bandwidth"

// AttackerMayOverloadLinks reports whether a link that stays thin was found slower than
// delta in a run with an attacker. Such a link is sized for the clients' load, but
// honest validators also relay the attacker's blocks, which may be of any size.
func (r *Run) AttackerMayOverloadLinks() bool {
	staysThin := func(p Plan) bool { return p.Kind == bandwidthFault && p.To == Never }
	return r.Plans.Byzantine != 0 && slices.ContainsFunc(r.Plans.Injected, staysThin) &&
		r.GST != Never && r.SlowLinks(Span{r.GST, r.Now}) > r.Grace/2
}
