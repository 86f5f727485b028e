package view

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// Validator is what is known of one validator. For a faulty one, that is only
// its Starts, Exits, DownSince, Acts and Ordered.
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

	// Floor is the Round of its last Start, as far as that is credible: it holds
	// older blocks unannounced.
	Floor int
	// Excused is the highest slot that it may have marked without our knowing. A
	// validator can die after storing a step and before recording it.
	Excused int
	// Reloading lasts from a restart to the end of the first step with blocks.
	Reloading bool
	// Rejoined says that it has created a block in this life, and our harness saw it.
	Rejoined  bool
	DownSince time.Duration

	// Lagging is set while it is not level.
	Lagging *Lagging
	stalls  Spans
	wait    wait

	Log Log
	// Acknowledged counts the messages that it took, and Ordered its messages in honest logs.
	Acknowledged, Ordered int
}

// Down reports whether its last life has ended.
func (v *Validator) Down() bool { return v.DownSince != Never }

// HasLived reports whether a Start would now be a restart.
func (v *Validator) HasLived() bool { return v.Starts > 0 || v.Exits > 0 || v.Top > 0 }

// Restarts counts its lives after the first.
func (v *Validator) Restarts() int { return max(v.Starts-1, 0) }

// enterStep ends v's open step if an event of the present time is not part of it.
func (r *Run) enterStep(v *Validator, accepting bool) {
	switch {
	case r.Now > v.StepAt:
		r.endStep(v, !v.Down()) // a step that a crash hid may come to light after the exit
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
	r.On.Starting.call(v, e)
	if v.Honest {
		r.beginLife(v, e.Round)
	}
	v.Starts++
	v.DownSince = Never
}

// beginLife forgets what an honest validator held in its last life.
func (r *Run) beginLife(v *Validator, floor int) {
	r.endStep(v, false)
	if v.Down() {
		r.addOutage(r.downtime(v, r.Now))
	}
	for round := max(v.Lowest, 1); round <= v.Highest; round++ {
		for b := range r.DAG.Round(round) {
			b.Held &^= dag.Only(v.ID)
		}
	}
	v.Lowest, v.Highest, v.Floor, v.Rejoined = 0, 0, min(floor, r.highestFloor(v)), false
	if v.HasLived() {
		v.Reloading, v.Excused = true, v.Top
	}
}

// highestFloor bounds the round from which v may say that it starts, since a
// validator must hold the rounds that it has not decided. Ours records every step
// that it stores. Another may have decided more in the step in which it died.
func (r *Run) highestFloor(v *Validator) int {
	switch {
	case !v.HasLived():
		return 0
	case r.Ours || !v.Down():
		return v.Decided + 1
	}
	return r.DAG.Top()
}

func (r *Run) exit(v *Validator, e *history.Event) {
	v.Exits++
	if v.Honest {
		r.endStep(v, false)
	}
	v.DownSince = min(v.DownSince, r.Now)
	r.On.Exited.call(v, e)
}

// finish closes what is still open for an honest validator when the history ends.
func (r *Run) finish(v *Validator) {
	r.endStep(v, r.Ended && v.StepAt < r.Now)
	r.extendSequence(v)
	if v.Down() {
		r.addOutage(r.downtime(v, r.Now))
	}
	if r.BlackBox {
		r.endWait(v)
	}
}
