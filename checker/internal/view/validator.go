package view

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// Validator is what is known of one validator. For a faulty one, that is only
// its Starts, Exits, Acts and Ordered.
type Validator struct {
	ID                  int
	Honest              bool
	Starts, Exits, Acts int

	// StepAt is the time of its open step.
	StepAt time.Duration
	// touched lists the slots that the open step may have made decidable.
	touched []int

	// Round is the highest of its own blocks. Last is the one it created last, at LastAt.
	Round  int
	Last   *dag.Block
	LastAt time.Duration
	// Lowest and Highest bound the rounds that it accepted since it started,
	// and Top is the highest ever.
	Lowest, Highest, Top int
	// Decided is the round up to which it marked every slot, and TopMark its
	// highest marked slot.
	Decided, TopMark int

	// Floor is the Round of its last Start: it holds older blocks unannounced.
	Floor int
	// Excused is the highest slot that it may have marked without our knowing. A
	// validator can die after storing a step and before recording it.
	Excused int
	// Reloading lasts from a restart to the end of the first step with blocks.
	Reloading bool
	// Rejoined says that it has created a block in this life, and our harness saw it.
	Rejoined  bool
	DownSince time.Duration

	Log Log
	// Acknowledged counts the messages that it took, and Ordered its messages in honest logs.
	Acknowledged, Ordered int
}

// Down reports whether its last life has ended.
func (v *Validator) Down() bool { return v.DownSince != Never }

// Restarts counts its lives after the first.
func (v *Validator) Restarts() int { return max(v.Starts-1, 0) }

// enterStep ends v's open step if an event of the present time is not part of it.
func (r *Run) enterStep(v *Validator, accepting bool) {
	switch {
	case r.Now > v.StepAt:
		r.endStep(v, true)
		v.StepAt = r.Now
	case accepting && r.Ours:
		// Our steps list blocks before marks, so this is a second step with the
		// same t, and its blocks must not justify the marks of the first.
		r.On.MarksComplete.call(v, v.StepAt)
	}
}

// endStep closes v's open step. Only if the whole of it is known to be in the
// history can it be said to lack a mark.
func (r *Run) endStep(v *Validator, whole bool) {
	if v.Reloading && v.Highest > 0 {
		v.Excused, v.Reloading = v.Top, false
	}
	r.On.MarksComplete.call(v, v.StepAt)
	for _, round := range v.touched {
		r.Slot(round).touched &^= dag.Only(v.ID)
		if !whole {
			continue
		}
		if d := r.missingMark(v, round); d.Decided() {
			r.On.Unmarked.call(v, Mark{round, d})
		}
	}
	v.touched = v.touched[:0]
	r.On.StepEnded.call(v, whole)
}

func (r *Run) start(v *Validator, e *history.Event) {
	v.Starts++
	if !v.Honest {
		return
	}
	r.endStep(v, false)
	if v.Down() {
		r.addOutage(v.DownSince, e.T)
		v.DownSince = Never
	}
	for round := max(v.Lowest, 1); round <= v.Highest; round++ {
		for b := range r.DAG.Round(round) {
			b.Held &^= dag.Only(v.ID)
		}
	}
	v.Lowest, v.Highest, v.Floor, v.Rejoined = 0, 0, e.Round, false
	if v.Starts > 1 || v.Exits > 0 || v.Top > 0 {
		v.Reloading, v.Excused = true, v.Top
	}
}

func (r *Run) exit(v *Validator, e *history.Event) {
	v.Exits++
	if v.Honest {
		r.endStep(v, false)
		v.DownSince = min(v.DownSince, r.Now)
	}
	r.On.Exited.call(v, e)
}

// finish closes what is still open for an honest validator when the history ends.
func (r *Run) finish(v *Validator) {
	r.endStep(v, r.Ended && v.StepAt < r.Now)
	r.extendSequence(v)
	if v.Down() {
		r.addOutage(v.DownSince, r.Now)
	}
}
