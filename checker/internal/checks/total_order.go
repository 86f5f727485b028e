package checks

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// TotalOrder names the check that no two honest logs order two messages differently.
const TotalOrder = "total-order"

type totalOrder struct {
	findings
	run *view.Run
	// common holds the first message read at each index, from any honest log.
	common view.Log
	// diverged are the validators whose logs have left it, each at its divergedAt.
	diverged   dag.Set
	divergedAt []time.Duration
}

func newTotalOrder(run *view.Run) property {
	c := &totalOrder{run: run, divergedAt: make([]time.Duration, len(run.Validators))}
	run.On.Delivering.Add(c.compare)
	return c
}

// compare notes whether v's log has left the common one. Logs that agree index
// by index cannot order two messages differently, so only the others need a search.
func (c *totalOrder) compare(v *view.Validator, d view.Delivery) {
	if d.Before != 0 {
		return
	}
	m, common := c.run.Messages.At(d.Ref), c.common.At(d.Index)
	if common == 0 {
		c.common.Set(d.Index, d.Ref)
	}
	otherMessage := common != 0 && c.run.Messages.At(common).Head != m.Head
	// With gaps, two logs can hold a message at different indexes and still
	// share no index at which to differ.
	otherIndex := m.Delivered && m.Index != d.Index
	if (otherMessage || otherIndex) && !c.diverged.Has(v.ID) {
		c.diverged |= dag.Only(v.ID)
		c.divergedAt[v.ID] = c.run.Now
	}
}

func (c *totalOrder) conclude() (Status, string) {
	for id := range c.diverged.All() {
		if c.first[conflict] == nil {
			c.findInversion(&c.run.Validators[id])
		}
	}
	if c.run.Messages.Delivered == 0 {
		return Unproved, "nothing was delivered"
	}
	return Holds, "all honest logs have one order"
}

// findInversion looks for two messages that a and another validator deliver in
// opposite orders. Where a log holds a message twice, the first counts.
func (c *totalOrder) findInversion(a *view.Validator) {
	inA := make(map[*view.Message]uint64, a.Log.Len())
	for index, ref := range a.Log.All() {
		if _, again := inA[c.run.Messages.Head(ref)]; !again {
			inA[c.run.Messages.Head(ref)] = index
		}
	}
	for b := range c.run.Honest.All() {
		var previous *view.Message
		var previousIndex uint64
		seen := make([]bool, c.run.Messages.Len()+1)
		for index, ref := range c.run.Validators[b].Log.All() {
			m := c.run.Messages.Head(ref)
			if _, shared := inA[m]; !shared || seen[m.Head] {
				continue
			}
			seen[m.Head] = true
			if previous != nil && inA[m] < inA[previous] {
				c.fail(conflict, c.divergedAt[a.ID], func() *Violation {
					return violated("validators %d and %d deliver two messages in opposite orders", min(a.ID, b), max(a.ID, b)).
						at(0, b, a.ID).
						line("v%d: index %d %s, index %d %s", b, previousIndex, previous, index, m).
						line("v%d: index %d %s, index %d %s", a.ID, inA[m], m, inA[previous], previous)
				})
				return
			}
			previous, previousIndex = m, index
		}
	}
}
