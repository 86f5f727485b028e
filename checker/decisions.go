package checker

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// claim is a validator's word that a rule decided a slot.
type claim struct {
	round int
	dag.Decision
}

// obligation is a slot that the rules decided at t and the validator did not mark.
type obligation struct {
	claim
	t time.Duration
}

func outcome(d dag.Decision) string {
	if d.Block == nil {
		return fmt.Sprintf("skipped it (%s)", d.Rule)
	}
	return fmt.Sprintf("committed %s (%s)", d.Block.Short(), d.Rule)
}

func (c *Checker) decide(v *validator, e *history.Event) {
	c.enterStep(v, false)
	rule := ruleIndex(e.Rule)
	if rule < 0 {
		c.refuse("decide event has the unknown rule %.40q", e.Rule)
		return
	}
	d := dag.Decision{Rule: rules[rule]}
	if e.Digest != "" {
		d.Block = c.dag.Block(e.Digest)
	}
	if e.Round < 1 || e.Round > c.dag.Top() {
		c.fail(decisions, absence, c.now, func() *violation {
			return violated("validator %d marks slot %d, of which no block exists", v.id, e.Round).at(c.dag.Top(), v.id)
		})
		return
	}
	v.claims = append(v.claims, claim{e.Round, d})

	s := c.slots.At(e.Round)
	if !s.decision.Decided() {
		s.decision, s.decider = d, v.id
		*c.stats.Slots.of(rule)++
	} else if s.decision.Block != d.Block {
		c.fail(decisions, conflict, c.now, func() *violation {
			w := violated("slot %d, v%d %s, v%d %s", e.Round, s.decider, outcome(s.decision), v.id, outcome(d))
			if s.marked.Has(v.id) {
				w.line("v%d had marked the slot the other way at %s", v.id, seconds(s.markedAt[v.id]))
			}
			return w.at(e.Round, s.decider, v.id).line("%s", c.holdings(s.decider, e.Round)).line("%s", c.holdings(v.id, e.Round))
		})
	}
	if s.marked.Has(v.id) {
		return
	}
	s.marked |= dag.Only(v.id)
	s.markedAt[v.id] = c.now
	v.topMark = max(v.topMark, e.Round)
	*v.stats.Marks.of(rule)++
	*c.stats.Marks.of(rule)++
	c.coverMark(s, rule)
	c.touchAnchored(v, e.Round)
	c.extendSequence(v)
}

// mark returns v's decision on a slot. Until the check fails, it is everyone's.
func (c *Checker) mark(v *validator, round int) dag.Decision {
	if round < 1 || round >= c.slots.Len() || !c.slots.At(round).marked.Has(v.id) {
		return dag.Decision{}
	}
	return c.slots.At(round).decision
}

// presumedMark is mark, but gives v the decisions that a crash may have hidden.
func (c *Checker) presumedMark(v *validator, round int) dag.Decision {
	if round <= v.excused {
		return c.slots.At(round).decision
	}
	return c.mark(v, round)
}

// extendSequence moves the end of v's commit sequence up to its first undecided slot.
func (c *Checker) extendSequence(v *validator) {
	for c.presumedMark(v, v.stats.Decided+1).Decided() {
		v.stats.Decided++
		if c.mark(v, v.stats.Decided).Block != nil {
			v.commits.beat(c, v.stats.Decided)
		}
	}
}

// touchAnchored touches the slots whose search for an anchor stopped at round.
func (c *Checker) touchAnchored(v *validator, round int) {
	for below := round - 3; below > v.stats.Decided; below-- {
		c.touch(v, below)
		if d := c.mark(v, below+2); !d.Decided() || d.Block != nil {
			return
		}
	}
}

// demand requires a mark on a slot if the rules decide it on what v holds.
func (c *Checker) demand(v *validator, round int) {
	s := c.slots.At(round)
	if s.marked.Has(v.id) || round <= v.excused || round < v.floor {
		return
	}
	d := c.dag.Held(v.id).Direct(round)
	if !d.Decided() {
		_, anchor := dag.Anchor(round, func(slot int) dag.Decision { return c.mark(v, slot) })
		if anchor == nil {
			return
		}
		d = c.dag.Indirect(round, anchor).Decision()
	}
	owed := obligation{claim{round, d}, v.stepT}
	switch {
	case d.Rule == history.Fast || d.Rule == history.Slow && c.dag.Baseline:
		c.notPrompt(v, owed)
	case c.ours:
		// Our validator applies every rule at the end of every step.
		c.unmarked(v, owed, "in that step")
	case !s.owed.Has(v.id):
		s.owed |= dag.Only(v.id)
		v.owed = append(v.owed, owed)
	}
}

func (c *Checker) unmarked(v *validator, o obligation, when string) {
	c.fail(decisions, absence, o.t, func() *violation {
		return violated("validator %d leaves slot %d unmarked though the rules decide it", v.id, o.round).at(o.round, v.id).
			line("at %s it could have %s, and did not %s", seconds(o.t), outcome(o.Decision), when).
			line("%s", c.holdings(v.id, o.round))
	})
}

func (c *Checker) decisions() (Verdict, string) {
	for i := range c.validators {
		v := &c.validators[i]
		for _, o := range v.owed {
			if !c.slots.At(o.round).marked.Has(i) && c.due(o.t) {
				c.unmarked(v, o, "by the end")
			}
		}
	}
	c.logsFollowCommits()
	if c.stats.Marks == (RuleCounts{}) {
		return Inconclusive, "no slot was decided"
	}
	return Pass, "every decision follows from the rules, and every log from the decisions"
}
