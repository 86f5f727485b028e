package view

import "time"

// maxStallDeltas caps, in deltas, what one Stall event excuses. A validator
// writes it about itself, so in a history with Busy events it excuses nothing.
const maxStallDeltas = 5

// An outage is a time during which some honest validator could not run: the host
// held it up, or it was down. No bound on time holds across one.

// Outage returns how much of a span was outage by the harness's own word.
func (r *Run) Outage(s Span) time.Duration { return r.outages.Within(s) }

// ClaimedStall returns for how much of a span v says that the host held it up.
// It is 0 if the harness watched the host itself.
func (v *Validator) ClaimedStall(s Span) time.Duration { return v.stalls.Within(s) }

// upToNow returns the span of a given length that ends at the present.
func (r *Run) upToNow(length time.Duration) Span {
	return Span{r.Now - min(max(length, 0), r.Now), r.Now}
}

func (r *Run) addOutage(s Span) {
	r.outages.Add(s)
	r.judged = settledTiming{}
}

func (r *Run) stall(v *Validator, length time.Duration) {
	if !r.Header.HostWatched {
		v.stalls.Add(r.upToNow(length))
		r.stalls.Add(r.upToNow(min(length, maxStallDeltas*r.Delta)))
		r.judged = settledTiming{}
	}
}

// downtime returns the outage of a validator that is down until end. Our harness
// restarts validators before GST, so one cannot prolong it by holding back its Start.
func (r *Run) downtime(v *Validator, end time.Duration) Span {
	if r.Ours && v.DownSince < r.GST {
		end = min(end, r.GST+r.Delta)
	}
	return Span{v.DownSince, end}
}

// interrupted reports whether a span meets a stall, the end of a restart, or an outage, which may still be going on.
func (r *Run) interrupted(s Span) bool {
	for id := range r.Honest.All() {
		if v := &r.Validators[id]; v.DownSince <= s.To && r.downtime(v, Never).To >= s.From {
			return true
		}
	}
	return r.outages.Within(s) > 0 || r.stalls.Within(s) > 0 || r.rejoins.Within(s) > 0
}
