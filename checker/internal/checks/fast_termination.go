package checks

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// FastTermination names the check that slots are marked promptly, and that on a
// synchronous network every honest leader gets every honest vote in time.
const FastTermination = "fast-termination"

type fastTermination struct {
	findings
	run *view.Run
}

func newFastTermination(run *view.Run) property {
	c := &fastTermination{run: run}
	run.On.Unmarked.Add(c.notPrompt)
	return c
}

// mustBePrompt reports whether a decision is by the protocol's quickest rule.
func mustBePrompt(run *view.Run, d dag.Decision) bool {
	return d.Rule == history.Fast || d.Rule == history.Slow && run.DAG.Baseline
}

// notPrompt reports a step that completed a slot's votes and did not mark it.
func (c *fastTermination) notPrompt(v *view.Validator, missing view.Mark) {
	if !mustBePrompt(c.run, missing.Decision) {
		return
	}
	c.fail(absence, v.StepAt, func() *Violation {
		return violated("validator %d does not mark slot %d in the step that decides it", v.ID, missing.Round).at(missing.Round, v.ID).
			line("at %s it could have %s", seconds(v.StepAt), outcome(missing.Decision)).
			line("%s", holdings(c.run, v.ID, missing.Round))
	})
}

func (c *fastTermination) conclude() (Status, string) {
	for leader := range c.run.JudgedLeaders() {
		c.allVote(leader)
		c.inTime(leader)
	}
	if shortfall := c.run.Timing(c.run.Now).Shortfall(); shortfall != "" {
		return Unproved, shortfall
	}
	return Holds, "marks are prompt, and judged slots get every vote in time"
}

// allVote requires every honest block of the next round to vote for leader.
func (c *fastTermination) allVote(leader *dag.Block) {
	for b := range c.run.DAG.Round(leader.Round + 1) {
		if c.run.Honest.Has(b.Author) && b.Vote != leader {
			c.fail(absence, b.Seen, func() *Violation {
				return violated("validator %d does not vote for the honest leader of slot %d on a synchronous network", b.Author, leader.Round).
					at(leader.Round, b.Author, leader.Author).
					line("leader block %s was created at %s", describe(leader), seconds(leader.Seen)).
					line("block %s, created at %s, does not cite it", describe(b), seconds(b.Seen))
			})
		}
	}
}

// inTime bounds the time from leader's creation to each mark. Two rounds are
// two delays only when validators move in step, hence 3 and not 2; and after a
// faulty leader the voters may sit out the timeout.
func (c *fastTermination) inTime(leader *dag.Block) {
	if c.run.DAG.Baseline || len(c.run.Header.Faulty) > c.run.DAG.P {
		return
	}
	deltas := time.Duration(3)
	if !c.run.Honest.Has(c.run.DAG.Leader(leader.Round - 1)) {
		deltas = 5
	}
	s, deadline := c.run.Slot(leader.Round), leader.Seen+deltas*c.run.Delta
	for v := range c.run.Honest.All() {
		if s.Marked.Has(v) && s.MarkedAt[v] <= deadline {
			continue
		}
		c.fail(absence, deadline, func() *Violation {
			marked := "never"
			if s.Marked.Has(v) {
				marked = "at " + seconds(s.MarkedAt[v])
			}
			return violated("validator %d does not mark slot %d within %d delta on a synchronous network", v, leader.Round, int(deltas)).
				at(leader.Round, v).
				line("leader block %s was created at %s and marked %s; delta is %v", leader.Short(), seconds(leader.Seen), marked, c.run.Delta)
		})
	}
}
