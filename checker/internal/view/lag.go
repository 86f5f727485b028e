package view

import "time"

// levelDeltas is the greatest lag, in deltas, of a validator that is level with
// the others. It leaves room to fetch a block, or to sit out a timeout.
const levelDeltas = 4

// Lagging is a time after GST during which an honest validator was not level.
type Lagging struct {
	Node int
	// Span ends when it was level again, or at Never.
	Span
	// First is its lag at the start, Halfway once half the grace time had passed,
	// and Overdue once all of it had. They are 0 if it did not last so long.
	First, Halfway, Overdue time.Duration
	// UnderLoad is its lag when clients last submitted anything, at LoadedUntil.
	UnderLoad, LoadedUntil time.Duration
}

// Lag returns how far v is behind: the time since another honest validator first
// did what v has yet to do. That is to decide the next slot or to create the next
// block and, in a black box, to deliver the next entry of the log.
func (r *Run) Lag(v *Validator, now time.Duration) time.Duration {
	since := now
	if next := v.Log.Len(); next < len(r.logGrewAt) {
		since = r.logGrewAt[next]
	}
	if v.Decided < r.decided {
		since = min(since, r.Slot(v.Decided+1).decidedAt)
	}
	if v.Round < r.Rounds {
		since = min(since, r.Slot(v.Round+1).beganAt)
	}
	return now - since
}

// lagIfRunning is Lag, but 0 for a validator that is rightly down.
func (r *Run) lagIfRunning(v *Validator, now time.Duration) time.Duration {
	if v.Down() && r.downtime(v, Never).To == Never {
		return 0
	}
	return r.Lag(v, now)
}

// sampleLag opens, follows and closes each validator's Lagging. The state of the
// view has held from the previous event up to now.
func (r *Run) sampleLag() {
	r.nextSample = r.Now + r.Delta/2
	for id := range r.Honest.All() {
		v := &r.Validators[id]
		lag := r.lagIfRunning(v, r.Now)
		r.MaxLag = max(r.MaxLag, lag)
		if lag <= levelDeltas*r.Delta {
			if v.Lagging != nil {
				v.Lagging.To, v.Lagging = r.Now, nil
			}
			continue
		}
		if v.Lagging == nil {
			v.Lagging = &Lagging{Node: id, Span: Span{r.Now, Never}, First: lag}
			r.Laggings = append(r.Laggings, v.Lagging)
		}
		v.Lagging.follow(r, lag)
	}
}

func (l *Lagging) follow(r *Run, lag time.Duration) {
	if l.Halfway == 0 && r.Now >= l.From+r.Grace/2 {
		l.Halfway = lag
	}
	if l.Overdue == 0 && r.Now >= l.From+r.Grace {
		l.Overdue = lag
	}
	if r.LastInvokeAt > l.LoadedUntil {
		l.UnderLoad, l.LoadedUntil = lag, r.Now
	}
}

// Recovered reports whether GST has come, and each running honest validator is
// level or has had its grace time to become so.
func (r *Run) Recovered(now time.Duration) bool {
	for id := range r.Honest.All() {
		v := &r.Validators[id]
		overdue := v.Lagging != nil && now > v.Lagging.From+r.Grace+r.Delta
		if r.lagIfRunning(v, now) > levelDeltas*r.Delta && !overdue {
			return false
		}
	}
	return r.GST != Never
}
