package checker

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// validator is what the checker knows of one validator's state.
type validator struct {
	id    int
	stats *ValidatorStats

	// The open step: its time, the slots that its blocks bear on, and its marks.
	stepT   time.Duration
	touched []int
	claims  []claim

	// last is the block that it created last, at lastT.
	last  *dag.Block
	lastT time.Duration
	// lowest and highest bound the rounds that it accepted since it started,
	// and top is the highest ever.
	lowest, highest, top int
	// topMark is its highest marked slot.
	topMark int
	owed    []obligation

	// floor is the Round of its last Start: it holds older blocks unannounced.
	floor int
	// excused is the highest slot that it may have marked without our knowing. A
	// validator can die after storing a step and before recording it.
	excused int
	// reloading lasts from a restart to the end of the first step with blocks.
	reloading bool
	// creating says that it has created a block in this life, so has rejoined.
	creating  bool
	downSince time.Duration
	// sampled says that its memory was measured.
	sampled bool

	log                log
	commits, creations pulse
}

// enterStep ends v's open step if an event of the present time is not part of it.
func (c *Checker) enterStep(v *validator, accepting bool) {
	switch {
	case c.now > v.stepT:
		c.endStep(v, true)
		v.stepT = c.now
	case accepting && c.ours:
		// Our steps list blocks before marks, so this is a second step with the
		// same t, and its blocks must not justify the marks of the first.
		c.audit(v)
	}
}

// endStep judges the marks of v's open step and, if all of the step is known
// to be in the history, the marks that it lacks.
func (c *Checker) endStep(v *validator, whole bool) {
	if v.reloading && v.highest > 0 {
		v.excused, v.reloading = v.top, false
	}
	c.audit(v)
	for _, round := range v.touched {
		c.slots.At(round).touched &^= dag.Only(v.id)
		if whole {
			c.demand(v, round)
		}
	}
	if whole {
		c.keepsUp(v)
	}
	v.touched = v.touched[:0]
	c.coverWait(v)
}

// touch notes that v's open step may have made a slot decidable.
func (c *Checker) touch(v *validator, round int) {
	if round < 1 {
		return
	}
	if s := c.slots.At(round); !(s.marked | s.touched).Has(v.id) {
		s.touched |= dag.Only(v.id)
		v.touched = append(v.touched, round)
	}
}

func (c *Checker) start(v *validator, e *history.Event) {
	v.stats.Starts++
	if !v.stats.Honest {
		return
	}
	c.endStep(v, false)
	if v.downSince != never {
		c.outages.add(v.downSince, e.T)
		v.downSince = never
	}
	for round := max(v.lowest, 1); round <= v.highest; round++ {
		for b := range c.dag.Round(round) {
			b.Held &^= dag.Only(v.id)
		}
	}
	v.lowest, v.highest, v.floor, v.creating = 0, 0, e.Round, false
	if v.stats.Starts > 1 || v.stats.Exits > 0 || v.top > 0 {
		v.reloading, v.excused = true, v.top
	}
}

// stop ends the life of an honest validator.
func (c *Checker) stop(v *validator) {
	c.endStep(v, false)
	v.downSince = min(v.downSince, c.now)
	c.coverCrash(v)
}

// finish closes what is still open for v when the history ends.
func (c *Checker) finish(v *validator) {
	if !v.stats.Honest {
		return
	}
	c.endStep(v, c.ended && v.stepT < c.now)
	c.extendSequence(v)
	if v.downSince != never {
		c.outages.add(v.downSince, c.now)
	}
}
