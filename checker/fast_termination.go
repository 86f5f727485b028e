package checker

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
)

// notPrompt reports a step that completed a slot's votes and did not mark it.
func (c *Checker) notPrompt(v *validator, o obligation) {
	c.fail(fastTermination, absence, o.t, func() *violation {
		return violated("validator %d does not mark slot %d in the step that decides it", v.id, o.round).at(o.round, v.id).
			line("at %s it could have %s", seconds(o.t), outcome(o.Decision)).
			line("%s", c.holdings(v.id, o.round))
	})
}

func (c *Checker) fastTermination() (Verdict, string) {
	latencies := make([]float32, 0, c.stats.Rounds*c.honest.Len())
	for round := 1; round <= c.stats.Rounds; round++ {
		leader := c.dag.Accepted(dag.Only(c.dag.Leader(round))).NextVersion(round, nil)
		if reason := c.unjudged(round, leader); reason != nil {
			*reason++
			continue
		}
		c.stats.Judged++
		c.allVote(leader)
		c.inTime(leader)
		s := c.slots.At(round)
		for v := range s.marked.All() {
			latencies = append(latencies, milliseconds(s.markedAt[v]-leader.Seen))
		}
	}
	c.stats.CommitMS = quantiles(latencies)

	// Slots that are never judged by design do not count against the run.
	missed := c.stats.Unjudged.Stalled + c.stats.Unjudged.SlowNetwork
	switch {
	case missed > c.stats.Judged:
		return Inconclusive, fmt.Sprintf("the timing of only %d of %d slots could be judged", c.stats.Judged, c.stats.Judged+missed)
	case c.stats.Judged == 0:
		return Inconclusive, "no slot's timing could be judged"
	}
	return Pass, "slots are marked promptly, and judged slots get every vote in time"
}

// unjudged returns the counter of the reason why a slot's timing cannot be
// judged, or nil if it can.
func (c *Checker) unjudged(round int, leader *dag.Block) *int {
	count := &c.stats.Unjudged
	switch {
	case !c.honest.Has(c.dag.Leader(round)):
		return &count.FaultyLeader
	case c.gst == never || round < c.gstRound+3:
		return &count.BeforeGST
	case leader != nil && leader.Seen+6*c.delta > c.now:
		return &count.NearEnd
	}

	from, to, synchronous := never, time.Duration(0), true
	for r := round - 2; r <= min(round+1, c.dag.Top()); r++ {
		synchronous = synchronous && !c.slots.At(r).late
		for b := range c.dag.Round(r) {
			if c.honest.Has(b.Author) {
				from, to = min(from, b.Seen), max(to, b.Seen)
				synchronous = synchronous && b.Accepted&c.honest == c.honest
			}
		}
	}
	if leader == nil {
		if to+6*c.delta > c.now {
			return &count.NearEnd
		}
		return &count.SlowNetwork
	}
	s := c.slots.At(round)
	for v := range c.honest.All() {
		if s.marked.Has(v) {
			to = max(to, min(s.markedAt[v], leader.Seen+6*c.delta))
		} else {
			to = max(to, leader.Seen+6*c.delta)
		}
	}
	switch {
	case c.outages.within(from, to) > 0:
		return &count.Stalled
	case !synchronous:
		return &count.SlowNetwork
	}
	return nil
}

// allVote requires every honest block of the next round to vote for leader.
func (c *Checker) allVote(leader *dag.Block) {
	for b := range c.dag.Round(leader.Round + 1) {
		if c.honest.Has(b.Author) && b.Vote != leader {
			c.fail(fastTermination, absence, b.Seen, func() *violation {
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
func (c *Checker) inTime(leader *dag.Block) {
	if c.dag.Baseline || len(c.header.Faulty) > c.dag.P {
		return
	}
	deltas := time.Duration(3)
	if !c.honest.Has(c.dag.Leader(leader.Round - 1)) {
		deltas = 5
	}
	s, deadline := c.slots.At(leader.Round), leader.Seen+deltas*c.delta
	for v := range c.honest.All() {
		if s.marked.Has(v) && s.markedAt[v] <= deadline {
			continue
		}
		c.fail(fastTermination, absence, deadline, func() *violation {
			marked := "never"
			if s.marked.Has(v) {
				marked = "at " + seconds(s.markedAt[v])
			}
			return violated("validator %d does not mark slot %d within %d delta on a synchronous network", v, leader.Round, int(deltas)).
				at(leader.Round, v).
				line("leader block %s was created at %s and marked %s; delta is %v", leader.Short(), seconds(leader.Seen), marked, c.delta)
		})
	}
}
