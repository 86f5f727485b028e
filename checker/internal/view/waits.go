package view

import "time"

// A black box shows its progress only in its logs. A log is waiting once it lacks
// an acknowledged message, or clients have made attemptsToWait attempts since it
// last grew. One attempt is too few: it may rightly have come to nothing.
const attemptsToWait = 10

// wait is the state of one log's waiting.
type wait struct {
	since    time.Duration // or Never
	attempts int
	// halted is the sum of its long waits after GST.
	halted time.Duration
}

func (r *Run) attempted() {
	for id := range r.Honest.All() {
		w := &r.Validators[id].wait
		if w.attempts++; w.attempts >= attemptsToWait {
			w.since = min(w.since, r.Now)
		}
	}
}

// awaited notes that a message is due in each log that lacks it.
func (r *Run) awaited(ref Ref) {
	for id := range (r.Honest &^ r.Messages.Head(ref).DeliveredBy).All() {
		w := &r.Validators[id].wait
		w.since = min(w.since, r.Now)
	}
}

// logGrew ends the wait of v's log, which has a new entry.
func (r *Run) logGrew(v *Validator) {
	if v.Log.Len() > len(r.logGrewAt) {
		r.logGrewAt = append(r.logGrewAt, r.Now)
	}
	r.endWait(v)
}

func (r *Run) endWait(v *Validator) {
	if waited := r.waited(v, r.Now); waited.Length() > 0 {
		r.On.Waited.call(v, waited)
	}
	v.wait = wait{since: Never, halted: r.halted(v, r.Now)}
}

// waited returns the part of the present wait that lies after GST. Its length is
// negative if there is none.
func (r *Run) waited(v *Validator, now time.Duration) Span {
	return Span{max(v.wait.since, r.GST), now}
}

// halted returns the time after GST that v's log has spent in long waits. A foreign
// protocol has timeouts of its own, so what is long depends on the grace time too.
func (r *Run) halted(v *Validator, now time.Duration) time.Duration {
	const longDeltas = 25
	if length := r.waited(v, now).Length(); length > min(r.Grace/4, longDeltas*r.Delta) {
		return v.wait.halted + length
	}
	return v.wait.halted
}
