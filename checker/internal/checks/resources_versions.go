package checks

import (
	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// versions bounds the blocks of one author and round that peers can make an honest
// validator store. The paper's rules oblige it to take some, which do not count.
func (c *resources) versions() {
	run := c.run
	if o := run.Overflow; o != nil {
		c.fail(conflict, o.T, func() *Violation {
			return violated("honest validators accept more than %d blocks in round %d", dag.MaxWidth, o.Block.Round).at(o.Block.Round, o.Node).
				line("v%d accepts %s at %s; the checker cannot follow the DAG from there", o.Node, describe(o.Block), seconds(o.T))
		})
	}
	var obligatory map[*dag.Block]bool
	for round := 1; round <= run.DAG.Top(); round++ {
		if run.DAG.Width(round) <= c.limits.Versions {
			continue
		}
		if obligatory == nil {
			obligatory = c.obligatoryBlocks()
		}
		for id := range run.Honest.All() {
			c.versionsOfRound(&run.Validators[id], round, obligatory)
		}
	}
}

// obligatoryBlocks returns the blocks that a validator may have had no right to
// refuse: those in the history of an honest block. Where there are two faulty
// validators, one can stay plausible and cite the other's, so any cited block is one.
func (c *resources) obligatoryBlocks() map[*dag.Block]bool {
	run, allies := c.run, len(c.run.Header.Faulty) > 1
	obligatory := map[*dag.Block]bool{}
	for round := run.DAG.Top(); round >= 1; round-- {
		for b := range run.DAG.Round(round) {
			if !allies && !run.Honest.Has(b.Author) && !obligatory[b] {
				continue
			}
			for _, p := range b.Parents {
				if !run.Honest.Has(p.Author) {
					obligatory[p] = true
				}
			}
		}
	}
	return obligatory
}

func (c *resources) versionsOfRound(v *view.Validator, round int, obligatory map[*dag.Block]bool) {
	limit := c.limits.Versions * (1 + v.Exits) // each life starts its count anew
	var accepted [history.MaxValidators]int
	var firstExcess *dag.Block
	for b := range c.run.DAG.Round(round) {
		if !b.Accepted.Has(v.ID) || obligatory[b] {
			continue
		}
		if accepted[b.Author]++; accepted[b.Author] > limit && firstExcess == nil {
			firstExcess = b
		}
	}
	if b := firstExcess; b != nil {
		c.fail(absence, b.Seen, func() *Violation {
			return violated("validator %d stores %d versions of one block that nothing obliges it to take", v.ID, accepted[b.Author]).
				at(round, v.ID).line("they are by author %d, for round %d; the limit is %d", b.Author, round, limit)
		})
	}
}
