package checks

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// Decisions names the check that every mark follows from the rules, every
// mark that the rules give is made, and every log follows from the marks.
const Decisions = "decisions"

type decisions struct {
	findings
	run *view.Run
	// claims holds, for each validator, the marks of its open step.
	claims [][]view.Mark
	// owed holds when the rules first decided a slot that a validator then left unmarked.
	owed   map[owedMark]obligation
	marked bool
}

func newDecisions(run *view.Run) property {
	c := &decisions{run: run, claims: make([][]view.Mark, len(run.Validators)), owed: map[owedMark]obligation{}}
	run.On.Marking.Add(c.mark)
	run.On.MarkingUnknown.Add(c.markUnknown)
	run.On.MarksComplete.Add(c.audit)
	run.On.Unmarked.Add(c.leftUnmarked)
	return c
}

type owedMark struct{ node, round int }

// obligation is a mark that the rules gave at t.
type obligation struct {
	view.Mark
	node int
	t    time.Duration
}

// mark requires that all marks on a slot agree, and keeps this one for the audit.
func (c *decisions) mark(v *view.Validator, mark view.Mark) {
	c.marked = true
	c.claims[v.ID] = append(c.claims[v.ID], mark)
	s := c.run.Slot(mark.Round)
	if !s.Decision.Decided() || s.Decision.Block == mark.Block {
		return
	}
	c.fail(conflict, c.run.Now, func() *Violation {
		w := violated("slot %d, v%d %s, v%d %s", mark.Round, s.Decider, outcome(s.Decision), v.ID, outcome(mark.Decision))
		if s.Marked.Has(v.ID) {
			w.line("v%d had marked the slot the other way at %s", v.ID, seconds(s.MarkedAt[v.ID]))
		}
		return w.at(mark.Round, s.Decider, v.ID).
			line("%s", holdings(c.run, s.Decider, mark.Round)).line("%s", holdings(c.run, v.ID, mark.Round))
	})
}

func (c *decisions) markUnknown(v *view.Validator, round int) {
	c.fail(absence, c.run.Now, func() *Violation {
		return violated("validator %d marks slot %d, of which no block exists", v.ID, round).at(c.run.DAG.Top(), v.ID)
	})
}

// leftUnmarked takes a slot that the rules decided in a step that did not mark it.
func (c *decisions) leftUnmarked(v *view.Validator, missing view.Mark) {
	owed, key := obligation{missing, v.ID, v.StepAt}, owedMark{v.ID, missing.Round}
	switch _, known := c.owed[key]; {
	case mustBePrompt(c.run, missing.Decision):
		// That is for the fast-termination check.
	case c.run.Ours:
		// Our validator applies every rule at the end of every step.
		c.unmet(owed, "in that step")
	case !known:
		c.owed[key] = owed
	}
}

func (c *decisions) unmet(o obligation, when string) {
	c.fail(absence, o.t, func() *Violation {
		return violated("validator %d leaves slot %d unmarked though the rules decide it", o.node, o.Round).at(o.Round, o.node).
			line("at %s it could have %s, and did not %s", seconds(o.t), outcome(o.Decision), when).
			line("%s", holdings(c.run, o.node, o.Round))
	})
}

func (c *decisions) conclude() (Status, string) {
	byPlace := func(a, b obligation) int { return cmp.Or(cmp.Compare(a.node, b.node), cmp.Compare(a.Round, b.Round)) }
	for _, o := range slices.SortedFunc(maps.Values(c.owed), byPlace) {
		if !c.run.Slot(o.Round).Marked.Has(o.node) && c.run.Due(o.t) {
			c.unmet(o, "by the end")
		}
	}
	c.logsFollowCommits()
	if !c.marked {
		return Unproved, "no slot was decided"
	}
	return Holds, "decisions follow the rules, and logs follow the decisions"
}
