package checker

import (
	"fmt"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
)

func describe(b *dag.Block) string {
	if !b.Defined {
		return b.Short()
	}
	return fmt.Sprintf("%s (author %d, round %d)", b.Short(), b.Author, b.Round)
}

// parentsFirst requires that v holds the parents of a block that it accepts.
func (c *Checker) parentsFirst(v *validator, b *dag.Block) {
	for _, p := range b.Parents {
		if p.Held.Has(v.id) || !c.ours && p.Accepted.Has(v.id) || p.Defined && p.Round < v.floor {
			continue
		}
		c.fail(honestBlocks, absence, c.now, func() *violation {
			return violated("validator %d accepts a block before its parent", v.id).at(min(b.Round, c.dag.Top()), v.id).
				line("block %s cites %s", describe(b), describe(p))
		})
	}
}

func (c *Checker) validBlock(v *validator, b *dag.Block) {
	for _, p := range b.Parents {
		if !p.Defined {
			return // parentsFirst has reported it
		}
	}
	rule := c.dag.Invalid(b)
	if rule == "" {
		return
	}
	c.fail(honestBlocks, conflict, c.now, func() *violation {
		w := violated("validator %d accepts an invalid block: %s", v.id, rule).at(min(b.Round, c.dag.Top()), v.id).
			line("block %s at %s", describe(b), seconds(c.now))
		for _, p := range b.Parents[:min(len(b.Parents), 12)] {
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
func (c *Checker) create(v *validator, b *dag.Block, trigger string) {
	previous := v.stats.Round
	for other := range c.dag.Round(b.Round) {
		if other.Author == v.id && other.Accepted.Has(v.id) {
			c.fail(honestBlocks, conflict, c.now, func() *violation {
				return violated("validator %d signs two blocks for round %d", v.id, b.Round).at(b.Round, v.id).
					line("%s at %s, and %s at %s after %d restarts", other.Short(), seconds(other.Seen),
						b.Short(), seconds(c.now), max(v.stats.Starts-1, 0))
			})
		}
	}
	if b.Round > previous+1 && b.Round > v.floor {
		c.fail(honestBlocks, absence, c.now, func() *violation {
			return violated("validator %d skips round %d", v.id, previous+1).at(previous+1, v.id).
				line("after its block of round %d it creates %s", previous, describe(b))
		})
	}
	if c.ours && !v.reloading {
		if trigger == "" && b.Seen < c.now {
			c.forged(b)
		}
		c.triggered(v, b, trigger)
		v.creating = true
	}

	v.last, v.lastT = b, c.now
	v.creations.beat(c, b.Round)
	v.stats.Round = max(previous, b.Round)
	v.stats.MaxLag = max(v.stats.MaxLag, c.stats.Rounds-b.Round)
	c.stats.Rounds = max(c.stats.Rounds, b.Round)
	if c.now <= c.gst {
		c.gstRound = c.stats.Rounds
	}
}

// triggered requires that the condition under which v says it created b held.
func (c *Checker) triggered(v *validator, b *dag.Block, trigger string) {
	view := c.dag.Accepted(dag.Only(v.id))
	var unmet string
	switch trigger {
	case "C1":
		c.coverage.add(coverC1)
		if l1, l2 := view.LeaderConditions(b.Round); !l1 {
			unmet = "it holds no leader block of the previous round (L1)"
		} else if !l2 {
			unmet = "it holds neither a quorum of votes nor a skip pattern for the slot two rounds back (L2)"
		}
	case "C2":
		c.coverage.add(coverC2)
		v.stats.Timeouts++
		// Timers may run fast before GST. The slack is for the difference between
		// the clock that stamps events and the one that runs timers.
		if v.lastT > c.gst && c.now-v.lastT < 2*c.delta-c.delta/10 {
			unmet = "less than twice delta has passed since its previous block"
		}
	case "C3":
		c.coverage.add(coverC3)
		if view.Authors(b.Round) < c.dag.ParentQuorum() {
			unmet = "it holds fewer than n-f blocks of that round"
		}
	}
	if unmet != "" && max(b.Round-2, 1) >= v.floor {
		c.fail(honestBlocks, absence, c.now, func() *violation {
			return violated("validator %d creates its block of round %d too early", v.id, b.Round).at(max(b.Round-1, 1), v.id).
				line("it claims %s at %s, but %s", trigger, seconds(c.now), unmet)
		})
	}
}

// keepsUp requires that v does not end a step while C3 holds for its next block.
// C3 is what brings a lagging validator back into step after GST.
func (c *Checker) keepsUp(v *validator) {
	own := v.stats.Round
	if !v.creating || v.highest <= own || c.dag.Held(v.id).Authors(own+1) < c.dag.ParentQuorum() {
		return
	}
	// After a leader that equivocated, A1' may rightly hold it back.
	if own > 1 && c.slots.At(own-1).equivocators.Has(c.dag.Leader(own-1)) {
		return
	}
	c.fail(honestBlocks, absence, v.stepT, func() *violation {
		return violated("validator %d stays behind a quorum that went on to round %d", v.id, own+1).at(own+1, v.id).
			line("at %s it holds n-f blocks of that round (C3), and does not create its own", seconds(v.stepT))
	})
}

func (c *Checker) forged(b *dag.Block) {
	c.fail(honestBlocks, absence, b.Seen, func() *violation {
		victim := b.Accepted.First()
		return violated("validator %d accepts a block that its honest author never created", victim).at(b.Round, victim, b.Author).
			line("block %s at %s", describe(b), seconds(b.Seen))
	})
}

func (c *Checker) honestBlocks() (Verdict, string) {
	for round := 1; round <= c.dag.Top(); round++ {
		for b := range c.dag.Round(round) {
			if !(c.honest &^ b.Accepted).Has(b.Author) {
				continue
			}
			// The step that created it may be unrecorded, if the author died in it
			// and has not come back or the history is cut there.
			author := &c.validators[b.Author]
			unrecorded := round > author.stats.Round && (author.downSince != never || author.reloading || !c.ended)
			if !unrecorded {
				c.forged(b)
			}
		}
	}
	if c.stats.Rounds == 0 {
		return Inconclusive, "no honest validator created a block"
	}
	return Pass, "honest validators sign one block a round and accept only valid ones"
}
