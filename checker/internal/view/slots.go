package view

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// Slot is what honest validators did in one round.
type Slot struct {
	// Decision is the first that any of them made, and Decider who made it.
	Decision dag.Decision
	Decider  int
	// MarkedAt holds the time of each validator in Marked.
	MarkedAt []time.Duration
	Marked   dag.Set
	// authors have a block in the round, and Equivocators more than one.
	authors, Equivocators dag.Set
	// beganAt is when the round got its first honest block, and decidedAt when an
	// honest validator first had every slot up to this one marked.
	beganAt, decidedAt time.Duration
	// touched says whose open step lists this slot.
	touched dag.Set
	// late says that an honest block took more than delta to reach one of them.
	late bool
}

// Mark is a decision on the slot of a round.
type Mark struct {
	Round int
	dag.Decision
}

// Rules lists the decision rules.
var Rules = [...]history.Rule{history.Fast, history.Slow, history.DirectSkip,
	history.IndirectCertificate, history.IndirectEvidence, history.IndirectSkip}

// Slot returns the slot of a round from 1 to DAG.Top.
func (r *Run) Slot(round int) *Slot { return r.slots.At(round) }

func (r *Run) decide(v *Validator, e *history.Event) {
	r.Traced = true
	r.enterStep(v, false)
	rule := slices.Index(Rules[:], e.Rule)
	if rule < 0 {
		r.refuse("decide event has the unknown rule %.40q", e.Rule)
		return
	}
	mark := Mark{e.Round, dag.Decision{Rule: Rules[rule]}}
	if e.Digest != "" {
		mark.Block = r.DAG.Block(e.Digest)
	}
	if e.Round < 1 || e.Round > r.DAG.Top() {
		r.On.MarkingUnknown.call(v, e.Round)
		return
	}
	r.On.Marking.call(v, mark)

	s := r.Slot(e.Round)
	if !s.Decision.Decided() {
		s.Decision, s.Decider = mark.Decision, v.ID
	}
	if s.Marked.Has(v.ID) {
		return
	}
	s.Marked |= dag.Only(v.ID)
	s.MarkedAt[v.ID] = r.Now
	v.TopMark = max(v.TopMark, e.Round)
	r.On.Marked.call(v, mark)
	r.touchAnchored(v, e.Round)
	r.extendSequence(v)
}

// MarkOf returns v's decision on a slot. Until two disagree, it is everyone's.
func (r *Run) MarkOf(v *Validator, round int) dag.Decision {
	if round < 1 || round >= r.slots.Len() || !r.Slot(round).Marked.Has(v.ID) {
		return dag.Decision{}
	}
	return r.Slot(round).Decision
}

// PresumedMarkOf is MarkOf, but gives v the decisions that a crash may have hidden.
func (r *Run) PresumedMarkOf(v *Validator, round int) dag.Decision {
	if round <= v.Excused {
		return r.Slot(round).Decision
	}
	return r.MarkOf(v, round)
}

// extendSequence moves the end of v's commit sequence up to its first undecided slot.
func (r *Run) extendSequence(v *Validator) {
	for r.PresumedMarkOf(v, v.Decided+1).Decided() {
		v.Decided++
		if v.Decided > r.decided {
			r.decided, r.Slot(v.Decided).decidedAt = v.Decided, r.Now
		}
		if r.MarkOf(v, v.Decided).Block != nil {
			r.On.Committed.call(v, v.Decided)
		}
	}
}

// touch notes that v's open step may have made a slot decidable.
func (r *Run) touch(v *Validator, round int) {
	if round < 1 {
		return
	}
	if s := r.Slot(round); !s.Marked.Has(v.ID) && !s.touched.Has(v.ID) {
		s.touched |= dag.Only(v.ID)
		v.touched = append(v.touched, round)
	}
}

// touchAnchored touches the slots whose search for an anchor stopped at round.
func (r *Run) touchAnchored(v *Validator, round int) {
	for below := round - 3; below > v.Decided; below-- {
		r.touch(v, below)
		if d := r.MarkOf(v, below+2); !d.Decided() || d.Block != nil {
			return
		}
	}
}

// missingMark returns what the rules give, on the blocks that v holds, for a
// slot that it has yet to mark. For any other slot it returns no decision.
func (r *Run) missingMark(v *Validator, round int) dag.Decision {
	if r.Slot(round).Marked.Has(v.ID) || round <= v.Excused || round < v.Floor {
		return dag.Decision{}
	}
	if d := r.DAG.Held(v.ID).Direct(round); d.Decided() {
		return d
	}
	_, anchor := dag.Anchor(round, func(slot int) dag.Decision { return r.MarkOf(v, slot) })
	if anchor == nil {
		return dag.Decision{}
	}
	return r.DAG.Indirect(round, anchor).Decision()
}
