package checks

import (
	"slices"

	"github.com/finwhale-bft/finwhale/checker/internal/coverage"
	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// HonestBlocks names the check that honest validators sign one block in each
// round, when the protocol lets them, and accept only valid blocks.
const HonestBlocks = "honest-blocks"

type honestBlocks struct {
	findings
	run *view.Run
	// created counts, for each validator, the blocks that it created in its open step.
	created []int
}

// busyStep is the number of own blocks after which a step may leave the rest to the next.
const busyStep = 256

func newHonestBlocks(run *view.Run) property {
	c := &honestBlocks{run: run, created: make([]int, len(run.Validators))}
	run.On.Accepting.Add(c.parentsFirst)
	run.On.Admitting.Add(c.validBlock)
	run.On.Creating.Add(c.create)
	run.On.StepEnded.Add(c.keepsUp)
	return c
}

// parentsFirst requires that v holds the parents of a block that it accepts.
func (c *honestBlocks) parentsFirst(v *view.Validator, b *dag.Block) {
	for _, p := range b.Parents {
		if c.holds(v, p) {
			continue
		}
		c.fail(absence, c.run.Now, func() *Violation {
			return violated("validator %d accepts a block before its parent", v.ID).at(min(b.Round, c.run.DAG.Top()), v.ID).
				line("block %s cites %s", describe(b), describe(p))
		})
	}
}

// holds reports whether v may be taken to have a block. Ours lists again what it
// reloads, and records every step, so what it has on disk was accepted in its time.
func (c *honestBlocks) holds(v *view.Validator, b *dag.Block) bool {
	onDisk := b.Defined && b.Round < v.Floor
	if c.run.Ours {
		return b.Held.Has(v.ID) || onDisk && b.Accepted.Has(v.ID)
	}
	return b.Accepted.Has(v.ID) || onDisk
}

func (c *honestBlocks) validBlock(v *view.Validator, b *dag.Block) {
	for _, p := range b.Parents {
		if !p.Defined {
			return // parentsFirst has reported it
		}
	}
	rule := c.run.DAG.Invalid(b)
	if rule == "" {
		return
	}
	c.fail(conflict, c.run.Now, func() *Violation {
		w := violated("validator %d accepts an invalid block: %s", v.ID, rule).at(min(b.Round, c.run.DAG.Top()), v.ID).
			line("block %s at %s", describe(b), seconds(c.run.Now))
		for _, p := range b.Parents[:min(len(b.Parents), maxLines)] {
			if p.Vote != nil {
				w.line("  parent %s votes for %s", describe(p), p.Vote.Short())
			} else {
				w.line("  parent %s", describe(p))
			}
		}
		return w
	})
}

// create judges the first time that v accepts a block of its own.
func (c *honestBlocks) create(v *view.Validator, created view.Creation) {
	b, trigger, previous := created.Block, created.Trigger, v.Round
	c.created[v.ID]++
	for other := range c.run.DAG.Round(b.Round) {
		if other.Author == v.ID && other.Accepted.Has(v.ID) {
			c.fail(conflict, c.run.Now, func() *Violation {
				return violated("validator %d signs two blocks for round %d", v.ID, b.Round).at(b.Round, v.ID).
					line("%s at %s, and %s at %s after %d restarts", other.Short(), seconds(other.Seen),
						b.Short(), seconds(c.run.Now), v.Restarts())
			})
		}
	}
	mayBeUnrecorded := !c.run.Ours && b.Round <= v.Floor
	if b.Round > previous+1 && !mayBeUnrecorded {
		c.fail(absence, c.run.Now, func() *Violation {
			return violated("validator %d skips round %d", v.ID, previous+1).at(previous+1, v.ID).
				line("after its block of round %d it creates %s", previous, describe(b))
		})
	}
	if c.run.Ours && !v.Reloading {
		if trigger == "" && b.Seen < c.run.Now {
			c.forged(b)
		}
		c.triggered(v, b, trigger)
	}
}

// triggers are the conditions for creating a block, in the order of their coverage points.
var triggers = []string{"C1", "C2", "C3"}

// triggered requires that the condition under which v says it created b held.
// If it names none, one of the three must have.
func (c *honestBlocks) triggered(v *view.Validator, b *dag.Block, trigger string) {
	var why string
	if i := slices.Index(triggers, trigger); i >= 0 {
		c.cover.Add(coverage.C1 + coverage.Point(i))
		if why = c.unmet(v, b, trigger); why == "" {
			return
		}
	} else {
		if slices.ContainsFunc(triggers, func(t string) bool { return c.unmet(v, b, t) == "" }) {
			return
		}
		trigger, why = "no condition", "none of C1, C2 and C3 holds"
	}
	c.fail(absence, c.run.Now, func() *Violation {
		return violated("validator %d creates its block of round %d too early", v.ID, b.Round).at(max(b.Round-1, 1), v.ID).
			line("it claims %s at %s, but %s", trigger, seconds(c.run.Now), why)
	})
}

// unmet says why a condition does not let v create b, or returns "".
func (c *honestBlocks) unmet(v *view.Validator, b *dag.Block, trigger string) string {
	run := c.run
	held := run.DAG.Accepted(dag.Only(v.ID))
	switch trigger {
	case "C1":
		if l1, l2 := held.LeaderConditions(b.Round); !l1 {
			return "it holds no leader block of the previous round (L1)"
		} else if !l2 {
			return "it holds neither a quorum of votes nor a skip pattern for the slot two rounds back (L2)"
		}
	case "C2":
		// A fault may make timers run fast before GST. The slack is for the difference
		// between the clock that stamps events and the one that runs timers.
		trueTimers := v.LastAt > run.GST || v.Last != nil && len(run.Plans.Planned) == 0
		if trueTimers && run.Now-v.LastAt < 2*run.Delta-run.Delta/10 {
			return "less than twice delta has passed since its previous block"
		}
	case "C3":
		if held.Authors(b.Round) < run.DAG.ParentQuorum() {
			return "it holds fewer than n-f blocks of that round"
		}
	}
	return ""
}

// keepsUp requires that v does not end a step while C3 holds for its next block.
// C3 is what brings a lagging validator back into step after GST.
func (c *honestBlocks) keepsUp(v *view.Validator, wholeStep bool) {
	own, busy := v.Round, c.created[v.ID] >= busyStep
	c.created[v.ID] = 0
	if !wholeStep || busy || !v.Rejoined || v.Highest <= own || c.run.DAG.Held(v.ID).Authors(own+1) < c.run.DAG.ParentQuorum() {
		return
	}
	// After a leader that equivocated, A1' may rightly hold it back.
	if c.run.DAG.LeaderConsistent() && own > 1 && c.run.Slot(own-1).Equivocators.Has(c.run.DAG.Leader(own-1)) {
		return
	}
	c.fail(absence, v.StepAt, func() *Violation {
		return violated("validator %d stays behind a quorum that went on to round %d", v.ID, own+1).at(own+1, v.ID).
			line("at %s it holds n-f blocks of that round (C3), and does not create its own", seconds(v.StepAt))
	})
}

func (c *honestBlocks) forged(b *dag.Block) {
	c.fail(absence, b.Seen, func() *Violation {
		victim := b.Accepted.First()
		return violated("validator %d accepts a block that its honest author never created", victim).at(b.Round, victim, b.Author).
			line("block %s at %s", describe(b), seconds(b.Seen))
	})
}

func (c *honestBlocks) conclude() (Status, string) {
	for round := 1; round <= c.run.DAG.Top(); round++ {
		for b := range c.run.DAG.Round(round) {
			if !c.run.Honest.Has(b.Author) || b.Accepted.Has(b.Author) {
				continue
			}
			// The step that created it may be unrecorded, if the author died in it
			// and has not come back or the history is cut there.
			author := &c.run.Validators[b.Author]
			unrecorded := round > author.Round && (author.Down() || author.Reloading || !c.run.Ended)
			if !unrecorded {
				c.forged(b)
			}
		}
	}
	if c.run.Rounds == 0 {
		return Unproved, "no honest validator created a block"
	}
	return Holds, "one block signed in each round; only valid ones accepted"
}
